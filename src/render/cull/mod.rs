//! Decides what is visible, and lists it for drawing.
//!
//! Guarantees: everything here is plain data, so it is tested with no GPU.
//! Does not: choose shaders. Occlusion culling itself is [`crate::occlusion`].

pub mod batches;
pub mod cascades;
pub mod fades;
pub mod far_land;
pub mod items;
pub mod mirror;
pub mod patches;
mod plant_ground;
pub mod plants;
pub mod view;
pub mod water;
