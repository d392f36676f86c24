//! A program at one point, or at scattered points.

use super::Scratch;
use super::enclosure::Enclosure;
use super::kernels::Run;
use super::prune::NoiseRange;
use crate::density::simd::{LANES, at_least, packs};
use crate::formula::compile::{Fate, Op, Program};
use bytemuck::cast_slice_mut;
use glam::DVec3;

/// Points that go through the program together.
const BATCH: usize = 16 * LANES;

pub fn value(program: &Program, position: DVec3, scratch: &mut Scratch) -> f64 {
    let values = at_least(&mut scratch.values, program.nodes.len());
    for (id, node) in program.nodes.iter().enumerate() {
        let operands = program.operands(id);
        values[id] = program
            .tables
            .apply(node.op, position.to_array(), operands.len(), |i| values[operands[i]]);
    }
    values[program.root()] + 0.0
}

pub fn values(program: &Program, points: &[DVec3], values: &mut [f64], scratch: &mut Scratch) {
    let Scratch { ranges, plan, registers, .. } = scratch;
    let mut steps = &program.steps;
    if program.has_choices {
        let region = [0, 1, 2].map(|axis| Enclosure::of(points.iter().map(|point| point[axis])));
        ranges.replan(program, plan, &region, NoiseRange::Amplitude);
        steps = plan;
    }
    let slot_packs = packs(points.len().min(BATCH));
    registers.reserve(program, program.point_slots * slot_packs);
    for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
        for &step in steps {
            let node = &program.nodes[step.node];
            let out = node.point_slot * slot_packs;
            if let (Op::Axis(axis), Fate::Compute) = (node.op, step.fate) {
                let lanes: &mut [f64] = cast_slice_mut(&mut registers.packs[out..]);
                lanes.iter_mut().zip(points).for_each(|(lane, point)| *lane = point.as_ref()[axis]);
                registers.runs[step.node] = Run::varying(out);
            } else {
                registers.run(program, step, out, points.len());
            }
        }
        let root = registers.runs[program.root()];
        values.iter_mut().enumerate().for_each(|(i, value)| *value = registers.get(root, i) + 0.0);
    }
}
