//! Evaluates a tape: at a point, at scattered points, over a grid or the bricks of a chunk, or on
//! intervals over a box.
//!
//! All of these share one [`Scratch`] for each thread, so they allocate little once it is warm.

mod accumulator;
mod bounds;
mod bricks;
mod enclosure;
mod grid;
mod kernels;
mod planes;
mod points;
mod program;
mod prune;
mod tile;

pub(super) use bounds::bounds;
pub(super) use enclosure::Enclosure;
pub(super) use grid::{fill, fill_chunk};
pub(super) use points::{value, values};

use crate::density::fractal::GridScratch;
use crate::density::simd::Singles;
use crate::formula::compile::Step;
use bounds::ColumnIntervals;
use bricks::BrickScratch;
use kernels::Registers;
use planes::PlaneCache;
use program::Program;
use prune::NodeIntervals;
use std::cell::RefCell;
use std::ops::Range;

/// A few adjacent layers of a tile, which share one pruned list of steps.
pub struct Slab {
    /// A bit for each layer that is to be computed.
    pub layers: u64,
    /// A range of [`Scratch::slab_steps`].
    pub steps: Range<usize>,
}

/// A bit for each of some layers.
pub fn bits(layers: Range<usize>) -> u64 {
    layers.fold(0, |bits, y| bits | 1 << y)
}

/// The numbers of the layers whose bits are set.
pub fn each_layer(layers: u64) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(layers), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// The buffers that evaluation reuses.
#[derive(Default)]
pub struct Scratch {
    /// Each node's value at a single point.
    pub values: Vec<f64>,
    pub intervals: NodeIntervals,
    pub columns: ColumnIntervals,
    /// The pruned tape: the steps that matter anywhere in the current region.
    pub plan: Vec<Step>,
    pub slabs: Vec<Slab>,
    pub slab_steps: Vec<Step>,
    pub planes: PlaneCache,
    pub program: Program,
    pub registers: Registers,
    pub noise: GridScratch,
    /// Every layer of each noise of the volume that takes the grid path.
    pub volumes: Vec<Singles>,
    /// For each such node, the layers that need it, and where it starts in `volumes`.
    pub volume_of: Vec<(u64, usize)>,
    /// The samples of one tile of a large grid, before they are copied to their place.
    pub tile: Vec<f32>,
    pub bricks: BrickScratch,
}

thread_local! {
    static SPARES: RefCell<Vec<Box<Scratch>>> = const { RefCell::new(Vec::new()) };
}

/// Calls `work` with buffers of this thread's. There is a stack of them, since a host function may
/// evaluate a formula of its own.
#[inline]
pub fn with_scratch<R>(work: impl FnOnce(&mut Scratch) -> R) -> R {
    let spare = SPARES.try_with(|spares| spares.borrow_mut().pop());
    let mut scratch = spare.ok().flatten().unwrap_or_default();
    let result = work(&mut scratch);
    // This fails only while the thread is ending, and the buffers are then dropped.
    let _ = SPARES.try_with(|spares| spares.borrow_mut().push(scratch));
    result
}
