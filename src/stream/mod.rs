//! Keeps the land around a moving eye meshed.

mod host;

pub use host::{Decorator, Draw, MeshId, MeshSink};
