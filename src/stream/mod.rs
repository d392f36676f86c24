//! Keeps the land around a moving eye meshed, out to the horizon.
//!
//! Guarantees, in every frame and not only once settled:
//! - Each place is drawn once, by one level, and the drawn surface has no crack. The exception is
//!   after a start or a jump beyond loaded land, until the coarsest level arrives. It comes first.
//! - A frame shows one revision of the land, never old chunks beside new ones.
//! - Overload costs detail, not time: an update keeps to its budget.
//! - Memory stays within its limit. What that costs is given up from afar, and told in a [`Notice`].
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

// What is said to the host.
mod host;

mod report;

mod settings;

// Where chunks are kept.
mod wrapping_array;

mod region;

mod slot;

mod cache;

mod store;

mod memory;

mod draw_list;

mod level;

// Which chunks to have, in what order, and which to draw.
mod layout;

mod ration;

mod rank;

mod cover;

mod holes;

// How a chunk is asked for, and what it joins.
mod job;

mod orders;

mod patch;

mod tree;

mod stage;

mod notices;

mod scheduler;

// Threads and the clock.
mod pool;

mod streamer;

#[cfg(test)]
mod borders;
#[cfg(test)]
mod simulation;

pub use host::{Decorator, Draw, Land, MeshId, MeshSink, Swap};
pub use pool::Task;
pub use report::{Limit, Notice, Shortfall, Stats, Timing};
pub use settings::{MEGABYTE, Settings};
pub use streamer::Streamer;
pub use wrapping_array::{Shift, WrappingArray};
