//! The formula language, its noise, and the promises that its evaluation makes.

#[cfg(feature = "viewer")]
mod commands;
mod docs;
mod errors;
mod host;
mod language;
mod limits;
mod noise;
mod pinned;
#[cfg(feature = "viewer")]
#[path = "../support/program.rs"]
#[expect(dead_code, reason = "these tests need only a part of it")]
mod program;
mod random;
mod skipping;
mod support;
