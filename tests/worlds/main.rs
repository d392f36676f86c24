//! Looks, and the built-in worlds.

mod built_in;
mod caves;
mod daylight;
#[allow(dead_code)]
#[path = "../release/digest.rs"]
mod digest;
mod forests;
mod glow;
mod light;
mod looks;
mod plants;
mod queries;
mod rivers;
mod scene;
mod sky;
mod water;
