//! Transition strips, which close the gaps between a chunk and a neighbour one level coarser.
//! After Lengyel's Transvoxel, 2010, but with no width, so that no vertex moves.
//!
//! Guarantees: a strip reuses the chunk's vertices on its fine side, and on its coarse side has the
//! very positions and normals that the neighbour has.
//! Does not guarantee that its triangles have an area, or that they do not fold over each other:
//! they all lie in the chunk's face.

use super::Vertex;
use super::block::{Block, CELLS, MARGIN, Point, boxed};
use super::cube::{Cube, in_steps};
use super::tables::{Edge, TRANSITION, case_of, cube_edge_at, ends, transition_corner};
use super::vertex::pack_normal;
use crate::lattice::ChunkKey;
use glam::Vec3A;
use std::array;

/// Transition cells along a side of a face.
const COARSE_CELLS: usize = CELLS / 2;
const STEPS: usize = Vertex::STEPS_PER_CELL as usize;
const NO_VERTEX: u32 = u32::MAX;

/// The one face across an axis that can meet a coarser chunk.
#[derive(Clone, Copy)]
struct Face {
    axis: usize,
    is_high: bool,
}

impl Face {
    /// Cells from the chunk's low corner, along the axis.
    fn depth(self) -> usize {
        if self.is_high { CELLS } else { 0 }
    }

    /// The axes u and v within the face. With the face's own they are right-handed.
    fn tangents(self) -> [usize; 2] {
        [(self.axis + 1) % 3, (self.axis + 2) % 3]
    }

    fn point(self, [u, v]: [usize; 2]) -> Point {
        let [u, v, w] = [u + MARGIN, v + MARGIN, self.depth() + MARGIN];
        [[w, u, v], [v, w, u], [u, v, w]][self.axis]
    }
}

/// The vertex index on each edge of a face, by the v and u of its low end, then its direction.
type EdgeVertices<const SIDE: usize> = [[[u32; 2]; SIDE]; SIDE];

/// The working memory for strips, reused from chunk to chunk.
pub(super) struct Strips {
    /// The chunk's vertices on any of the three faces.
    on_faces: Vec<u32>,
    /// Never cleared: only edges that the surface crosses are read, and those were just written.
    fine: Box<EdgeVertices<{ CELLS + 1 }>>,
    coarse: Box<EdgeVertices<{ COARSE_CELLS + 1 }>>,
}

impl Strips {
    pub(super) fn new() -> Self {
        Self { on_faces: Vec::new(), fine: boxed([[0; 2]; _]), coarse: boxed([[0; 2]; _]) }
    }

    /// Appends the strips for x, y and z to a chunk's surface. Returns where each one's indices end.
    pub(super) fn append(
        &mut self,
        block: &Block,
        key: ChunkKey,
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) -> [u32; 3] {
        let faces: [Face; 3] =
            array::from_fn(|axis| Face { axis, is_high: key.index[axis] & 1 == 1 });
        let [x, y, z] = faces.map(|face| (face.depth() * STEPS) as u16);
        let on_a_face = |&[vx, vy, vz]: &[u16; 3]| (vx == x) | (vy == y) | (vz == z);
        self.on_faces.clear();
        let numbered = (0..).zip(vertices.iter());
        self.on_faces.extend(numbered.filter(|(_, v)| on_a_face(&v.position)).map(|(i, _)| i));
        faces.map(|face| {
            self.coarse.as_flattened_mut().fill([NO_VERTEX; 2]);
            for (row, mut cells) in self.find_crossed_cells(face, vertices).into_iter().enumerate()
            {
                while cells != 0 {
                    let corner = [2 * cells.trailing_zeros() as usize, 2 * row];
                    self.append_cell(block, face, corner, vertices, indices);
                    cells &= cells - 1;
                }
            }
            indices.len() as u32
        })
    }

    /// Notes which edge each vertex on the face is on.
    /// Returns the transition cells beside those edges, as a row of bits for each v.
    fn find_crossed_cells(&mut self, face: Face, vertices: &[Vertex]) -> [u16; COARSE_CELLS] {
        let mut rows = [0; COARSE_CELLS];
        for &index in &self.on_faces {
            let position = vertices[index as usize].position.map(usize::from);
            if position[face.axis] != face.depth() * STEPS {
                continue;
            }
            let [u, v] = face.tangents().map(|axis| position[axis]);
            self.fine[v / STEPS][u / STEPS][usize::from(v % STEPS != 0)] = index;
            // A vertex on the line between two cells belongs to both.
            let beside = |steps: usize| {
                [steps.saturating_sub(1), steps].map(|s| (s / (2 * STEPS)).min(COARSE_CELLS - 1))
            };
            let [left, right] = beside(u);
            for row in beside(v) {
                rows[row] |= (1 << left) | (1 << right);
            }
        }
        rows
    }

    fn append_cell(
        &mut self,
        block: &Block,
        face: Face,
        corner: [usize; 2],
        vertices: &mut Vec<Vertex>,
        indices: &mut Vec<u32>,
    ) {
        let place = |sample| {
            let [u, v] = transition_corner(sample);
            [corner[0] + u, corner[1] + v]
        };
        let case = case_of::<9>(array::from_fn(|sample| block.sample(face.point(place(sample)))));
        let mut vertex_on = |edge: Edge| {
            let [[u, v], [end_u, end_v]] = ends(edge).map(place);
            let direction = usize::from(end_v != v);
            if end_u - u + end_v - v == 1 {
                return self.fine[v][u][direction];
            }
            let index = &mut self.coarse[v / 2][u / 2][direction];
            if *index == NO_VERTEX {
                *index = vertices.len() as u32;
                vertices.push(coarse_vertex(block, face.point([u, v]), face.tangents()[direction]));
            }
            *index
        };
        for triangle in TRANSITION[case] {
            let [a, b, c] = triangle.map(&mut vertex_on);
            // The table is for a high face, of which a low one is the mirror image.
            indices.extend(if face.is_high { [a, b, c] } else { [a, c, b] });
        }
    }
}

/// The vertex that the next coarser level has on its edge along `axis` from `start`.
/// It triangulates the four coarse cubes around the edge, as that level's sweep does.
fn coarse_vertex(block: &Block, start: Point, axis: usize) -> Vertex {
    let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut normal_sum = Vec3A::ZERO;
    let mut along = 0.0;
    for [back_u, back_v] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
        let mut from_cube = [0; 3];
        (from_cube[u], from_cube[v]) = (back_u, back_v);
        let cube = Cube::new(|corner| {
            block.sample(array::from_fn(|i| start[i] + 2 * corner[i] - 2 * from_cube[i]))
        });
        let edge = cube_edge_at(from_cube, axis);
        along = cube.vertex(edge)[axis];
        for triangle in cube.triangles().iter().filter(|triangle| triangle.contains(&edge)) {
            let [a, b, c] = triangle.map(|edge| cube.vertex(edge));
            normal_sum += (b - a).cross(c - a);
        }
    }
    let position = in_steps(start.map(|c| c - MARGIN)) + Vec3A::AXES[axis] * (2.0 * along);
    Vertex::new(position, pack_normal(normal_sum.to_array()))
}
