//! One operation over a run of packs.
//!
//! Each kernel is the scalar definition in a loop of fixed length, compiled once for each set of
//! vector instructions. So every path gives the same bits by construction.

use super::enclosure::Enclosure;
use crate::density::simd::{Doubles, LANES, Singles, at_least, packs};
use crate::formula::compile::{
    Binary, Curve, Fate, Fused, Op, Program, Step, Ternary, Unary, elementary, hash, smooth_max,
    smooth_min,
};
use bytemuck::cast_slice;
use fearless_simd::{Level, dispatch, prelude::*};

/// A longer curve is searched lane by lane, instead of trying each segment in every lane.
const MAX_SWEPT_SEGMENTS: usize = 12;

/// Where a node's values lie among the packs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    pub start: usize,
    /// 1, or 0 when the values are all alike and one pack stands for them.
    pub stride: usize,
}

impl Run {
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

/// The values of a program's nodes, in buffers that a thread reuses.
#[derive(Default)]
pub struct Registers {
    pub packs: Vec<Doubles>,
    /// One for each node.
    pub runs: Vec<Run>,
    /// Noise on its way to being widened.
    pub singles: Vec<Singles>,
}

impl Registers {
    pub fn reserve(&mut self, program: &Program, packs: usize) {
        at_least(&mut self.packs, packs);
        at_least(&mut self.runs, program.nodes.len());
    }

    /// Gives a step's node `count` values from `out` on. Its operands must hold as many. For a
    /// spread that means a copy; axes and the grid path are the caller's.
    #[inline]
    pub fn run(&mut self, program: &Program, step: Step, out: usize, count: usize) {
        let operands = program.operands(step.node);
        self.runs[step.node] = match (step.fate, program.nodes[step.node].op) {
            (Fate::Constant(value), _) => self.splat(value, out),
            (Fate::Copy(source), _) => self.copy(self.runs[source], out, count),
            (_, Op::Spread) => self.copy(self.runs[operands[0]], out, count),
            (_, op) if operands.iter().all(|&operand| self.runs[operand].is_uniform()) => {
                self.compute(program, op, operands, out, 1);
                self.splat(self.packs[out].0[0], out)
            }
            (_, op) => {
                self.compute(program, op, operands, out, count);
                Run::varying(out)
            }
        };
    }

    #[inline]
    pub fn splat(&mut self, value: f64, out: usize) -> Run {
        self.packs[out] = Doubles::splat(value);
        Run { start: out, stride: 0 }
    }

    fn copy(&mut self, source: Run, out: usize, count: usize) -> Run {
        self.packs.copy_within(source.span(count), out);
        Run { start: out, ..source }
    }

    /// The value at `index` of a run.
    #[inline]
    pub fn get(&self, run: Run, index: usize) -> f64 {
        self.packs[run.start + index / LANES * run.stride].0[index % LANES]
    }

    fn compute(&mut self, program: &Program, op: Op, operands: &[usize], out: usize, count: usize) {
        let (tables, level) = (&program.tables, program.tables.level);
        let at = |i: usize| self.runs[operands[i.min(operands.len() - 1)]];
        let inputs = [at(0), at(1), at(2)];
        let mut job = Job { packs: &mut self.packs, inputs, out, len: packs(count) };
        match op {
            Op::Noise(noise) => {
                let points = inputs.map(|run| &self.packs[run.span(count)]);
                let singles = at_least(&mut self.singles, packs(count));
                tables.noises[noise].at_points(level, points, count, singles);
                widen(level, singles, &mut self.packs[out..]);
            }
            Op::Curve(curve) if tables.curves[curve].segments.len() <= MAX_SWEPT_SEGMENTS => {
                dispatch!(level, _ => job.curve(&tables.curves[curve]));
            }
            _ if dispatch!(level, _ => job.vectorised(op)) => {}
            _ => {
                for index in 0..count {
                    let operand = |i: usize| self.get(self.runs[operands[i]], index);
                    let value = tables.apply(op, [f64::NAN; 3], operands.len(), operand);
                    self.packs[out + index / LANES].0[index % LANES] = value;
                }
            }
        }
    }
}

struct Job<'a> {
    packs: &'a mut [Doubles],
    inputs: [Run; 3],
    out: usize,
    len: usize,
}

