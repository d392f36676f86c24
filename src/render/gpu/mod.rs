//! The device, and all that lives on it: buffers, textures, shaders and pipelines.
//!
//! Does not: decide what to draw. That is for `passes`.

pub mod adapters;
pub mod bindings;
pub mod device;
pub mod geometry;
pub mod meshes;
pub mod pipelines;
pub mod pool;
pub mod shaders;
pub mod sky;
pub mod targets;
pub mod textures;
pub mod timer;
pub mod uniforms;
pub mod water;
