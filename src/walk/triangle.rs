//! Ray–triangle intersection, and the distance from a triangle to a vertical capsule's axis.
//!
//! Guarantees: intersection is watertight, so a ray never slips between triangles that share an
//! edge. All arithmetic is relative to the ray or segment, so it is as exact far out as at the
//! origin.

use crate::lattice::Bounds;
use glam::{DVec2, DVec3};

/// The result of a cast: where a ray or a shape meets the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("raycast hit", "intersection"))]
pub struct Hit {
    /// The point on the surface, in the world.
    pub position: DVec3,
    /// The unit normal there, pointing into the air.
    pub normal: DVec3,
    /// Metres from the start of the ray, or that the shape has moved.
    pub distance: f64,
}

/// A ray, with an orthonormal basis of the plane across it.
pub(super) struct Ray {
    pub from: DVec3,
    pub direction: DVec3,
    across: (DVec3, DVec3),
}

impl Ray {
    /// `direction` has unit length.
    pub fn new(from: DVec3, direction: DVec3) -> Self {
        Self { from, direction, across: direction.any_orthonormal_pair() }
    }

    pub fn at(&self, distance: f64) -> DVec3 {
        self.from + self.direction * distance
    }
}

/// A triangle of the surface, in world coordinates.
pub(super) struct Triangle {
    pub corners: [DVec3; 3],
    pub normal: DVec3,
    pub bounds: Bounds,
}

impl Triangle {
    /// The corners wind counter-clockwise seen from the air. `None` if there is no area.
    pub fn new(corners: [DVec3; 3]) -> Option<Self> {
        let [a, b, c] = corners;
        let normal = (b - a).cross(c - a).try_normalize()?;
        Some(Self { corners, normal, bounds: Bounds::new(a.min(b).min(c), a.max(b).max(c)) })
    }

    /// Where the ray's line passes through, from either side. The distance may be negative.
    pub fn intersect(&self, ray: &Ray) -> Option<Hit> {
        let corners = self.corners.map(|corner| corner - ray.from);
        // Both triangles at an edge work out the same area for it, with opposite signs.
        let [a, b, c] = corners.map(|p| DVec2::new(p.dot(ray.across.0), p.dot(ray.across.1)));
        let areas = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let total = areas.element_sum();
        if total == 0.0 || (areas.min_element() < 0.0 && areas.max_element() > 0.0) {
            return None;
        }
        let distance = areas.dot(corners.map(|p| p.dot(ray.direction)).into()) / total;
        Some(Hit { position: ray.at(distance), normal: self.normal, distance })
    }

    /// The shortest vector from this triangle to the segment that rises `length` from `low`,
    /// given that the segment does not pass through it.
    pub fn gap_to_vertical(&self, low: DVec3, length: f64) -> DVec3 {
        let [a, b, c] = self.corners.map(|corner| corner - low);
        let edges = [(a, b), (b, c), (c, a)];
        let over_face = |end: DVec3| {
            let inside = |&(p, q): &(DVec3, DVec3)| (q - p).cross(end - p).dot(self.normal) >= 0.0;
            edges.iter().all(inside).then(|| self.normal * (end - a).dot(self.normal))
        };
        let faces = [DVec3::ZERO, DVec3::Y * length].into_iter().filter_map(over_face);
        let sides = edges.into_iter().map(|(p, q)| edge_gap(p, q, length));
        let shorter =
            |a: DVec3, b: DVec3| if b.length_squared() < a.length_squared() { b } else { a };
        faces.chain(sides).fold(DVec3::INFINITY, shorter)
    }
}

/// The shortest vector from the edge `p`–`q` to the segment that rises `length` from the origin.
fn edge_gap(p: DVec3, q: DVec3, length: f64) -> DVec3 {
    let along = q - p;
    let nearest = |from: DVec3, along: DVec3| {
        let fraction = from.dot(along) / along.length_squared();
        if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) }
    };
    // First against the whole vertical line, then against the end of the segment if that is nearer.
    let beside = p + along * nearest(-p.with_y(0.0), along.with_y(0.0));
    let on_segment = DVec3::Y * beside.y.clamp(0.0, length);
    on_segment - (p + along * nearest(on_segment - p, along))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_gap_matches_a_search_over_the_triangle(corners: [[i8; 3]; 3]) {
            const STEPS: u32 = 80;
            let corners = corners.map(|corner| DVec3::from(corner.map(f64::from)) / 64.0);
            let Some(triangle) = Triangle::new(corners) else { return Ok(()) };
            let through = triangle.intersect(&Ray::new(DVec3::ZERO, DVec3::Y));
            prop_assume!(through.is_none_or(|hit| !(0.0..=0.5).contains(&hit.distance)));
            let [a, b, c] = corners;
            let searched = (0..=STEPS)
                .flat_map(|i| (0..=STEPS - i).map(move |j| (f64::from(i), f64::from(j))))
                .map(|(i, j)| a + ((b - a) * i + (c - a) * j) / f64::from(STEPS))
                .map(|p| p.distance(DVec3::Y * p.y.clamp(0.0, 0.5)))
                .fold(f64::INFINITY, f64::min);
            let gap = triangle.gap_to_vertical(DVec3::ZERO, 0.5).length();
            prop_assert!(gap <= searched + 1e-9 && gap > searched - 0.05, "{gap} {searched}");
        }
    }
}
