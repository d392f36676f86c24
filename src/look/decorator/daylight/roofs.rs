//! The roofs in a coarse chunk's own mesh, which correct what its grid of nodes cannot resolve.
//!
//! From LOD level 2, a tunnel can run between the nodes, and a cavern's roof can lie between a dark
//! node and the sky. The mesh is four times as fine, and has been paid for. Its columns show which
//! air is a tunnel, and how far that is from taller air.
//!
//! Guarantees: a vertex on a face of the chunk reads only that face, so neighbours agree on it.

use super::super::lighting::STRIDE;
use super::super::surface_points::ColumnVertices;
use super::{MAX_LOSS, SPREAD_DISTANCE};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};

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
struct Column {
    tunnel: u32,
    /// The air that is not a tunnel.
    tall: u32,
    /// The cells of that which have a ceiling between them and the next layer of nodes above.
    roofed: u32,
}

impl Column {
    /// `crossings` has the height of each, in steps, and whether it is a ceiling, from the bottom up.
    fn new(crossings: &[(u16, bool)], tunnel_steps: u16) -> Self {
        let cells = |low: u16, high: u16| ((2u64 << (high / STEPS)) - (1 << (low / STEPS))) as u32;
        let (mut column, mut floor) = (Self::default(), None);
        for &(height, is_ceiling) in crossings {
            if !is_ceiling {
                floor = floor.or(Some(height));
                continue;
            }
            match floor.take() {
                Some(floor) if height - floor <= tunnel_steps => {
                    column.tunnel |= cells(floor, height)
                }
                floor => {
                    column.tall |= cells(floor.unwrap_or(0), height);
                    column.roofed |= cells(node_below(height), height);
                }
            }
        }
        column.tall |= floor.map_or(0, |floor| cells(floor, CELLS as u16 * STEPS));
        column.roofed &= column.tall;
        column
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
    columns: Vec<Column>,
    /// The daylight that is lost from one column of a tunnel to the next.
    loss: f32,
}

impl Roofs {
    /// `None` if the mesh has no ceiling.
    pub fn of(mesh: &ChunkMesh) -> Option<Self> {
        // The second component of a packed normal has the sign of its y.
        let is_ceiling = |vertex: &Vertex| vertex.packed_normal[1] < 0;
        mesh.vertices().iter().any(is_ceiling).then_some(())?;
        // A wall that passes exactly through a sample has a vertex in its column too.
        let is_crossing =
            |it: &&Vertex| !it.position[1].is_multiple_of(STEPS) || it.normal().y.abs() > 0.2;
        let tunnel_steps =
            ((TUNNEL_METRES / mesh.spacing()).min(TUNNEL_CELLS) * f64::from(STEPS)) as u16;
        let (vertices, mut crossings) = (ColumnVertices::new(mesh), Vec::new());
        let mut columns = vec![Column::default(); ROW * ROW];
        for (x, z) in vertices.crossed_columns() {
            crossings.clear();
            for vertex in vertices.column(x, z).filter(is_crossing) {
                crossings.push((vertex.position[1], is_ceiling(vertex)));
            }
            // They come nearly in order, from the top down.
            crossings.reverse();
            if !crossings.is_sorted() {
                crossings.sort_unstable();
            }
            columns[index_of(x as u16, z as u16)] = Column::new(&crossings, tunnel_steps);
        }
        let loss = ((mesh.spacing() / SPREAD_DISTANCE) as f32).min(MAX_LOSS);
        Some(Self { columns, loss })
    }

    /// Zeroes the sky visibility of the vertices that the nodes around them misjudge, and returns
    /// where they take it from instead. A vertex has the brightest of its probes.
    pub fn darken(&self, vertices: &mut [Vertex]) -> Probes {
        let room = vertices.len();
        let mut probes =
            Probes { places: Vec::with_capacity(room), uses: Vec::with_capacity(room) };
        for (index, vertex) in (0..).zip(vertices) {
            let [x, y, z] = vertex.position;
            let beside = [[x / STEPS, z / STEPS], [x.div_ceil(STEPS), z.div_ceil(STEPS)]];
            let column = |side: usize| &self.columns[index_of(beside[side][0], beside[side][1])];
            // The chunk above or below knows nothing of these columns, so its faces have no bit.
            let cell = (u64::from(y != 0) << (y / STEPS)) as u32;
            let tunnel = column(0).tunnel | column(1).tunnel;
            if (tunnel | column(0).roofed | column(1).roofed) & cell == 0 {
                continue;
            }
            vertex.attributes[1] = 0;
            let mut probe = |position, share| {
                probes.places.push(Vertex { position, ..*vertex });
                probes.uses.push((index, share));
            };
            if tunnel & cell == 0 {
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
        let (mut distance, mut light) = (0, 1.0);
        while lines != 0 && light > 0.0 {
            (distance, light) = (distance + 1, light - self.loss);
            let (mut tunnel, mut tall) = (0, 0);
            for (bit, [east, south]) in DIRECTIONS.into_iter().enumerate() {
                let offset = isize::from(distance) * isize::from(south * ROW as i16 + east);
                // Only a line that has ended can run off the grid.
                let column =
                    &self.columns[index_of(x, z).wrapping_add_signed(offset).min(ROW * ROW - 1)];
                tunnel |= u8::from(column.tunnel & cell != 0) << bit;
                tall |= u8::from(column.tall & cell != 0) << bit;
            }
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
            lines &= tunnel;
        }
    }
}
