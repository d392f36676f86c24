//! Decides what is visible, and lists it for drawing.
//!
//! Guarantees: everything here is plain data, so it is tested with no GPU.
//! Does not: cull by occlusion, or choose shaders.

pub mod batches;
pub mod cascades;
pub mod items;
pub mod plants;
pub mod view;
