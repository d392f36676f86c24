//! Works out the range of each value over a region, and from that the steps that matter there.
//!
//! Guarantees: within the region, the shorter list of steps gives the very same density. A step is
//! dropped only when a `min`, `max`, `if` or `mix` cannot take it, or when a result has one value.

use super::enclosure::Enclosure;
use crate::density::Interval;
use crate::density::fractal::Fractal;
use crate::density::simd::at_least;
use crate::formula::compile::{
    Binary, Fate, Op, Program, Step, Ternary, Unary, hash, smooth_max, smooth_min, with_list,
};
use crate::lattice::Bounds;

/// How a noise's range is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NoiseRange {
    /// Its whole amplitude, which costs nothing.
    Amplitude,
    /// From a few samples, which costs about a microsecond.
    Sampled,
    /// As it was last found, over a region that holds this one.
    Kept,
}

/// The range of each node, in buffers that a thread reuses.
#[derive(Default)]
pub struct Ranges {
    pub of: Vec<Enclosure>,
    /// The last steps enclosed, with what their ranges showed.
    decided: Vec<Step>,
    /// All false between calls.
    needed: Vec<bool>,
}

impl Ranges {
    /// Finds the range of each step, and gives the density's. `region` has those of x, y and z.
    /// Operands that are not among `steps` must have their ranges already.
    pub fn enclose(
        &mut self,
        program: &Program,
        steps: &[Step],
        region: &[Enclosure; 3],
        noise: NoiseRange,
    ) -> Interval {
        let ranges = at_least(&mut self.of, program.nodes.len());
        self.decided.clear();
        for &Step { node, mut fate } in steps {
            if fate == Fate::Compute {
                fate = sure_choice(program, node, ranges).map_or(fate, Fate::Copy);
            }
            ranges[node] = match fate {
                Fate::Constant(value) => Enclosure::exactly(value),
                Fate::Copy(operand) => ranges[operand],
                Fate::Compute => enclose(program, node, ranges, region, noise),
            };
            self.decided
                .push(Step { node, fate: ranges[node].only_value().map_or(fate, Fate::Constant) });
        }
        ranges[program.root()].interval()
    }

    /// Adds to `plan` those of the steps last enclosed that the density depends on.
    pub fn prune(&mut self, program: &Program, plan: &mut Vec<Step>) {
        let needed = at_least(&mut self.needed, program.nodes.len());
        let (start, first) = (plan.len(), self.decided[0].node);
        needed[program.root()] = true;
        for &step in self.decided.iter().rev() {
            if !std::mem::take(&mut needed[step.node]) {
                continue;
            }
            plan.push(step);
            let operands = match &step.fate {
                Fate::Compute => program.operands(step.node),
                Fate::Copy(operand) => std::slice::from_ref(operand),
                Fate::Constant(_) => &[],
            };
            operands.iter().for_each(|&operand| needed[operand] = operand >= first);
        }
        plan[start..].reverse();
    }

    /// Replaces `plan` with the steps that matter in `region`, and gives the density's range.
    pub fn replan(
        &mut self,
        program: &Program,
        plan: &mut Vec<Step>,
        region: &[Enclosure; 3],
        noise: NoiseRange,
    ) -> Interval {
        let steps = if noise == NoiseRange::Amplitude { &program.steps } else { &*plan };
        let range = self.enclose(program, steps, region, noise);
        plan.clear();
        self.prune(program, plan);
        range
    }
}

/// A range that holds the density throughout `region`.
pub fn bounds(
    program: &Program,
    region: Bounds,
    ranges: &mut Ranges,
    plan: &mut Vec<Step>,
) -> Interval {
    let region = [0, 1, 2].map(|axis| Enclosure::new(region.min[axis], region.max[axis], false));
    let rough = ranges.enclose(program, &program.steps, &region, NoiseRange::Amplitude);
    if rough.has_one_sign() || program.tables.noises.is_empty() {
        return rough;
    }
    plan.clear();
    ranges.prune(program, plan);
    ranges.enclose(program, plan, &region, NoiseRange::Sampled)
}

/// The operand that a node is sure to equal, if there is one.
#[inline]
fn sure_choice(program: &Program, node: usize, ranges: &[Enclosure]) -> Option<usize> {
    let operands = program.operands(node);
    let at = |i: usize| ranges[operands[i]];
    let lesser = |gap: f64| (0..2).find(|&i| !at(1 - i).nan && at(1 - i).low - at(i).high >= gap);
    let greater = |gap: f64| (0..2).find(|&i| !at(i).nan && at(i).low - at(1 - i).high >= gap);
    let chosen = match program.nodes[node].op {
        Op::Binary(Binary::Min) => lesser(0.0),
        Op::Binary(Binary::Max) => greater(0.0),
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

#[inline]
fn enclose(
    program: &Program,
    node: usize,
    ranges: &[Enclosure],
    region: &[Enclosure; 3],
    noise: NoiseRange,
) -> Enclosure {
    let (operands, tables) = (program.operands(node), &program.tables);
    let at = |i: usize| ranges[operands[i]];
    match program.nodes[node].op {
        Op::Constant(value) => Enclosure::exactly(value.get()),
        Op::Axis(axis) => region[axis],
        Op::Spread => at(0),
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
        Op::Noise(_) if noise == NoiseRange::Kept => ranges[node],
        Op::Noise(index) => {
            let fractal = &tables.noises[index];
            let defined = (0..3).all(|i| !at(i).nan && fractal.is_defined_within(at(i).size()));
            if !defined || noise == NoiseRange::Amplitude {
                return Enclosure::within(Fractal::RANGE, !defined);
            }
            Enclosure::within(
                fractal.bounds(tables.level, [0, 1, 2].map(|i| at(i).numbers())),
                false,
            )
        }
        Op::Call(function) => {
            let bounds = |arguments: &[Interval]| tables.functions[function].bounds(arguments);
            let range = with_list(operands.len(), |i| at(i).interval(), bounds);
            Enclosure::within(range, range.low == f64::NEG_INFINITY)
        }
    }
}
