//! Finds points on the isosurface for plants to stand on.
//!
//! A column is a vertical line of the sample lattice. [`ColumnVertices`] lists where a chunk's mesh
//! crosses its columns. [`find_surface_points`] refines such an estimate, from any LOD level, to
//! the crossing at level 0. It samples the density for a whole chunk's plants in a few batches.
//!
//! Guarantees: an estimate decides only whether a point is found, never where, so all levels agree.

use crate::density::{Density, is_rock};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, I64Vec2, Vec3, Vec3Swizzles};

/// Columns along each side of a chunk.
const SIDE: usize = CHUNK_CELLS as usize + 1;

/// A mesh's vertices on vertical lattice edges, by column. Each represents one cell of the xz
/// plane.
pub(super) struct ColumnVertices {
    /// Each vertex, with the index of the previous one in its column: a linked list for each
    /// column.
    all: Vec<(Vertex, Option<u16>)>,
    last_in_column: Vec<Option<u16>>,
}

impl ColumnVertices {
    pub fn new(mesh: &ChunkMesh) -> Self {
        let mut found = Self { all: Vec::new(), last_in_column: vec![None; SIDE * SIDE] };
        for vertex in mesh.surface_vertices() {
            let [x, _, z] = vertex.position;
            if (x | z) % Vertex::STEPS_PER_CELL != 0 {
                continue;
            }
            let [x, z] = [x, z].map(|steps| usize::from(steps / Vertex::STEPS_PER_CELL));
            // Flat shading repeats a vertex for each of its triangles.
            if found.column(x, z).all(|other| other.position != vertex.position) {
                let before = found.last_in_column[z * SIDE + x].replace(found.all.len() as u16);
                found.all.push((*vertex, before));
            }
        }
        found
    }

    /// The vertices in one column, whose x and z are in cells from the chunk's minimum corner.
    pub fn column(&self, x: usize, z: usize) -> impl Iterator<Item = &Vertex> {
        let entry = |index: Option<u16>| index.map(|index| &self.all[usize::from(index)]);
        std::iter::successors(entry(self.last_in_column[z * SIDE + x]), move |at| entry(at.1))
            .map(|(vertex, _)| vertex)
    }

    /// How many cells the surface rises from a vertex to the other corners of its cell, which must
    /// be in this chunk: along x, along z, and along both.
    pub fn corner_rises(&self, from: &Vertex) -> Vec3 {
        const STEEPEST: f32 = 2.0;
        let steps = Vertex::STEPS_PER_CELL;
        let [x, y, z] = from.position;
        let normal = from.normal();
        let rise = |east: u16, south: u16| {
            let run = normal.x * f32::from(east) + normal.z * f32::from(south);
            let tangent = (-run / normal.y.abs().max(f32::EPSILON).copysign(normal.y))
                .clamp(-STEEPEST, STEEPEST);
            let corner = self.column(usize::from(x / steps + east), usize::from(z / steps + south));
            let mut corner_rises =
                corner.map(|to| (f32::from(to.position[1]) - f32::from(y)) / f32::from(steps));
            // The corner may lie in the chunk above or below.
            corner_rises.find(|rise| (rise - tangent).abs() < 1.0).unwrap_or(tangent)
        };
        Vec3::new(rise(1, 0), rise(0, 1), rise(1, 1))
    }

    /// All the vertices, with those on the +x and +z faces, whose cells belong to the next chunk.
    pub fn iter(&self) -> impl Iterator<Item = &Vertex> {
        self.all.iter().map(|(vertex, _)| vertex)
    }
}

/// How far an edit may move the ground before its plants are removed, in level 0 cells.
const MOVE_TOLERANCE: f64 = 0.25;

/// A point on the level 0 isosurface.
#[derive(Clone, Copy, Debug)]
pub(super) struct SurfacePoint {
    pub position: DVec3,
    pub normal: Vec3,
}

/// A mesh's estimate of where the level 0 isosurface crosses a level 0 column.
#[derive(Clone, Copy, Debug)]
pub(super) struct CrossingEstimate {
    /// The column's x and z, in level 0 cells.
    pub column: I64Vec2,
    /// The estimated y of the sample below the crossing, in level 0 cells.
    pub layer: i64,
    pub faces_up: bool,
}

/// Where the isosurface crosses a column, and the density above that minus the density below.
#[derive(Clone, Copy)]
struct Crossing {
    position: DVec3,
    rise: f32,
}

