//! What passes between the streamer and the engine that hosts it.

use crate::density::Density;
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Seams};
use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Names a mesh from when it is added until it is removed. An id never names another mesh, so
/// streamers may share a sink. One that is dropped removes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MeshId(pub(crate) u64);

impl MeshId {
    pub(crate) fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

impl From<MeshId> for u64 {
    fn from(id: MeshId) -> u64 {
        id.0
    }
}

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

    /// Where decorations may differ once the density has changed within `changed`, on chunks
    /// whose samples are `spacing` metres apart. The chunks there are made again too.
    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        let _ = spacing;
        changed
    }
}

/// What is streamed: a density, and what to put on its surface. It is cheap to clone.
#[derive(Clone)]
pub struct Land {
    pub(super) density: Arc<dyn Density>,
    pub(super) decorator: Option<Arc<dyn Decorator>>,
}

impl Land {
    /// Bare land. To keep a hold on the density, pass a clone of an `Arc`.
    pub fn new(density: impl Density + 'static) -> Self {
        // Not wrapped again, so that two lands can be seen to share it.
        let shared = (&density as &dyn Any).downcast_ref::<Arc<dyn Density>>().cloned();
        Self { density: shared.unwrap_or_else(|| Arc::new(density)), decorator: None }
    }

    /// This land with `decorator` run on each of its meshes.
    #[must_use]
    pub fn with_decorator(self, decorator: impl Decorator + 'static) -> Self {
        Self { decorator: Some(Arc::new(decorator)), ..self }
    }

    /// What says where the rock is.
    pub fn density(&self) -> &Arc<dyn Density> {
        &self.density
    }
}

impl fmt::Debug for Land {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Land").field("decorated", &self.decorator.is_some()).finish_non_exhaustive()
    }
}

/// When new land takes the place of the old. Either way, the whole changes in one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Swap {
    /// Once it covers the view, with full detail at the eye.
    Sharp,
    /// As soon as its coarsest level covers the view. It sharpens after. This suits a slider.
    Coarse,
}
