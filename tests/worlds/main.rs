//! Looks, and the built-in worlds.

mod bands;
mod built_in;
mod caves;
mod checks;
mod light;
mod plants;
mod scene;
mod shapes;