impl CrossingEstimate {
    fn sample_position(&self, above: i64, cell: f64) -> DVec3 {
        self.column.extend(self.layer + above).xzy().as_dvec3() * cell
    }

    /// The crossing nearest to the estimate, among samples that start `radius` cells below it.
    fn crossing(&self, samples: &[f32], radius: i64, cell: f64) -> Option<Crossing> {
        let pairs = (-radius..).zip(samples.array_windows::<2>());
        let crossings =
            pairs.filter(|(_, pair)| pair.map(is_rock) == [self.faces_up, !self.faces_up]);
        let (layer, [below, above]) = crossings.min_by_key(|(layer, _)| layer.abs())?;
        let rise = above - below;
        let position =
            self.sample_position(layer, cell) + DVec3::Y * f64::from(-below / rise) * cell;
        position.is_finite().then_some(Crossing { position, rise })
    }
}

/// The density at some points, rounded as the mesher's samples are.
pub(super) fn sample(density: &dyn Density, points: impl Iterator<Item = DVec3>) -> Vec<f32> {
    let points: Vec<DVec3> = points.collect();
    let mut values = vec![0.0; points.len()];
    density.values(&points, &mut values);
    values.into_iter().map(|value| value as f32).collect()
}

/// The surface point for each estimate, if there is one within `search_radius` level 0 cells of it.
pub(super) fn find_surface_points(
    density: &dyn Density,
    cell: f64,
    estimates: &[CrossingEstimate],
    search_radius: i64,
) -> Vec<Option<SurfacePoint>> {
    let mut crossings: Vec<Option<Crossing>> = vec![None; estimates.len()];
    // Most estimates are within one cell, so try that radius first.
    for radius in [search_radius.min(1), search_radius] {
        let sought: Vec<_> = estimates
            .iter()
            .zip(&mut crossings)
            .filter(|(_, crossing)| crossing.is_none())
            .collect();
        let line = |estimate: CrossingEstimate| {
            (-radius..=radius + 1).map(move |above| estimate.sample_position(above, cell))
        };
        let samples = sample(density, sought.iter().flat_map(|(estimate, _)| line(**estimate)));
        for ((estimate, crossing), line) in
            sought.into_iter().zip(samples.chunks(2 * radius as usize + 2))
        {
            *crossing = estimate.crossing(line, radius, cell);
        }
    }
    const NEIGHBOURS: [DVec3; 4] = [DVec3::NEG_X, DVec3::X, DVec3::NEG_Z, DVec3::Z];
    let around = crossings
        .iter()
        .flatten()
        .flat_map(|crossing| NEIGHBOURS.map(|side| crossing.position + side * cell));
    let around = sample(density, around);
    let mut around = around.as_chunks::<4>().0.iter();
    let point = |crossing: Option<Crossing>| {
        let (Crossing { position, rise }, &[west, east, north, south]) =
            (crossing?, around.next()?);
        let gradient =
            Vec3::new(steeper_difference(west, east), rise, steeper_difference(north, south));
        Some(SurfacePoint { position, normal: (-gradient).as_dvec3().try_normalize()?.as_vec3() })
    };
    crossings.into_iter().map(point).collect()
}

/// The steeper of the one-sided differences at a zero between two samples. That keeps trees off the
/// edge of a cliff.
fn steeper_difference(before: f32, after: f32) -> f32 {
    if before.abs() > after.abs() { -before } else { after }
}

/// For each position on the isosurface of `now`, whether the isosurface of `before` was there too.
pub(super) fn are_unmoved(
    [before, now]: [&dyn Density; 2],
    cell: f64,
    positions: &[DVec3],
) -> Vec<bool> {
    let ends = |position: &DVec3| {
        [-MOVE_TOLERANCE, MOVE_TOLERANCE].map(|up| position + DVec3::Y * up * cell)
    };
    let before = sample(before, positions.iter().flat_map(ends));
    let before = before.as_chunks::<2>().0;
    let was_crossed = |[below, above]: &[f32; 2]| is_rock(*below) != is_rock(*above);
    // A mesh only approximates the isosurface, so a position may have no crossing near it. It is
    // still unmoved if both densities give the same samples there.
    let uncrossed = positions.iter().zip(before).filter(|(_, before)| !was_crossed(before));
    let now = sample(now, uncrossed.flat_map(|(position, _)| ends(position)));
    let mut now = now.as_chunks::<2>().0.iter();
    before.iter().map(|before| was_crossed(before) || now.next() == Some(before)).collect()
}
