//! From postfix code to a program of simple operations.

mod curve;
pub(super) mod elementary;
mod expand;
mod fuse;
mod graph;
mod lower;
mod op;
mod tape;

pub(super) use curve::Curve;
pub(super) use expand::expand;
pub(super) use op::{
    Axes, Binary, Fused, Op, Ternary, Unary, hash, smooth_max, smooth_min, with_list,
};
pub(super) use tape::{Fate, Pool, Program, Step};
