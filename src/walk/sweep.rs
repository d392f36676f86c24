//! A capsule that moves along a line, and where it first touches a box or a triangle.
//!
//! The distance between two convex shapes is a convex function of how far one has moved. So Newton's
//! method never steps past the first contact, and a distance that has stopped falling proves a miss.
//! This is known as conservative advancement.

use super::triangle::{Hit, Triangle};
use crate::lattice::Bounds;
use glam::DVec3;

/// Shapes this near each other, in metres, touch.
const TOUCHING: f64 = 1e-9;
/// A motion whose angle to a surface has a smaller sine than this is parallel to it.
const PARALLEL: f64 = 1e-9;
/// Newton's method takes one step to a face and a few to an edge. At worst, on a graze, each step
/// halves what is left.
const MAX_STEPS: usize = 64;

/// A capsule and its motion. A sphere has no axis, and a ray no radius either.
pub(super) struct Sweep {
    /// One end of the axis at the start, in the world.
    pub from: DVec3,
    /// From that end to the other.
    pub axis: DVec3,
    pub radius: f64,
    /// A unit vector.
    pub direction: DVec3,
    /// How much its AABB is grown, in metres, so that rounding loses no contact.
    pub margin: f64,
}

/// A hit, with how deep the shape is in the triangle. That is 0 unless it started there.
#[derive(Clone, Copy)]
pub(super) struct Impact {
    pub hit: Hit,
    pub depth: f64,
}

impl Impact {
    /// Whether this one is earlier, or as early and deeper.
    pub fn precedes(&self, other: &Self) -> bool {
        (self.hit.distance, -self.depth) < (other.hit.distance, -other.depth)
    }
}

impl Sweep {
    /// The AABB that the shape passes through between two distances.
    pub fn bounds(&self, [near, far]: [f64; 2]) -> Bounds {
        let at = |distance: f64| {
            let end = self.from + self.direction * distance;
            Bounds::new(end, end + self.axis)
        };
        at(near).union(at(far)).grown(self.radius + self.margin)
    }

    /// The slab test: the distances, from 0 to `limit`, between which the shape's AABB touches
    /// `region`.
    pub fn span(&self, region: Bounds, limit: f64) -> Option<[f64; 2]> {
        let own = self.bounds([0.0; 2]);
        let (low, high) = (region.min - own.max, region.max - own.min);
        let [mut near, mut far] = [0.0, limit];
        for axis in 0..3 {
            let speed = self.direction[axis];
            if speed != 0.0 {
                let (a, b) = (low[axis] / speed, high[axis] / speed);
                (near, far) = (near.max(a.min(b)), far.min(a.max(b)));
            } else if low[axis] > 0.0 || high[axis] < 0.0 {
                return None;
            }
        }
        (near <= far).then_some([near, far])
    }

    /// The first contact within `limit` metres with a triangle that faces the motion.
    pub fn impact(&self, triangle: &Triangle, limit: f64) -> Option<Impact> {
        if triangle.normal.dot(self.direction) > -PARALLEL {
            return None;
        }
        let [mut distance, far] = self.span(triangle.bounds, limit)?;
        let corners = triangle.corners.map(|corner| corner - self.from);
        for steps_left in (0..MAX_STEPS).rev() {
            let moved = self.direction * distance;
            let near = corners.map(|corner| corner - moved);
            let (on_triangle, gap) = nearest_to_segment(near, triangle.normal, self.axis);
            let (away, clearance) = (gap.normalize_or(triangle.normal), gap.length() - self.radius);
            // Rounding grows with the coordinates, and with the distance covered.
            let tolerance = TOUCHING + (self.from.abs().max_element() + distance) * 1e-15;
            let depth = if clearance < -tolerance { -clearance } else { 0.0 };
            let approach = -away.dot(self.direction);
            if depth == 0.0 && approach < PARALLEL {
                return None;
            }
            if clearance <= tolerance || steps_left == 0 {
                let is_behind = depth > 0.0 && away.dot(triangle.normal) <= 0.0;
                let normal = if is_behind { triangle.normal } else { away };
                let position = self.from + (moved + on_triangle);
                return Some(Impact { hit: Hit { position, normal, distance }, depth });
            }
            distance += clearance / approach;
            if distance > far {
                break;
            }
        }
        None
    }
}

/// The point of a triangle that is nearest to the segment from the origin to `axis`, and the
/// shortest vector from there to the segment.
fn nearest_to_segment([a, b, c]: [DVec3; 3], normal: DVec3, axis: DVec3) -> (DVec3, DVec3) {
    let edges = [(a, b), (b, c), (c, a)];
    let is_over_face =
        |at: DVec3| edges.iter().all(|&(p, q)| (q - p).cross(at - p).dot(normal) >= 0.0);
    let heights = [DVec3::ZERO, axis].map(|end| (end, (end - a).dot(normal)));
    let [(_, first), (_, second)] = heights;
    if first * second < 0.0 {
        let crossing = axis * (first / (first - second));
        if is_over_face(crossing) {
            return (crossing, DVec3::ZERO);
        }
    }
    let over_face = heights.into_iter().filter(|&(end, _)| is_over_face(end));
    let faces = over_face.map(|(end, height)| (end - normal * height, normal * height));
    let sides = edges.into_iter().map(|(p, q)| nearest_on_edge(p, q - p, axis));
    faces.chain(sides).fold((a, DVec3::INFINITY), |best, next| {
        if next.1.length_squared() < best.1.length_squared() { next } else { best }
    })
}

/// Like [`nearest_to_segment`], for the edge from `start` to `start + along`.
fn nearest_on_edge(start: DVec3, along: DVec3, axis: DVec3) -> (DVec3, DVec3) {
    let clamped = |fraction: f64| if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
    // First against the segment's whole line, then against its end if that is nearer.
    let across = along.cross(axis);
    let beside = start + along * clamped(axis.cross(start).dot(across) / across.length_squared());
    let on_axis = |at: DVec3| axis * clamped(at.dot(axis) / axis.length_squared());
    let fraction = (on_axis(beside) - start).dot(along) / along.length_squared();
    let on_edge = start + along * clamped(fraction);
    (on_edge, on_axis(on_edge) - on_edge)
}
