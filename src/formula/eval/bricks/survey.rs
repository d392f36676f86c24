//! Bounds the volume's steps in every brick, to find which bricks have one sign, and where each
//! step can be simplified.
//!
//! Where a `mod` wraps, one interval would span its whole period. So the first that wraps in a
//! layer of bricks is split into two *branches*, the values before the wrap and those after. All
//! that depends on it is bounded once for each, and a conclusion holds where it does in both.

use super::intervals::{LayerIntervals, find_shortcuts, is_scaling, split_modulo};
use super::{Sources, input};
use crate::density::bricks::{BRICK_SIDE, BRICKS, BrickSet, SIDE};
use crate::density::simd::ensure_len;
use crate::formula::compile::{Axes, Binary, BufferClass, NodeId, Op, Step, StepKind, Tape};
use crate::formula::eval::enclosure::Enclosure;
use crate::formula::eval::kernels::Registers;
use crate::formula::eval::prune::NodeIntervals;
use crate::formula::eval::tile::Tile;
use fearless_simd::{Simd, dispatch};

/// The largest value of a step that is bounded brick by brick. No product of two such overflows.
const LARGEST_VALUE: f64 = 1e150;

/// The simpler steps that give a node's very values, each with the bricks where it does.
type Shortcuts = Vec<(StepKind, BrickSet)>;

type Branches = [LayerIntervals; 2];

/// Where a node's intervals are.
#[derive(Clone, Copy, Default, PartialEq)]
enum Held {
    /// In the first branch of its slot.
    #[default]
    Whole,
    /// In both branches of its slot.
    Split,
    /// In [`Sources::squares`], at this index.
    Squares(usize),
}

/// The intervals of the volume's nodes in the current layer of bricks.
#[derive(Default)]
struct Slots {
    /// One for each block's buffer. They are boxed so that swapping two is cheap.
    #[expect(clippy::vec_box)]
    branches: Vec<Box<Branches>>,
    /// For each node.
    held: Vec<Held>,
}

