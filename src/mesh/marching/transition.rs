//! Transition strips, which close the cracks between a chunk and a neighbour one LOD level coarser.
//! They are the transition cells of Lengyel's Transvoxel, 2010, but with no width, so that no
//! vertex moves.
//!
//! Guarantees: a strip reuses the chunk's vertices on its fine side, and on its coarse side has the
//! very positions and normals that the neighbour has.
//! Does not guarantee that its triangles have an area, or that they do not fold over each other:
//! they all lie in the chunk's face.

use super::block::{Block, CELLS, MARGIN, STRIDES, boxed, has_high_transition};
use super::cube::{Cube, crossing, in_steps, normal_at};
use super::tables::{TRANSITION, case_of, ends, transition_corner};
use crate::density::is_rock;
use crate::density::simd::ensure_len;
use crate::lattice::ChunkKey;
use crate::mesh::vertex::{Vertex, pack_normal};
use fearless_simd::{prelude::*, u16x8};
use glam::Vec3A;

/// Transition cells along a side of a face.
const COARSE_CELLS: usize = CELLS / 2;
const STEPS: usize = Vertex::STEPS_PER_CELL as usize;

/// Half cells along a side of a face, counting both ends.
const HALVES: usize = 2 * CELLS + 1;

/// The index of a sample on a face. The sum for an edge's two ends is the index of its midpoint in
/// half cells, which no other edge shares, fine or coarse.
const fn face_index([u, v]: [usize; 2]) -> usize {
    v * HALVES + u
}

/// The index of the midpoint of each edge of the table, for the first cell of a face.
static MIDPOINTS: [u16; 256] = {
    let mut midpoints = [0; 256];
    let mut edge = 0;
    while edge < 256 {
        let [low, high] = ends(edge as u8);
        let sum = face_index(transition_corner(low)) + face_index(transition_corner(high));
        midpoints[edge] = sum as u16;
        edge += 1;
    }
    midpoints
};

/// The one face across an axis that can meet a coarser chunk.
#[derive(Clone, Copy)]
struct TransitionFace {
    axis: usize,
    /// The axes u and v within the face. With the face's own they are right-handed.
    tangents: [usize; 2],
    /// Cells from the chunk's low corner.
    depth: usize,
}

impl TransitionFace {
    fn new(key: ChunkKey, axis: usize) -> Self {
        let depth = if has_high_transition(key, axis) { CELLS } else { 0 };
        Self { axis, tangents: [(axis + 1) % 3, (axis + 2) % 3], depth }
    }

    /// Steps from the chunk's low corner.
    #[inline(always)]
    fn steps(self) -> u16 {
        (self.depth * STEPS) as u16
    }

    /// A vertex's u and v, in steps.
    #[inline(always)]
    fn place_of(self, vertex: &Vertex) -> [usize; 2] {
        [vertex.position[self.tangents[0]].into(), vertex.position[self.tangents[1]].into()]
    }

    /// The index of the midpoint of the edge that a vertex lies on, where edges are so many `cells`
    /// long.
    #[inline(always)]
    fn midpoint(self, vertex: &Vertex, cells: usize) -> usize {
        let sum_of_ends = |at: usize| (at / (cells * STEPS) + at.div_ceil(cells * STEPS)) * cells;
        let [u, v] = self.place_of(vertex);
        face_index([sum_of_ends(u), sum_of_ends(v)])
    }
}

/// The vertex on each edge of one face, by the edge's midpoint. It is never cleared, since only
/// active edges are read, and those have just been written.
struct EdgeVertices(Box<[u32; HALVES * HALVES]>);

/// The working memory for strips, reused from chunk to chunk.
pub struct TransitionStrips {
    /// The chunk's vertices on any of the three faces.
    on_faces: Vec<u32>,
    /// Those on one face.
    on_face: Vec<u32>,
    /// Those of them on half of an active coarse edge.
    halves: Vec<u32>,
    edges: EdgeVertices,
}

impl TransitionStrips {
    pub fn new() -> Self {
        let (on_faces, on_face, halves) = Default::default();
        Self { on_faces, on_face, halves, edges: EdgeVertices(boxed(0)) }
    }

    /// Appends the strips for x, y and z to a chunk's surface. Returns where each ends in
    /// `indices`.
    #[inline(always)]
    pub fn append<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        key: ChunkKey,
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) -> [u32; 3] {
        let faces = [0, 1, 2].map(|axis| TransitionFace::new(key, axis));
        let planes = u16x8::from_fn(simd, |lane| faces.get(lane).map_or(0, |face| face.steps()));
        // The lanes beyond the position may let a few more through, which does no harm.
        let on_faces = filter(
            0..vertices.len() as u32,
            &mut self.on_faces,
            #[inline(always)]
            |index| {
                let lanes: &[u16; 8] = bytemuck::cast_ref(&vertices[index as usize]);
                u16x8::from_slice(simd, lanes).simd_eq(planes).any_true()
            },
        );
        let mut ends = [0; 3];
        for face in faces {
            let on_face = filter(on_faces.iter().copied(), &mut self.on_face, |index| {
                vertices[index as usize].position[face.axis] == face.steps()
            });
            let rows = self.edges.index_fine(face, on_face, vertices);
            // An active coarse edge has exactly one active half, so it is found here exactly once.
            let halves = filter(on_face.iter().copied(), &mut self.halves, |index| {
                CoarseEdge::near(&vertices[index as usize]).is_active(block)
            });
            for &index in halves {
                let fine = vertices[index as usize];
                self.edges.0[face.midpoint(&fine, 2)] = vertices.len() as u32;
                vertices.push(CoarseEdge::near(&fine).vertex(simd, block));
            }
            for (row, mut cells) in rows.into_iter().enumerate() {
                while cells != 0 {
                    let corner = [2 * cells.trailing_zeros() as usize, 2 * row];
                    self.edges.append_cell(block, face, corner, indices);
                    cells &= cells - 1;
                }
            }
            ends[face.axis] = indices.len() as u32;
        }
        ends
    }
}

