//! A coarse grid of nodes over one chunk, and trilinear interpolation of values on it.
//!
//! Guarantees: nodes lie on whole multiples of their step in the world. So two chunks of one LOD
//! level sample a shared node at the same position, and interpolate the same bits on a shared face.

use super::packs::VertexPack;
use crate::lattice::{CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::prelude::*;
use glam::{I64Vec3, IVec3, UVec3};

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

    /// The values of the sub-grid `inner`. `values` has one for each node of this grid.
    pub fn crop(&self, values: &[f32], inner: &Self) -> Vec<f32> {
        let (skip, size) = ((inner.first - self.first).as_usizevec3(), inner.size.as_usizevec3());
        let ([_, layer, row], mut cropped) = (self.strides(), Vec::with_capacity(inner.len()));
        for y in skip.y..skip.y + size.y {
            for z in skip.z..skip.z + size.z {
                cropped.extend_from_slice(&values[y * layer + z * row + skip.x..][..size.x]);
            }
        }
        cropped
    }

    /// Where a pack of vertices lies among the nodes, by their quantised positions.
    #[inline(always)]
    pub fn stencil<S: Simd>(&self, simd: S, pack: &VertexPack<S>) -> Stencil<S> {
        // This is exact: the numbers are small, and nodes are a power of two of vertex steps apart.
        let nodes_per_step = 1.0 / (u32::from(Vertex::STEPS_PER_CELL) * self.stride) as f32;
        let mut nodes = pack.position(nodes_per_step);
        let mut weights = [[S::f32s::splat(simd, 0.0); 2]; 3];
        for axis in 0..3 {
            let position = (nodes[axis] - self.first[axis] as f32).max(0.0);
            nodes[axis] = position.floor().min((self.size[axis] - 2) as f32);
            weights[axis] = [nodes[axis] - position + 1.0, position - nodes[axis]];
        }
        let (strides @ [_, layer, row], [x, y, z]) = (self.strides(), nodes);
        let column = x + z * row as f32;
        Stencil {
            column: column.to_int::<S::i32s>().cast_unsigned(),
            layer: y.to_int::<S::i32s>().cast_unsigned(),
            index: (column + y * layer as f32).to_int::<S::i32s>().cast_unsigned(),
            weights,
            strides,
        }
    }
}

/// For each of a pack of vertices, the cell of a [`NodeGrid`] that holds it, and where in that.
pub(super) struct Stencil<S: Simd> {
    /// The cell's lowest node: its index within a layer of nodes, that layer, and its whole index.
    pub column: S::u32s,
    pub layer: S::u32s,
    index: S::u32s,
    /// For each axis, the weights of the low and of the high nodes.
    weights: [[S::f32s; 2]; 3],
    strides: [usize; 3],
}

impl<S: Simd> Stencil<S> {
    /// Interpolates trilinearly. `values` has one for each node of the grid.
    #[inline(always)]
    pub fn blend(&self, values: &[f32]) -> S::f32s {
        let [_, layer, row] = self.strides;
        // Slices of one length share their bounds checks.
        let len = values.len() - layer - row;
        let low = [self.along_x(&values[..len]), self.along_x(&values[row..][..len])];
        let high =
            [self.along_x(&values[layer..][..len]), self.along_x(&values[layer + row..][..len])];
        self.lerp([self.lerp(low, 2), self.lerp(high, 2)], 1)
    }

    /// Neighbours along x are adjacent, so each lane loads both as one word.
    #[inline(always)]
    fn along_x(&self, values: &[f32]) -> S::f32s {
        let (simd, indices) = (self.index.token(), self.index.as_slice());
        let pair = |lane: usize| -> u64 {
            let index = indices[lane] as usize;
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[index..index + 2]))
        };
        let first: S::f32s = S::u64s::from_fn(simd, pair).bitcast();
        let second: S::f32s = S::u64s::from_fn(simd, |lane| pair(S::u64s::LEN + lane)).bitcast();
        self.lerp(first.deinterleave(second).into(), 0)
    }

    /// This form is exact at both ends, so that chunks agree on a shared face.
    #[inline(always)]
    fn lerp(&self, [low, high]: [S::f32s; 2], axis: usize) -> S::f32s {
        low * self.weights[axis][0] + high * self.weights[axis][1]
    }
}

/// Replaces an infinity or NaN with a finite value, without changing whether the sample is rock.
#[inline(always)]
pub(super) fn finite(sample: f32) -> f32 {
    const HUGE: f32 = 1e18;
    let sample = if sample > -HUGE { sample } else { -HUGE };
    if sample < HUGE { sample } else { HUGE }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use crate::lattice::ChunkKey;
    use crate::mesh::{Mesher, Normals};
    use fearless_simd::dispatch;
    use glam::DVec3;

    fn check<S: Simd>(simd: S, mesh: &ChunkMesh) {
        // Trilinear interpolation is exact for this.
        let field =
            |at: DVec3| (at.x * at.y * at.z / 900.0 + at.x - 2.0 * at.y + 3.0 * at.z) as f32;
        let nodes = NodeGrid::around(mesh, 4);
        let values: Vec<_> = nodes.with_grid(|grid| grid.points().map(field).collect());
        for vertices in mesh.vertices().chunks(S::f32s::LEN) {
            let blends = nodes.stencil(simd, &VertexPack::load(simd, vertices)).blend(&values);
            for (vertex, blend) in vertices.iter().zip(blends.as_slice()) {
                assert!((blend - field(mesh.world_position(vertex))).abs() < 1e-3, "{vertex:?}");
            }
        }
    }

    #[test]
    fn a_stencil_interpolates_trilinearly_with_every_instruction_set() {
        let ball = |at: DVec3| 20.3 - at.distance(DVec3::new(30.0, 9.0, 2.0));
        let key = ChunkKey::new(0, I64Vec3::ZERO);
        let mesh = Mesher::new().chunk(&ball, key, 1.0, Normals::Area).mesh.unwrap();
        for (_, level) in simd::levels() {
            dispatch!(level, simd => check(simd, &mesh));
        }
    }
}
