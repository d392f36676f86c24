//! Draws the terrain with wgpu.
//!
//! Guarantees: chunks that share a vertex put it on the same spot of the screen, whatever their
//! LOD levels and however far from the origin, so a watertight mesh shows no stray pixel. No
//! optional feature of an adapter is needed, and a bad size or a driver's failure is an error, not
//! a panic.
//! Does not: know about windows, decide which chunks exist, read a clock or start a thread.
//!
//! Each module uses only those above it:
//!
//! | module | holds |
//! |---|---|
//! | `frame`, `quality`, `model`, `error` | What a caller asks for, and what it is told |
//! | `dynamic_scale` | The render scale that holds a frame rate |
//! | `adaptation` | The daylight at the eye, and the exposure that follows from it |
//! | `constants` | The numbers that Rust and WGSL share |
//! | `foliage` | The meshes of plants, and the atlas of their leaves and impostors |
//! | `cull` | What is visible, as plain data |
//! | `gpu` | The device, and all that lives on it |
//! | `offscreen` | A target with no window, and reading it back |
//! | `settings` | What the user may choose, and the defaults for each kind of device |
//! | `passes` | The passes of a frame, in order, each with its pipelines |
//! | `renderer` | One frame: plan the passes, upload, encode and submit |

mod frame;

mod quality;

mod model;

mod error;

mod dynamic_scale;

mod adaptation;

mod constants;

mod foliage;

mod cull;

mod gpu;

mod offscreen;

mod settings;

mod passes;

mod renderer;

pub use dynamic_scale::DynamicScale;
pub use error::RenderError;
pub use frame::{BrushPreview, BrushShape, Camera, Frame, FrameStats, Overlay};
#[cfg(not(target_family = "wasm"))]
pub use gpu::adapters::list_adapters;
pub use gpu::adapters::{AdapterInfo, DeviceKind, GpuChoice};
pub use gpu::device::{Fence, Gpu};
pub use gpu::timer::GpuTimes;
pub use model::Model;
pub use offscreen::Offscreen;
pub use quality::Quality;
pub use renderer::Renderer;
pub use settings::{Culling, RenderSettings};
