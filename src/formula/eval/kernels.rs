//! The SIMD kernels: one operation over a buffer of packs. They run the hoisted steps, and those of
//! the volume that the accumulator machine lacks.
//!
//! Each kernel is the scalar definition in a loop of fixed length, compiled once for each set of
//! vector instructions. So every path gives the same bits by construction.

use super::enclosure::Enclosure;
use crate::density::simd::{Doubles, LANES, Singles, ensure_len, packs};
use crate::formula::compile::{
    Binary, Curve, IntegerOp, Op, Step, StepKind, Tape, Ternary, Unary, elementary, hash,
    smooth_max, smooth_min,
};
use bytemuck::cast_slice;
use fearless_simd::{Level, dispatch, prelude::*};

/// The most segments for which a curve evaluates its segments in turn, in every lane. A longer one
/// is searched lane by lane.
const MAX_SWEPT_SEGMENTS: usize = 12;

/// Where a node's values lie in [`Registers::packs`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Location {
    pub start: usize,
    /// 1, or 0 when the value is uniform and one pack stands for all.
    pub stride: usize,
}

impl Location {
    pub fn varying(start: usize) -> Self {
        Self { start, stride: 1 }
    }

    pub fn is_uniform(self) -> bool {
        self.stride == 0
    }

    /// The packs that hold its first `count` values.
    pub fn span(self, count: usize) -> std::ops::Range<usize> {
        self.start..self.start + if self.is_uniform() { 1 } else { packs(count) }
    }
}

/// The values of a tape's nodes, in buffers that a thread reuses.
#[derive(Default)]
pub struct Registers {
    pub packs: Vec<Doubles>,
    /// Where each node's values are.
    pub locations: Vec<Location>,
    /// Noise in `f32`, before it is widened to `f64`.
    pub singles: Vec<Singles>,
    /// The arguments of a host's function.
    arguments: [Vec<f64>; 2],
}

impl Registers {
    pub fn reserve(&mut self, tape: &Tape, packs: usize) {
        ensure_len(&mut self.packs, packs);
        ensure_len(&mut self.locations, tape.nodes.len());
    }

    /// Computes `count` values of a step's node, into the packs from `out` on. Its operands must
    /// hold as many. A broadcast is only copied. The caller handles axes and noise on the grid
    /// path.
    #[inline]
    pub fn run(&mut self, tape: &Tape, step: Step, out: usize, count: usize) {
        let operands = tape.operands(step.node);
        self.locations[step.node] = match (step.kind, tape.nodes[step.node].op) {
            (StepKind::Constant(value), _) => self.splat(value, out),
            (StepKind::Copy(source), _) => self.copy(self.locations[source], out, count),
            (_, Op::Broadcast) => self.copy(self.locations[operands[0]], out, count),
            (_, op) if operands.iter().all(|&operand| self.locations[operand].is_uniform()) => {
                self.compute(tape, op, operands, out, 1);
                self.splat(self.packs[out].0[0], out)
            }
            (_, op) => {
                self.compute(tape, op, operands, out, count);
                Location::varying(out)
            }
        };
    }

    #[inline]
    pub fn splat(&mut self, value: f64, out: usize) -> Location {
        self.packs[out] = Doubles::splat(value);
        Location { start: out, stride: 0 }
    }

    fn copy(&mut self, source: Location, out: usize, count: usize) -> Location {
        self.packs.copy_within(source.span(count), out);
        Location { start: out, ..source }
    }

    /// The value at `index` of a location.
    #[inline]
    pub fn get(&self, location: Location, index: usize) -> f64 {
        self.packs[location.start + index / LANES * location.stride].0[index % LANES]
    }

