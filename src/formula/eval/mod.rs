//! Runs a program: at a point, at scattered points, over a grid, or on ranges over a box.

mod blocks;
mod enclosure;
mod grid;
mod kernels;
mod plan;
mod points;
mod scratch;
mod tile;

pub(super) use grid::fill;
pub(super) use plan::bounds;
pub(super) use points::{value, values};
pub(super) use scratch::with_scratch;
