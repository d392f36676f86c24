//! Draws the land with wgpu.
//!
//! Guarantees: chunks that share a vertex put it on the same spot of the screen, whatever their
//! levels and however far from the origin, so a watertight mesh shows no stray pixel. No optional
//! feature of an adapter is needed, and a bad size or a driver's failure is an error, not a panic.
//! Does not: know about windows, or decide which chunks exist.
//!
//! A frame goes from `meshes` (what is on the GPU) through `plan` (what to draw, and how) to
//! `renderer` (the passes), and on to the files under `shaders/`.

mod batches;
mod bindings;
mod error;
mod frame;
mod gpu;
mod lines;
mod meshes;
mod model;
mod offscreen;
mod patterns;
mod pipelines;
mod plan;
mod plants;
mod pool;
mod renderer;
mod settings;
mod shadows;
mod targets;
mod tiling_noise;
mod timer;
mod uniforms;
mod view;

pub use error::RenderError;
pub use frame::{BrushPreview, BrushShape, Camera, Frame, FrameStats, Overlay};
#[cfg(not(target_family = "wasm"))]
pub use gpu::list_adapters;
pub use gpu::{AdapterInfo, Gpu, GpuChoice, list_adapters_async};
pub use model::Model;
pub use offscreen::Offscreen;
pub use renderer::Renderer;
pub use settings::{Quality, RenderSettings};
pub use timer::GpuTimes;
