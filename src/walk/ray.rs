//! Casting a ray at the surface.

use super::patch::Patch;
use super::triangle::{Hit, Ray};
use crate::density::Density;
use crate::lattice::{self, Bounds};
use glam::DVec3;

/// The length of the stretches that are triangulated at once, in cells.
const STRETCH_CELLS: f64 = 8.0;

/// How many stretches a cast samples, or asks the bounds of, before it gives up.
const MAX_STRETCHES: u32 = 1 << 14;
const MAX_BOUNDS: u32 = 1 << 18;

/// Stretches overlap by this share of a cell, so that rounding loses no hit between two.
const OVERLAP: f64 = 1.0 / 256.0;

/// Finds where a ray first goes from air into rock, within `reach` metres.
///
/// `direction` may have any length but zero. A ray that starts in rock leaves it unhindered.
/// Stretches that [`Density::bounds`] proves empty cost next to nothing. A cast that has gone at
/// least 65,536 cells near the surface gives up, as if it had missed.
pub fn cast_ray(
    density: &dyn Density,
    cell: f64,
    from: DVec3,
    direction: DVec3,
    reach: f64,
) -> Option<Hit> {
    lattice::check_cell(cell).and(lattice::check_position(from, cell)).ok()?;
    let ray = Ray::new(from, direction.try_normalize()?);
    let to_the_rim =
        (lattice::max_coordinate(cell) * ray.direction.signum() - from) / ray.direction;
    let reach = reach.max(0.0).min(to_the_rim.to_array().into_iter().fold(f64::MAX, f64::min));
    let (mut sampled, mut bounded) = (0, 0);
    let mut stretches = vec![(0.0, reach)];
    while let Some((near, far)) = stretches.pop()
        && sampled < MAX_STRETCHES
        && bounded < MAX_BOUNDS
    {
        let region = Bounds::new(ray.at(near), ray.at(far)).grown(cell * OVERLAP);
        bounded += 1;
        if density.bounds(region.grown(cell)).has_one_sign() {
            continue;
        }
        if far - near > STRETCH_CELLS * cell {
            let middle = near.midpoint(far);
            stretches.extend([(middle, far), (near, middle)]);
            continue;
        }
        sampled += 1;
        let far = (far + cell * OVERLAP).min(reach);
        if let Some(hit) = Patch::new(density, cell, region).entry(&ray, near, far) {
            return Some(hit);
        }
    }
    None
}
