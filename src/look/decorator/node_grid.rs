//! A coarse grid of nodes over one chunk, and trilinear interpolation of values on it.
//!
//! Guarantees: nodes lie on whole multiples of their step in the world. So two chunks of one LOD
//! level sample a shared node at the same position, and interpolate the same bits on a shared face.

use crate::lattice::{CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{I64Vec3, IVec3, UVec3, Vec3A, Vec4};

/// A box of nodes, indexed from a chunk's minimum corner, and stored in the order of a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub(super) struct NodeGrid {
    /// The world index of the node at the chunk's minimum corner.
    corner: I64Vec3,
    /// Cells between nodes: a power of two.
    stride: u32,
    /// Metres between the chunk's own samples.
    spacing: f64,
    first: IVec3,
    size: UVec3,
}

impl NodeGrid {
    /// The nodes, `stride` cells apart, that enclose a mesh.
    pub fn around(mesh: &ChunkMesh, stride: u32) -> Self {
        let nodes = CHUNK_CELLS as i32 / stride as i32;
        let step = mesh.spacing() * f64::from(stride);
        let [low, high] =
            [mesh.bounds().min, mesh.bounds().max].map(|at| (at - mesh.origin()) / step);
        // The slack is under one step of vertex quantisation, and over the rounding error of the
        // mesh's bounds.
        let slack = 0.5 / f64::from(u32::from(Vertex::STEPS_PER_CELL) * stride);
        let first = (low + slack).floor().as_ivec3().clamp(IVec3::ZERO, IVec3::splat(nodes - 1));
        let last = (high - slack).ceil().as_ivec3().clamp(first + 1, IVec3::splat(nodes));
        let corner = mesh.key().index * i64::from(nodes);
        Self { corner, stride, spacing: mesh.spacing(), first, size: (last - first + 1).as_uvec3() }
    }

    /// This grid with `margin` more nodes at both ends of each axis.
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

    /// The index distance between neighbours along x, y and z.
    pub fn strides(&self) -> [usize; 3] {
        [1, (self.size.x * self.size.z) as usize, self.size.x as usize]
    }

    /// The world indices of the nodes along an axis.
    pub fn nodes(&self, axis: usize) -> std::ops::Range<i64> {
        let first = self.corner[axis] + i64::from(self.first[axis]);
        first..first + i64::from(self.size[axis])
    }

    /// The coordinates of nodes along any axis, in metres.
    pub fn coordinates(&self, nodes: impl Iterator<Item = i64>) -> Vec<f64> {
        nodes.map(|node| node as f64 * self.step()).collect()
    }

    /// Calls `f` with the nodes' coordinates, as a [`Grid`] that a density can fill.
    pub fn with_grid<T>(&self, f: impl FnOnce(&Grid<'_>) -> T) -> T {
        let [x, y, z] = [0, 1, 2].map(|axis| self.coordinates(self.nodes(axis)));
        f(&Grid { x: &x, y: &y, z: &z })
    }

    /// Extracts the values of the sub-grid `inner` from `values`, which has one for each node of
    /// this grid.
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

/// Four channels at each node of a grid. With SIMD they cost no more to interpolate than one.
pub(super) struct NodeField {
    values: Vec<Vec4>,
    nodes_per_step: f32,
    /// The first node's index from the chunk's minimum corner.
    first: Vec3A,
    /// The minimum corner of the grid's last cell.
    last: Vec3A,
    strides: [usize; 3],
    float_strides: Vec3A,
}

impl NodeField {
    pub fn new(grid: &NodeGrid, values: Vec<Vec4>) -> Self {
        let strides = grid.strides();
        Self {
            values,
            nodes_per_step: 1.0 / (u32::from(Vertex::STEPS_PER_CELL) * grid.stride) as f32,
            first: grid.first.as_vec3a(),
            last: (grid.size - 2).as_vec3a(),
            strides,
            float_strides: Vec3A::from(strides.map(|stride| stride as f32)),
        }
    }

    /// Interpolates trilinearly at a vertex's quantised position.
    #[inline(always)]
    pub fn at(&self, [x, y, z]: [u16; 3]) -> Vec4 {
        // Adding and then subtracting this rounds an `f32` to an integer, with no call to `floor`.
        const ROUNDER: f32 = (3 << 22) as f32;
        // This is exact: the numbers are small, and nodes are a power of two of vertex steps apart.
        let position = Vec3A::new(x.into(), y.into(), z.into()) * self.nodes_per_step - self.first;
        let node = (position - 0.5 + ROUNDER - ROUNDER).clamp(Vec3A::ZERO, self.last);
        let [u, v, w] = (position - node).max(Vec3A::ZERO).to_array();
        let ([_, layer, row], index) = (self.strides, node.dot(self.float_strides) as u32 as usize);
        let corners = &self.values[index..index + layer + row + 2];
        // This form of lerp is exact at both ends, so that chunks agree on a shared face.
        let blend = |a: Vec4, b: Vec4, t: f32| a * (1.0 - t) + b * t;
        let along_x = |at: usize| blend(corners[at], corners[at + 1], u);
        let across = |at: usize| blend(along_x(at), along_x(at + row), w);
        blend(across(0), across(layer), v)
    }
}

/// A three-tap filter along one axis: applies `kernel` to each value and to those `stride` before
/// and after it, in one pass that vectorises.
///
/// The results on the grid's border are meaningless, so crop one node for each pass.
pub(super) fn filter(values: &[f32], stride: usize, kernel: impl Fn([f32; 3]) -> f32) -> Vec<f32> {
    let triples = values.iter().zip(&values[stride..]).zip(&values[2 * stride..]);
    let mut filtered = Vec::with_capacity(values.len());
    filtered.resize(stride, 0.0);
    filtered.extend(triples.map(|((&before, &here), &after)| kernel([before, here, after])));
    filtered.resize(values.len(), 0.0);
    filtered
}

/// Replaces infinities and NaN with finite values, without changing which samples are rock.
pub(super) fn make_finite(samples: &mut [f32]) {
    const HUGE: f32 = 1e18;
    for sample in samples {
        *sample = if *sample > -HUGE { sample.min(HUGE) } else { -HUGE };
    }
}
