//! Finds points on the isosurface for plants to stand on.
//!
//! A column is a vertical line of the sample lattice. [`ColumnVertices`] lists where a chunk's mesh
//! crosses its columns. [`find_crossings`] refines such an estimate, from any LOD level, to
//! the crossing at level 0. It samples the density for a whole chunk's plants in a few batches.
//!
//! Guarantees: an estimate decides only whether a point is found, never where, so all levels agree.

use super::packs::{VertexPack, select};
use crate::density::simd::chosen_level;
use crate::density::{Density, is_rock};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{DVec3, I64Vec2, Vec3, Vec3Swizzles};

/// Columns along each side of a chunk.
const SIDE: usize = CHUNK_CELLS as usize + 1;

/// A mesh's vertices on vertical lattice edges, by column. Each represents one cell of the xz
/// plane.
pub(super) struct ColumnVertices {
    all: Vec<Vertex>,
    /// For each vertex, the index of the previous one in its column: a linked list for each column.
    previous: Vec<u16>,
    last_in_column: Vec<u16>,
}

impl ColumnVertices {
    /// Ends a list. A chunk has fewer edges along y.
    const NONE: u16 = u16::MAX;

    pub fn new(mesh: &ChunkMesh) -> Self {
        let indices = indices_on_columns(mesh);
        let mut all = Vec::from_iter(indices.iter().map(|&index| mesh.vertices[index as usize]));
        let (mut previous, mut last_in_column) =
            (vec![0; all.len()], vec![Self::NONE; SIDE * SIDE]);
        let (mut heights, mut count) = ([0; SIDE * SIDE], 0);
        for index in 0..all.len() {
            let [x, y, z] = all[index].position;
            let column = usize::from(z / Vertex::STEPS_PER_CELL) * SIDE
                + usize::from(x / Vertex::STEPS_PER_CELL);
            // Flat shading repeats a vertex for each of its triangles.
            if std::mem::replace(&mut heights[column], y) != y {
                previous[count] = std::mem::replace(&mut last_in_column[column], count as u16);
                all[count] = all[index];
                count += 1;
            }
        }
        all.truncate(count);
        Self { all, previous, last_in_column }
    }

    /// The vertices in one column. Its x and z are in cells from the chunk's minimum corner.
    #[inline]
    pub fn column(&self, x: usize, z: usize) -> impl Iterator<Item = &Vertex> {
        let mut next = usize::from(self.last_in_column[z * SIDE + x]);
        std::iter::from_fn(move || {
            let vertex = self.all.get(next)?;
            next = self.previous[next].into();
            Some(vertex)
        })
    }

