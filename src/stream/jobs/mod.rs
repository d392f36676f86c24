//! Meshing jobs: what one is, its priority, which are outstanding, and the pool that runs them.
//!
//! Guarantees: a job carries all that it needs, so it can run on any thread, at any time.
//! Does not know which chunks are wanted.

mod pool;
mod priority;
mod requests;

pub use pool::Task;
pub(super) use pool::{MAX_QUEUED, WorkerPool};
pub(super) use priority::{Priority, Urgency, Viewpoint};
pub(super) use requests::OpenRequests;

use super::host::{Land, LandId};
use super::report::Notice;
use super::residency::{Content, NonResidentMesh};
use crate::lattice::ChunkKey;
use crate::mesh::{Effort, Mesher, Normals};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// All that decides a chunk's mesh, besides its key.
#[derive(Debug)]
pub(super) struct MeshParams {
    pub land: Land,
    pub cell: f64,
    pub normals: Normals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum RequestKind {
    /// The chunk is missing from its clipmap.
    Load,
    /// An edit touches the chunk, and cannot show until the chunk is meshed with the new land.
    Remesh,
}

/// A chunk that a clipmap asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub land: LandId,
    pub key: ChunkKey,
    pub kind: RequestKind,
}

#[derive(Debug)]
pub(super) struct MeshJob {
    pub request: Request,
    /// Tells this job from an earlier one for an equal request, which may predate an edit.
    pub ticket: u64,
    pub params: Arc<MeshParams>,
    /// Whether to look for an [`EmptyAncestor`] too. Remote workers do not.
    pub is_scout: bool,
}

/// A box of roots that holds no surface at any LOD.
#[derive(Debug)]
pub(super) struct EmptyAncestor {
    pub key: ChunkKey,
    pub root_level: u8,
    /// The land that this is true of.
    pub params: Arc<MeshParams>,
}

/// How many of a root's ancestors its job may try to prove empty.
const SCOUTED_LEVELS: usize = 3;

/// What comes back for a job, whether it ran or not.
#[derive(Debug)]
pub(super) struct Reply {
    pub request: Request,
    pub ticket: u64,
    /// `None` if the job never ran, or its result was discarded.
    pub result: Option<JobResult>,
    /// The size of a result that there was no memory for, or else 0.
    pub discarded_bytes: usize,
    pub empty_ancestor: Option<Box<EmptyAncestor>>,
}

#[derive(Debug)]
pub(super) struct JobResult {
    pub content: Content<NonResidentMesh>,
    pub effort: Effort,
    pub notice: Option<Box<Notice>>,
}

impl Reply {
    pub fn bytes(&self) -> usize {
        self.result.as_ref().map_or(0, |result| result.content.bytes())
    }

    /// Frees the result, and keeps only its size.
    pub fn discard(self) -> Self {
        Self { discarded_bytes: self.bytes(), result: None, ..self }
    }
}

thread_local! {
    /// Each thread that runs jobs keeps its buffers, also if it belongs to the host's pool.
    static MESHER: Cell<Option<Box<Mesher>>> = const { Cell::new(None) };
}

impl MeshJob {
    pub fn run(self) -> Reply {
        let result = self.params.run(self.request.key);
        let may_scout = self.is_scout && result.effort == Effort::Proved;
        let empty_ancestor = may_scout.then(|| self.scout()).flatten();
        Reply { result: Some(result), empty_ancestor, ..self.decline() }
    }

    /// The largest ancestor of the chunk that the density's bounds prove empty.
    fn scout(&self) -> Option<Box<EmptyAncestor>> {
        let (root, MeshParams { land, cell, .. }) = (self.request.key, &*self.params);
        let is_empty = |key: &ChunkKey| {
            let has_one_sign = || land.density.bounds(key.bounds(*cell)).has_one_sign();
            catch_unwind(AssertUnwindSafe(has_one_sign)).unwrap_or(false)
        };
        let ancestors = std::iter::successors(Some(root.parent()), |key| Some(key.parent()));
        let key = ancestors.take(SCOUTED_LEVELS).take_while(is_empty).last()?;
        Some(Box::new(EmptyAncestor { key, root_level: root.level, params: self.params.clone() }))
    }

    /// Sends the job back without running it.
    pub fn decline(self) -> Reply {
        Reply {
            request: self.request,
            ticket: self.ticket,
            result: None,
            discarded_bytes: 0,
            empty_ancestor: None,
        }
    }
}

impl MeshParams {
    /// Meshes a chunk. A panic in the density or the decorator fails this chunk alone.
    pub fn run(&self, chunk: ChunkKey) -> JobResult {
        let _span = tracing::trace_span!("job", %chunk).entered();
        catch_unwind(AssertUnwindSafe(|| self.mesh(chunk))).unwrap_or_else(|panic| JobResult {
            content: Content::Failed,
            effort: Effort::Sampled,
            notice: Some(Box::new(Notice::Panic { chunk, message: panic_message(&*panic) })),
        })
    }

    fn mesh(&self, key: ChunkKey) -> JobResult {
        let Self { land, cell, normals } = self;
        // Taking the mesher out means that a panic drops it, with its half-written buffers.
        let mut mesher = MESHER.take().unwrap_or_default();
        let meshed = mesher.chunk(&*land.density, key, *cell, *normals);
        MESHER.set(Some(mesher));
        let content = match meshed.mesh {
            Some(mut mesh) => {
                if let Some(decorator) = &land.decorator {
                    tracing::trace_span!("decorate").in_scope(|| decorator.decorate(&mut mesh));
                }
                Content::Mesh(NonResidentMesh::new(mesh))
            }
            None if meshed.effort == Effort::Proved => Content::ProvedEmpty,
            None => Content::SampledEmpty,
        };
        let notice = meshed.nan_at.map(|at| Box::new(Notice::NotANumber { at }));
        JobResult { content, effort: meshed.effort, notice }
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}
