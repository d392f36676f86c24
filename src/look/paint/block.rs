//! Values on a coarse lattice in and around one chunk.
//!
//! Guarantees: nodes lie on whole multiples of their step in the world, so two chunks of a level
//! that reach the same node sample it at the same place, and blend the same bits on a shared face.

use crate::lattice::{CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{I64Vec3, IVec3, UVec3, Vec3A, Vec4};

/// A box of nodes, counted from a chunk's low corner, and stored in the order of a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// The world's count of nodes at the chunk's low corner.
    corner: I64Vec3,
    /// Cells between nodes: a power of two.
    stride: u32,
    /// Metres between the chunk's own samples.
    spacing: f64,
    first: IVec3,
    size: UVec3,
}

impl Block {
    /// The nodes, `stride` cells apart, that enclose a mesh.
    pub fn around(mesh: &ChunkMesh, stride: u32) -> Self {
        let nodes = CHUNK_CELLS as i32 / stride as i32;
        let step = mesh.spacing() * f64::from(stride);
        let [low, high] =
            [mesh.bounds().min, mesh.bounds().max].map(|at| (at - mesh.origin()) / step);
        // Less than a vertex can move, and more than the rounding in the mesh's bounds.
        let slack = 0.5 / f64::from(u32::from(Vertex::STEPS_PER_CELL) * stride);
        let first = (low + slack).floor().as_ivec3().clamp(IVec3::ZERO, IVec3::splat(nodes - 1));
        let last = (high - slack).ceil().as_ivec3().clamp(first + 1, IVec3::splat(nodes));
        let corner = mesh.key().index * i64::from(nodes);
        Self { corner, stride, spacing: mesh.spacing(), first, size: (last - first + 1).as_uvec3() }
    }

    /// This block with more nodes on both ends of each axis.
    pub fn grown(self, margin: UVec3) -> Self {
        Self { first: self.first - margin.as_ivec3(), size: self.size + 2 * margin, ..self }
    }

    /// Metres between nodes.
    pub fn step(&self) -> f64 {
        self.spacing * f64::from(self.stride)
    }

    pub fn len(&self) -> usize {
        self.size.element_product() as usize
    }

    /// How far apart neighbours along x, y and z are stored.
    pub fn strides(&self) -> [usize; 3] {
        [1, (self.size.x * self.size.z) as usize, self.size.x as usize]
    }

    /// The world's count of each node along an axis.
    pub fn nodes(&self, axis: usize) -> std::ops::Range<i64> {
        let first = self.corner[axis] + i64::from(self.first[axis]);
        first..first + i64::from(self.size[axis])
    }

    /// The coordinates of nodes along any axis, in metres.
    pub fn metres(&self, nodes: impl Iterator<Item = i64>) -> Vec<f64> {
        nodes.map(|node| node as f64 * self.step()).collect()
    }

    /// Lends the nodes as a grid.
    pub fn with_grid<T>(&self, task: impl FnOnce(&Grid<'_>) -> T) -> T {
        let [x, y, z] = [0, 1, 2].map(|axis| self.metres(self.nodes(axis)));
        task(&Grid { x: &x, y: &y, z: &z })
    }

    /// Out of `values`, which has one for each node of this block, those of a block inside it.
    pub fn crop(&self, values: &[f32], inner: &Self) -> Vec<f32> {
        let skip = (inner.first - self.first).as_uvec3();
        let [_, layer, row] = self.strides();
        let mut kept = Vec::with_capacity(inner.len());
        for y in skip.y..skip.y + inner.size.y {
            for z in skip.z..skip.z + inner.size.z {
                let start = y as usize * layer + z as usize * row + skip.x as usize;
                kept.extend_from_slice(&values[start..start + inner.size.x as usize]);
            }
        }
        kept
    }
}

/// Four values at each node of a block, which cost no more to blend than one.
pub(super) struct Field {
    values: Vec<Vec4>,
    nodes_per_step: f32,
    /// The first node, counted from the chunk's low corner.
    first: Vec3A,
    /// The low corner of the last box of nodes.
    last: Vec3A,
    strides: [usize; 3],
    real_strides: Vec3A,
}

impl Field {
    pub fn new(block: &Block, values: Vec<Vec4>) -> Self {
        let strides = block.strides();
        Self {
            values,
            nodes_per_step: 1.0 / (u32::from(Vertex::STEPS_PER_CELL) * block.stride) as f32,
            first: block.first.as_vec3a(),
            last: (block.size - 2).as_vec3a(),
            strides,
            real_strides: Vec3A::from(strides.map(|stride| stride as f32)),
        }
    }

    /// The trilinear blend at a vertex's position.
    #[inline(always)]
    pub fn at(&self, [x, y, z]: [u16; 3]) -> Vec4 {
        // Adding and taking away this much rounds to a whole number, with no call for a floor.
        const ROUNDER: f32 = (3 << 22) as f32;
        // All of this is exact: the numbers are small, and a node is a power of two of steps.
        let place = Vec3A::new(x.into(), y.into(), z.into()) * self.nodes_per_step - self.first;
        let node = (place - 0.5 + ROUNDER - ROUNDER).clamp(Vec3A::ZERO, self.last);
        let [u, v, w] = (place - node).max(Vec3A::ZERO).to_array();
        let ([_, layer, row], index) = (self.strides, node.dot(self.real_strides) as u32 as usize);
        let corners = &self.values[index..index + layer + row + 2];
        // This form is exact at both ends, as a shared face needs.
        let blend = |a: Vec4, b: Vec4, t: f32| a * (1.0 - t) + b * t;
        let along_x = |at: usize| blend(corners[at], corners[at + 1], u);
        let across = |at: usize| blend(along_x(at), along_x(at + row), w);
        blend(across(0), across(layer), v)
    }
}

/// Joins each value with those `stride` before and after it, in one pass that vectorises.
///
/// Nodes on the rim of a block get values of no use, so crop away one node for each pass.
pub(super) fn filter(values: &[f32], stride: usize, join: impl Fn([f32; 3]) -> f32) -> Vec<f32> {
    let triples = values.iter().zip(&values[stride..]).zip(&values[2 * stride..]);
    let mut joined = Vec::with_capacity(values.len());
    joined.resize(stride, 0.0);
    joined.extend(triples.map(|((&before, &here), &after)| join([before, here, after])));
    joined.resize(values.len(), 0.0);
    joined
}

/// Makes samples safe for arithmetic, keeping which of them are rock.
pub(super) fn make_finite(samples: &mut [f32]) {
    const HUGE: f32 = 1e18;
    for sample in samples {
        *sample = if *sample > -HUGE { sample.min(HUGE) } else { -HUGE };
    }
}
