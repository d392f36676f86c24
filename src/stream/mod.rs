//! Keeps the land around a moving eye meshed, out to the horizon, as a clipmap of LOD rings.
//!
//! Guarantees, in every frame and not only once settled:
//! - Each place is drawn once, at one LOD, and the drawn surface has no crack. The exception is
//!   after a start or a jump beyond loaded land, until the coarsest LOD arrives. It comes first.
//! - A frame shows one revision of the land, never old chunks beside new ones.
//! - Overload costs detail, not time: an update keeps to its budget.
//! - Memory stays within its limit. Far detail is given up for that, and a [`Notice`] says so.
//!
//! Points of interest keep small boxes at full detail besides, wherever the eye is, or with no eye.
//!
//! Unless a limit is met, what is drawn once settled depends on the eye alone.
//! Does not cull, draw, or know what a density is made of.
//!
//! ```
//! use farfield::glam::DVec3;
//! use farfield::stream::{Land, Settings, Streamer};
//!
//! let ground = |at: DVec3| 4.0 * (at.x / 20.0).sin() - at.y;
//! let mut settings = Settings::default();
//! (settings.view, settings.detail) = (100.0, 2);
//! let mut streamer = Streamer::new(Land::new(ground), settings)?;
//!
//! // An engine does this once a frame, with a sink that uploads and frees meshes.
//! while !streamer.is_settled() {
//!     streamer.update(DVec3::new(0.0, 10.0, 0.0), DVec3::NEG_Z, &mut ());
//! #   std::thread::sleep(std::time::Duration::from_millis(2));
//! }
//! let triangles = streamer.draws().iter().map(|draw| draw.mesh.triangle_count(draw.seams));
//! assert!(triangles.sum::<usize>() > 0 && !streamer.has_hole());
//! # Ok::<(), farfield::lattice::LimitError>(())
//! ```

// Each module uses only those above it.

// What the host gives and gets.
mod host;

mod settings;

mod report;

// Boxes and masks of chunks.
mod region;

// Events for a retained scene.
mod events;

// Which meshes the sink holds; the cache; deferred frees.
mod residency;

// The memory budget, and the LOD budget with its layouts.
mod budget;

// Requests, priorities and the worker pool.
mod jobs;

// One land's LOD levels, its edits and its draw set.
mod clipmap;

// Workers in another address space.
mod remote;

// Replacing one clipmap with another.
mod swap;

// Checks for holes and cracks.
mod audit;

// Every decision, with no thread and no clock.
mod scheduler;

// The scheduler, with threads and a clock.
mod streamer;

#[cfg(test)]
mod simulation;

pub use clipmap::{Shift, WrappingArray};
pub use host::{Decorator, Draw, Event, Land, MeshId, MeshSink, Revision, Swap};
pub use jobs::Task;
pub(crate) use remote::answer_batch;
pub use remote::{RemotePool, WorkerCommand, WorkerId};
pub use report::{Limit, Notice, Shortfall, Stats, Timing};
pub use settings::{MEGABYTE, Settings};
pub use streamer::Streamer;
