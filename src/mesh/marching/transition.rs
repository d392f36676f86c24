//! Transition strips, which close the cracks between a chunk and a neighbour one LOD level coarser.
//! They are the transition cells of Lengyel's Transvoxel, 2010, but with no width, so that no
//! vertex moves.
//!
//! Guarantees: a strip reuses the chunk's vertices on its fine side, and on its coarse side has the
//! very positions and normals that the neighbour has.
//! Does not guarantee that its triangles have an area, or that they do not fold over each other:
//! they all lie in the chunk's face.

use super::block::{Block, CELLS, MARGIN, STRIDES, boxed};
use super::cube::{Cube, crossing, in_steps};
use super::tables::{TRANSITION, case_of, ends, transition_corner};
use crate::density::is_rock;
use crate::lattice::ChunkKey;
use crate::mesh::vertex::{Vertex, pack_normal};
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
        let depth = if key.index[axis] & 1 == 1 { CELLS } else { 0 };
        Self { axis, tangents: [(axis + 1) % 3, (axis + 2) % 3], depth }
    }
}

/// The working memory for strips, reused from chunk to chunk.
pub struct TransitionStrips {
    /// The chunk's vertices on any of the three faces.
    on_faces: Vec<u32>,
    /// The vertex on each edge of one face, by the edge's midpoint. It is never cleared, since only
    /// active edges are read, and those have just been written.
    on_edges: Box<[u32; HALVES * HALVES]>,
}

impl TransitionStrips {
    pub fn new() -> Self {
        Self { on_faces: Vec::new(), on_edges: boxed(0) }
    }

    /// Appends the strips for x, y and z to a chunk's surface. Returns where each ends in
    /// `indices`.
    pub fn append(
        &mut self,
        block: &Block,
        key: ChunkKey,
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) -> [u32; 3] {
        let faces = [0, 1, 2].map(|axis| TransitionFace::new(key, axis));
        self.list_vertices_on(faces, vertices);
        faces.map(|face| {
            let rows = self.index_vertices(block, face, vertices);
            for (row, mut cells) in rows.into_iter().enumerate() {
                while cells != 0 {
                    self.append_cell(
                        block,
                        face,
                        [2 * cells.trailing_zeros() as usize, 2 * row],
                        indices,
                    );
                    cells &= cells - 1;
                }
            }
            indices.len() as u32
        })
    }

    fn list_vertices_on(&mut self, faces: [TransitionFace; 3], vertices: &[Vertex]) {
        let [x, y, z] = faces.map(|face| (face.depth * STEPS) as u16);
        self.on_faces.resize(vertices.len(), 0);
        let mut count = 0;
        for (index, Vertex { position, .. }) in (0..).zip(vertices) {
            // Branchless filtering: every index is written, and the count advances only past those
            // to keep.
            self.on_faces[count] = index;
            count += usize::from((position[0] == x) | (position[1] == y) | (position[2] == z));
        }
        self.on_faces.truncate(count);
    }

    /// Records each vertex of the face in `on_edges`, and adds the coarse level's vertices. Returns
    /// the transition cells beside them, as a row of bits for each v.
    fn index_vertices(
        &mut self,
        block: &Block,
        face: TransitionFace,
        vertices: &mut Vec<Vertex>,
    ) -> [u16; COARSE_CELLS] {
        let mut rows = [0; COARSE_CELLS];
        for &index in &self.on_faces {
            let position = vertices[index as usize].position.map(usize::from);
            if position[face.axis] != face.depth * STEPS {
                continue;
            }
            let [u, v] = face.tangents.map(|axis| position[axis]);
            let midpoint = |cells: usize| {
                let sum_of_ends =
                    |at: usize| (at / (cells * STEPS) + at.div_ceil(cells * STEPS)) * cells;
                face_index([sum_of_ends(u), sum_of_ends(v)])
            };
            self.on_edges[midpoint(1)] = index;
            // An active coarse edge has exactly one active half, so it is visited here exactly
            // once.
            if let Some(vertex) = coarse_vertex_beside(block, position) {
                self.on_edges[midpoint(2)] = vertices.len() as u32;
                vertices.push(vertex);
            }
            // A vertex on the line between two cells belongs to both.
            let cells_at = |at: usize| {
                [at.saturating_sub(1), at].map(|at| (at / (2 * STEPS)).min(COARSE_CELLS - 1))
            };
            let [left, right] = cells_at(u);
            for row in cells_at(v) {
                rows[row] |= (1 << left) | (1 << right);
            }
        }
        rows
    }

