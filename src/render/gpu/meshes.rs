//! Uploads and frees meshes, chunks and the model alike, and keeps the table of where they are.

use super::device::Gpu;
use super::pool::{Allocation, BufferPool};
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Vertex, VertexExtras};
use crate::render::cull::far_land::SurfaceSamples;
use crate::render::cull::items::{Address, ItemId, MeshRecord, MeshTable, Placement};
use crate::render::cull::patches::{ChunkPlants, PlantInstance};
use crate::render::cull::water::ChunkWater;
use crate::render::model::Model;
use crate::stream::{Draw, MeshId};
use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use wgpu::{BufferUsages, IndexFormat};

/// A vertex as the GPU holds it: a chunk's or a model's, then its extras.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct TerrainVertex {
    packed: PackedVertex,
    extras: VertexExtras,
}

type PackedVertex = [u8; size_of::<Vertex>()];

/// Pairs each vertex with its extras, which are zero where there are none.
fn interleave(vertices: &[impl Pod], extras: &[VertexExtras]) -> Vec<TerrainVertex> {
    let extras = extras.iter().copied().chain(std::iter::repeat(VertexExtras::default()));
    let vertices = bytemuck::cast_slice::<_, PackedVertex>(vertices).iter();
    vertices.zip(extras).map(|(&packed, extras)| TerrainVertex { packed, extras }).collect()
}

/// What one mesh holds of each pool.
#[derive(Default)]
struct Allocations {
    vertices: Option<Allocation>,
    indices: Option<Allocation>,
    plants: Option<Allocation>,
}

/// Every mesh that the renderer holds.
pub struct Meshes {
    pub table: MeshTable,
    pub vertices: BufferPool,
    /// Its element is one 32-bit index, or two of 16 bits.
    pub indices: BufferPool,
    pub plants: BufferPool,
    allocations: FxHashMap<ItemId, Allocations>,
    /// The line lists that were made for the wire overlay.
    edges: FxHashMap<ItemId, Allocation>,
    model: Model,
}

impl Meshes {
    pub fn new() -> Self {
        Self {
            table: MeshTable::default(),
            vertices: BufferPool::new("vertices", BufferUsages::VERTEX, size_of::<TerrainVertex>()),
            indices: BufferPool::new("indices", BufferUsages::INDEX, size_of::<u32>()),
            plants: BufferPool::new("plants", BufferUsages::VERTEX, size_of::<PlantInstance>()),
            allocations: FxHashMap::default(),
            edges: FxHashMap::default(),
            model: Model::default(),
        }
    }

    /// The GPU memory held, used or not.
    pub fn bytes(&self) -> u64 {
        self.vertices.bytes() + self.indices.bytes() + self.plants.bytes()
    }

    pub fn add(&mut self, gpu: &Gpu, id: MeshId, mesh: &ChunkMesh) {
        // Sky visibility changes slowly over a chunk, so a sample of the vertices is enough.
        const STRIDE: usize = 16;
        let greatest = mesh.vertices().iter().step_by(STRIDE).map(|v| v.attributes[1]).max();
        let (id, placement) = (ItemId::Chunk(id), Placement::Chunk(mesh.key(), mesh.cell));
        let vertices = interleave(mesh.vertices(), mesh.extras());
        let record = self.upload(gpu, id, placement, mesh.bounds(), &vertices, mesh.indices());

        let (mut plants, instances) = ChunkPlants::of(mesh);
        let allocation = self.plants.upload(gpu, bytemuck::cast_slice(&instances));
        plants.instances = address(allocation.as_ref(), 1);
        self.allocations.entry(id).or_default().plants = allocation;
        let sky_visibility = f32::from(greatest.unwrap_or(0)) / 255.0;
        let record = MeshRecord {
            samples: SurfaceSamples::of(mesh),
            part_ends: mesh.part_ends,
            sky_visibility,
            plants,
            water: ChunkWater::of(mesh),
            ..record
        };
        self.table.records.insert(id, record);
    }

    /// Returns the record of a mesh that is all body, under open sky.
    fn upload(
        &mut self,
        gpu: &Gpu,
        id: ItemId,
        placement: Placement,
        bounds: Bounds,
        vertices: &[TerrainVertex],
        indices: &[u32],
    ) -> MeshRecord {
        self.remove(id);
        let index_format = index_format(vertices.len());
        let part_ends = [indices.len() as u32; 4];
        let (indices, triangles) = self.upload_indices(gpu, indices, index_format);
        let allocation = self.vertices.upload(gpu, bytemuck::cast_slice(vertices));
        let vertices = address(allocation.as_ref(), 1);
        self.allocations.insert(id, Allocations { vertices: allocation, indices, plants: None });
        MeshRecord {
            placement,
            bounds,
            vertices,
            index_format,
            triangles: Some(triangles),
            edges: None,
            part_ends,
            sky_visibility: 1.0,
            plants: ChunkPlants::default(),
            samples: SurfaceSamples::default(),
            water: ChunkWater::default(),
        }
    }

