//! What passes between the streamer and the engine that hosts it.

use crate::codec::Encoder;
use crate::density::Density;
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Seams};
use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The handle of a resident mesh, from when it is added to the sink until it is removed.
///
/// An id never names another mesh, so streamers may share a sink. Dropping a streamer removes
/// nothing from its sink.
#[doc(alias = "handle")]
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

/// Uploads and frees meshes as they become resident and are evicted.
///
/// Time spent here counts against the frame's budget.
#[doc(alias("residency", "upload"))]
pub trait MeshSink {
    /// A mesh to upload. It is drawn only once it appears in a [`Draw`].
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>);
    /// A mesh to free. It is no longer drawn.
    fn remove(&mut self, id: MeshId);

    /// A change, for a host that keeps a scene rather than reading the draw set in every frame.
    /// By default it is ignored.
    fn on_event(&mut self, event: Event<'_>) {
        let _ = event;
    }
}

/// A change to what is drawn, or to what the points of interest hold.
///
/// After an update, the events so far add up to [`draws`](super::Streamer::draws) and
/// [`interest_meshes`](super::Streamer::interest_meshes). Apply all of an update's events before
/// the next frame is drawn, or cracks will show. A change of [`Draw::zone`] alone gives no event.
#[doc(alias("retained mode", "scene graph", "diff"))]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A mesh that was added to the sink is now drawn.
    Shown(&'a Draw),
    /// A shown mesh now needs other transition strips.
    #[doc(alias = "transition faces")]
    SeamsChanged(&'a Draw),
    /// A mesh is no longer drawn. It may be shown again, until it is removed from the sink. A shown
    /// mesh is always hidden before it is removed.
    Hidden(MeshId),
    /// An LOD 0 mesh of a point of interest is ready, such as to collide with. Its triangles are
    /// those with `Seams::default()`. Its id is never added to the sink, and differs from that of
    /// any draw of the same chunk.
    #[doc(alias = "collider")]
    Loaded(MeshId, &'a Arc<ChunkMesh>),
    /// A loaded mesh is no longer near any point, or is outdated.
    Unloaded(MeshId),
}

/// For a host that reads meshes straight from each [`Draw`].
impl MeshSink for () {
    fn add(&mut self, _: MeshId, _: &Arc<ChunkMesh>) {}
    fn remove(&mut self, _: MeshId) {}
}

/// One entry of the draw set: a mesh to draw in this frame.
#[doc(alias = "draw set")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// The id that the mesh was added under.
    pub id: MeshId,
    /// The mesh itself.
    pub mesh: Arc<ChunkMesh>,
    /// Which of its transition strips to draw with it.
    pub seams: Seams,
    /// How many slots lie between it and the centre of its LOD level's array.
    pub zone: u32,
}

/// A post-process for meshes: it runs on a worker, to fill vertex attributes and scatter instances.
#[doc(alias("post-process", "scatter", "bake"))]
pub trait Decorator: Send + Sync {
    /// Decorates a mesh that has at least one triangle.
    fn decorate(&self, mesh: &mut ChunkMesh);

    /// Where decorations may differ once the density has changed within `changed`, on chunks
    /// whose samples are `spacing` metres apart. The chunks there are remeshed too.
    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        let _ = spacing;
        changed
    }
}

/// Two decorators, one after the other.
struct Chain<D>(Arc<dyn Decorator>, D);

impl<D: Decorator> Decorator for Chain<D> {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        self.0.decorate(mesh);
        self.1.decorate(mesh);
    }

    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        self.0.influence(changed, spacing).union(self.1.influence(changed, spacing))
    }
}

/// A closure as a decorator. It reads nothing beyond its mesh.
struct Cook<F>(F);

impl<F: Fn(&mut ChunkMesh) + Send + Sync> Decorator for Cook<F> {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        self.0(mesh);
    }
}

/// The terrain to stream: a density field or SDF, and a decorator for its isosurface.
///
/// It is cheap to clone.
#[doc(alias("terrain", "volume", "SDF"))]
#[derive(Clone)]
pub struct Land {
    pub(super) density: Arc<dyn Density>,
    pub(super) decorator: Option<Arc<dyn Decorator>>,
    /// Set if a remote worker can make the same land from bytes.
    pub(super) encoder: Option<Arc<EncodeLand>>,
}

type EncodeLand = dyn Fn(&mut Encoder<'_>) + Send + Sync;

impl Land {
    /// Land with no decorator. To go on using the density, pass a clone of an `Arc`.
    pub fn new(density: impl Density + 'static) -> Self {
        // An `Arc` is not wrapped again, so that `Arc::ptr_eq` can tell a shared density.
        let shared = (&density as &dyn Any).downcast_ref::<Arc<dyn Density>>().cloned();
        Self {
            density: shared.unwrap_or_else(|| Arc::new(density)),
            decorator: None,
            encoder: None,
        }
    }

    /// This land with `decorator` run on each of its meshes, in place of any that it has.
    #[must_use]
    pub fn with_decorator(self, decorator: impl Decorator + 'static) -> Self {
        Self { decorator: Some(Arc::new(decorator)), encoder: None, ..self }
    }

    /// This land with `decorator` run on each of its meshes, after those that it has.
    ///
    /// It can then no longer go to a [`RemotePool`](super::RemotePool).
    #[doc(alias = "chain")]
    #[must_use]
    pub fn and_decorator(self, decorator: impl Decorator + 'static) -> Self {
        match self.decorator.clone() {
            Some(first) => self.with_decorator(Chain(first, decorator)),
            None => self.with_decorator(decorator),
        }
    }

    /// This land with `cook` run on the worker after its decorators. What that returns for a mesh,
    /// a value and the bytes that it holds, becomes the mesh's [`payload`](ChunkMesh::payload).
    /// It runs at every LOD level, so for a collider return `None` above level 0.
    ///
    /// It can then no longer go to a [`RemotePool`](super::RemotePool).
    #[doc(alias("collider", "cook", "user data"))]
    #[must_use]
    pub fn and_payload<T: Any + Send + Sync>(
        self,
        cook: impl Fn(&ChunkMesh) -> Option<(T, usize)> + Send + Sync + 'static,
    ) -> Self {
        self.and_decorator(Cook(move |mesh: &mut ChunkMesh| {
            if let Some((payload, bytes)) = cook(mesh) {
                mesh.set_payload(payload, bytes);
            }
        }))
    }

    /// This land with `encode` to write it for a remote worker.
    pub(crate) fn with_encoder(
        self,
        encode: impl Fn(&mut Encoder<'_>) + Send + Sync + 'static,
    ) -> Self {
        Self { encoder: Some(Arc::new(encode)), ..self }
    }

    /// The density field, which is positive in rock.
    pub fn density(&self) -> &Arc<dyn Density> {
        &self.density
    }
}

impl fmt::Debug for Land {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Land").field("decorated", &self.decorator.is_some()).finish_non_exhaustive()
    }
}

/// Tells apart the lands that a streamer has loaded. A later one has a greater id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LandId(pub u64);

/// Tells apart the terrains that a streamer has shown. A change of LOD alone leaves it the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Revision {
    /// Changes when other land replaces all that was shown.
    pub land: u64,
    /// Changes when an edit shows.
    pub edits: u64,
}

/// When a hot reload shows: new land loads in a back buffer, and replaces the old in one frame.
#[doc(alias("hot reload", "double buffer"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Swap {
    /// Once it covers the view, with full detail at the eye.
    Sharp,
    /// As soon as its coarsest LOD covers the view. Finer LODs follow. This suits a slider.
    Coarse,
}
