//! Marching cubes for a single cell.
//!
//! Guarantees: the same triangles, to the bit, as the sweep gives that cube.

use super::tables::{CUBE, Edge, case_of, cube_corner, cube_edge, ends};
use crate::density::is_rock;
use crate::mesh::Vertex;
use fearless_simd::{f32x8, prelude::*};
use glam::{DVec3, Vec3A};

/// Stands in for infinity. The difference of two is still finite.
pub const HUGE: f32 = 1e30;

/// A finite sample on the same side of the surface.
pub(crate) fn finite(sample: f32) -> f32 {
    match sample {
        _ if sample.is_finite() => sample,
        f32::INFINITY => HUGE,
        _ => -HUGE,
    }
}

/// Where the isosurface crosses an edge, in fixed-point steps, by linear interpolation of the
/// samples at its two ends.
///
/// It is never at an end. Vertices on different edges thus never meet, and every triangle of a
/// cube has an area.
#[inline(always)]
pub(super) fn crossing(low: f32, high: f32) -> f32 {
    /// Adding this leaves no bits for a fraction, so it rounds with no library call on any CPU.
    const ROUNDER: f32 = (1 << 23) as f32;
    let steps = f32::from(Vertex::STEPS_PER_CELL);
    ((low / (low - high) * steps).clamp(1.0, steps - 1.0) + ROUNDER) - ROUNDER
}

/// A cube's edges are numbered four to an axis.
const EDGES: usize = 12;

/// The most triangles that meet at a vertex within one cube.
const MOST_IN_FAN: usize = 4;

/// An edge's number: four times its axis, plus 1 if it is on the high side of the next axis, plus 2
/// if it is on the high side of the axis after that.
const fn number_of(edge: Edge) -> usize {
    let (corner, axis) = cube_edge(edge);
    4 * axis + corner[(axis + 1) % 3] + 2 * corner[(axis + 2) % 3]
}

/// A cube's edge as a start, a direction and its two samples, ready for placing a vertex.
#[derive(Clone, Copy)]
struct EdgeLine {
    start: Vec3A,
    direction: Vec3A,
    ends: [usize; 2],
}

/// Each edge, by its number. It is padded to 16, so that a masked index needs no bounds check.
static EDGE_LINES: [EdgeLine; 16] = {
    let mut lines = [EdgeLine { start: Vec3A::ZERO, direction: Vec3A::ZERO, ends: [0; 2] }; 16];
    let mut i = 0;
    while i < 8 * 8 {
        let (low, high) = (i / 8, i % 8);
        if low < high && usize::is_power_of_two(low ^ high) {
            let edge = ((low << 4) | high) as Edge;
            let (corner, axis) = cube_edge(edge);
            let (start, direction) = (in_steps(corner), Vec3A::AXES[axis]);
            lines[number_of(edge)] = EdgeLine { start, direction, ends: ends(edge) };
        }
        i += 1;
    }
    lines
};

/// For each case and edge, the triangle fan around the vertex there.
static FANS: [[Fan; EDGES]; 256] = {
    let mut fans = [[Fan { edges: [0; _], count: 0 }; EDGES]; 256];
    let mut i = 0;
    while i < 256 * EDGES {
        fans[i / EDGES][i % EDGES] = fan_around(CUBE[i / EDGES], i % EDGES);
        i += 1;
    }
    fans
};

/// The triangles at a vertex within one cube.
#[derive(Clone, Copy)]
struct Fan {
    /// The edge of each one's first outer corner, counter-clockwise. Its other corner is the next
    /// one's first, or for the last, that of the next cube's fan.
    edges: [u8; MOST_IN_FAN],
    count: u8,
}

const fn fan_around(triangles: &[[Edge; 3]], apex: usize) -> Fan {
    let mut next = [None; EDGES];
    let (mut leads, mut follows) = (0u16, 0u16);
    let mut i = 0;
    while i < 3 * triangles.len() {
        let triangle = triangles[i / 3];
        if number_of(triangle[i % 3]) == apex {
            let (from, to) = (number_of(triangle[(i + 1) % 3]), number_of(triangle[(i + 2) % 3]));
            next[from] = Some(to as u8);
            (leads, follows) = (leads | (1 << from), follows | (1 << to));
        }
        i += 1;
    }
    let mut fan = Fan { edges: [0; _], count: 0 };
    let mut edge = if leads == 0 { 0 } else { (leads & !follows).trailing_zeros() as u8 };
    while let Some(to) = next[edge as usize] {
        fan.edges[fan.count as usize] = edge;
        (fan.count, edge) = (fan.count + 1, to);
    }
    fan
}

