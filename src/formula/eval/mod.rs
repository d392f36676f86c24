//! Runs a program: at a point, at scattered points, over a grid, or on ranges over a box.

mod enclosure;
mod grid;
mod kernels;
mod points;
mod prune;
mod tile;

pub(super) use grid::fill;
pub(super) use points::{value, values};
pub(super) use prune::bounds;

use crate::density::fractal::GridScratch;
use crate::density::simd::Singles;
use crate::formula::compile::Step;
use kernels::Registers;
use prune::Ranges;
use std::cell::Cell;
use std::ops::Range;

/// Layers that share their steps.
pub struct Slab {
    /// A bit for each layer that is to be computed.
    pub layers: u64,
    /// A range of [`Scratch::slab_steps`].
    pub steps: Range<usize>,
}

/// The numbers of the layers whose bits are set.
pub fn each_layer(layers: u64) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(layers), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

#[derive(Default)]
pub struct Scratch {
    /// Each node's value at a single point.
    pub values: Vec<f64>,
    pub ranges: Ranges,
    /// The steps that matter anywhere in the region at hand.
    pub plan: Vec<Step>,
    pub slabs: Vec<Slab>,
    pub slab_steps: Vec<Step>,
    pub registers: Registers,
    pub noise: GridScratch,
    /// Every layer of each noise of the volume that takes the grid path.
    pub volumes: Vec<Singles>,
    /// For each such node, the layers that need it, and where it starts in `volumes`.
    pub volume_of: Vec<(u64, usize)>,
    /// A part of a large grid, on its way to its place.
    pub tile: Vec<f32>,
}

thread_local! {
    static SPARE: Cell<Option<Box<Scratch>>> = const { Cell::new(None) };
}

/// Lends this thread's buffers. If they are out already, because a host function evaluates a
/// formula of its own, or were lost in a panic, it makes new ones.
#[inline]
pub fn with_scratch<R>(work: impl FnOnce(&mut Scratch) -> R) -> R {
    let mut scratch = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = work(&mut scratch);
    // While the thread is ending there is nowhere to keep them.
    let _ = SPARE.try_with(|spare| spare.set(Some(scratch)));
    result
}
