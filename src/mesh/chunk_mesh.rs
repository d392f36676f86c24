//! One chunk's triangles, as the streamer hands them over.

use super::payload::Payloads;
use super::solid::{BLOCK_CELLS, BLOCKS, Solid};
use super::{TriangleMesh, Vertex, VertexExtras};
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use glam::DVec3;
use std::any::Any;
use std::ops::Range;

/// The transition strips (Transvoxel's transition cells) to draw: a flag for each axis along which
/// a chunk meets a coarser LOD level.
///
/// A chunk has one such face on each axis: the low one where its index is even, else the high one.
/// The opposite face touches a sibling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[doc(alias("Transvoxel", "transition cells", "transition strip", "transition mask", "stitching"))]
pub struct Seams(pub [bool; 3]);

/// One instance of a scattered object on the terrain, such as a plant.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[doc(alias("scatter", "foliage", "vegetation", "prop"))]
pub struct Instance {
    /// The position of its base, in metres from the chunk's low corner.
    pub position: [f32; 3],
    /// Its height in metres.
    pub size: f32,
    /// Up direction, snorm8.
    pub up: [i8; 3],
    /// Rotation about `up`, in 256ths of a full turn.
    #[doc(alias("yaw", "rotation"))]
    pub turn: u8,
    /// Which kind of object it is.
    pub kind: u8,
    /// Which of that kind's meshes it uses.
    pub variant: u8,
    /// Sky visibility, unorm8.
    #[doc(alias = "sky visibility")]
    pub sky: u8,
    /// A random byte of its own, to vary its colour.
    pub shade: u8,
}

/// The indexed triangle mesh of one chunk, with the transition strips that join it to coarser
/// neighbours.
#[derive(Clone, Debug, PartialEq)]
pub struct ChunkMesh {
    pub(crate) key: ChunkKey,
    /// The cell size of LOD level 0, in metres.
    pub(crate) cell: f64,
    pub(crate) vertices: Vec<Vertex>,
    /// One for each vertex, or none if all are zero.
    pub(crate) extras: Vec<VertexExtras>,
    /// The surface, then the strips for x, y and z.
    pub(crate) indices: Vec<u32>,
    /// Where each of those four parts ends in `indices`.
    pub(crate) part_ends: [u32; 4],
    pub(crate) bounds: Bounds,
    /// Sorted by kind, then variant.
    pub(crate) instances: Vec<Instance>,
    /// Likewise.
    pub(crate) far_instances: Vec<Instance>,
    pub(crate) solid: Solid,
    pub(crate) payloads: Payloads,
}