    fn compute(&mut self, tape: &Tape, op: Op, operands: &[usize], out: usize, count: usize) {
        let (tables, level) = (&tape.tables, tape.tables.level);
        let at = |i: usize| self.locations[operands[i.min(operands.len() - 1)]];
        let inputs = [at(0), at(1), at(2)];
        let mut call = KernelCall { packs: &mut self.packs, inputs, out, count };
        match op {
            Op::Noise(noise) => {
                let points = inputs.map(|location| &self.packs[location.span(count)]);
                let singles = ensure_len(&mut self.singles, packs(count));
                tables.noises[noise].at_points(level, points, count, singles);
                widen(level, singles, &mut self.packs[out..]);
            }
            Op::Gullies(index) => {
                let places =
                    std::array::from_fn(|i| &self.packs[self.locations[operands[i]].span(count)]);
                let singles = ensure_len(&mut self.singles, packs(count));
                tables.gullies[index].at_places(level, places, count, singles);
                widen(level, singles, &mut self.packs[out..]);
            }
            Op::Call(function) if operands.len() == 2 => {
                let [first, second] = &mut self.arguments;
                for (list, location) in [(&mut *first, inputs[0]), (&mut *second, inputs[1])] {
                    let values: &[f64] = cast_slice(&self.packs[location.start..]);
                    list.clear();
                    // Adding zero turns −0 into 0.
                    list.extend((0..count).map(|i| values[i * location.stride] + 0.0));
                }
                let results: &mut [f64] = bytemuck::cast_slice_mut(&mut self.packs[out..]);
                tables.functions[function].call_pairs([first, second], &mut results[..count]);
            }
            Op::Curve(curve) if tables.curves[curve].segments.len() <= MAX_SWEPT_SEGMENTS => {
                dispatch!(level, _ => call.curve(&tables.curves[curve]));
            }
            _ if dispatch!(level, _ => call.vectorised(op)) => {}
            _ => {
                for index in 0..count {
                    let operand = |i: usize| self.get(self.locations[operands[i]], index);
                    let value = tables.apply(op, [f64::NAN; 3], operands.len(), operand);
                    self.packs[out + index / LANES].0[index % LANES] = value;
                }
            }
        }
    }
}

/// The operands and the output of one call of a kernel.
struct KernelCall<'a> {
    packs: &'a mut [Doubles],
    inputs: [Location; 3],
    out: usize,
    /// How many values there are. The rest of their last pack means nothing.
    count: usize,
}

