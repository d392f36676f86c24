//! The meshes that are on the GPU, and where each lies from the eye in this frame.

use super::Gpu;
use super::model::Model;
use super::pool::{ALIGNMENT, Block, Pool};
use super::view::Extent;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Instance, Vertex};
use crate::stream::{Draw, MeshId};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, Vec3};
use rustc_hash::FxHashMap;
use std::ops::Range;

const INDEX_BYTES: u32 = size_of::<u32>() as u32;

/// Names a chunk's mesh or a part of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum PieceId {
    Chunk(MeshId),
    Model(usize),
}

/// Tells the vertex shader where a piece is. See `LandVertex` in shaders/vertex.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Placement {
    corner: IVec3,
    level: u8,
    zone: u8,
    is_model: u16,
    eye: Vec3,
    cell: f32,
}

/// Some runs of one page's indices. Any may be empty.
#[derive(Clone, Default)]
pub(super) struct Indices {
    pub page: usize,
    pub runs: [Range<u32>; 4],
}

impl Indices {
    /// Places runs that are counted from `skipped` bytes into a block.
    fn new(block: &Block, skipped: u32, runs: [Range<u32>; 4]) -> Self {
        let first = (block.bytes.start + skipped) / INDEX_BYTES;
        Self { page: block.page, runs: runs.map(|run| first + run.start..first + run.end) }
    }

    pub fn count(&self) -> usize {
        self.runs.iter().map(|run| run.len()).sum()
    }
}

/// A chunk, or a part of the model, that this frame may draw.
pub(super) struct Piece<'a> {
    pub id: PieceId,
    pub placement: Placement,
    pub extent: Extent,
    /// From the eye to the nearest part of it.
    pub distance: f32,
    /// The page of the pool that holds its vertices, and the first of them.
    pub page: usize,
    pub base_vertex: i32,
    pub triangles: Indices,
    /// None unless the wire overlay is on.
    pub edges: Indices,
    /// The most sky that any part of it sees, from 0 to 1.
    pub sky: f32,
    pub plants: &'a [Instance],
    /// What the plants are measured from.
    pub origin: Vec3,
}

impl Piece<'_> {
    pub fn triangle_count(&self) -> usize {
        self.triangles.count() / 3
    }
}

struct Resident {
    block: Block,
    vertex_count: u32,
    sky: f32,
    edges: Option<Block>,
}

/// Every mesh that the renderer holds.
#[derive(Default)]
pub(super) struct Meshes {
    pub pool: Pool,
    resident: FxHashMap<PieceId, Resident>,
    model: Model,
    has_edges: bool,
}

impl Meshes {
    pub fn add(&mut self, gpu: &Gpu, id: MeshId, mesh: &ChunkMesh) {
        // Open sky changes slowly over a chunk, so a few vertices tell.
        const SKY_STRIDE: usize = 16;
        let sky = mesh.vertices().iter().step_by(SKY_STRIDE).map(|v| v.attributes[1]).max();
        let sky = f32::from(sky.unwrap_or(0)) / 255.0;
        let vertices = bytemuck::cast_slice::<Vertex, u8>(mesh.vertices());
        self.store(gpu, PieceId::Chunk(id), vertices, mesh.indices(), sky);
    }

    fn store(&mut self, gpu: &Gpu, id: PieceId, vertices: &[u8], indices: &[u32], sky: f32) {
        self.remove(id);
        let block = self.pool.store(gpu, vertices, indices);
        let vertex_count = vertices.len() as u32 / ALIGNMENT;
        self.resident.insert(id, Resident { block, vertex_count, sky, edges: None });
    }

    pub fn remove(&mut self, id: PieceId) {
        let Some(Resident { block, edges, .. }) = self.resident.remove(&id) else { return };
        edges.into_iter().chain([block]).for_each(|block| self.pool.free(block));
    }

    pub fn set_model(&mut self, gpu: &Gpu, mut model: Model) {
        (0..self.model.parts.len()).for_each(|i| self.remove(PieceId::Model(i)));
        for (i, part) in model.parts.iter_mut().enumerate() {
            // Only the indices are needed again, for the wire overlay.
            let vertices = std::mem::take(&mut part.vertices);
            self.store(gpu, PieceId::Model(i), bytemuck::cast_slice(&vertices), &part.indices, 1.0);
        }
        self.model = model;
    }

