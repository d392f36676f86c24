//! Which meshes the sink holds, where the others are, and how much memory they all take.
//!
//! ```text
//!  job, or cache --> NonResidentMesh --upload--> ResidentMesh (in a clipmap)
//!                                                     |
//!  cache, or deferred free <-- NonResidentMesh <--evict
//! ```
//!
//! A mesh that a point of interest holds is a [`PinnedMesh`]. It takes memory, but no place in the sink.
//!
//! Guarantees: each id is added to the sink once and removed once, since a [`ResidentMesh`] cannot
//! be copied, only [`Residency::upload`] makes one, and only eviction takes one apart.
//! Eviction is cheap. The costly part, telling the sink and freeing the memory, is deferred and
//! done one step at a time, so that it can be spread over frames.
//!
//! Does not decide which meshes are wanted, or how much memory they may take.

mod cache;
mod content;

pub(super) use content::{Content, NonResidentMesh};

use super::events::Announcer;
use super::host::{LandId, MeshId, MeshSink};
use crate::mesh::ChunkMesh;
use cache::Cache;
use glam::I64Vec3;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// A mesh that the sink holds. It must be evicted rather than dropped, or the sink would keep it.
#[derive(Debug)]
pub(super) struct ResidentMesh {
    id: MeshId,
    mesh: NonResidentMesh,
}

impl ResidentMesh {
    pub fn id(&self) -> MeshId {
        self.id
    }

    pub fn mesh(&self) -> &NonResidentMesh {
        &self.mesh
    }
}

/// A mesh that a point of interest holds. It must be unpinned rather than dropped, or its bytes
/// would count for ever.
#[derive(Debug)]
pub(super) struct PinnedMesh(ResidentMesh);

impl PinnedMesh {
    pub fn id(&self) -> MeshId {
        self.0.id
    }

    pub fn mesh(&self) -> &NonResidentMesh {
        &self.0.mesh
    }
}

/// The account of what the sink holds.
#[derive(Default)]
struct SinkLedger {
    /// The meshes that it holds, with those that it is yet to be told to remove.
    held: FxHashMap<MeshId, Arc<ChunkMesh>>,
    /// Bytes of the meshes that were uploaded and not evicted.
    resident_bytes: usize,
    /// Ids that it is yet to be told to remove.
    removals: VecDeque<MeshId>,
}

impl SinkLedger {
    fn add(&mut self, mesh: NonResidentMesh, sink: &mut dyn MeshSink) -> ResidentMesh {
        let id = MeshId::next();
        sink.add(id, mesh.data());
        self.held.insert(id, mesh.data().clone());
        self.resident_bytes += mesh.bytes();
        ResidentMesh { id, mesh }
    }

    fn evict(&mut self, ResidentMesh { id, mesh }: ResidentMesh) -> NonResidentMesh {
        self.resident_bytes -= mesh.bytes();
        self.removals.push_back(id);
        mesh
    }
}

#[derive(Default)]
pub(super) struct Residency {
    pub cache: Cache,
    pub announcer: Announcer,
    ledger: SinkLedger,
    pinned_bytes: usize,
    /// Meshes of no further use, which [`clean_up_one`](Self::clean_up_one) will give up.
    deferred_frees: Vec<NonResidentMesh>,
    deferred_bytes: usize,
}

impl Residency {
    pub fn meshes_in_sink(&self) -> impl ExactSizeIterator<Item = (MeshId, &Arc<ChunkMesh>)> {
        self.ledger.held.iter().map(|(&id, mesh)| (id, mesh))
    }

    /// Bytes of the meshes in use: those that are resident or pinned.
    pub fn resident_bytes(&self) -> usize {
        self.ledger.resident_bytes + self.pinned_bytes
    }

    pub fn pinned_bytes(&self) -> usize {
        self.pinned_bytes
    }

    /// Bytes that are resident, cached or not yet freed.
    pub fn total_bytes(&self) -> usize {
        self.resident_bytes() + self.deferred_bytes + self.cache.bytes()
    }

    /// Adds a chunk's mesh, if it has one, to the sink under a new id.
    pub fn upload(
        &mut self,
        content: Content<NonResidentMesh>,
        sink: &mut dyn MeshSink,
    ) -> Content<ResidentMesh> {
        content.map(|mesh| self.ledger.add(mesh, sink))
    }

    /// Counts a chunk's mesh, if it has one, as held by a point of interest under a new id.
    pub fn pin(&mut self, content: Content<NonResidentMesh>) -> Content<PinnedMesh> {
        self.pinned_bytes += content.bytes();
        content.map(|mesh| PinnedMesh(ResidentMesh { id: MeshId::next(), mesh }))
    }

    pub fn unpin(&mut self, content: Content<PinnedMesh>) -> Content<NonResidentMesh> {
        let content = content.map(|PinnedMesh(it)| it.mesh);
        self.pinned_bytes -= content.bytes();
        content
    }

    /// Queues the removal of a chunk's mesh from the sink, and then the freeing of its memory.
    pub fn evict_and_free(&mut self, content: Content<ResidentMesh>) {
        let content = content.map(|mesh| self.ledger.evict(mesh));
        self.free(content);
    }

    /// Queues the removal of some children of one slot from the sink, and caches them.
    pub fn evict_to_cache(
        &mut self,
        land: LandId,
        level: u8,
        slot: I64Vec3,
        children: impl Iterator<Item = (usize, Content<ResidentMesh>)>,
    ) {
        let evicted = children.map(|(child, it)| (child, it.map(|mesh| self.ledger.evict(mesh))));
        self.cache.put_siblings(land, level, slot, evicted);
    }

    /// Queues the freeing of a chunk's mesh, if it has one.
    pub fn free(&mut self, content: Content<NonResidentMesh>) {
        self.deferred_bytes += content.bytes();
        self.deferred_frees.extend(content.into_mesh());
    }

    /// Whether nothing waits to be removed or freed, with a cache of at most `cache_limit` bytes.
    pub fn is_clean(&self, cache_limit: usize) -> bool {
        self.ledger.removals.is_empty()
            && self.deferred_frees.is_empty()
            && self.cache.bytes() <= cache_limit
    }

    /// Does one piece of deferred work: a removal from the sink, a free, or trimming the cache.
    /// Meshes to free go to `drop_mesh`, and no longer count. Returns whether there was any work.
    pub fn clean_up_one(
        &mut self,
        cache_limit: usize,
        sink: &mut dyn MeshSink,
        drop_mesh: &mut dyn FnMut(NonResidentMesh),
    ) -> bool {
        // Removals go first: a mesh is not really freed while the sink holds it.
        if let Some(id) = self.ledger.removals.pop_front() {
            self.announcer.hide(id, sink);
            sink.remove(id);
            self.ledger.held.remove(&id);
        } else if let Some(mesh) = self.deferred_frees.pop() {
            self.deferred_bytes -= mesh.bytes();
            drop_mesh(mesh);
        } else if self.cache.bytes() > cache_limit
            && let Some(oldest) = self.cache.take_oldest()
        {
            oldest.for_each(drop_mesh);
        } else {
            return false;
        }
        true
    }
}
