//! From postfix code to a program of simple operations.

mod curve;
pub(super) mod elementary;
mod expand;
mod graph;
mod library;
mod op;
mod program;

pub(super) use curve::Curve;
pub(super) use expand::expand;
pub(super) use op::{Axes, Binary, Op, Ternary, Unary, hash, smooth_max, smooth_min, with_list};
pub(super) use program::{Fate, Pool, Program, Step};