/// Those of `items` to `keep`, in `buffer`. With no branch: every item is written, and the count
/// advances only past those to keep.
#[inline(always)]
fn filter(
    items: impl ExactSizeIterator<Item = u32>,
    buffer: &mut Vec<u32>,
    keep: impl Fn(u32) -> bool,
) -> &[u32] {
    let (kept, mut count) = (ensure_len(buffer, items.len()), 0);
    for item in items {
        kept[count] = item;
        count += usize::from(keep(item));
    }
    &kept[..count]
}

impl EdgeVertices {
    /// Records the chunk's own vertices on a face. Returns the transition cells beside them, as a
    /// row of bits for each v.
    #[inline(always)]
    fn index_fine(
        &mut self,
        face: TransitionFace,
        on_face: &[u32],
        vertices: &[Vertex],
    ) -> [u16; COARSE_CELLS] {
        let mut rows = [0; COARSE_CELLS];
        for &index in on_face {
            let vertex = &vertices[index as usize];
            self.0[face.midpoint(vertex, 1)] = index;
            // A vertex on the line between two cells belongs to both.
            let cell_at = |at: usize| (at / (2 * STEPS)).min(COARSE_CELLS - 1);
            let [u, v] = face.place_of(vertex);
            let cells = (1 << cell_at(u.saturating_sub(1))) | (1 << cell_at(u));
            rows[cell_at(v.saturating_sub(1))] |= cells;
            rows[cell_at(v)] |= cells;
        }
        rows
    }

    /// Appends the triangles of the transition cell whose low corner is `corner`.
    #[inline(always)]
    fn append_cell(
        &self,
        block: &Block,
        face: TransitionFace,
        corner: [usize; 2],
        indices: &mut Vec<u32>,
    ) {
        let (along_u, along_v) = (STRIDES[face.tangents[0]], STRIDES[face.tangents[1]]);
        let first = sample_index([0; 3]) + face.depth * STRIDES[face.axis];
        let mut samples = [0.0; 9];
        for (i, sample) in samples.iter_mut().enumerate() {
            let [u, v] = transition_corner(i);
            *sample =
                block.samples()[first + (corner[0] + u) * along_u + (corner[1] + v) * along_v];
        }
        let on_edges = &self.0[2 * face_index(corner)..];
        let vertex = |edge: u8| on_edges[usize::from(MIDPOINTS[usize::from(edge)])];
        for &[a, b, c] in TRANSITION[case_of(samples)] {
            // The table is for a high face, of which a low one is the mirror image.
            let [b, c] = if face.depth == 0 { [c, b] } else { [b, c] };
            indices.extend_from_slice(&[vertex(a), vertex(b), vertex(c)]);
        }
    }
}

/// The index in the block of the sample that lies `cells` from the chunk's low corner.
#[inline(always)]
fn sample_index([x, y, z]: [usize; 3]) -> usize {
    (x + MARGIN) * STRIDES[0] + (y + MARGIN) * STRIDES[1] + (z + MARGIN) * STRIDES[2]
}

/// The edge of the next coarser level that a fine vertex may lie on.
struct CoarseEdge {
    /// Cells from the chunk's low corner to its low end.
    start: [usize; 3],
    axis: usize,
    holds_vertex: bool,
}

impl CoarseEdge {
    #[inline(always)]
    fn near(fine: &Vertex) -> Self {
        let (mut start, mut off_lattice) = ([0; 3], 0_u32);
        for (axis, &at) in fine.position.iter().enumerate() {
            start[axis] = usize::from(at) / (2 * STEPS) * 2;
            off_lattice |= u32::from(usize::from(at) % (2 * STEPS) != 0) << axis;
        }
        let axis = (off_lattice as usize / 2).min(2);
        Self { start, axis, holds_vertex: off_lattice.is_power_of_two() }
    }

    /// The samples at its low and its high end.
    #[inline(always)]
    fn ends(&self, block: &Block) -> (f32, f32) {
        let first = sample_index(self.start);
        (block.samples()[first], block.samples()[first + 2 * STRIDES[self.axis]])
    }

    /// Whether the fine vertex does lie on it, and the coarser level has a vertex there too.
    #[inline(always)]
    fn is_active(&self, block: &Block) -> bool {
        let (low, high) = self.ends(block);
        self.holds_vertex & (is_rock(low) != is_rock(high))
    }

    /// That vertex, with the normal that the coarser level's sweep gives it.
    #[inline(always)]
    fn vertex<S: Simd>(&self, simd: S, block: &Block) -> Vertex {
        let (along_u, along_v) =
            (2 * STRIDES[(self.axis + 1) % 3], 2 * STRIDES[(self.axis + 2) % 3]);
        let offset = |[x, y, z]: [usize; 3]| 2 * (x * STRIDES[0] + y * STRIDES[1] + z * STRIDES[2]);
        let mut cubes = [Cube::default(); 4];
        for (i, cube) in cubes.iter_mut().enumerate() {
            let low_corner = sample_index(self.start) - (i & 1) * along_u - (i >> 1) * along_v;
            let samples = &block.samples()[low_corner..][..offset([1; 3]) + 1];
            *cube = Cube::new(|corner| samples[offset(corner)]);
        }
        let (low, high) = self.ends(block);
        let position = in_steps(self.start) + Vec3A::AXES[self.axis] * (2.0 * crossing(low, high));
        Vertex::new(position, pack_normal(normal_at(simd, self.axis, &cubes).to_array()))
    }
}