impl Job<'_> {
    /// Runs `op`, if it is one that vector instructions can do.
    #[inline(always)]
    fn vectorised(&mut self, op: Op) -> bool {
        macro_rules! kernels {
            ($($pattern:pat => $way:ident |$($operand:ident),+| $result:expr,)*) => {
                match op {
                    $($pattern => self.$way(#[inline(always)] |[$($operand),+]| $result),)*
                    _ => return false,
                }
            };
        }
        if matches!(op, Op::Unary(Unary::Sin | Unary::Cos)) && self.has_far_angle() {
            return false;
        }
        kernels! {
            Op::Unary(Unary::Negate) => each |a| Unary::Negate.apply(a),
            Op::Unary(Unary::Invert) => each |a| Unary::Invert.apply(a),
            Op::Unary(Unary::Abs) => each |a| Unary::Abs.apply(a),
            Op::Unary(Unary::Square) => each |a| Unary::Square.apply(a),
            Op::Unary(Unary::Sqrt) => each |a| Unary::Sqrt.apply(a),
            Op::Unary(Unary::Sign) => each |a| Unary::Sign.apply(a),
            Op::Unary(Unary::Floor) => each |a| Unary::Floor.apply(a),
            Op::Unary(Unary::Round) => each |a| Unary::Round.apply(a),
            Op::Unary(Unary::Ease) => each |a| Unary::Ease.apply(a),
            Op::Unary(Unary::Exp) => each |a| Unary::Exp.apply(a),
            Op::Unary(Unary::Sin) => each |a| elementary::near_sin(a),
            Op::Unary(Unary::Cos) => each |a| elementary::near_cos(a),
            Op::Binary(Binary::Atan2) => each |a, b| Binary::Atan2.apply(a, b),
            Op::Binary(Binary::Add) => each_light |a, b| Binary::Add.apply(a, b),
            Op::Binary(Binary::Subtract) => each_light |a, b| Binary::Subtract.apply(a, b),
            Op::Binary(Binary::Multiply) => each_light |a, b| Binary::Multiply.apply(a, b),
            Op::Binary(Binary::Divide) => each |a, b| Binary::Divide.apply(a, b),
            Op::Binary(Binary::Modulo) => each |a, b| Binary::Modulo.apply(a, b),
            Op::Binary(Binary::Min) => each_light |a, b| Binary::Min.apply(a, b),
            Op::Binary(Binary::Max) => each_light |a, b| Binary::Max.apply(a, b),
            Op::Binary(Binary::Less) => each |a, b| Binary::Less.apply(a, b),
            Op::Binary(Binary::LessOrEqual) => each |a, b| Binary::LessOrEqual.apply(a, b),
            Op::Binary(Binary::Equal) => each |a, b| Binary::Equal.apply(a, b),
            Op::Ternary(Ternary::If) => each |a, b, c| Ternary::If.apply(a, b, c),
            Op::Ternary(Ternary::Mix) => each |a, b, c| Ternary::Mix.apply(a, b, c),
            Op::Fused(Fused::ScaleAdd(by)) => each_light |a, b| Fused::ScaleAdd(by).apply(a, b),
            Op::Fused(Fused::ScaleSubtract(by)) => each_light |a, b| Fused::ScaleSubtract(by).apply(a, b),
            Op::Fused(Fused::SquareAddRoot) => each |a, b| Fused::SquareAddRoot.apply(a, b),
            Op::Fused(Fused::Length) => each |a, b| Fused::Length.apply(a, b),
            Op::SmoothMin(width) => each |a, b| smooth_min(a, b, width.get()),
            Op::SmoothMax(width) => each |a, b| smooth_max(a, b, width.get()),
            Op::Hash(seed) => each |a, b, c| hash(seed, a, b, c),
        }
        true
    }

    #[inline(always)]
    fn has_far_angle(&self) -> bool {
        let angles: &[f64] = cast_slice(&self.packs[self.inputs[0].span(self.len * LANES)]);
        // With no early exit, so that it vectorises.
        angles.iter().fold(false, |any, &angle| any | elementary::is_far(angle))
    }

    #[inline(always)]
    fn each<const N: usize>(&mut self, f: impl Fn([f64; N]) -> f64) {
        self.each_holding(None, f);
    }

    /// For an operation so light that reading is most of its cost: a uniform operand is read once.
    #[inline(always)]
    fn each_light(&mut self, f: impl Fn([f64; 2]) -> f64) {
        match self.inputs {
            [_, b, _] if b.is_uniform() => self.each_holding(Some(1), f),
            [a, ..] if a.is_uniform() => self.each_holding(Some(0), f),
            _ => self.each(f),
        }
    }

    #[inline(always)]
    fn each_holding<const N: usize>(&mut self, held: Option<usize>, f: impl Fn([f64; N]) -> f64) {
        let Self { inputs, out, len, .. } = *self;
        let packs = &mut *self.packs;
        let uniform = held.map_or(0.0, |held| packs[inputs[held].start].0[0]);
        for i in 0..len {
            let mut operands = [Doubles::splat(uniform); N];
            for (index, (operand, run)) in operands.iter_mut().zip(inputs).enumerate() {
                if held != Some(index) {
                    *operand = packs[run.start + i * run.stride];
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
        for i in 0..self.len {
            let v = self.packs[input.start + i * input.stride].0;
            let mut result = [0.0; LANES];
            for (index, segment) in curve.segments.iter().enumerate() {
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
    let doubles: &mut [f64] = bytemuck::cast_slice_mut(doubles);
    dispatch!(level, _ => for (double, &single) in doubles.iter_mut().zip(cast_slice::<_, f32>(singles)) {
        *double = single.into();
    });
}

/// Writes the first values of a run as samples.
pub fn narrow(level: Level, packs: &[Doubles], run: Run, samples: &mut [f32]) {
    let values: &[f64] = cast_slice(&packs[run.start..]);
    dispatch!(level, _ => if run.is_uniform() {
        samples.fill((values[0] + 0.0) as f32);
    } else {
        for (sample, value) in samples.iter_mut().zip(values) {
            *sample = (value + 0.0) as f32;
        }
    });
}

/// The least enclosure of the values in some rows.
pub fn measure<'a>(level: Level, rows: impl Iterator<Item = &'a [f64]>) -> Enclosure {
    #[inline(always)]
    fn kernel<'a, S: Simd>(simd: S, rows: impl Iterator<Item = &'a [f64]>) -> Enclosure {
        let width = S::f64s::LEN;
        let mut low = S::f64s::splat(simd, f64::INFINITY);
        let (mut high, mut nan) = (-low, low.is_nan());
        for row in rows {
            // The last vector overlaps the one before, or repeats a short row's last value.
            for start in (0..row.len()).step_by(width) {
                let values = match row.len().checked_sub(width) {
                    Some(last) => S::f64s::from_slice(simd, &row[start.min(last)..][..width]),
                    None => S::f64s::from_fn(simd, |lane| row[lane.min(row.len() - 1)]),
                };
                low = values.simd_lt(low).select(values, low);
                high = values.simd_gt(high).select(values, high);
                nan |= values.is_nan();
            }
        }
        Enclosure::new(low.reduce_min(), high.reduce_max(), nan.any_true())
    }
    dispatch!(level, simd => kernel(simd, rows))
}
