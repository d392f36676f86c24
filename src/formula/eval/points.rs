//! Evaluates a tape at one point, or at scattered points.

use super::Scratch;
use super::enclosure::{Enclosure, greater, lesser};
use super::kernels::Location;
use super::prune::NoiseBounds;
use crate::density::simd::{LANES, ensure_len, packs};
use crate::formula::compile::{Op, Tape};
use bytemuck::cast_slice_mut;
use glam::DVec3;

/// Points that go through the tape together.
const BATCH: usize = 16 * LANES;

/// From this many points on, bounding the noises by samples saves more than it costs.
const MANY_POINTS: usize = 192;

pub fn value(tape: &Tape, position: DVec3, scratch: &mut Scratch) -> f64 {
    let values = ensure_len(&mut scratch.values, tape.nodes.len());
    for (id, node) in tape.nodes.iter().enumerate() {
        let operands = tape.operands(id);
        values[id] = tape
            .tables
            .apply(node.op, position.to_array(), operands.len(), |i| values[operands[i]]);
    }
    values[tape.root()] + 0.0
}

pub fn values(tape: &Tape, points: &[DVec3], values: &mut [f64], scratch: &mut Scratch) {
    let Scratch { intervals, plan, program, registers, .. } = scratch;
    let mut steps = &tape.steps;
    if tape.has_choices {
        let region = region_of(points);
        intervals.replan(tape, plan, &region, NoiseBounds::Amplitude);
        if points.len() >= MANY_POINTS && !tape.tables.noises.is_empty() {
            intervals.replan(tape, plan, &region, NoiseBounds::Sampled);
        }
        steps = plan;
    }
    let buffers = (0, packs(points.len().min(BATCH)));
    program.compile(tape, steps, buffers, |node| matches!(node.op, Op::Axis(_)));
    for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
        let root = program.run(tape, registers, points.len(), |registers, node, out| {
            let Op::Axis(axis) = tape.nodes[node].op else { unreachable!("only axes are inputs") };
            let lanes: &mut [f64] = cast_slice_mut(&mut registers.packs[out..]);
            lanes.iter_mut().zip(points).for_each(|(lane, point)| *lane = point.as_ref()[axis]);
            Location::varying(out)
        });
        values.iter_mut().enumerate().for_each(|(i, value)| *value = registers.get(root, i) + 0.0);
    }
}

/// The intervals of some points' x, y and z, in one pass.
fn region_of(points: &[DVec3]) -> [Enclosure; 3] {
    let mut region = [Enclosure { low: f64::INFINITY, high: f64::NEG_INFINITY, nan: false }; 3];
    for point in points {
        for (range, value) in region.iter_mut().zip(point.to_array()) {
            (range.low, range.high) = (lesser(value, range.low), greater(value, range.high));
            range.nan |= value.is_nan();
        }
    }
    region.map(|Enclosure { low, high, nan }| Enclosure::new(low, high, nan))
}
