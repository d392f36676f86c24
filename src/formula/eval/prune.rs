//! Interval evaluation of a tape over a region, and pruning of the steps that cannot matter there.
//!
//! Guarantees: within the region, the shorter list of steps gives the very same density. A step is
//! dropped only when a `min`, `max`, `if` or `mix` cannot take it, or when a result has one value.
//! The one exception is [`NodeIntervals::band`].

use super::enclosure::Enclosure;
use crate::density::Interval;
use crate::density::fractal::Gullies;
use crate::density::simd::ensure_len;
use crate::formula::compile::{
    Binary, Op, Step, StepKind, Tape, Ternary, Unary, hash, smooth_max, smooth_min, with_list,
};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How a noise's interval is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NoiseBounds {
    /// Its whole amplitude, which costs nothing.
    Amplitude,
    /// From a few samples, which costs about a microsecond.
    Sampled,
    /// As it was last found, over a region that holds this one.
    Kept,
}

/// The interval of each node, in buffers that a thread reuses.
#[derive(Default)]
pub struct NodeIntervals {
    pub of: Vec<Enclosure>,
    /// If set, a density further than this from zero needs only to stay so, and to keep its sign.
    pub band: Option<f64>,
    /// The steps of the last call of `enclose`, as their intervals simplified them.
    simplified: Vec<Step>,
    /// Marks the live nodes while pruning. All false between calls.
    needed: Vec<bool>,
    flat_noises: FlatNoises,
}

/// A direct-mapped cache of the sampled intervals of 2D noises, which stacked chunks have in common.
#[derive(Default)]
struct FlatNoises(Vec<Option<([u64; 6], Interval)>>);

impl FlatNoises {
    const ENTRIES: usize = 2048;

    fn get_or(
        &mut self,
        tape: &Tape,
        noise: usize,
        [x, _, z]: [Interval; 3],
        sample: impl FnOnce() -> Interval,
    ) -> Interval {
        let [a, b, c, d] = [x.low, x.high, z.low, z.high];
        let key = [tape.serial, noise as u64, a.to_bits(), b.to_bits(), c.to_bits(), d.to_bits()];
        let place = FxBuildHasher.hash_one(key) as usize % Self::ENTRIES;
        match &mut ensure_len(&mut self.0, Self::ENTRIES)[place] {
            Some((known, range)) if *known == key => *range,
            entry => entry.insert((key, sample())).1,
        }
    }
}

impl NodeIntervals {
    /// Finds the interval of each step, and returns the density's. `region` has those of x, y and
    /// z. Operands that are not among `steps` must have their intervals already.
    pub fn enclose(
        &mut self,
        tape: &Tape,
        steps: &[Step],
        region: &[Enclosure; 3],
        noise: NoiseBounds,
    ) -> Interval {
        let intervals = ensure_len(&mut self.of, tape.nodes.len());
        self.simplified.clear();
        self.simplified.extend_from_slice(steps);
        for Step { node, kind } in &mut self.simplified {
            if let StepKind::Constant(value) = *kind {
                intervals[*node].write(Enclosure::exactly(value));
                continue;
            } else if *kind == StepKind::Compute {
                let chosen = chosen_operand(tape, *node, intervals, self.band);
                *kind = chosen.map_or(*kind, StepKind::Copy);
            }
            let range = match enclose_common(tape, Step { node: *node, kind: *kind }, intervals) {
                Some(range) => range,
                None => {
                    enclose(tape, *node, intervals, region, noise, &mut self.flat_noises).read()
                }
            };
            intervals[*node].write(range);
            if let Some(value) = range.only_value() {
                *kind = StepKind::Constant(value);
            }
        }
        intervals[tape.root()].interval()
    }

    /// Adds to `plan` those of the steps last enclosed that the density depends on.
    pub fn prune(&mut self, tape: &Tape, plan: &mut Vec<Step>) {
        eliminate_dead_code(tape, &self.simplified, &mut self.needed, plan, |step| step);
    }

    /// Replaces `plan` with the steps that matter in `region`, and returns the density's interval.
    pub fn replan(
        &mut self,
        tape: &Tape,
        plan: &mut Vec<Step>,
        region: &[Enclosure; 3],
        noise: NoiseBounds,
    ) -> Interval {
        let steps = if noise == NoiseBounds::Amplitude { &tape.steps } else { &*plan };
        let range = self.enclose(tape, steps, region, noise);
        plan.clear();
        self.prune(tape, plan);
        range
    }
}

/// Adds to `plan` those of `steps` that the density depends on, each as `simplify` leaves it. That
/// sees them from the root down. `needed` is all false between calls.
#[inline(always)]
pub fn eliminate_dead_code(
    tape: &Tape,
    steps: &[Step],
    needed: &mut Vec<bool>,
    plan: &mut Vec<Step>,
    mut simplify: impl FnMut(Step) -> Step,
) {
    let needed = ensure_len(needed, tape.nodes.len());
    let (start, first) = (plan.len(), steps[0].node);
    needed[tape.root()] = true;
    for &step in steps.iter().rev() {
        if !std::mem::take(&mut needed[step.node]) {
            continue;
        }
        let step = simplify(step);
        plan.push(step);
        tape.reads(&step).iter().for_each(|&operand| needed[operand] = operand >= first);
    }
    plan[start..].reverse();
}

