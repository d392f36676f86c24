//! What meshing a chunk found, in the form that any thread may hold.

use crate::mesh::ChunkMesh;
use std::sync::Arc;

/// What a chunk holds. `M` is [`NonResidentMesh`], or `ResidentMesh` once the sink has it, or
/// `PinnedMesh` in an interest set.
#[derive(Debug)]
#[must_use]
pub(in crate::stream) enum Content<M> {
    /// Range bounds proved that it has no surface at any LOD, so its descendants need no job.
    ProvedEmpty,
    /// Its own samples cross no surface. Finer ones may still find some.
    SampledEmpty,
    /// Its job panicked, or no remote worker could run it.
    Failed,
    Mesh(M),
}

impl<M> Content<M> {
    pub fn mesh(&self) -> Option<&M> {
        if let Self::Mesh(mesh) = self { Some(mesh) } else { None }
    }

    pub fn is_failed(&self) -> bool {
        matches!(self, Self::Failed)
    }

    pub fn as_ref(&self) -> Content<&M> {
        match self {
            Self::ProvedEmpty => Content::ProvedEmpty,
            Self::SampledEmpty => Content::SampledEmpty,
            Self::Failed => Content::Failed,
            Self::Mesh(mesh) => Content::Mesh(mesh),
        }
    }

    pub fn into_mesh(self) -> Option<M> {
        if let Self::Mesh(mesh) = self { Some(mesh) } else { None }
    }

    pub fn map<N>(self, convert: impl FnOnce(M) -> N) -> Content<N> {
        match self {
            Self::ProvedEmpty => Content::ProvedEmpty,
            Self::SampledEmpty => Content::SampledEmpty,
            Self::Failed => Content::Failed,
            Self::Mesh(mesh) => Content::Mesh(convert(mesh)),
        }
    }
}

impl Content<NonResidentMesh> {
    pub fn bytes(&self) -> usize {
        self.mesh().map_or(0, NonResidentMesh::bytes)
    }
}

/// A mesh that is not in use: one that is new from a worker, cached, or waiting to be freed.
#[derive(Debug)]
pub(in crate::stream) struct NonResidentMesh {
    data: Arc<ChunkMesh>,
    /// A copy of the mesh's size, so that counting memory does not read the mesh.
    bytes: usize,
}

impl NonResidentMesh {
    pub fn new(mesh: ChunkMesh) -> Self {
        Self { bytes: mesh.bytes(), data: Arc::new(mesh) }
    }

    /// Another handle to the same mesh. Each is counted in full, since either may outlive the other.
    pub fn share(&self) -> Self {
        Self { data: self.data.clone(), bytes: self.bytes }
    }

    pub fn data(&self) -> &Arc<ChunkMesh> {
        &self.data
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