/// The finite samples at a cube's corners.
#[derive(Clone, Copy, Default)]
pub(super) struct Cube([f32; 8]);

impl Cube {
    #[inline(always)]
    pub(super) fn new(sample_at: impl Fn([usize; 3]) -> f32) -> Self {
        let mut samples = [0.0; 8];
        for (i, sample) in samples.iter_mut().enumerate() {
            *sample = sample_at(cube_corner(i));
        }
        Self(samples)
    }

    /// Where the surface crosses the edge of this number, in steps from the low corner.
    #[inline(always)]
    fn vertex(&self, edge: usize) -> Vec3A {
        let EdgeLine { start, direction, ends: [low, high] } = EDGE_LINES[edge % EDGE_LINES.len()];
        start + direction * crossing(self.0[low % 8], self.0[high % 8])
    }
}

/// The area-weighted normal of the vertex on an active edge along `axis`, as the sweep would sum it.
/// `cubes` are the four around the edge: it is number `i` of the four along `axis` in `cubes[i]`.
#[inline(always)]
pub(super) fn normal_at<S: Simd>(simd: S, axis: usize, cubes: &[Cube; 4]) -> Vec3A {
    let zero = f32x8::splat(simd, 0.0);
    // The vertices around it, each as its cube and its edge there. They go counter-clockwise seen
    // from the air, which is the end of the edge that is not rock.
    let (mut ring, mut count) = ([0; 4 * MOST_IN_FAN], 0);
    for nth in if is_rock(cubes[0].0[0]) { [0, 1, 3, 2] } else { [0, 2, 3, 1] } {
        let case = f32x8::from_slice(simd, &cubes[nth].0).simd_gt(zero).to_bitmask() as u8;
        let fan = FANS[usize::from(case)][4 * axis + nth];
        for (entry, edge) in ring[count..][..MOST_IN_FAN].iter_mut().zip(fan.edges) {
            *entry = (nth as u8) << 4 | edge;
        }
        count += usize::from(fan.count);
    }
    let apex = cubes[0].vertex(4 * axis);
    let spoke = |entry: u8| {
        let (nth, edge) = (usize::from(entry >> 4) % 4, usize::from(entry & 0xf));
        cubes[nth].vertex(edge) - EDGE_LINES[(4 * axis + nth) % EDGE_LINES.len()].start - apex
    };
    let (first, mut sum) = (spoke(ring[0]), Vec3A::ZERO);
    let mut last = first;
    for &entry in &ring[1..count] {
        let next = spoke(entry);
        (sum, last) = (sum + last.cross(next), next);
    }
    sum + last.cross(first)
}

/// Converts whole cells along each axis to fixed-point steps.
pub(super) const fn in_steps([x, y, z]: [usize; 3]) -> Vec3A {
    let steps = Vertex::STEPS_PER_CELL as f32;
    Vec3A::new(x as f32 * steps, y as f32 * steps, z as f32 * steps)
}

/// The triangles that are drawn in one cell, in coordinates from 0 to 1 across the cell. The sample
/// at (x, y, z) is `corners[x + 2 * y + 4 * z]`, and need not be finite.
pub(crate) fn cell_triangles(corners: [f32; 8]) -> impl Iterator<Item = [DVec3; 3]> {
    let cube = Cube::new(|[x, y, z]| finite(corners[x + 2 * y + 4 * z]));
    let steps = f64::from(Vertex::STEPS_PER_CELL);
    let triangles = CUBE[case_of(cube.0)];
    let place =
        move |edges: &[Edge; 3]| edges.map(|edge| cube.vertex(number_of(edge)).as_dvec3() / steps);
    triangles.iter().map(place)
}
