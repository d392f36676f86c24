//! The roofs in a coarse chunk's own mesh, which correct what its grid of nodes cannot resolve.
//!
//! From LOD level 2, a tunnel can run between the nodes, and a cavern's roof can lie between a dark
//! node and the sky. The mesh is four times as fine, and has been paid for. Its columns show which
//! air is a tunnel, and how far that is from taller air.
//!
//! Guarantees: a vertex on a face of the chunk reads only that face, so neighbours agree on it.

use super::super::lighting::STRIDE;
use super::super::packs::{VertexPack, select};
use super::super::surface_points::indices_on_columns;
use super::{MAX_LOSS, SPREAD_DISTANCE};
use crate::density::simd::chosen_level;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*};

/// Air is a tunnel if it is no taller than both of these. Taller air holds nodes, or may be the gap
/// under an island.
const TUNNEL_CELLS: f64 = 5.0;
const TUNNEL_METRES: f64 = 56.0;

const CELLS: i32 = CHUNK_CELLS as i32;
const STEPS: u16 = Vertex::STEPS_PER_CELL;

/// Columns in a row: the chunk's own, and a blank one at each end. There is a blank row at each end too.
const ROW: usize = CELLS as usize + 3;

/// The steps along x and z to a column's neighbours.
const DIRECTIONS: [[i16; 2]; 8] =
    [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]];

/// Where a column is stored, given its x and z in cells from the chunk's minimum corner.
fn index_of(x: u16, z: u16) -> usize {
    usize::from(z + 1) * ROW + usize::from(x + 1)
}

/// One of a chunk's columns, with a bit for each cell from the bottom up.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Column {
    tunnel: u32,
    /// The air that is not a tunnel.
    tall: u32,
    /// The cells that have the ceiling of such air between them and the next layer of nodes above.
    under_ceiling: u32,
    /// The cells that the nodes around them misjudge: those of tunnels, and tall air under a ceiling.
    misjudged: u32,
    /// The height of the floor of its topmost air, until that has a ceiling, and that of its last
    /// crossing. Both are in steps, and 0 stands for none.
    floor: u16,
    top: u16,
}

impl Column {
    /// Adds a crossing, whose height is in steps. They must come from the bottom up.
    fn cross(&mut self, height: u16, is_ceiling: bool, tunnel_steps: u16) {
        // Flat shading repeats a vertex for each of its triangles.
        if height <= self.top {
            return;
        }
        self.top = height;
        let from = |height: u16| u32::MAX << (height / STEPS);
        if !is_ceiling {
            self.floor = if self.floor == 0 { height } else { self.floor };
            self.tall |= from(height);
            return;
        }
        let (floor, up_to) = (std::mem::take(&mut self.floor), !(from(height) << 1));
        if floor != 0 && height - floor <= tunnel_steps {
            self.tunnel |= from(floor) & up_to;
            self.tall &= !from(floor);
        } else {
            self.tall = (self.tall | from(floor)) & up_to;
            self.under_ceiling |= from(node_below(height)) & up_to;
        }
        self.misjudged = self.tunnel | self.under_ceiling & self.tall;
    }
}

/// The height of the layer of nodes at or below a height. Both are in steps.
fn node_below(height: u16) -> u16 {
    height - height % (STRIDE as u16 * STEPS)
}

/// The places from which some vertices take their daylight, instead of from their own.
pub(in super::super) struct Probes {
    /// Only their positions mean anything.
    pub places: Vec<Vertex>,
    /// For each place, the index of its vertex and the share of its daylight that gets there.
    pub uses: Vec<(u32, f32)>,
}

/// The roofs of one chunk.
pub(in super::super) struct Roofs {
    columns: Box<[Column; ROW * ROW]>,
    /// The daylight that is lost from one column of a tunnel to the next.
    loss: f32,
}

impl Roofs {
    /// `None` if the mesh has no ceiling.
    pub fn of(mesh: &ChunkMesh) -> Option<Self> {
        // The second component of a packed normal has the sign of its y.
        let is_ceiling = |vertex: &Vertex| vertex.packed_normal[1] < 0;
        mesh.vertices().iter().any(is_ceiling).then_some(())?;
        let tunnel_steps =
            ((TUNNEL_METRES / mesh.spacing()).min(TUNNEL_CELLS) * f64::from(STEPS)) as u16;
        let mut columns = Box::new([Column::default(); ROW * ROW]);
        for index in indices_on_columns(mesh) {
            let vertex = &mesh.vertices[index as usize];
            let [x, y, z] = vertex.position;
            columns[index_of(x / STEPS, z / STEPS)].cross(y, is_ceiling(vertex), tunnel_steps);
        }
        let loss = ((mesh.spacing() / SPREAD_DISTANCE) as f32).min(MAX_LOSS);
        Some(Self { columns, loss })
    }

