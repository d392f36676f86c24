//! One chunk's triangles, as the streamer hands them over.

use super::Vertex;
use crate::lattice::{Bounds, ChunkKey};
use glam::DVec3;
use std::ops::Range;

/// The axes along which a chunk meets a coarser one, and so draws a transition strip.
///
/// A chunk has one such face on each axis. The opposite face touches a sibling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Seams(pub [bool; 3]);

/// A thing that stands on the land, such as a plant.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Instance {
    /// Its foot, in metres from the chunk's low corner.
    pub position: [f32; 3],
    /// Its height in metres.
    pub size: f32,
    /// The way it grows, as signed shares of 127.
    pub up: [i8; 3],
    /// Its turn about that direction, in 256ths of a circle.
    pub turn: u8,
    /// Which kind of thing it is.
    pub kind: u8,
    /// Which of that kind's shapes it has.
    pub variant: u8,
    /// How much of the sky it sees, as a share of 255.
    pub sky: u8,
    /// A random byte of its own, to vary its colour.
    pub shade: u8,
}

/// The surface inside one chunk, with the strips that join it to coarser neighbours.
#[derive(Clone, Debug, PartialEq)]
pub struct ChunkMesh {
    pub(crate) key: ChunkKey,
    /// The finest level's cell, in metres.
    pub(crate) cell: f64,
    pub(crate) vertices: Vec<Vertex>,
    /// The surface, then the strips for x, y and z.
    pub(crate) indices: Vec<u32>,
    /// Where each of those four parts ends in `indices`.
    pub(crate) part_ends: [u32; 4],
    pub(crate) bounds: Bounds,
    /// Sorted by kind, then variant.
    pub(crate) instances: Vec<Instance>,
}

impl ChunkMesh {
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

    /// A world box that holds every vertex.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The packed vertices.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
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

    /// The things that stand on this chunk, sorted by kind and variant.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// The world position of one of this chunk's vertices.
    /// Chunks that share the vertex give the same bits, whatever their levels.
    pub fn world_position(&self, vertex: &Vertex) -> DVec3 {
        let steps = f64::from(Vertex::STEPS_PER_CELL);
        let cells = (self.key.index * crate::lattice::CHUNK_CELLS).as_dvec3();
        (cells + DVec3::from(vertex.position.map(f64::from)) / steps) * self.spacing()
    }

    /// The memory that this mesh holds.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.vertices.capacity() * size_of::<Vertex>()
            + self.indices.capacity() * size_of::<u32>()
            + self.instances.capacity() * size_of::<Instance>()
    }
}