impl Slots {
    #[inline(always)]
    fn get<'a>(&'a self, subject: Subject<'a>, node: NodeId, branch: usize) -> &'a LayerIntervals {
        let slot = &self.branches[subject.tile.tape.nodes[node].slot];
        match self.held[node] {
            Held::Whole => &slot[0],
            Held::Split => &slot[branch],
            Held::Squares(index) => &subject.sources.squares[index],
        }
    }
}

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
    slots: Slots,
    result: Box<Branches>,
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
        ensure_len(&mut self.slots.branches, tape.slots[BufferClass::Block as usize]);
        ensure_len(&mut self.shortcuts, tape.nodes.len());
        ensure_len(&mut self.slots.held, tape.nodes.len());
        steps.iter().for_each(|step| self.shortcuts[step.node].clear());
        self.unbounded = BrickSet::default();
        for y in 0..BRICKS {
            // Scalar intervals prove most layers, and prune the steps for the rest.
            let layers = y * BRICK_SIDE..SIDE.min((y + 1) * BRICK_SIDE);
            let range = tile.enclose_volume(steps, &layers, None, registers, intervals);
            self.steps.clear();
            intervals.prune(tape, &mut self.steps);
            for step in self.steps.iter().filter(|step| step.kind != StepKind::Compute) {
                record(&mut self.shortcuts[step.node], step.kind, (y, 0), u128::MAX);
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
        subject @ Subject { tile, registers, sources, .. }: Subject<'_>,
        ranges: &[Enclosure],
        y: usize,
    ) -> [u128; 2] {
        let (tape, mut has_split) = (tile.tape, false);
        for step in 0..self.steps.len() {
            let Step { node: id, kind } = self.steps[step];
            let (node, range) = (&tape.nodes[id], ranges[id].numbers());
            let (Slots { branches, held }, result) = (&mut self.slots, &mut self.result[0]);
            held[id] = Held::Whole;
            match kind {
                StepKind::Copy(source) if tape.nodes[source].axes == Axes::ALL => {
                    held[id] = held[source];
                    let count = match held[source] {
                        Held::Squares(_) => continue,
                        _ if tape.is_last_reader(id, source) => {
                            branches.swap(node.slot, tape.nodes[source].slot);
                            continue;
                        }
                        Held::Whole => 1,
                        Held::Split => 2,
                    };
                    let copied = &branches[tape.nodes[source].slot][..count];
                    self.result[..count].clone_from_slice(copied);
                }
                StepKind::Copy(_) | StepKind::Constant(_) => result.fill(range),
                StepKind::Compute if matches!(node.op, Op::Broadcast) => {
                    let input = input(tape, &registers.locations, &registers.packs, id);
                    let index = sources.index_of[id];
                    if input.axes == Axes::XZ {
                        held[id] = Held::Squares(index);
                        continue;
                    }
                    input.enclose(&sources.squares[index], y, range, result);
                }
                StepKind::Compute if node.on_grid => {
                    let noise = &sources.noises[sources.index_of[id]];
                    noise.enclose(y, &mut result.lows, &mut result.highs);
                    result.clamp(range);
                }
                StepKind::Compute => match wrapping_period(tape, id, ranges) {
                    Some(period) if !has_split => {
                        (held[id], has_split) = (Held::Split, true);
                        let operand = self.slots.get(subject, tape.operands(id)[0], 0);
                        split_modulo(operand, period, range, &mut self.result);
                    }
                    _ => self.compute(simd, subject, ranges, id, y),
                },
            }
            std::mem::swap(&mut self.result, &mut self.slots.branches[node.slot]);
        }
        let [mut rock, mut air] = [u128::MAX; 2];
        for branch in 0..=usize::from(has_split) {
            let density = self.slots.get(subject, tape.root(), branch);
            rock &= density.at_least(simd, f32::MIN_POSITIVE.into());
            air &= density.at_most(simd, 0.0);
        }
        [rock, air]
    }

    /// Writes a node's intervals in layer `y` to `result`, and records its shortcuts.
    #[inline(always)]
    fn compute<S: Simd>(
        &mut self,
        simd: S,
        subject: Subject<'_>,
        ranges: &[Enclosure],
        node: NodeId,
        y: usize,
    ) {
        let tape = subject.tile.tape;
        let (op, ids, range) = (tape.nodes[node].op, tape.operands(node), ranges[node].numbers());
        let is_constant = |id: NodeId| tape.nodes[id].axes != Axes::ALL;
        let mut limits = [range; 3];
        ids.iter().zip(&mut limits).for_each(|(&id, limit)| *limit = ranges[id].numbers());
        let is_scaling = is_scaling(op, &limits);
        for (&id, constant) in ids.iter().zip(&mut self.constants) {
            if is_constant(id) && !is_scaling {
                constant.fill(ranges[id].numbers());
            }
        }
        let is_split = ids.iter().any(|&id| !is_constant(id) && self.slots.held[id] == Held::Split);
        self.slots.held[node] = if is_split { Held::Split } else { Held::Whole };
        for branch in 0..=usize::from(is_split) {
            let mut operands = self.constants.each_ref();
            for (&id, operand) in ids.iter().zip(&mut operands).filter(|it| !is_constant(*it.0)) {
                *operand = self.slots.get(subject, id, branch);
            }
            let result = &mut self.result[branch];
            result.apply(tape.tables.level, op, operands, &limits, range);
            if !is_scaling {
                find_shortcuts(simd, op, (ids, operands), result, |kind, places| {
                    record(&mut self.shortcuts[node], kind, (y, branch), places);
                });
            }
        }
    }
}

/// The period of a node that is a `mod` by a constant, if its interval spans all of that.
#[inline(always)]
fn wrapping_period(tape: &Tape, node: NodeId, ranges: &[Enclosure]) -> Option<f64> {
    let (Op::Binary(Binary::Modulo), &[a, b]) = (tape.nodes[node].op, tape.operands(node)) else {
        return None;
    };
    let (period, span) = (ranges[b].only_value()?, ranges[node].high - ranges[node].low);
    (tape.nodes[a].axes == Axes::ALL && span >= period.abs()).then_some(period)
}

/// Notes that `kind` is a shortcut at some places in layer `y`, as far as one branch goes.
fn record(shortcuts: &mut Shortcuts, kind: StepKind, (y, branch): (usize, usize), places: u128) {
    let places = places & BrickSet::ALL.0[0];
    if let Some((_, bricks)) = shortcuts.iter_mut().find(|(known, _)| *known == kind) {
        bricks.0[y] = if branch == 0 { places } else { bricks.0[y] & places };
    } else if places != 0 && branch == 0 {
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
