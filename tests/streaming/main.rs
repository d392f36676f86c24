//! The streamer, as a host sees it.

#[path = "../../src/mesh/audit.rs"]
mod audit;
#[path = "../../src/stream/audit/edges.rs"]
mod edges;

mod changes;
mod diagram;
mod flight;
mod host;
mod levels;
mod limits;
mod rig;
mod wrapping_array;
