//! The meshes that are on the GPU, chunks and the model alike, and each frame's draw items.

use super::device::Gpu;
use super::pool::{ALIGNMENT, Allocation, MeshPool};
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, TriangleMesh, Vertex};
use crate::render::cull::items::{DrawItem, IndexRanges, ItemId, ItemInstance};
use crate::render::cull::view::Aabb;
use crate::stream::{Draw, MeshId};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// One mesh in the pool: its vertices, followed by its indices.
struct GpuMesh {
    allocation: Allocation,
    vertex_count: u32,
    /// The greatest of its vertices, from 0 to 1.
    sky_visibility: f32,
    /// Line-list indices, while the wire overlay is on.
    edges: Option<Allocation>,
}

/// Every mesh that the renderer holds.
#[derive(Default)]
pub struct Meshes {
    pub pool: MeshPool,
    resident: FxHashMap<ItemId, GpuMesh>,
    model: Model,
    has_edges: bool,
}

impl Meshes {
    pub fn add(&mut self, gpu: &Gpu, id: MeshId, mesh: &ChunkMesh) {
        // Sky visibility changes slowly over a chunk, so a sample of the vertices is enough.
        const STRIDE: usize = 16;
        let greatest = mesh.vertices().iter().step_by(STRIDE).map(|v| v.attributes[1]).max();
        let sky_visibility = f32::from(greatest.unwrap_or(0)) / 255.0;
        let vertices = bytemuck::cast_slice::<Vertex, u8>(mesh.vertices());
        self.upload(gpu, ItemId::Chunk(id), vertices, mesh.indices(), sky_visibility);
    }

    fn upload(
        &mut self,
        gpu: &Gpu,
        id: ItemId,
        vertices: &[u8],
        indices: &[u32],
        sky_visibility: f32,
    ) {
        self.remove(id);
        let allocation = self.pool.upload(gpu, vertices, indices);
        let vertex_count = vertices.len() as u32 / ALIGNMENT;
        self.resident.insert(id, GpuMesh { allocation, vertex_count, sky_visibility, edges: None });
    }

    pub fn remove(&mut self, id: ItemId) {
        let Some(GpuMesh { allocation, edges, .. }) = self.resident.remove(&id) else { return };
        edges.into_iter().chain([allocation]).for_each(|allocation| self.pool.free(allocation));
    }

    pub fn set_model(&mut self, gpu: &Gpu, mut model: Model) {
        (0..self.model.parts.len()).for_each(|i| self.remove(ItemId::Model(i)));
        for (i, part) in model.parts.iter_mut().enumerate() {
            // Only the indices are needed again, for the wire overlay.
            let vertices = std::mem::take(&mut part.vertices);
            self.upload(gpu, ItemId::Model(i), bytemuck::cast_slice(&vertices), &part.indices, 1.0);
        }
        self.model = model;
    }

    /// Uploads a line list for each drawn mesh that lacks one. Unlike the line polygon mode, that
    /// works on every adapter.
    pub fn add_edges(&mut self, gpu: &Gpu, draws: &[Draw]) {
        self.has_edges = true;
        let has_model_wire = self.model.has_wire();
        let chunks = draws.iter().map(|draw| (ItemId::Chunk(draw.id), draw.mesh.indices()));
        let parts =
            self.model.parts.iter().enumerate().map(|(i, p)| (ItemId::Model(i), &p.indices[..]));
        for (id, indices) in chunks.chain(parts.filter(|_| !has_model_wire)) {
            let Some(mesh) = self.resident.get_mut(&id) else { continue };
            mesh.edges.get_or_insert_with(|| {
                let triangles = indices.as_chunks().0.iter();
                let ends: Vec<u32> = triangles.flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect();
                self.pool.upload(gpu, &[], &ends)
            });
        }
    }

    pub fn drop_edges(&mut self) {
        if std::mem::take(&mut self.has_edges) {
            let edges = self.resident.values_mut().filter_map(|mesh| mesh.edges.take());
            edges.for_each(|allocation| self.pool.free(allocation));
        }
    }