impl KernelCall<'_> {
    /// Runs `op`, if it is one that vector instructions can do.
    #[inline(always)]
    fn vectorised(&mut self, op: Op) -> bool {
        macro_rules! kernels {
            ($($pattern:pat => $method:ident |$($operand:ident),+| $result:expr,)*) => {
                match op {
                    $($pattern => self.$method(#[inline(always)] |[$($operand),+]| $result),)*
                    _ => return false,
                }
            };
        }
        if matches!(op, Op::Unary(Unary::Sin | Unary::Cos)) && self.has_far_angle() {
            return false;
        }
        kernels! {
            Op::Unary(Unary::Negate) => map |a| Unary::Negate.apply(a),
            Op::Unary(Unary::Invert) => map |a| Unary::Invert.apply(a),
            Op::Unary(Unary::Abs) => map |a| Unary::Abs.apply(a),
            Op::Unary(Unary::Square) => map |a| Unary::Square.apply(a),
            Op::Unary(Unary::Sqrt) => map |a| Unary::Sqrt.apply(a),
            Op::Unary(Unary::Sign) => map |a| Unary::Sign.apply(a),
            Op::Unary(Unary::Floor) => map |a| Unary::Floor.apply(a),
            Op::Unary(Unary::Round) => map |a| Unary::Round.apply(a),
            Op::Unary(Unary::Smoothstep) => map |a| Unary::Smoothstep.apply(a),
            Op::Unary(Unary::Exp) => map |a| Unary::Exp.apply(a),
            Op::Unary(Unary::Exp2) => map |a| Unary::Exp2.apply(a),
            Op::Unary(Unary::Ceil) => map |a| Unary::Ceil.apply(a),
            Op::Unary(Unary::Trunc) => map |a| Unary::Trunc.apply(a),
            Op::Unary(Unary::RoundEven) => map |a| Unary::RoundEven.apply(a),
            Op::Unary(Unary::Smootherstep) => map |a| Unary::Smootherstep.apply(a),
            Op::Unary(Unary::FloatToBits) => map |a| Unary::FloatToBits.apply(a),
            Op::Unary(Unary::BitsToFloat) => map |a| Unary::BitsToFloat.apply(a),
            Op::Unary(Unary::ToInteger(ty)) => map |a| Unary::ToInteger(ty).apply(a),
            Op::Unary(Unary::Sin) => map |a| elementary::near_sin(a),
            Op::Unary(Unary::Cos) => map |a| elementary::near_cos(a),
            Op::Binary(Binary::Atan2) => map |a, b| Binary::Atan2.apply(a, b),
            Op::Binary(Binary::Add) => map_cheap |a, b| Binary::Add.apply(a, b),
            Op::Binary(Binary::Subtract) => map_cheap |a, b| Binary::Subtract.apply(a, b),
            Op::Binary(Binary::Multiply) => map_cheap |a, b| Binary::Multiply.apply(a, b),
            Op::Binary(Binary::Divide) => map |a, b| Binary::Divide.apply(a, b),
            Op::Binary(Binary::Modulo) => map |a, b| Binary::Modulo.apply(a, b),
            Op::Binary(Binary::Min) => map_cheap |a, b| Binary::Min.apply(a, b),
            Op::Binary(Binary::Max) => map_cheap |a, b| Binary::Max.apply(a, b),
            Op::Binary(Binary::MinNumber) => map_cheap |a, b| Binary::MinNumber.apply(a, b),
            Op::Binary(Binary::Integer(IntegerOp::Add, ty)) => map |a, b| IntegerOp::Add.apply(ty, a, b),
            Op::Binary(Binary::Integer(IntegerOp::Subtract, ty)) => map |a, b| IntegerOp::Subtract.apply(ty, a, b),
            Op::Binary(Binary::Integer(IntegerOp::Multiply, ty)) => map |a, b| IntegerOp::Multiply.apply(ty, a, b),
            Op::Binary(Binary::Integer(IntegerOp::And, ty)) => map |a, b| IntegerOp::And.apply(ty, a, b),
            Op::Binary(Binary::Integer(IntegerOp::Or, ty)) => map |a, b| IntegerOp::Or.apply(ty, a, b),
            Op::Binary(Binary::Integer(IntegerOp::Xor, ty)) => map |a, b| IntegerOp::Xor.apply(ty, a, b),
            Op::Binary(Binary::Less) => map |a, b| Binary::Less.apply(a, b),
            Op::Binary(Binary::LessOrEqual) => map |a, b| Binary::LessOrEqual.apply(a, b),
            Op::Binary(Binary::Equal) => map |a, b| Binary::Equal.apply(a, b),
            Op::Ternary(Ternary::If) => map |a, b, c| Ternary::If.apply(a, b, c),
            Op::Ternary(Ternary::Mix) => map |a, b, c| Ternary::Mix.apply(a, b, c),
            Op::SmoothMin(width) => map |a, b| smooth_min(a, b, width.get()),
            Op::SmoothMax(width) => map |a, b| smooth_max(a, b, width.get()),
            Op::Hash(seed) => map |a, b, c| hash(seed, a, b, c),
        }
        true
    }

    #[inline(always)]
    fn has_far_angle(&self) -> bool {
        let angles: &[f64] = cast_slice(&self.packs[self.inputs[0].span(self.count)]);
        let angles = &angles[..self.count.min(angles.len())];
        // With no early exit, so that it vectorises.
        angles.iter().fold(false, |any, &angle| any | elementary::is_far(angle))
    }

    #[inline(always)]
    fn map<const N: usize>(&mut self, f: impl Fn([f64; N]) -> f64) {
        self.map_holding(None, f);
    }

    /// Like `map`, for an operation so cheap that loads are most of its cost: a uniform operand is
    /// loaded once.
    #[inline(always)]
    fn map_cheap(&mut self, f: impl Fn([f64; 2]) -> f64) {
        match self.inputs {
            [_, b, _] if b.is_uniform() => self.map_holding(Some(1), f),
            [a, ..] if a.is_uniform() => self.map_holding(Some(0), f),
            _ => self.map(f),
        }
    }

    /// Applies `f` lane by lane. The operand numbered `held` is uniform, and is loaded before the
    /// loop.
    #[inline(always)]
    fn map_holding<const N: usize>(&mut self, held: Option<usize>, f: impl Fn([f64; N]) -> f64) {
        let Self { inputs, out, count, .. } = *self;
        let len = packs(count);
        let packs = &mut *self.packs;
        let uniform = held.map_or(0.0, |held| packs[inputs[held].start].0[0]);
        for i in 0..len {
            let mut operands = [Doubles::splat(uniform); N];
            for (index, (operand, location)) in operands.iter_mut().zip(inputs).enumerate() {
                if held != Some(index) {
                    *operand = packs[location.start + i * location.stride];
                }
            }
            let mut result = Doubles::default();
            for lane in 0..LANES {
                let mut values = [0.0; N];
                for (value, operand) in values.iter_mut().zip(&operands) {
                    *value = operand.0[lane];
                }
                result.0[lane] = f(values);
            }
            packs[out + i] = result;
        }
    }

    #[inline(always)]
    fn curve(&mut self, curve: &Curve) {
        let input = self.inputs[0];
        for i in 0..packs(self.count) {
            let v = self.packs[input.start + i * input.stride].0;
            let mut result = [0.0; LANES];
            for (index, segment) in curve.segments.iter().enumerate() {
                if index > 0 && !v.iter().fold(false, |any, &v| any | (v >= segment.start)) {
                    break;
                }
                for lane in 0..LANES {
                    let value = segment.at(v[lane]);
                    result[lane] = if (index == 0) | (v[lane] >= segment.start) {
                        value
                    } else {
                        result[lane]
                    };
                }
            }
            self.packs[self.out + i] = Doubles(result);
        }
    }
}

/// Writes all of `singles` to the start of `doubles`.
pub fn widen(level: Level, singles: &[Singles], doubles: &mut [Doubles]) {
    widen_numbers(level, cast_slice(singles), bytemuck::cast_slice_mut(doubles));
}

/// Writes as many of `singles` as `doubles` has room for.
pub fn widen_numbers(level: Level, singles: &[f32], doubles: &mut [f64]) {
    dispatch!(level, _ => for (double, &single) in doubles.iter_mut().zip(singles) {
        *double = single.into();
    });
}

/// Rounds the first values at a location to `f32` samples.
pub fn narrow(level: Level, packs: &[Doubles], location: Location, samples: &mut [f32]) {
    let values: &[f64] = cast_slice(&packs[location.start..]);
    dispatch!(level, _ => if location.is_uniform() {
        samples.fill((values[0] + 0.0) as f32);
    } else {
        for (sample, value) in samples.iter_mut().zip(values) {
            *sample = (value + 0.0) as f32;
        }
    });
}

/// The smallest enclosure of the values in some rows.
pub fn measure<'a>(level: Level, rows: impl Iterator<Item = &'a [f64]> + Clone) -> Enclosure {
    /// Returns `None` if it meets a NaN, a short row, or infinities that cancel.
    #[inline(always)]
    fn kernel<'a, S: Simd>(simd: S, rows: impl Iterator<Item = &'a [f64]>) -> Option<Enclosure> {
        let width = S::f64s::LEN;
        let mut low = S::f64s::splat(simd, f64::INFINITY);
        let (mut high, mut nan) = (-low, low.is_nan());
        for row in rows {
            // Two vectors at a time, for a shorter chain. The last two overlap those before.
            let last = &row[row.len().checked_sub(2 * width)?..];
            for pair in row.chunks_exact(2 * width).chain([last]) {
                let a = S::f64s::from_slice(simd, &pair[..width]);
                let b = S::f64s::from_slice(simd, &pair[width..2 * width]);
                (low, high) = (low.min(a.min(b)), high.max(a.max(b)));
                nan |= (a + b).is_nan();
            }
        }
        (!nan.any_true()).then(|| Enclosure::new(low.reduce_min(), high.reduce_max(), false))
    }
    let quick = dispatch!(level, simd => kernel(simd, rows.clone()));
    quick.unwrap_or_else(|| Enclosure::of(rows.flatten().copied()))
}
