//! Runs the planned steps over a tile: the hoisted ones once, then the volume block by block.

use super::kernels::{Run, narrow, widen};
use super::scratch::{Scratch, each_layer};
use super::tile::Tile;
use crate::density::simd::{LANES, at_least, packs};
use crate::formula::compile::{Axes, Fate, Op, Step};
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

impl Tile<'_> {
    pub fn run_hoisted(&self, scratch: &mut Scratch) {
        let (program, Scratch { plan, registers, noise, volumes, .. }) = (self.program, scratch);
        registers.reserve(program, self.packs());
        for &step in program.split(plan).0 {
            let node = &program.nodes[step.node];
            let (out, count) = (self.buffer(step.node), self.count(node.axes));
            registers.runs[step.node] = match (step.fate, node.op) {
                (Fate::Compute, Op::Axis(axis)) => {
                    cast_slice_mut(&mut registers.packs[out..])[..count]
                        .copy_from_slice(self.coordinates[axis]);
                    Run::varying(out)
                }
                (Fate::Compute, Op::Spread) => self.spread(registers, step.node, 0..count),
                (Fate::Compute, _) if node.on_grid => {
                    let singles = at_least(volumes, packs(count));
                    self.grid_noise(registers, noise, step.node, u64::MAX, singles);
                    widen(program.tables.level, singles, &mut registers.packs[out..]);
                    Run::varying(out)
                }
                _ => {
                    registers.run(program, step, out, count);
                    continue;
                }
            };
        }
    }

    pub fn run_volume(&self, scratch: &mut Scratch, samples: &mut [f32]) {
        self.run_grid_noises(scratch);
        let (layer, root) = (self.count(Axes::XZ), self.program.root());
        for slab in 0..scratch.slabs.len() {
            let steps = scratch.slabs[slab].steps.clone();
            // Noise that is the density needs no trip through `f64`.
            let is_noise = self.program.nodes[root].on_grid
                && scratch.slab_steps[steps.start].fate == Fate::Compute;
            for y in each_layer(scratch.slabs[slab].layers) {
                let samples = &mut samples[y * layer..][..layer];
                if is_noise {
                    let start = scratch.volume_of[root].1 + y * packs(layer);
                    samples.copy_from_slice(&cast_slice(&scratch.volumes[start..])[..layer]);
                } else {
                    self.run_layer(scratch, steps.clone(), y, samples);
                }
            }
        }
    }

    fn run_layer(&self, scratch: &mut Scratch, steps: Range<usize>, y: usize, samples: &mut [f32]) {
        let block = self.block_packs() * LANES;
        for (i, samples) in samples.chunks_mut(block).enumerate() {
            let columns = i * block..i * block + samples.len();
            for step in steps.clone() {
                self.run_in_block(scratch, scratch.slab_steps[step], y, columns.clone());
            }
            let root = scratch.registers.runs[self.program.root()];
            narrow(self.program.tables.level, &scratch.registers.packs, root, samples);
        }
    }

    /// Noise on the grid path shares work among layers, so it does them all before any block runs.
    fn run_grid_noises(&self, scratch: &mut Scratch) {
        let Scratch { plan, slabs, slab_steps, registers, noise, volumes, volume_of, .. } = scratch;
        let program = self.program;
        let is_noise =
            |step: &&Step| step.fate == Fate::Compute && program.nodes[step.node].on_grid;
        let noises = program.split(plan).1.iter().filter(is_noise);
        let volume_of = at_least(volume_of, program.nodes.len());
        let length = packs(self.count(Axes::XZ)) * self.sides[1];
        for (i, step) in noises.clone().enumerate() {
            volume_of[step.node] = (0, i * length);
        }
        for slab in slabs {
            for step in slab_steps[slab.steps.clone()].iter().filter(is_noise) {
                volume_of[step.node].0 |= slab.layers;
            }
        }
        for step in noises.filter(|step| volume_of[step.node].0 != 0) {
            let (layers, start) = volume_of[step.node];
            let out = &mut at_least(volumes, start + length)[start..];
            self.grid_noise(registers, noise, step.node, layers, out);
        }
    }

    /// Runs a step for some `columns` of layer `y`. They start a pack.
    #[inline]
    fn run_in_block(&self, scratch: &mut Scratch, step: Step, y: usize, columns: Range<usize>) {
        let (program, Scratch { registers, volumes, volume_of, .. }) = (self.program, scratch);
        let (node, out) = (&program.nodes[step.node], self.buffer(step.node));
        let (layer, first_pack) = (self.sides[0] * self.sides[2], columns.start / LANES);
        registers.runs[step.node] = match (step.fate, node.op) {
            // Hoisted values stay put, so they need no copy.
            (Fate::Copy(source), _) if !self.blocks().contains(&registers.runs[source].start) => {
                registers.runs[source]
            }
            (Fate::Compute, Op::Spread) => {
                let source = program.operands(step.node)[0];
                let run = registers.runs[source];
                match program.nodes[source].axes {
                    Axes::XZ => Run { start: run.start + first_pack * run.stride, ..run },
                    Axes::Y => registers.splat(registers.get(run, y), out),
                    _ => self.spread(
                        registers,
                        step.node,
                        y * layer + columns.start..y * layer + columns.end,
                    ),
                }
            }
            (Fate::Compute, _) if node.on_grid => {
                let start = volume_of[step.node].1 + y * packs(layer) + first_pack;
                let singles = &volumes[start..start + packs(columns.len())];
                widen(program.tables.level, singles, &mut registers.packs[out..]);
                Run::varying(out)
            }
            _ => return registers.run(program, step, out, columns.len()),
        };
    }
}
