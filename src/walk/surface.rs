//! The isosurface in a small box, triangulated on demand, and ray casts against it.
//!
//! Guarantees: the triangles are the ones that the mesher makes of the same cells.

use super::triangle::{Hit, Ray, Triangle};
use crate::density::{Density, is_rock};
use crate::lattice::{self, Bounds, Grid};
use crate::mesh::cell_triangles;
use glam::{DVec3, USizeVec3};

/// The longest segment of a ray whose cells are triangulated at once, in cells.
const SEGMENT_CELLS: f64 = 8.0;

/// How many segments a cast may triangulate, and how many intervals it may compute, before it gives
/// up.
const MAX_SEGMENTS: u32 = 1 << 14;
const MAX_BOUNDS: u32 = 1 << 18;

/// Segments overlap by this fraction of a cell, so that rounding loses no hit between two.
const OVERLAP: f64 = 1.0 / 256.0;

/// Casts a ray at the isosurface: finds where it first goes from air into rock, within `reach`
/// metres.
///
/// `direction` may have any length but zero. A ray that starts in rock leaves it unhindered.
/// Segments that [`Density::bounds`] proves empty cost next to nothing. A cast that has gone at
/// least 65,536 cells near the surface gives up, as if it had missed.
#[doc(alias("raycast", "picking"))]
pub fn cast_ray(
    density: &dyn Density,
    cell: f64,
    from: DVec3,
    direction: DVec3,
    reach: f64,
) -> Option<Hit> {
    lattice::check_cell(cell).and(lattice::check_position(from, cell)).ok()?;
    let ray = Ray::new(from, direction.try_normalize()?);
    let to_world_limit =
        (lattice::max_coordinate(cell) * ray.direction.signum() - from) / ray.direction;
    let reach = reach.max(0.0).min(to_world_limit.to_array().into_iter().fold(f64::MAX, f64::min));
    let (mut sampled, mut bounded) = (0, 0);
    let mut segments = vec![(0.0, reach)];
    while let Some((near, far)) = segments.pop()
        && sampled < MAX_SEGMENTS
        && bounded < MAX_BOUNDS
    {
        let region = Bounds::new(ray.at(near), ray.at(far)).grown(cell * OVERLAP);
        bounded += 1;
        if density.bounds(region.grown(cell)).has_one_sign() {
            continue;
        }
        if far - near > SEGMENT_CELLS * cell {
            let middle = near.midpoint(far);
            segments.extend([(middle, far), (near, middle)]);
            continue;
        }
        sampled += 1;
        let far = (far + cell * OVERLAP).min(reach);
        if let Some(hit) = Patch::new(density, cell, region).raycast(&ray, near, far) {
            return Some(hit);
        }
    }
    None
}

/// The samples and triangles of the cells that cover a box.
pub(super) struct Patch {
    /// The coordinates of the samples along x, y and z.
    axes: [Vec<f64>; 3],
    samples: Vec<f32>,
    triangles: Vec<Triangle>,
}

/// The corner `index` of a cell, as steps along x, y and z.
fn corner(index: usize) -> USizeVec3 {
    USizeVec3::new(index & 1, (index >> 1) & 1, index >> 2)
}

/// The coordinates along x, y and z of the corners of the cells that cover `region`.
pub(super) fn lattice_axes(spacing: f64, region: Bounds) -> [Vec<f64>; 3] {
    let first = (region.min / spacing).floor().as_i64vec3();
    let last = (region.max / spacing).floor().as_i64vec3().saturating_add(glam::I64Vec3::ONE);
    [0, 1, 2].map(|a| (first[a]..=last[a]).map(|i| i as f64 * spacing).collect())
}

impl Patch {
    pub fn new(density: &dyn Density, spacing: f64, region: Bounds) -> Self {
        let axes = lattice_axes(spacing, region);
        let mut patch = Self { axes, samples: Vec::new(), triangles: Vec::new() };
        let mut samples = vec![0.0; patch.grid().len()];
        density.fill(&patch.grid(), &mut samples);
        patch.samples = samples;
        patch.triangles = patch.triangulate();
        patch
    }

    fn grid(&self) -> Grid<'_> {
        let [x, y, z] = &self.axes;
        Grid { x, y, z }
    }

    fn position(&self, point: USizeVec3) -> DVec3 {
        DVec3::from([0, 1, 2].map(|a| self.axes[a][point[a]]))
    }

    fn corners(&self, cell: USizeVec3) -> [f32; 8] {
        let grid = self.grid();
        std::array::from_fn(|index| {
            let USizeVec3 { x, y, z } = cell + corner(index);
            self.samples[grid.index(x, y, z)]
        })
    }

    fn triangulate(&self) -> Vec<Triangle> {
        let mut triangles = Vec::new();
        let [x, y, z] = self.axes.each_ref().map(|axis| axis.len() - 1);
        for cell in (0..x * y * z).map(|i| USizeVec3::new(i % x, i / (x * z), i / x % z)) {
            let corners = self.corners(cell);
            if corners.iter().all(|&sample| is_rock(sample) == is_rock(corners[0])) {
                continue;
            }
            let (low, high) = (self.position(cell), self.position(cell + 1));
            // This form is exact on both faces, so that neighbouring cells share their vertices.
            let place = |inside: DVec3| low * (1.0 - inside) + high * inside;
            triangles.extend(cell_triangles(corners).filter_map(|t| Triangle::new(t.map(place))));
        }
        triangles
    }

    /// Whether all of `region` is among these cells.
    pub fn covers(&self, region: Bounds) -> bool {
        self.grid().bounds().is_some_and(|own| own.encloses(region))
    }

    /// The triangles that may reach into `region`.
    pub fn near(&self, region: Bounds) -> impl Iterator<Item = &Triangle> {
        self.triangles.iter().filter(move |triangle| triangle.bounds.touches(region))
    }

    fn intersections(&self, ray: &Ray, from: f64, to: f64) -> impl Iterator<Item = Hit> {
        self.near(Bounds::new(ray.at(from), ray.at(to)))
            .filter_map(|triangle| triangle.intersect(ray))
            .filter(move |hit| (from..=to).contains(&hit.distance))
    }

    /// Where the ray first goes from air into rock, between two distances along it.
    pub fn raycast(&self, ray: &Ray, from: f64, to: f64) -> Option<Hit> {
        nearest(self.intersections(ray, from, to).filter(|hit| hit.normal.dot(ray.direction) < 0.0))
    }

    /// Whether a point among these cells is on the rock side of the surface.
    pub fn is_rock_at(&self, point: DVec3) -> bool {
        let cell = USizeVec3::from([0, 1, 2].map(|a| {
            let axis = &self.axes[a];
            axis.partition_point(|&c| c <= point[a]).clamp(1, axis.len() - 1) - 1
        }));
        // Casts a ray toward the corner whose sample is farthest from zero. The point is in rock if
        // the first triangle hit faces away from it. With no hit, it has that corner's sign.
        let corners = self.corners(cell);
        let magnitude = |index: usize| corners[index].abs().max(0.0);
        let strongest = (1..8).fold(0, |a, b| if magnitude(b) > magnitude(a) { b } else { a });
        let to_corner = self.position(cell + corner(strongest)) - point;
        let ray = Ray::new(point, to_corner.normalize_or(DVec3::Y));
        match nearest(self.intersections(&ray, 0.0, to_corner.length())) {
            Some(hit) => hit.normal.dot(to_corner) > 0.0,
            None => is_rock(corners[strongest]),
        }
    }
}

pub(super) fn nearest(hits: impl Iterator<Item = Hit>) -> Option<Hit> {
    hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
}