    /// The draw set and the model, sorted front to back so that early-Z skips hidden pixels.
    pub fn items<'a>(&self, draws: &'a [Draw], eye: DVec3) -> Vec<DrawItem<'a>> {
        let chunks = draws.iter().filter_map(|draw| {
            let mesh = &draw.mesh;
            let mut ranges = mesh.index_ranges(draw.seams);
            let ranges = std::array::from_fn(|_| ranges.next().unwrap_or_default());
            let instance = ItemInstance::of_chunk(mesh.key(), draw.zone, mesh.cell, eye)?;
            let aabb = Aabb::new(mesh.bounds(), eye);
            let item = self.item(ItemId::Chunk(draw.id), instance, aabb, ranges)?;
            let origin = (mesh.origin() - eye).as_vec3();
            Some(DrawItem { plants: mesh.instances(), origin, ..item })
        });
        let has_model_wire = self.model.has_wire();
        let instance = ItemInstance::of_model(self.model.origin, eye);
        let parts = self.model.parts.iter().enumerate().filter_map(|(i, part)| {
            let ranges = [0..part.indices.len() as u32, 0..0, 0..0, 0..0];
            let aabb = Aabb::new(part.bounds, eye);
            let mut item = self.item(ItemId::Model(i), instance, aabb, ranges)?;
            if has_model_wire {
                item.edges = if part.is_wire {
                    std::mem::take(&mut item.triangles)
                } else {
                    IndexRanges::default()
                };
            }
            Some(item)
        });
        let mut items: Vec<_> = chunks.chain(parts).collect();
        items.sort_by_cached_key(|item| item.distance.to_bits());
        items
    }

    /// `ranges` count from the mesh's own first index.
    fn item(
        &self,
        id: ItemId,
        instance: ItemInstance,
        aabb: Aabb,
        ranges: [Range<u32>; 4],
    ) -> Option<DrawItem<'static>> {
        let GpuMesh { allocation, vertex_count, sky_visibility, edges } = self.resident.get(&id)?;
        let edge_ranges = ranges.clone().map(|range| 2 * range.start..2 * range.end);
        Some(DrawItem {
            id,
            instance,
            aabb,
            distance: aabb.distance_to(Vec3::ZERO),
            page: allocation.page,
            base_vertex: (allocation.bytes.start / ALIGNMENT) as i32,
            triangles: in_page(allocation, vertex_count * ALIGNMENT, ranges),
            edges: edges.as_ref().map(|edges| in_page(edges, 0, edge_ranges)).unwrap_or_default(),
            sky_visibility: *sky_visibility,
            plants: &[],
            origin: Vec3::ZERO,
        })
    }
}

/// Makes index ranges count from the start of the page, not from `offset` bytes into an allocation.
fn in_page(allocation: &Allocation, offset: u32, ranges: [Range<u32>; 4]) -> IndexRanges {
    let first = (allocation.bytes.start + offset) / size_of::<u32>() as u32;
    let ranges = ranges.map(|range| first + range.start..first + range.end);
    IndexRanges { page: allocation.page, ranges }
}

/// A model is cut into parts of this many indices, to cull them and to fit any buffer limit.
/// It is a whole number of triangles, and of lines.
const PART_INDICES: usize = 6 << 15;

/// Has the size of a chunk's vertex, and its normal at the same offset, so pipelines serve both.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
struct ModelVertex {
    position: Vec3,
    packed_normal: [i16; 2],
}

#[derive(Clone, Debug)]
struct ModelPart {
    bounds: Bounds,
    vertices: Vec<ModelVertex>,
    indices: Vec<u32>,
    /// Whether the indices are the ends of lines, not the corners of triangles.
    is_wire: bool,
}

/// A static mesh to draw with the same look as streamed terrain, such as a heightfield's own grid.
/// It can be built on any thread.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The world position that the vertices of all parts are measured from.
    origin: DVec3,
    parts: Vec<ModelPart>,
}

impl Model {
    /// Packs a mesh. The wire overlay shows `lines`, each two indices into the mesh's positions,
    /// or the edges of its triangles if there are none.
    ///
    /// # Panics
    /// If an index names a position or a normal that the mesh does not have.
    pub fn new(mesh: &TriangleMesh, lines: &[[u32; 2]]) -> Self {
        let origin = mesh.bounds().map_or(DVec3::ZERO, Bounds::centre);
        let lists = [(mesh.triangles.as_flattened(), false), (lines.as_flattened(), true)];
        let parts = lists.into_iter().flat_map(|(indices, is_wire)| {
            indices
                .chunks(PART_INDICES)
                .map(move |indices| ModelPart::new(mesh, origin, indices, is_wire))
        });
        Self { origin, parts: parts.collect() }
    }

    fn has_wire(&self) -> bool {
        self.parts.last().is_some_and(|part| part.is_wire)
    }
}

impl ModelPart {
    fn new(mesh: &TriangleMesh, origin: DVec3, indices: &[u32], is_wire: bool) -> Self {
        let mut bounds = Bounds::around(mesh.positions[indices[0] as usize], 0.0);
        let mut vertices = Vec::new();
        let mut renumbered = FxHashMap::default();
        let renumber = |&old: &u32| {
            *renumbered.entry(old).or_insert_with(|| {
                let position = mesh.positions[old as usize];
                bounds = bounds.union(Bounds::around(position, 0.0));
                let packed_normal = pack_normal(mesh.normals[old as usize]);
                vertices
                    .push(ModelVertex { position: (position - origin).as_vec3(), packed_normal });
                vertices.len() as u32 - 1
            })
        };
        let indices = indices.iter().map(renumber).collect();
        Self { bounds, vertices, indices, is_wire }
    }
}

/// Octahedral encoding: the inverse of [`Vertex::normal`](crate::mesh::Vertex::normal).
fn pack_normal(normal: Vec3) -> [i16; 2] {
    let on_octahedron = normal / normal.abs().element_sum();
    let flat = on_octahedron.truncate();
    let folded = flat + Vec2::splat((-on_octahedron.z).max(0.0)).copysign(flat);
    (folded * f32::from(i16::MAX)).round().to_array().map(|value| value as i16)
}