    /// Appends the triangles of the transition cell whose low corner is `corner`.
    fn append_cell(
        &self,
        block: &Block,
        face: TransitionFace,
        corner: [usize; 2],
        indices: &mut Vec<u32>,
    ) {
        let [along_u, along_v] = face.tangents.map(|axis| STRIDES[axis]);
        let first = sample_index([0; 3]) + face.depth * STRIDES[face.axis];
        let case = case_of::<9>(std::array::from_fn(|sample| {
            let [u, v] = transition_corner(sample);
            block.samples()[first + (corner[0] + u) * along_u + (corner[1] + v) * along_v]
        }));
        let on_edges = &self.on_edges[2 * face_index(corner)..];
        let vertex = |edge: u8| on_edges[usize::from(MIDPOINTS[usize::from(edge)])];
        indices.extend(TRANSITION[case].iter().flat_map(|&[a, b, c]| {
            // The table is for a high face, of which a low one is the mirror image.
            let [b, c] = if face.depth == 0 { [c, b] } else { [b, c] };
            [vertex(a), vertex(b), vertex(c)]
        }));
    }
}

/// The index in the block of the sample that lies `cells` from the chunk's low corner.
fn sample_index(cells: [usize; 3]) -> usize {
    (0..3).map(|axis| (cells[axis] + MARGIN) * STRIDES[axis]).sum()
}

/// If a fine vertex lies on an edge of the next coarser level, that level's vertex there, if any.
fn coarse_vertex_beside(block: &Block, position: [usize; 3]) -> Option<Vertex> {
    let off_lattice = position.map(|at| at % (2 * STEPS) != 0);
    let axis = usize::from(off_lattice[1]) + 2 * usize::from(off_lattice[2] & !off_lattice[1]);
    let start = position.map(|at| at / (2 * STEPS) * 2);
    let first = sample_index(start);
    let [low, high] = [first, first + 2 * STRIDES[axis]].map(|index| block.samples()[index]);
    let is_on_edge = off_lattice.into_iter().filter(|&off| off).count() == 1;
    (is_on_edge & (is_rock(low) != is_rock(high))).then(|| {
        let normal = coarse_normal(block, first, axis);
        let position = in_steps(start) + Vec3A::AXES[axis] * (2.0 * crossing(low, high));
        Vertex::new(position, pack_normal(normal.to_array()))
    })
}

/// The area-weighted normal on the coarse edge from sample `first`. It sums the four coarse cubes
/// around that edge, as the coarser level's sweep does.
fn coarse_normal(block: &Block, first: usize, axis: usize) -> Vec3A {
    let [along_u, along_v] = [1, 2].map(|turn| 2 * STRIDES[(axis + turn) % 3]);
    let offset = |[x, y, z]: [usize; 3]| 2 * (x * STRIDES[0] + y * STRIDES[1] + z * STRIDES[2]);
    let mut sum = Vec3A::ZERO;
    for i in 0..4 {
        let low_corner = first - (i & 1) * along_u - (i >> 1) * along_v;
        let samples = &block.samples()[low_corner..][..=offset([1; 3])];
        sum += Cube::new(|corner| samples[offset(corner)]).normal_sum(axis, i);
    }
    sum
}
