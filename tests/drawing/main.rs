//! What the renderer draws. These tests need a graphics adapter; a software one will do.
#![cfg(feature = "viewer")]

mod adapters;
mod caves;
mod cracks;
mod culling;
mod fades;
mod fixture;
mod forests;
mod light;
mod measures;
mod memory;
mod overlays;
mod plants;
mod relief;
mod sky;
#[path = "../support/mod.rs"]
mod support;
mod water;
mod worlds;
