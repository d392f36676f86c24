//! The formula language, its noise, and the promises that its evaluation makes.

mod cells;
#[cfg(feature = "viewer")]
mod commands;
mod docs;
mod erode;
mod errors;
mod host;
mod language;
mod limits;
mod lipschitz;
mod noise;
mod old_worlds;
mod pasted;
mod pinned;
#[cfg(feature = "viewer")]
#[path = "../support/program.rs"]
#[expect(dead_code, reason = "these tests need only a part of it")]
mod program;
mod random;
mod sharing;
mod skipping;
mod support;
mod vectors;
