//! A coarse grid of nodes over one chunk, and trilinear interpolation of values on it.
//!
//! Guarantees: nodes lie on whole multiples of their step in the world. So two chunks of one LOD
//! level sample a shared node at the same position, and interpolate the same bits on a shared face.

use super::packs::{VertexPack, load_floats};
use crate::density::simd::LANES;
use crate::lattice::{CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::prelude::*;
use glam::{I64Vec3, IVec3, UVec3, Vec3, Vec4};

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

    /// The rows of the sub-grid `inner`, in order. `values` has one for each node of this grid.
    pub fn crop<'a>(&self, values: &'a [f32], inner: &Self) -> impl Iterator<Item = &'a [f32]> {
        let (skip, size) = ((inner.first - self.first).as_usizevec3(), inner.size.as_usizevec3());
        let [_, layer, row] = self.strides();
        let rows = move |y| (skip.z..skip.z + size.z).map(move |z| y * layer + z * row + skip.x);
        (skip.y..skip.y + size.y).flat_map(rows).map(move |start| &values[start..start + size.x])
    }
}

/// Four channels at each node of a grid. With SIMD they cost no more to interpolate than one.
pub(super) struct NodeField {
    values: Vec<Vec4>,
    nodes_per_step: f32,
    /// The first node's index from the chunk's minimum corner.
    first: Vec3,
    /// The minimum corner of the grid's last cell.
    last: Vec3,
    strides: [usize; 3],
}

impl NodeField {
    pub fn new(grid: &NodeGrid, values: Vec<Vec4>) -> Self {
        Self {
            values,
            nodes_per_step: 1.0 / (u32::from(Vertex::STEPS_PER_CELL) * grid.stride) as f32,
            first: grid.first.as_vec3(),
            last: (grid.size - 2).as_vec3(),
            strides: grid.strides(),
        }
    }

    /// Interpolates each channel trilinearly, at the quantised positions of a pack of vertices.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, pack: &VertexPack<S>) -> [S::f32s; 4] {
        // This is exact: the numbers are small, and nodes are a power of two of vertex steps apart.
        let (position, mut index) = (pack.position(self.nodes_per_step), S::f32s::splat(simd, 0.0));
        let mut weights = [[[0.0; LANES]; 2]; 3];
        for (axis, [low, high]) in weights.iter_mut().enumerate() {
            let position = (position[axis] - self.first[axis]).max(0.0);
            let node = position.floor().min(self.last[axis]);
            index += node * self.strides[axis] as f32;
            (node - position + 1.0).store_slice(&mut low[..S::f32s::LEN]);
            (position - node).store_slice(&mut high[..S::f32s::LEN]);
        }
        let (index, [_, layer, row]) = (index.to_int::<S::i32s>().cast_unsigned(), self.strides);
        let mut blends = [Vec4::ZERO; LANES];
        for (lane, &index) in index.as_slice().iter().enumerate() {
            let corners = &self.values[index as usize..][..layer + row + 2];
            // This form of lerp is exact at both ends, so that chunks agree on a shared face.
            let blend = |a: Vec4, b: Vec4, axis: usize| {
                a * weights[axis][0][lane] + b * weights[axis][1][lane]
            };
            let along_x = |at: usize| blend(corners[at], corners[at + 1], 0);
            let [low, high] = [[along_x(0), along_x(row)], [along_x(layer), along_x(layer + row)]];
            blends[lane] = blend(blend(low[0], low[1], 2), blend(high[0], high[1], 2), 1);
        }
        load_floats(simd, &blends)
    }
}

/// Replaces an infinity or NaN with a finite value, without changing whether the sample is rock.
#[inline(always)]
pub(super) fn finite(sample: f32) -> f32 {
    const HUGE: f32 = 1e18;
    let sample = if sample > -HUGE { sample } else { -HUGE };
    if sample < HUGE { sample } else { HUGE }
}
