//! The streamer, as a host sees it.

#[path = "../../src/mesh/audit.rs"]
mod audit;
#[path = "../../src/stream/borders.rs"]
mod borders;

mod changes;
mod flight;
mod host;
mod levels;
mod limits;
mod rig;
mod wrapping_array;