impl ChunkMesh {
    pub(super) fn new(
        key: ChunkKey,
        cell: f64,
        vertices: Vec<Vertex>,
        indices: Vec<u32>,
        part_ends: [u32; 4],
        solid: Solid,
    ) -> Self {
        // A vertex fills one SIMD vector, so the minimum of all eight lanes costs less than that of
        // three.
        let (mut low, mut high) = ([u16::MAX; 8], [0; 8]);
        for lanes in bytemuck::cast_slice::<Vertex, [u16; 8]>(&vertices) {
            low = std::array::from_fn(|i| low[i].min(lanes[i]));
            high = std::array::from_fn(|i| high[i].max(lanes[i]));
        }
        let [min, max] = [low, high].map(|[x, y, z, ..]| to_world(key, cell, [x, y, z]));
        let bounds = Bounds { min, max };
        let (extras, instances, far_instances) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            key,
            cell,
            vertices,
            extras,
            indices,
            part_ends,
            bounds,
            instances,
            far_instances,
            solid,
            payloads: Payloads::default(),
        }
    }

    /// Which chunk this is.
    pub fn key(&self) -> ChunkKey {
        self.key
    }

    /// The world position that the vertices are measured from.
    pub fn origin(&self) -> DVec3 {
        self.key.origin(self.cell)
    }

    /// Metres between this chunk's samples.
    pub fn spacing(&self) -> f64 {
        self.key.spacing(self.cell)
    }

    /// The AABB of the vertices, in world coordinates.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Up to 64 small AABBs that together hold every triangle, from the top down.
    pub(crate) fn block_bounds(&self) -> impl Iterator<Item = Bounds> {
        let (origin, side) = (self.origin(), self.spacing() * BLOCK_CELLS as f64);
        let mut blocks = self.solid.surface_blocks;
        std::iter::from_fn(move || {
            let block = blocks.checked_ilog2()? as usize;
            blocks ^= 1 << block;
            let index = [block, block / BLOCKS / BLOCKS, block / BLOCKS];
            let low = origin + DVec3::from(index.map(|it| (it % BLOCKS) as f64)) * side;
            Some(Bounds { min: low.max(self.bounds.min), max: (low + side).min(self.bounds.max) })
        })
    }

    /// The packed vertices.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// The surface's own vertices. Those of the transition strips come after them, and lie on a
    /// coarser surface.
    pub(crate) fn surface_vertices(&self) -> &[Vertex] {
        let surface = &self.indices[..self.part_ends[0] as usize];
        &self.vertices[..surface.iter().fold(0, |count, &index| count.max(index + 1)) as usize]
    }

    /// Three indices a triangle, counter-clockwise from the air, for the surface and all strips.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The parts of [`indices`](Self::indices) to draw: the surface, and the strips in `seams`.
    pub fn index_ranges(&self, seams: Seams) -> impl Iterator<Item = Range<u32>> + use<> {
        let ends = self.part_ends;
        let strips = (0..3).filter(move |&axis| seams.0[axis]);
        std::iter::once(0..ends[0])
            .chain(strips.map(move |axis| ends[axis]..ends[axis + 1]))
            .filter(|range| !range.is_empty())
    }

    /// The objects scattered on this chunk, sorted by kind and variant.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// The world position of one of this chunk's vertices.
    /// Chunks that share the vertex give the same bits, whatever their levels.
    pub fn world_position(&self, vertex: &Vertex) -> DVec3 {
        to_world(self.key, self.cell, vertex.position)
    }

    /// Each vertex's position, in metres from [`origin`](Self::origin).
    pub fn positions(&self) -> Vec<[f32; 3]> {
        let step = self.spacing() / f64::from(Vertex::STEPS_PER_CELL);
        let metres =
            |vertex: &Vertex| vertex.position.map(|steps| (f64::from(steps) * step) as f32);
        self.vertices.iter().map(metres).collect()
    }

    /// Each vertex's unit normal.
    pub fn normals(&self) -> Vec<[f32; 3]> {
        self.vertices.iter().map(|vertex| vertex.normal().to_array()).collect()
    }

    /// The triangles to draw, as indices into the vertices: the surface, and the strips in `seams`.
    pub fn triangles(&self, seams: Seams) -> Vec<[u32; 3]> {
        self.each_triangle(seams).collect()
    }

    /// How many [`triangles`](Self::triangles) there are.
    pub fn triangle_count(&self, seams: Seams) -> usize {
        self.index_ranges(seams).map(|range| range.len() / 3).sum()
    }

    /// The world positions of each triangle's corners.
    pub fn world_triangles(&self, seams: Seams) -> impl Iterator<Item = [DVec3; 3]> {
        let corner = |index: u32| self.world_position(&self.vertices[index as usize]);
        self.each_triangle(seams).map(move |triangle| triangle.map(corner))
    }

    /// The triangles drawn with these `seams`, in world coordinates, without unused vertices.
    pub fn to_triangle_mesh(&self, seams: Seams) -> TriangleMesh {
        self.extract(self.each_triangle(seams))
    }

    /// Some of this chunk's triangles, with just the vertices that they use.
    pub(crate) fn extract(&self, triangles: impl Iterator<Item = [u32; 3]>) -> TriangleMesh {
        let mut mesh = TriangleMesh::default();
        let mut renumbered = vec![None; self.vertices.len()];
        for triangle in triangles {
            let triangle = triangle.map(|index| {
                *renumbered[index as usize].get_or_insert_with(|| {
                    let vertex = &self.vertices[index as usize];
                    mesh.push_vertex(self.world_position(vertex), vertex.normal())
                })
            });
            mesh.triangles.push(triangle);
        }
        mesh
    }

    pub(super) fn each_triangle(&self, seams: Seams) -> impl Iterator<Item = [u32; 3]> {
        self.index_ranges(seams).flat_map(|Range { start, end }| {
            self.indices[start as usize..end as usize].as_chunks().0.iter().copied()
        })
    }

    /// For a decorator: sets the attributes of the vertex at `index`.
    ///
    /// # Panics
    /// If there is no such vertex.
    pub fn set_attributes(&mut self, index: usize, attributes: [u8; 6]) {
        self.vertices[index].attributes = attributes;
    }

    /// The extras of each vertex, or none if all are zero. Not part of the promised API.
    #[doc(hidden)]
    pub fn extras(&self) -> &[VertexExtras] {
        &self.extras
    }

    /// For a decorator: the extras of each vertex, which take memory from the first call on. Not
    /// part of the promised API.
    #[doc(hidden)]
    pub fn extras_mut(&mut self) -> &mut [VertexExtras] {
        self.extras.resize(self.vertices.len(), VertexExtras::default());
        &mut self.extras
    }

    /// For a decorator: sets the objects scattered on this chunk.
    pub fn set_instances(&mut self, instances: Vec<Instance>) {
        self.instances = sorted(instances);
    }

    /// The trees of a chunk that is too coarse to have [`instances`](Self::instances). They are many,
    /// so draw them as impostors, or only the tallest.
    pub fn far_instances(&self) -> &[Instance] {
        &self.far_instances
    }

    pub(crate) fn set_far_instances(&mut self, instances: Vec<Instance>) {
        self.far_instances = sorted(instances);
    }

    /// The value of type `T` that a decorator gave this mesh, if it gave one.
    #[doc(alias("user data", "collider"))]
    pub fn payload<T: Any>(&self) -> Option<&T> {
        self.payloads.get()
    }

    /// For a decorator: gives this mesh a value, in place of any other of its type. It stays with
    /// the mesh, in the cache too, and its `bytes` count against the memory limit.
    ///
    /// Clones share it. Comparing meshes ignores it, and so does [`to_bytes`](Self::to_bytes).
    pub fn set_payload<T: Any + Send + Sync>(&mut self, payload: T, bytes: usize) {
        self.payloads.set(payload, bytes);
    }

    /// The memory that this mesh holds, in bytes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.vertices.capacity() * size_of::<Vertex>()
            + self.extras.capacity() * size_of::<VertexExtras>()
            + self.indices.capacity() * size_of::<u32>()
            + (self.instances.capacity() + self.far_instances.capacity()) * size_of::<Instance>()
            + size_of_val(&*self.solid.slices)
            + self.payloads.bytes()
    }
}

fn sorted(mut instances: Vec<Instance>) -> Vec<Instance> {
    instances.sort_by_key(|instance| (instance.kind, instance.variant));
    instances.shrink_to_fit();
    instances
}

/// Converts a vertex's fixed-point position to world coordinates. The sum is exact within 2⁴⁰
/// cells, so the result is rounded once, and the same at every LOD level.
fn to_world(key: ChunkKey, cell: f64, steps: [u16; 3]) -> DVec3 {
    let within = DVec3::from(steps.map(f64::from)) / f64::from(Vertex::STEPS_PER_CELL);
    ((key.index * CHUNK_CELLS).as_dvec3() + within) * key.spacing(cell)
}
