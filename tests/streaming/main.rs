//! The streamer, as a host sees it.

#[path = "../../src/mesh/audit.rs"]
mod audit;
#[path = "../../src/stream/audit/edges.rs"]
mod edges;

mod bytes;
mod changes;
mod diagram;
mod farm;
mod flight;
mod host;
mod levels;
mod limits;
mod points;
mod remote;
mod retained;
mod rig;
#[cfg(feature = "viewer")]
mod tasks;
mod wrapping_array;
