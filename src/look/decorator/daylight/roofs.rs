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
use glam::IVec2;

/// Air is a tunnel if it is no taller than both of these. Taller air holds nodes, or may be the gap
/// under an island.
const TUNNEL_CELLS: f64 = 5.0;
const TUNNEL_METRES: f64 = 56.0;

const CELLS: i32 = CHUNK_CELLS as i32;
const SIDE: usize = CELLS as usize + 1;
const STEPS: u16 = Vertex::STEPS_PER_CELL;

/// One of a chunk's columns, with a bit for each cell from the bottom up.
#[derive(Clone, Copy, Default)]
struct Column {
    tunnel: u64,
    /// The air that is not a tunnel.
    tall: u64,
    /// The cells of that which have a ceiling between them and the next layer of nodes above.
    roofed: u64,
}

impl Column {
    /// `crossings` has the height of each, in steps, and whether it is a ceiling, from the bottom up.
    fn new(crossings: &[(u16, bool)], tunnel_steps: u16) -> Self {
        let cells = |low: u16, high: u16| (2 << (high / STEPS)) - (1 << (low / STEPS));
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
#[derive(Default)]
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
        let mut columns = vec![Column::default(); SIDE * SIDE];
        for (z, row) in columns.chunks_mut(SIDE).enumerate() {
            for (x, column) in row.iter_mut().enumerate().filter(|(x, _)| vertices.crosses(*x, z)) {
                crossings.clear();
                for vertex in vertices.column(x, z).filter(is_crossing) {
                    crossings.push((vertex.position[1], is_ceiling(vertex)));
                }
                crossings.sort_unstable();
                *column = Column::new(&crossings, tunnel_steps);
            }
        }
        let loss = ((mesh.spacing() / SPREAD_DISTANCE) as f32).min(MAX_LOSS);
        Some(Self { columns, loss })
    }

    fn column(&self, at: IVec2) -> Option<Column> {
        let is_inside = at.min_element() >= 0 && at.max_element() <= CELLS;
        is_inside.then(|| self.columns[at.y as usize * SIDE + at.x as usize])
    }

    /// Zeroes the sky visibility of the vertices that the nodes around them misjudge, and returns
    /// where they take it from instead. A vertex has the brightest of its probes.
    pub fn darken(&self, vertices: &mut [Vertex]) -> Probes {
        let mut probes = Probes::default();
        for (index, vertex) in (0..).zip(vertices) {
            let [x, y, z] = vertex.position;
            let cell = y / STEPS;
            let beside = [[x / STEPS, z / STEPS], [x.div_ceil(STEPS), z.div_ceil(STEPS)]];
            let column = |[x, z]: [u16; 2]| &self.columns[usize::from(z) * SIDE + usize::from(x)];
            let (first, second) = (column(beside[0]), column(beside[1]));
            let (tunnel, roofed) = (first.tunnel | second.tunnel, first.roofed | second.roofed);
            // The chunk above or below knows nothing of these columns.
            if (tunnel | roofed) >> cell & 1 == 0 || y == 0 || i32::from(cell) == CELLS {
                continue;
            }
            vertex.attributes[1] = 0;
            let mut probe = |position, share| {
                probes.places.push(Vertex { position, ..*vertex });
                probes.uses.push((index, share));
            };
            if tunnel >> cell & 1 == 0 {
                // Under a ceiling, the nodes above it are of some other air.
                probe([x, node_below(y), z], 1.0);
                continue;
            }
            let start = beside[usize::from(first.tunnel >> cell & 1 == 0)].map(i32::from);
            let is_free = [x, z].map(|it| !it.is_multiple_of(CELLS as u16 * STEPS));
            self.mouths(start.into(), cell, is_free).for_each(|(mouth, share)| {
                probe([mouth.x as u16 * STEPS, y, mouth.y as u16 * STEPS], share);
            });
        }
        probes
    }

    /// The columns of taller air that straight lines reach from a cell of a tunnel, each with the
    /// share of its daylight that is left. `is_free` tells whether lines may run along x and z.
    fn mouths(
        &self,
        start: IVec2,
        cell: u16,
        is_free: [bool; 2],
    ) -> impl Iterator<Item = (IVec2, f32)> {
        let [x, z] = is_free.map(i32::from);
        let directions = (-x..=x).flat_map(move |x| (-z..=z).map(move |z| IVec2::new(x, z)));
        let along = move |direction: IVec2| {
            let (mut at, mut light) = (start, 1.0);
            while light > 0.0 {
                (at, light) = (at + direction, light - self.loss);
                let column = self.column(at)?;
                if column.tunnel >> cell & 1 == 0 {
                    return (column.tall >> cell & 1 == 1).then_some((at, light));
                }
            }
            None
        };
        directions.filter(|&it| it != IVec2::ZERO).filter_map(along)
    }
}
