//! The surface within one cube, worked out plainly.
//!
//! Guarantees: the same triangles, to the bit, as the sweep gives that cube.

use super::Vertex;
use super::tables::{CUBE, Edge, case_of, cube_corner, cube_edge, ends};
use glam::{DVec3, Vec3A};
use std::array;

/// Stands in for infinity. The difference of two is still finite.
pub(super) const HUGE: f32 = 1e30;

/// A finite sample on the same side of the surface.
pub(super) fn finite(sample: f32) -> f32 {
    match sample {
        _ if sample.is_finite() => sample,
        f32::INFINITY => HUGE,
        _ => -HUGE,
    }
}

/// How many whole steps along an edge the surface lies, given the samples at its two ends.
///
/// It is never at an end. Vertices on different edges thus never meet, and every triangle of a
/// cube has an area.
#[inline(always)]
pub(super) fn crossing(low: f32, high: f32) -> f32 {
    /// Adding this leaves no bits for a fraction. It rounds without a call on any CPU.
    const ROUNDER: f32 = (1 << 23) as f32;
    let steps = f32::from(Vertex::STEPS_PER_CELL);
    ((low / (low - high) * steps).clamp(1.0, steps - 1.0) + ROUNDER) - ROUNDER
}

/// A whole number of cells along each axis, in steps.
pub(super) fn in_steps(cells: [usize; 3]) -> Vec3A {
    Vec3A::from(cells.map(|c| c as u8 as f32)) * f32::from(Vertex::STEPS_PER_CELL)
}

/// The finite samples at a cube's corners.
pub(super) struct Cube([f32; 8]);

impl Cube {
    pub(super) fn new(sample_at: impl Fn([usize; 3]) -> f32) -> Self {
        Self(array::from_fn(|sample| sample_at(cube_corner(sample))))
    }

    pub(super) fn triangles(&self) -> &'static [[Edge; 3]] {
        CUBE[case_of(self.0)]
    }

    /// Where the surface crosses an edge, in steps from the low corner.
    pub(super) fn vertex(&self, edge: Edge) -> Vec3A {
        let ([low, high], (corner, axis)) = (ends(edge), cube_edge(edge));
        in_steps(corner) + Vec3A::AXES[axis] * crossing(self.0[low], self.0[high])
    }
}

/// The triangles that are drawn in one cell, as shares of the cell from its low corner.
/// The sample at (x, y, z) is `corners[x + 2 * y + 4 * z]`, and need not be finite.
pub(crate) fn cell_triangles(corners: [f32; 8]) -> impl Iterator<Item = [DVec3; 3]> {
    let cube = Cube::new(|[x, y, z]| finite(corners[x + 2 * y + 4 * z]));
    let steps = f64::from(Vertex::STEPS_PER_CELL);
    cube.triangles().iter().map(move |edges| edges.map(|edge| cube.vertex(edge).as_dvec3() / steps))
}
