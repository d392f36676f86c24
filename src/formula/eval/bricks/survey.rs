//! Bounds the volume's steps in every brick, to find which bricks have one sign, and where each
//! step can be simplified.

use super::intervals::{LayerIntervals, find_shortcuts};
use super::{Sources, input};
use crate::density::bricks::{BRICK_SIDE, BRICKS, BrickSet, SIDE};
use crate::density::simd::ensure_len;
use crate::formula::compile::{Axes, BufferClass, NodeId, Op, Step, StepKind, Tape};
use crate::formula::eval::enclosure::Enclosure;
use crate::formula::eval::kernels::Registers;
use crate::formula::eval::prune::NodeIntervals;
use crate::formula::eval::tile::Tile;
use fearless_simd::{Simd, dispatch};

/// The largest value of a step that is bounded brick by brick. No product of two such overflows.
const LARGEST_VALUE: f64 = 1e150;

/// The simpler steps that give a node's very values, each with the bricks where it does.
type Shortcuts = Vec<(StepKind, BrickSet)>;

/// The results of a survey, and the buffers that it reuses.
#[derive(Default)]
pub struct Survey {
    pub rock: BrickSet,
    pub air: BrickSet,
    /// The layers of bricks where some step may be NaN or infinite.
    pub unbounded: BrickSet,
    /// For each node.
    pub shortcuts: Vec<Shortcuts>,
    /// The steps that matter in the current layer of bricks.
    steps: Vec<Step>,
    /// The intervals in each block's buffer. They are boxed so that swapping two is cheap.
    #[expect(clippy::vec_box)]
    slots: Vec<Box<LayerIntervals>>,
    result: Box<LayerIntervals>,
    /// The operands that are constants.
    constants: [LayerIntervals; 3],
}

/// What a survey reads.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub tile: &'a Tile<'a>,
    pub steps: &'a [Step],
    pub registers: &'a Registers,
    pub sources: &'a Sources,
}

impl Survey {
    /// `intervals` must hold those of the whole chunk.
    pub fn run(&mut self, subject: Subject<'_>, intervals: &mut NodeIntervals) {
        let (Subject { tile, steps, registers, .. }, tape) = (subject, subject.tile.tape);
        ensure_len(&mut self.slots, tape.slots[BufferClass::Block as usize]);
        ensure_len(&mut self.shortcuts, tape.nodes.len());
        steps.iter().for_each(|step| self.shortcuts[step.node].clear());
        self.unbounded = BrickSet::default();
        for y in 0..BRICKS {
            // Scalar intervals prove most layers, and prune the steps for the rest.
            let layers = y * BRICK_SIDE..SIDE.min((y + 1) * BRICK_SIDE);
            let range = tile.enclose_volume(steps, &layers, None, registers, intervals);
            self.steps.clear();
            intervals.prune(tape, &mut self.steps);
            for step in self.steps.iter().filter(|step| step.kind != StepKind::Compute) {
                record(&mut self.shortcuts[step.node], step.kind, y, u128::MAX);
            }
            let ranges = &intervals.of[..];
            [self.rock.0[y], self.air.0[y]] = if range.is_all_rock() {
                [u128::MAX, 0]
            } else if range.is_all_air() && range.low > f64::NEG_INFINITY {
                [0, u128::MAX]
            } else if self.steps.iter().all(|step| is_tame(tape, step, ranges)) {
                dispatch!(tape.tables.level, simd => self.run_layer(simd, subject, ranges, y))
            } else {
                self.unbounded.0[y] = BrickSet::ALL.0[y];
                [0, 0]
            };
        }
        (self.rock, self.air) = (self.rock & BrickSet::ALL, self.air & BrickSet::ALL);
    }

    /// Bounds each brick of a layer, given each node's range over all of it. Returns the places
    /// that are rock, and those that are air.
    #[inline(always)]
    fn run_layer<S: Simd>(
        &mut self,
        simd: S,
        Subject { tile, registers, sources, .. }: Subject<'_>,
        ranges: &[Enclosure],
        y: usize,
    ) -> [u128; 2] {
        let tape = tile.tape;
        for step in 0..self.steps.len() {
            let Step { node: id, kind } = self.steps[step];
            let (node, range) = (&tape.nodes[id], ranges[id].numbers());
            match kind {
                StepKind::Copy(source) if tape.is_last_reader(id, source) => {
                    self.slots.swap(node.slot, tape.nodes[source].slot);
                    continue;
                }
                StepKind::Copy(source) if tape.nodes[source].axes == Axes::ALL => {
                    self.result.clone_from(&self.slots[tape.nodes[source].slot]);
                }
                StepKind::Copy(_) | StepKind::Constant(_) => self.result.fill(range),
                StepKind::Compute if matches!(node.op, Op::Broadcast) => {
                    let squares = &sources.squares[sources.index_of[id]];
                    input(tape, &registers.locations, &registers.packs, id).enclose(
                        squares,
                        y,
                        range,
                        &mut self.result,
                    );
                }
                StepKind::Compute if node.on_grid => {
                    let LayerIntervals { lows, highs } = &mut *self.result;
                    sources.noises[sources.index_of[id]].enclose(y, lows, highs);
                    self.result.clamp(range);
                }
                StepKind::Compute => self.compute(simd, tape, ranges, id, y),
            }
            std::mem::swap(&mut self.result, &mut self.slots[node.slot]);
        }
        let density = &self.slots[tape.nodes[tape.root()].slot];
        [density.at_least(simd, f32::MIN_POSITIVE.into()), density.at_most(simd, 0.0)]
    }

    /// Writes a node's intervals in layer `y` to `result`, and records its shortcuts.
    #[inline(always)]
    fn compute<S: Simd>(
        &mut self,
        simd: S,
        tape: &Tape,
        ranges: &[Enclosure],
        node: NodeId,
        y: usize,
    ) {
        let (op, ids) = (tape.nodes[node].op, tape.operands(node));
        let (mut operands, mut limits) = ([&*self.slots[0]; 3], [ranges[node].numbers(); 3]);
        for (i, (&id, constant)) in ids.iter().zip(&mut self.constants).enumerate() {
            limits[i] = ranges[id].numbers();
            operands[i] = if tape.nodes[id].axes == Axes::ALL {
                &self.slots[tape.nodes[id].slot]
            } else {
                constant.fill(limits[i]);
                constant
            };
        }
        self.result.apply(op, operands, limits, ranges[node].numbers());
        find_shortcuts(simd, op, (ids, operands), &self.result, |kind, places| {
            record(&mut self.shortcuts[node], kind, y, places);
        });
    }
}

/// Notes that `kind` is a shortcut at some places in layer `y`.
fn record(shortcuts: &mut Shortcuts, kind: StepKind, y: usize, places: u128) {
    let places = places & BrickSet::ALL.0[0];
    if let Some((_, bricks)) = shortcuts.iter_mut().find(|(known, _)| *known == kind) {
        bricks.0[y] = places;
    } else if places != 0 {
        let mut bricks = BrickSet::default();
        bricks.0[y] = places;
        shortcuts.push((kind, bricks));
    }
}

/// Whether a step's value and those that it reads are all far from infinite, and never NaN.
fn is_tame(tape: &Tape, step: &Step, ranges: &[Enclosure]) -> bool {
    let is_tame = |&node: &NodeId| !ranges[node].nan && ranges[node].size() <= LARGEST_VALUE;
    let reads = step.kind == StepKind::Compute && !tape.nodes[step.node].on_grid;
    is_tame(&step.node) && (!reads || tape.operands(step.node).iter().all(is_tame))
}
