//! Looks, and the built-in worlds.

mod built_in;
mod caves;
mod forests;
mod light;
mod looks;
mod plants;
mod scene;
mod sky;
mod water;
