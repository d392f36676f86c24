//! The benchmark: drives a session along a camera path, and reports on its frames.
//!
//! Guarantees: a frame's time runs from its start to the next one's, and every frame of the path
//! counts. Where the host can block, a frame waits until the GPU has finished the frame before it.
//! Holes are found by an audit of each frame's draws.
//! Does not: yield to the host while a view settles, before a fixed frame or between laps.

// Each module uses only the modules above it.
mod route;

mod options;

mod route_file;

mod camera_path;

mod meter;

mod burst;

mod ramp;

mod driver;

mod settings;

mod report;

mod table;

mod baseline;

mod page;

mod run;

pub use baseline::{Baseline, Comparison};
pub use camera_path::{CameraPath, PathParams};
pub use meter::{Sample, Snapshot};
pub use options::{DEFAULT_WORLD, Options, PathKind, Target};
pub use page::page;
pub use report::{ChunkCounts, FrameRate, Percentiles, Report};
pub use route::{Route, Waypoint};
pub use run::{Bench, BenchSetup, BenchTool, Finished};
pub use settings::SettingsRecord;
