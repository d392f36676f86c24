//! From postfix code to a tape: a flat list of simple operations.
//!
//! `expand` inlines functions, `vector` splits vectors into numbers, and `lower` turns operators
//! and built-ins into the operations of `op`, as nodes of a `graph`. `fuse` merges cheap operations,
//! and `tape` orders them and gives each a buffer.

mod curve;
pub(super) mod elementary;
mod erode;
mod expand;
mod fuse;
mod graph;
mod integer;
mod lower;
mod op;
mod tape;
mod vector;

pub(super) use curve::Curve;
pub(super) use expand::{Host, expand};
pub(super) use graph::{Graph, Inline, NodeId};
pub(super) use integer::{IntegerOp, IntegerType};
pub(super) use op::{
    Axes, Binary, Fused, Op, OpTables, Ternary, Unary, hash, smooth_max, smooth_min, with_list,
};
pub(super) use tape::{BufferClass, Step, StepKind, Tape, TapeNode};
