//! Measures frame rates and streaming under load, in the frame loop that the window runs.
//!
//! Guarantees: a frame's time runs from its start to the next one's, with the wait for the GPU, and
//! every frame of the path counts. Holes are found by an audit of each frame's draws.
//!
//! ```no_run
//! use farfield::app::bench;
//! use farfield::glam::DVec3;
//!
//! let waves = |p: DVec3| 8.0 * (p.x / 30.0).sin() - p.y;
//! println!("{}", bench::run(waves, &bench::Options::default())?);
//! # Ok::<(), farfield::app::Error>(())
//! ```

// Each part uses only the parts above it.
mod options;

mod heights;

mod course;

mod machine;

mod meter;

mod ramp;

mod pilot;

mod record;

mod report;

mod table;

pub(crate) mod baseline;

mod plot;

pub(crate) mod page;

pub(crate) mod outputs;

mod runner;

pub use options::{Options, PathKind, Target};
pub use report::{ChunkCounts, FrameRate, Percentiles, Report};
pub use runner::run;
pub(crate) use runner::{Finished, Plan};