    /// Zeroes the sky visibility of the vertices that the nodes around them misjudge, and returns
    /// where they take it from instead. A vertex has the brightest of its probes.
    pub fn darken(&self, vertices: &mut [Vertex]) -> Probes {
        let indices = dispatch!(chosen_level(), simd => self.misjudged(simd, vertices));
        let room = 2 * indices.len();
        let mut probes =
            Probes { places: Vec::with_capacity(room), uses: Vec::with_capacity(room) };
        for index in indices {
            let vertex = &mut vertices[index as usize];
            let [x, y, z] = vertex.position;
            let beside = [[x / STEPS, z / STEPS], [x.div_ceil(STEPS), z.div_ceil(STEPS)]];
            let column = |side: usize| &self.columns[index_of(beside[side][0], beside[side][1])];
            let cell = 1 << (y / STEPS);
            vertex.attributes[1] = 0;
            let mut probe = |position, share| {
                probes.places.push(Vertex { position, ..*vertex });
                probes.uses.push((index, share));
            };
            if (column(0).tunnel | column(1).tunnel) & cell == 0 {
                // Under a ceiling, the nodes above it are of some other air.
                probe([x, node_below(y), z], 1.0);
                continue;
            }
            let is_free = |steps: u16| !steps.is_multiple_of(CELLS as u16 * STEPS);
            let start = beside[usize::from(column(0).tunnel & cell == 0)];
            self.find_mouths(start, cell, [is_free(x), is_free(z)], |[x, z], share| {
                probe([x * STEPS, y, z * STEPS], share);
            });
        }
        probes
    }

    /// The indices of the vertices in a cell that is misjudged in a column at either end of their edge.
    #[inline(always)]
    fn misjudged<S: Simd>(&self, simd: S, vertices: &[Vertex]) -> Vec<u32> {
        const SHIFT: u32 = STEPS.ilog2();
        select(
            simd,
            vertices,
            #[inline(always)]
            |pack: &VertexPack<S>| {
                let ([x, y, z], mut cells) = (pack.steps(), S::u32s::splat(simd, 0));
                for up in [0, u32::from(STEPS - 1)] {
                    let index = ((z + up) >> SHIFT) * ROW as u32
                        + ((x + up) >> SHIFT)
                        + index_of(0, 0) as u32;
                    let index = index.as_slice();
                    cells |=
                        S::u32s::from_fn(simd, |lane| self.columns[index[lane] as usize].misjudged);
                }
                // The chunk above or below knows nothing of these columns, so its faces have no cell.
                let is_inside = (y & (CELLS as u32 * u32::from(STEPS) - 1)).simd_ne(0);
                is_inside & (cells >> (y >> SHIFT & 31) & 1).simd_ne(0)
            },
        )
    }

    /// Calls `found` with each column of taller air that a straight line reaches from a cell of a
    /// tunnel, and the share of its daylight that is left. `cell` is that cell's bit, and `is_free`
    /// tells whether lines may run along x and z.
    #[inline]
    fn find_mouths(
        &self,
        [x, z]: [u16; 2],
        cell: u32,
        is_free: [bool; 2],
        mut found: impl FnMut([u16; 2], f32),
    ) {
        // A bit for each direction whose line is still in the tunnel. All take a step at once.
        let mut lines = DIRECTIONS.iter().rev().fold(0u8, |lines, &[east, south]| {
            lines << 1 | u8::from((east == 0 || is_free[0]) && (south == 0 || is_free[1]))
        });
        let (mut distance, mut light, layer) = (1, 1.0 - self.loss, cell.trailing_zeros());
        while light > 0.0 && lines != 0 {
            // The low half has a bit for each direction with a tunnel, and the high half with tall air.
            let mut both = 0;
            for (bit, [east, south]) in DIRECTIONS.into_iter().enumerate() {
                let offset = isize::from(distance) * isize::from(south * ROW as i16 + east);
                // Only a line that has ended can run off the grid.
                let column =
                    &self.columns[index_of(x, z).wrapping_add_signed(offset).min(ROW * ROW - 1)];
                let cells = u64::from(column.tunnel) | u64::from(column.tall) << 32;
                both |= (cells >> layer & (1 << 32 | 1)) << bit;
            }
            let (tunnel, tall) = (both as u8, (both >> 32) as u8);
            let mut mouths = lines & !tunnel & tall;
            while mouths != 0 {
                let [east, south] = DIRECTIONS[mouths.trailing_zeros() as usize];
                found(
                    [
                        x.wrapping_add_signed(distance * east),
                        z.wrapping_add_signed(distance * south),
                    ],
                    light,
                );
                mouths &= mouths - 1;
            }
            (lines, distance, light) = (lines & tunnel, distance + 1, light - self.loss);
        }
    }
}
