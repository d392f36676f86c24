//! What the renderer draws. These tests need a graphics adapter; a software one will do.
#![cfg(feature = "viewer")]

mod adapters;
mod cracks;
mod light;
mod marks;
mod memory;
mod plants;
mod stage;
#[path = "../support/mod.rs"]
mod support;
mod water;
mod worlds;
