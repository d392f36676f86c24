//! Evaluates the volume of a chunk only in the bricks that its isosurface may touch.
//!
//! 1. `survey` bounds each step in each brick. That proves most bricks all rock or all air, and
//!    those get a stand-in value.
//! 2. The rest are evaluated. Bricks where the same steps can be pruned run together.
//! 3. So are the proved bricks that turn out to lie next to a sample of the other sign.
//!
//! For a wide union of shapes, `band` first drops those that stay far from the isosurface.
//!
//! Guarantees: what `Density::fill_chunk` promises.
//! Does not: prove a brick in a layer of them where some step may be NaN or infinite.

mod band;
mod inputs;
mod intervals;
mod output;
mod survey;
#[cfg(test)]
mod tests;

use super::Scratch;
use super::kernels::{Location, Registers};
use super::program::Program;
use super::prune::eliminate_dead_code;
use super::tile::{Tile, is_input};
use crate::density::Sampled;
use crate::density::bricks::{BRICK_SIDE, Brick, BrickSet, ChunkEdits, SIDE};
use crate::density::fractal::{BrickNoise, GridScratch};
use crate::density::simd::{Doubles, LANES, ensure_len};
use crate::formula::compile::{Axes, NodeId, Op, Step, StepKind, Tape};
use bytemuck::cast_slice;
use fearless_simd::dispatch;
use inputs::Input;
use intervals::LayerIntervals;
use output::Output;
use survey::{Subject, Survey};

/// The most bricks that go through the steps together. A handful of buffers then fit in the L1
/// cache.
const BATCH: usize = 12;

/// The fewest bricks that are worth parting from the others, to prune a step for them.
const FEWEST_IN_GROUP: usize = 8;

/// With more bricks than this to evaluate, whole layers are quicker.
const MOST_BRICKS: usize = 680;

/// With fewer operations than this in the volume, whole layers are quicker.
const FEWEST_OPERATIONS: usize = 3;

/// The most octaves of noise on the grid path, each of which takes 35 kB.
const MOST_OCTAVES: usize = 256;

/// The buffers that bricks reuse.
#[derive(Default)]
pub struct BrickScratch {
    /// The steps of the volume that matter anywhere in the chunk.
    steps: Vec<Step>,
    /// Those that matter in the current group of bricks.
    pruned: Vec<Step>,
    /// That group.
    list: Vec<Brick>,
    sources: Sources,
    survey: Survey,
    /// The program of `pruned`, and the first pack that it may use.
    program: Program,
    first_pack: usize,
    /// Marks the live nodes while pruning.
    needed: Vec<bool>,
}

/// What is known over the chunk of the steps that read hoisted values.
#[derive(Default)]
struct Sources {
    /// For each broadcast, the intervals of its operand.
    squares: Vec<LayerIntervals>,
    /// For each noise on the grid path.
    noises: Vec<BrickNoise>,
    /// Each such node's index in one of those.
    index_of: Vec<usize>,
}

/// The operand of a broadcast.
#[inline(always)]
fn input<'a>(tape: &Tape, locations: &[Location], packs: &'a [Doubles], node: NodeId) -> Input<'a> {
    let source = tape.operands(node)[0];
    let axes = if locations[source].is_uniform() { Axes::NONE } else { tape.nodes[source].axes };
    Input {
        axes,
        line: tape.line_in(source),
        values: cast_slice(&packs[locations[source].start..]),
    }
}

impl Tile<'_> {
    /// Fills the bricks that will be `read`, in a chunk whose hoisted steps have run. Those of
    /// `edits` are all exact. Returns `None` if whole layers would do better.
    pub fn fill_bricks(
        &self,
        read: BrickSet,
        edits: &ChunkEdits,
        samples: &mut [f32],
        scratch: &mut Scratch,
    ) -> Option<Sampled> {
        let (tape, Scratch { intervals, plan, registers, noise, bricks, .. }) =
            (self.tape, scratch);
        let (BrickScratch { steps, sources, survey, .. }, volume) =
            (&mut *bricks, tape.split(plan).1);
        if !suit_bricks(tape, volume) {
            return None;
        }
        self.enclose_volume(volume, &(0..SIDE), Some(0), registers, intervals);
        steps.clear();
        intervals.prune(tape, steps);
        if !suit_bricks(tape, steps) {
            return None;
        }
        sources.prepare(tape, steps, registers, noise);
        survey.run(Subject { tile: self, steps, registers, sources }, intervals);
        for (bricks, proved) in [(survey.rock, Sampled::AllRock), (survey.air, Sampled::AllAir)] {
            if (read - bricks).is_empty() && edits.keep(proved) {
                return Some(proved);
            }
        }
        let (rock, air) = (survey.rock - edits.bricks, survey.air - edits.bricks);
        let undecided = (read | survey.unbounded) - rock - air;
        if undecided.len() > MOST_BRICKS {
            return None;
        }
        bricks.first_pack = self.blocks().0;
        let mut output = Output::new(tape.tables.level, samples, rock, air);
        bricks.evaluate(tape, undecided, registers, &mut output);
        bricks.evaluate(tape, output.beside_other_sign() & read, registers, &mut output);
        Some(Sampled::NearSurface)
    }
}

