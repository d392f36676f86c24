//! The device, and all that lives on it: buffers, textures, shaders and pipelines.
//!
//! Does not: decide what to draw. That is for `passes`.

pub mod adapters;
pub mod bindings;
pub mod cloud_noise;
pub mod device;
pub mod geometry;
pub mod meshes;
pub mod patterns;
pub mod pipelines;
pub mod pool;
mod relief_patterns;
pub mod shaders;
pub mod sky;
pub mod targets;
mod tiling_noise;
pub mod timer;
pub mod uniforms;
pub mod water;