    /// How many cells the surface rises from a vertex to the other corners of its cell, which must
    /// be in this chunk: along x, along z, and along both. `normal` is the vertex's.
    pub fn corner_rises(&self, from: &Vertex, normal: Vec3) -> Vec3 {
        const STEEPEST: f32 = 2.0;
        let steps = Vertex::STEPS_PER_CELL;
        let [x, y, z] = from.position;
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
    pub fn all(&self) -> &[Vertex] {
        &self.all
    }
}

/// [`ChunkMesh::surface_vertices`], with the widest vectors.
#[inline(always)]
pub(super) fn surface_vertices<S: Simd>(_: S, mesh: &ChunkMesh) -> &[Vertex] {
    let mut count = 0;
    for &index in &mesh.indices[..mesh.part_ends[0] as usize] {
        count = count.max(index.wrapping_add(1));
    }
    &mesh.vertices[..count as usize]
}

/// The indices of a mesh's own vertices on vertical lattice edges. The mesher makes them a layer
/// at a time, so those of one column come from the bottom up.
pub(super) fn indices_on_columns(mesh: &ChunkMesh) -> Vec<u32> {
    dispatch!(chosen_level(), simd => on_columns(simd, surface_vertices(simd, mesh)))
}

#[inline(always)]
fn on_columns<S: Simd>(simd: S, vertices: &[Vertex]) -> Vec<u32> {
    select(
        simd,
        vertices,
        #[inline(always)]
        |pack: &VertexPack<S>| {
            let [x, _, z] = pack.steps();
            ((x | z) & u32::from(Vertex::STEPS_PER_CELL - 1)).simd_eq(0)
        },
    )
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
pub(super) struct Crossing {
    pub position: DVec3,
    rise: f32,
}

impl CrossingEstimate {
    /// The position of the sample that is so many layers `above` the estimate.
    pub fn sample_position(&self, above: i64, cell: f64) -> DVec3 {
        self.column.extend(self.layer + above).xzy().as_dvec3() * cell
    }

    /// The crossing in the cell that lies `layer` above the estimate, if its two samples have one
    /// that faces the right way.
    fn crossing(&self, layer: i64, [below, above]: [f32; 2], cell: f64) -> Option<Crossing> {
        let is_crossed = is_rock(below) == self.faces_up && is_rock(above) != self.faces_up;
        is_crossed.then(|| {
            let rise = above - below;
            let up = DVec3::Y * f64::from(-below / rise) * cell;
            Crossing { position: self.sample_position(layer, cell) + up, rise }
        })
    }
}

/// The density at some points, rounded as the mesher's samples are.
pub(super) fn sample(density: &dyn Density, points: &[DVec3]) -> Vec<f32> {
    if points.is_empty() {
        return Vec::new();
    }
    let mut values = vec![0.0; points.len()];
    density.values(points, &mut values);
    values.into_iter().map(|value| value as f32).collect()
}

/// The surface point at each crossing, unless it has no normal.
pub(super) fn find_normals(
    density: &dyn Density,
    cell: f64,
    crossings: &[Crossing],
) -> Vec<Option<SurfacePoint>> {
    const NEIGHBOURS: [DVec3; 4] = [DVec3::NEG_X, DVec3::X, DVec3::NEG_Z, DVec3::Z];
    let around = |crossing: &Crossing| NEIGHBOURS.map(|side| crossing.position + side * cell);
    let around = sample(density, Vec::from_iter(crossings.iter().map(around)).as_flattened());
    let point = |(&Crossing { position, rise }, &[west, east, north, south]): (_, &[f32; 4])| {
        let gradient =
            Vec3::new(steeper_difference(west, east), rise, steeper_difference(north, south));
        Some(SurfacePoint { position, normal: (-gradient).as_dvec3().try_normalize()?.as_vec3() })
    };
    crossings.iter().zip(around.as_chunks::<4>().0).map(point).collect()
}

/// The crossing nearest to each estimate, within `search_radius` level 0 cells of it, and the lower
/// of two that are as near.
pub(super) fn find_crossings(
    density: &dyn Density,
    cell: f64,
    estimates: &[CrossingEstimate],
    search_radius: i64,
) -> Vec<Option<Crossing>> {
    let mut crossings = vec![None; estimates.len()];
    // Each estimate that is still sought, with the lowest and the highest of its samples so far.
    let mut sought: Vec<_> = (0..estimates.len()).map(|index| (index, [0.0; 2])).collect();
    // Most estimates are right, and most of the rest are a cell off, so the search widens in rounds.
    let mut nearest = 0;
    while nearest <= search_radius && !sought.is_empty() {
        /// About how many points cost as much as one more call of the density.
        const CALL_POINTS: i64 = 160;
        // A round goes to the end if that is cheap. The first finds most, so otherwise it is narrow.
        let affordable = CALL_POINTS / (2 * sought.len() as i64);
        let is_narrow = nearest == 0 && affordable <= search_radius;
        let farthest = if is_narrow { 0 } else { search_radius.min(nearest + affordable) };
        let mut points = Vec::with_capacity(sought.len() * (farthest - nearest + 1) as usize);
        for estimate in sought.iter().map(|&(index, _)| &estimates[index]) {
            let ends =
                |radius: i64| [-radius, radius + 1].map(|it| estimate.sample_position(it, cell));
            points.extend((nearest..farthest + 1).map(ends));
        }
        let samples = sample(density, points.as_flattened());
        let mut rounds = samples.as_chunks().0.chunks((farthest - nearest + 1) as usize);
        sought.retain_mut(|(index, ends)| {
            for (radius, &[low, high]) in (nearest..).zip(rounds.next().unwrap_or_default()) {
                let [inner_low, inner_high] = if radius == 0 { [high, low] } else { *ends };
                let crossing = |layer, pair| estimates[*index].crossing(layer, pair, cell);
                let below = crossing(-radius, [low, inner_low]);
                if let Some(found) = below.or_else(|| crossing(radius, [inner_high, high])) {
                    crossings[*index] = found.position.is_finite().then_some(found);
                    return false;
                }
                *ends = [low, high];
            }
            true
        });
        nearest = farthest + 1;
    }
    crossings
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
    let before = sample(before, &Vec::from_iter(positions.iter().flat_map(ends)));
    let before = before.as_chunks::<2>().0;
    let was_crossed = |[below, above]: &[f32; 2]| is_rock(*below) != is_rock(*above);
    // A mesh only approximates the isosurface, so a position may have no crossing near it. It is
    // still unmoved if both densities give the same samples there.
    let uncrossed = positions.iter().zip(before).filter(|(_, before)| !was_crossed(before));
    let now = sample(now, &Vec::from_iter(uncrossed.flat_map(|(position, _)| ends(position))));
    let mut now = now.as_chunks::<2>().0.iter();
    before.iter().map(|before| was_crossed(before) || now.next() == Some(before)).collect()
}