    /// Gives everything drawn a list of its edges. Unlike line mode, that works on every adapter.
    pub fn add_edges(&mut self, gpu: &Gpu, draws: &[Draw]) {
        self.has_edges = true;
        let has_model_wire = self.model.has_wire();
        let chunks = draws.iter().map(|draw| (PieceId::Chunk(draw.id), draw.mesh.indices()));
        let parts =
            self.model.parts.iter().enumerate().map(|(i, p)| (PieceId::Model(i), &p.indices[..]));
        for (id, indices) in chunks.chain(parts.filter(|_| !has_model_wire)) {
            let Some(resident) = self.resident.get_mut(&id) else { continue };
            resident.edges.get_or_insert_with(|| {
                let triangles = indices.as_chunks().0.iter();
                let ends: Vec<u32> = triangles.flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect();
                self.pool.store(gpu, &[], &ends)
            });
        }
    }

    pub fn drop_edges(&mut self) {
        if std::mem::take(&mut self.has_edges) {
            let edges = self.resident.values_mut().filter_map(|resident| resident.edges.take());
            edges.for_each(|block| self.pool.free(block));
        }
    }

    /// The draws and the model, nearest first, so that hidden pixels are never shaded.
    pub fn pieces<'a>(&self, draws: &'a [Draw], eye: DVec3) -> Vec<Piece<'a>> {
        let chunks = draws.iter().filter_map(|draw| {
            let mesh = &draw.mesh;
            let mut ranges = mesh.index_ranges(draw.seams);
            let runs = std::array::from_fn(|_| ranges.next().unwrap_or_default());
            let placement = place_chunk(draw, eye)?;
            let extent = Extent::new(mesh.bounds(), eye);
            let piece = self.piece(PieceId::Chunk(draw.id), placement, extent, runs)?;
            let origin = (mesh.origin() - eye).as_vec3();
            Some(Piece { plants: mesh.instances(), origin, ..piece })
        });
        let has_model_wire = self.model.has_wire();
        let from_model = (eye - self.model.origin).as_vec3();
        let placement = Placement { is_model: 1, eye: from_model, cell: 1.0, ..Zeroable::zeroed() };
        let parts = self.model.parts.iter().enumerate().filter_map(|(i, part)| {
            let runs = [0..part.indices.len() as u32, 0..0, 0..0, 0..0];
            let mut piece =
                self.piece(PieceId::Model(i), placement, Extent::new(part.bounds, eye), runs)?;
            if has_model_wire {
                piece.edges = if part.is_wire {
                    std::mem::take(&mut piece.triangles)
                } else {
                    Indices::default()
                };
            }
            Some(piece)
        });
        let mut pieces: Vec<_> = chunks.chain(parts).collect();
        pieces.sort_by_cached_key(|piece| piece.distance.to_bits());
        pieces
    }

    fn piece(
        &self,
        id: PieceId,
        placement: Placement,
        extent: Extent,
        runs: [Range<u32>; 4],
    ) -> Option<Piece<'static>> {
        let Resident { block, vertex_count, sky, edges } = self.resident.get(&id)?;
        let edge_runs = runs.clone().map(|run| 2 * run.start..2 * run.end);
        Some(Piece {
            id,
            placement,
            extent,
            distance: extent.distance_to(Vec3::ZERO),
            page: block.page,
            base_vertex: (block.bytes.start / ALIGNMENT) as i32,
            triangles: Indices::new(block, vertex_count * ALIGNMENT, runs),
            edges: edges
                .as_ref()
                .map(|edges| Indices::new(edges, 0, edge_runs))
                .unwrap_or_default(),
            sky: *sky,
            plants: &[],
            origin: Vec3::ZERO,
        })
    }
}

/// `None` for a chunk over 2³¹ cells away, which is more than twice the longest view.
fn place_chunk(draw: &Draw, eye: DVec3) -> Option<Placement> {
    let key = draw.mesh.key();
    let cell = draw.mesh.cell;
    let eye_in_cells = eye / cell;
    let side = CHUNK_CELLS << key.level;
    let corner = (key.index * side).saturating_sub(eye_in_cells.floor().as_i64vec3());
    IVec3::try_from(corner.saturating_add(glam::I64Vec3::splat(side))).ok()?;
    Some(Placement {
        corner: corner.try_into().ok()?,
        level: key.level,
        zone: draw.zone.min(u8::MAX.into()) as u8,
        is_model: 0,
        eye: (eye_in_cells - eye_in_cells.floor()).as_vec3(),
        cell: cell as f32,
    })
}