/// Whether these steps have enough work to save, and none that only whole layers can do.
fn suit_bricks(tape: &Tape, steps: &[Step]) -> bool {
    let (mut operations, mut octaves) = (0, 0);
    for step in steps.iter().filter(|step| step.kind == StepKind::Compute) {
        let (node, operands) = (&tape.nodes[step.node], tape.operands(step.node));
        operations += match node.op {
            Op::Broadcast => 0,
            Op::Noise(noise) if node.on_grid => {
                let follows = operands.iter().map(|&operand| tape.nodes[operand].axes);
                if !follows.eq((0..3).map(Axes::only)) {
                    return false;
                }
                octaves += tape.tables.noises[noise].octaves().len();
                1
            }
            Op::Noise(_) | Op::Call(_) => FEWEST_OPERATIONS,
            _ => 1,
        };
    }
    operations >= FEWEST_OPERATIONS && octaves <= MOST_OCTAVES
}

impl Sources {
    fn prepare(
        &mut self,
        tape: &Tape,
        steps: &[Step],
        registers: &Registers,
        scratch: &mut GridScratch,
    ) {
        let (index_of, level) =
            (ensure_len(&mut self.index_of, tape.nodes.len()), tape.tables.level);
        let (mut broadcasts, mut noises) = (0, 0);
        for &Step { node, .. } in steps.iter().filter(|step| step.kind == StepKind::Compute) {
            match tape.nodes[node].op {
                Op::Broadcast => {
                    let input = input(tape, &registers.locations, &registers.packs, node);
                    let squares = &mut ensure_len(&mut self.squares, broadcasts + 1)[broadcasts];
                    dispatch!(level, _ => input.measure(squares));
                    (index_of[node], broadcasts) = (broadcasts, broadcasts + 1);
                }
                Op::Noise(index) if tape.nodes[node].on_grid => {
                    let arguments: [[f64; SIDE]; 3] = std::array::from_fn(|axis| {
                        let location = registers.locations[tape.operands(node)[axis]];
                        std::array::from_fn(|i| registers.get(location, i))
                    });
                    let noise = &mut ensure_len(&mut self.noises, noises + 1)[noises];
                    noise.prepare(&tape.tables.noises[index], level, arguments.each_ref(), scratch);
                    (index_of[node], noises) = (noises, noises + 1);
                }
                _ => {}
            }
        }
    }

    /// Writes an input's values in some `bricks`, from the pack `out` on.
    fn write(
        &mut self,
        tape: &Tape,
        node: NodeId,
        bricks: &[Brick],
        registers: &mut Registers,
        out: usize,
    ) -> Location {
        let (level, (earlier, buffer)) = (tape.tables.level, registers.packs.split_at_mut(out));
        if let Op::Noise(index) = tape.nodes[node].op {
            self.noises[self.index_of[node]].fill(
                &tape.tables.noises[index],
                level,
                bricks,
                buffer,
            );
        } else {
            let input = input(tape, &registers.locations, earlier, node);
            dispatch!(level, _ => input.gather(bricks, buffer));
        }
        Location::varying(out)
    }
}

impl BrickScratch {
    /// Writes the exact samples of the `wanted` bricks.
    fn evaluate(
        &mut self,
        tape: &Tape,
        mut wanted: BrickSet,
        registers: &mut Registers,
        output: &mut Output<'_>,
    ) {
        let mut list = std::mem::take(&mut self.list);
        while !wanted.is_empty() {
            dispatch!(tape.tables.level, _ => {
                let group = self.prune_for_some(tape, wanted);
                group.list(&mut list);
                wanted = wanted - group;
            });
            let Self { program, pruned, sources, first_pack, .. } = self;
            program.compile(tape, pruned, (*first_pack, BATCH * BRICK_SIDE), is_input);
            for batch in list.chunks(list.len().div_ceil(list.len().div_ceil(BATCH))) {
                let count = batch.len() * BRICK_SIDE * LANES;
                let root = program.run(tape, registers, count, |registers, node, out| {
                    sources.write(tape, node, batch, registers, out)
                });
                output.write(batch, &registers.packs, root);
            }
        }
        self.list = list;
    }

    /// Prunes the steps for a group of the `wanted` bricks, and returns that group. From the root
    /// down, it keeps only the bricks that share a shortcut, wherever enough do.
    #[inline(always)]
    fn prune_for_some(&mut self, tape: &Tape, wanted: BrickSet) -> BrickSet {
        let (mut group, mut count) = (wanted, wanted.len());
        self.pruned.clear();
        eliminate_dead_code(
            tape,
            &self.steps,
            &mut self.needed,
            &mut self.pruned,
            #[inline(always)]
            |step| {
                for &(kind, ref bricks) in &self.survey.shortcuts[step.node] {
                    let sharing = group & *bricks;
                    let shared = sharing.len();
                    if shared >= count.min(FEWEST_IN_GROUP) {
                        (group, count) = (sharing, shared);
                        return Step { kind, ..step };
                    }
                }
                step
            },
        );
        group
    }
}