/// The operand that a node is sure to equal, if there is one. For a join, that need hold only
/// within the `band`.
#[inline(always)]
fn chosen_operand(
    tape: &Tape,
    node: usize,
    intervals: &[Enclosure],
    band: Option<f64>,
) -> Option<usize> {
    let operands = tape.operands(node);
    let at = |i: usize| &intervals[operands[i]];
    let lesser = |gap: f64| (0..2).find(|&i| !at(1 - i).nan && at(1 - i).low - at(i).high >= gap);
    let greater = |gap: f64| (0..2).find(|&i| !at(i).nan && at(i).low - at(1 - i).high >= gap);
    let other_is_far = |distance: fn(&Enclosure) -> f64| {
        let reach = band.filter(|_| tape.nodes[node].is_join && !at(0).nan && !at(1).nan)?;
        (0..2).find(|&i| distance(at(1 - i)) >= reach)
    };
    let chosen = match tape.nodes[node].op {
        Op::Binary(Binary::Min) => lesser(0.0).or_else(|| other_is_far(|other| other.low)),
        Op::Binary(Binary::Max) => greater(0.0).or_else(|| other_is_far(|other| -other.high)),
        Op::Binary(Binary::MinNumber) => {
            (0..2).find(|&i| !at(i).nan && at(1 - i).low >= at(i).high)
        }
        Op::SmoothMin(width) => lesser(width.get()),
        Op::SmoothMax(width) => greater(width.get()),
        Op::Ternary(Ternary::If) if at(0).interval().low > 0.0 => Some(1),
        Op::Ternary(Ternary::If) if at(0).high <= 0.0 => Some(2),
        Op::Ternary(Ternary::Mix) => {
            (0..2).find(|&i| at(2).only_value() == Some(i as f64) && at(1 - i).is_finite())
        }
        _ => None,
    };
    chosen.map(|i| operands[i])
}

/// A step's interval with no call, if it is one of those that most of a tape is made of.
#[inline(always)]
fn enclose_common(
    tape: &Tape,
    Step { node, kind }: Step,
    intervals: &[Enclosure],
) -> Option<Enclosure> {
    Some(match kind {
        StepKind::Constant(value) => Enclosure::exactly(value),
        StepKind::Copy(operand) => intervals[operand].read(),
        StepKind::Compute => {
            let (&[a @ b] | &[a, b]) = tape.operands(node) else { return None };
            let (a, b) = (intervals[a].read(), intervals[b].read());
            match tape.nodes[node].op {
                Op::Broadcast => a,
                Op::Unary(Unary::Negate) => a.negated(),
                Op::Unary(Unary::Abs) => a.abs(),
                Op::Unary(Unary::Square) => a.squared(),
                Op::Unary(Unary::Sqrt) => a.sqrt(),
                Op::Binary(Binary::Add) => a.plus(b),
                Op::Binary(Binary::Subtract) => a.plus(b.negated()),
                Op::Binary(Binary::Multiply) => a.times(b),
                Op::Binary(Binary::Divide) => a.over(b),
                Op::Binary(Binary::Min) => a.min(b),
                Op::Binary(Binary::Max) => a.max(b),
                Op::Fused(op) => a.fused(op, b),
                _ => return None,
            }
        }
    })
}

/// A node's interval, from those of its operands.
#[inline(never)]
fn enclose(
    tape: &Tape,
    node: usize,
    intervals: &[Enclosure],
    region: &[Enclosure; 3],
    noise: NoiseBounds,
    flat_noises: &mut FlatNoises,
) -> Enclosure {
    let (operands, tables) = (tape.operands(node), &tape.tables);
    let at = |i: usize| intervals[operands[i]].read();
    match tape.nodes[node].op {
        Op::Constant(value) => Enclosure::exactly(value.get()),
        Op::Axis(axis) => region[axis],
        Op::Broadcast => at(0),
        Op::Unary(op) => at(0).unary(op),
        Op::Binary(op) => at(0).binary(op, at(1)),
        Op::Fused(op) => at(0).fused(op, at(1)),
        Op::Ternary(Ternary::If) => at(1).union(at(2)),
        Op::Ternary(Ternary::Mix) => at(0).mix(at(1), at(2)),
        Op::SmoothMin(width) => at(0).blend(at(1), Binary::Min, width.get(), smooth_min),
        Op::SmoothMax(width) => at(0).blend(at(1), Binary::Max, width.get(), smooth_max),
        Op::Hash(seed) => match [0, 1, 2].map(|i| at(i).unary(Unary::Floor).only_value()) {
            [Some(a), Some(b), Some(c)] => Enclosure::exactly(hash(seed, a, b, c)),
            _ => Enclosure::new(0.0, 1f64.next_down(), (0..3).any(|i| at(i).nan)),
        },
        Op::Curve(curve) => {
            Enclosure::within(tables.curves[curve].bounds(at(0).numbers()), at(0).nan)
        }
        Op::Noise(_) if noise == NoiseBounds::Kept => intervals[node],
        Op::Noise(index) => {
            let fractal = &tables.noises[index];
            let defined = (0..3).all(|i| !at(i).nan && fractal.is_defined_within(at(i).size()));
            if !defined || noise == NoiseBounds::Amplitude {
                return Enclosure::within(fractal.range(), !defined);
            }
            let arguments = [at(0).numbers(), at(1).numbers(), at(2).numbers()];
            let sample = || fractal.bounds(tables.level, arguments);
            let range = match fractal.dimensions() {
                2 => flat_noises.get_or(tape, index, arguments, sample),
                _ => sample(),
            };
            Enclosure::within(range, false)
        }
        Op::Gullies(_) => Enclosure::new((-Gullies::REACH).into(), Gullies::REACH.into(), false),
        Op::Call(function) => {
            let bounds = |arguments: &[Interval]| tables.functions[function].bounds(arguments);
            let range = with_list(operands.len(), |i| at(i).interval(), bounds);
            Enclosure::within(range, range.low == f64::NEG_INFINITY)
        }
    }
}
