//! What passes between the streamer and the engine that hosts it.

use crate::mesh::{ChunkMesh, Seams};
use std::sync::Arc;

/// Names a mesh from when it is added until it is removed. An id never names another mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MeshId(pub(crate) u64);

/// Takes meshes as they come and go. Time spent here counts against the frame's budget.
pub trait MeshSink {
    /// A mesh to upload. It is drawn only once it appears in a [`Draw`].
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>);
    /// A mesh to free. It is no longer drawn.
    fn remove(&mut self, id: MeshId);
}

/// For a host that reads meshes straight from each [`Draw`].
impl MeshSink for () {
    fn add(&mut self, _: MeshId, _: &Arc<ChunkMesh>) {}
    fn remove(&mut self, _: MeshId) {}
}

/// One mesh to draw in this frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// The id that the mesh was added under.
    pub id: MeshId,
    /// The mesh itself.
    pub mesh: Arc<ChunkMesh>,
    /// Which of its transition strips to draw with it.
    pub seams: Seams,
    /// How many slots lie between it and the centre of its level's array.
    pub zone: u32,
}

/// Runs on a worker after meshing, to fill vertex attributes and place instances.
pub trait Decorator: Send + Sync {
    /// Decorates a mesh that has at least one triangle.
    fn decorate(&self, mesh: &mut ChunkMesh);
}