    fn upload_indices(
        &mut self,
        gpu: &Gpu,
        indices: &[u32],
        format: IndexFormat,
    ) -> (Option<Allocation>, Address) {
        let allocation = self.indices.upload(gpu, bytemuck::cast_slice(&packed(indices, format)));
        let address =
            address(allocation.as_ref(), if format == IndexFormat::Uint16 { 2 } else { 1 });
        (allocation, address)
    }

    pub fn remove(&mut self, id: ItemId) {
        let Some(Allocations { vertices, indices, plants }) = self.allocations.remove(&id) else {
            return;
        };
        self.table.records.remove(&id);
        vertices.into_iter().for_each(|it| self.vertices.free(it));
        indices.into_iter().chain(self.edges.remove(&id)).for_each(|it| self.indices.free(it));
        plants.into_iter().for_each(|it| self.plants.free(it));
    }

    pub fn set_model(&mut self, gpu: &Gpu, mut model: Model) {
        (0..self.table.model_parts).for_each(|i| self.remove(ItemId::Model(i)));
        self.table.model_parts = model.parts.len();
        for (i, part) in model.parts.iter_mut().enumerate() {
            // Only the indices are needed again, for the wire overlay.
            let vertices = interleave(&std::mem::take(&mut part.vertices), &[]);
            let (id, placement) = (ItemId::Model(i), Placement::Model(model.origin));
            let mut record = self.upload(gpu, id, placement, part.bounds, &vertices, &part.indices);
            if part.is_wire {
                record.edges = record.triangles.take();
                record.part_ends = record.part_ends.map(|end| end / 2);
            }
            self.table.records.insert(id, record);
        }
        self.model = model;
    }

    /// Uploads a line list for each drawn mesh that lacks one. Unlike the line polygon mode, that
    /// works on every adapter.
    pub fn add_edges(&mut self, gpu: &Gpu, draws: &[Draw]) {
        let model = std::mem::take(&mut self.model);
        let chunks = draws.iter().map(|draw| (ItemId::Chunk(draw.id), draw.mesh.indices()));
        let parts = model.parts.iter().enumerate().map(|(i, p)| (ItemId::Model(i), &p.indices[..]));
        for (id, indices) in chunks.chain(parts.filter(|_| !model.has_wire())) {
            let Some(record) = self.table.records.get(&id).filter(|it| it.edges.is_none()) else {
                continue;
            };
            let triangles = indices.as_chunks().0.iter();
            let ends: Vec<u32> = triangles.flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect();
            let (allocation, address) = self.upload_indices(gpu, &ends, record.index_format);
            self.edges.extend(allocation.map(|allocation| (id, allocation)));
            self.table.records.entry(id).and_modify(|record| record.edges = Some(address));
        }
        self.model = model;
    }

    pub fn drop_edges(&mut self) {
        for (id, allocation) in self.edges.drain() {
            self.indices.free(allocation);
            self.table.records.entry(id).and_modify(|record| record.edges = None);
        }
    }
}

/// Where an allocation starts, in vertices, indices or instances. One element of its pool holds
/// `per_element` of those.
fn address(allocation: Option<&Allocation>, per_element: u32) -> Address {
    let start = |it: &Allocation| Address { page: it.page, first: it.elements.start * per_element };
    allocation.map(start).unwrap_or_default()
}

/// The narrowest format for a mesh. WebGL2 reads the highest index of a format as a restart.
pub fn index_format(vertex_count: usize) -> IndexFormat {
    if vertex_count <= u16::MAX.into() { IndexFormat::Uint16 } else { IndexFormat::Uint32 }
}

/// Indices in a format, padded to whole 32-bit words.
pub fn packed(indices: &[u32], format: IndexFormat) -> Cow<'_, [u32]> {
    if format == IndexFormat::Uint32 {
        return indices.into();
    }
    let (pairs, rest) = indices.as_chunks();
    pairs.iter().map(|&[low, high]| low | high << 16).chain(rest.iter().copied()).collect()
}
