//! The smoothing brush: one step of threshold dynamics (Merriman, Bence and Osher), which blurs
//! the share of space that is rock and takes the surface where that is a half.
//!
//! Guarantees: the land under a stroke is sampled once, on a lattice that depends on the stroke
//! alone. After that a point costs one spline lookup for each stroke, however they overlap. The
//! density is read only for where it changes sign, so it need not be a distance.
//! Does not: keep features smaller than about a third of the radius, such as thin walls.
//!
//! Saves depend on every bit of this, as they do on the kernel.

use crate::density::{Density, is_rock};
use crate::lattice::{Bounds, Grid};
use glam::{DVec3, Vec3};

/// The lattice's spacing is the cell times a power of two, with fewer nodes than this in a radius,
/// and at least half as many.
const MAX_NODES_IN_RADIUS: usize = 8;
const FINEST_SPACING_CELLS: f64 = 0.25;
/// The most nodes kept along an axis: the brush's, the middle one, and one more each way for the
/// spline.
const MAX_SIDE: usize = 2 * MAX_NODES_IN_RADIUS + 3;
/// How far the blur reaches, as a fraction of the radius.
const BLUR_REACH: f64 = 0.7;
/// The sampled grid starts and ends at multiples of this many nodes. Strokes near each other then
/// sample the same grid, and resume from its checkpoint rather than replay all the strokes below.
const GRID_ALIGNMENT: usize = 8;

/// The land around a stroke, smoothed.
pub(super) struct SmoothedLand {
    /// The blurred occupancy at each node as snorm16, in a grid's order: −1 is air, and 1 rock.
    occupancy: Box<[i16]>,
    /// Nodes along each axis.
    side: usize,
    nodes_per_metre: f32,
    /// The stroke's centre, in nodes from the first.
    centre: Vec3,
}

/// The lattice that a stroke keeps its smoothed land on.
struct Nodes {
    spacing: f64,
    /// The blur's weights along an axis.
    weights: Vec<f32>,
    /// Nodes along each axis.
    side: usize,
    /// The first node, in spacings from the origin.
    first: DVec3,
}

impl Nodes {
    fn new(cell: f64, centre: DVec3, radius: f64) -> Self {
        let mut spacing = FINEST_SPACING_CELLS * cell;
        while spacing > 0.0 && spacing * MAX_NODES_IN_RADIUS as f64 <= radius {
            spacing *= 2.0;
        }
        let nodes_in_radius = (radius / spacing).min(MAX_NODES_IN_RADIUS as f64);
        let weights = blur_weights(BLUR_REACH * nodes_in_radius);
        let side = 2 * nodes_in_radius.ceil() as usize + 3;
        let first = (centre / spacing).round() - (side / 2) as f64;
        Self { spacing, weights, side, first }
    }
}

/// The AABB of the samples that a stroke's smoothed land depends on.
pub(super) fn read_bounds(cell: f64, centre: DVec3, radius: f64) -> Bounds {
    let Nodes { spacing, weights, side, first } = Nodes::new(cell, centre, radius);
    // The blur reads beyond the nodes that are kept, and each node that it reads has neighbours.
    let beyond = (weights.len() / 2 + 1) as f64;
    Bounds::new((first - beyond) * spacing, (first + (side - 1) as f64 + beyond) * spacing)
}

impl SmoothedLand {
    pub fn new(land: &dyn Density, cell: f64, centre: DVec3, radius: f64) -> Self {
        let Nodes { spacing, weights, side, first } = Nodes::new(cell, centre, radius);
        let (taps, wide_side) = ((weights.len() / 2) as f64, side + weights.len() - 1);
        let mut values = sample_occupancy(land, spacing, first - taps, wide_side);
        // Each pass blurs the fastest axis and makes it the slowest, so three restore the order.
        for _ in 0..3 {
            let rows = values.chunks_exact(wide_side);
            let blurred_at = |node: usize, row: &[f32]| dot(&weights, &row[node..]);
            values = (0..side)
                .flat_map(|node| rows.clone().map(move |row| blurred_at(node, row)))
                .collect();
        }
        Self {
            occupancy: values.iter().map(|value| (value * f32::from(i16::MAX)) as i16).collect(),
            side,
            nodes_per_metre: spacing.recip() as f32,
            centre: (centre / spacing - first).as_vec3(),
        }
    }

    /// For the row at these offsets from the centre, a function from the offset along x to the
    /// depth below the smoothed surface, in radii. That levels off at about ±1.
    #[inline]
    pub fn along_x(&self, dy: f32, dz: f32) -> impl Fn(f32) -> f32 {
        let (first_y, y_weights) = self.spline(self.centre.y, dy);
        let (first_z, z_weights) = self.spline(self.centre.z, dz);
        let mut line = [0.0; MAX_SIDE];
        for (y, y_weight) in (first_y..).zip(y_weights) {
            for (z, z_weight) in (first_z..).zip(z_weights) {
                let weight = y_weight * z_weight / f32::from(i16::MAX);
                let row = &self.occupancy[(y * self.side + z) * self.side..][..self.side];
                line.iter_mut().zip(row).for_each(|(sum, &node)| *sum += weight * f32::from(node));
            }
        }
        move |dx| {
            let (first_x, x_weights) = self.spline(self.centre.x, dx);
            depth(dot(&x_weights, &line[first_x..]))
        }
    }

    /// The first of the three nodes that a quadratic B-spline takes along an axis, and their
    /// weights.
    #[inline]
    fn spline(&self, centre: f32, offset: f32) -> (usize, [f32; 3]) {
        let at = centre + offset * self.nodes_per_metre;
        let first = ((at - 0.5) as usize).min(self.side - 3);
        let t = at - (first + 1) as f32;
        (first, [0.5 * (0.5 - t) * (0.5 - t), 0.75 - t * t, 0.5 * (0.5 + t) * (0.5 + t)])
    }
}

#[inline]
fn dot(weights: &[f32], values: &[f32]) -> f32 {
    weights.iter().zip(values).fold(0.0, |sum, (weight, value)| sum + weight * value)
}

/// A biweight kernel, (1 − x²)², that ends at `reach` nodes. Unlike a Gaussian it needs no `exp`.
fn blur_weights(reach: f64) -> Vec<f32> {
    let (taps, reach) = (reach as i32, reach.max(1.0));
    let falloff = (-taps..=taps).map(|node| f64::from(node) / reach).map(|x| 1.0 - x * x);
    let weights = falloff.map(|falloff| falloff * falloff);
    let total: f64 = weights.clone().sum();
    weights.map(|weight| (weight / total) as f32).collect()
}

/// The depth, in radii, at which a blurred plane has this occupancy. The first two terms invert the
/// kernel's integral near the surface, and the last carries the result out to about ±1.
#[inline]
fn depth(occupancy: f32) -> f32 {
    let square = occupancy * occupancy;
    0.373 * occupancy * (1.0 + 0.19 * square + 1.5 * (square * square) * (square * square))
}

/// The occupancy of a cube of `side` nodes each way, from the node `first`, in a grid's order.
fn sample_occupancy(land: &dyn Density, spacing: f64, first: DVec3, side: usize) -> Vec<f32> {
    // Each node needs its neighbours too.
    let start = ((first - 1.0) / GRID_ALIGNMENT as f64).floor() * GRID_ALIGNMENT as f64;
    let count = (side + 1 + GRID_ALIGNMENT).next_multiple_of(GRID_ALIGNMENT);
    let axis = |start: f64| (0..count).map(|node| (start + node as f64) * spacing).collect();
    let [x, y, z]: [Vec<f64>; 3] = start.to_array().map(axis);
    let grid = Grid { x: &x, y: &y, z: &z };
    let mut samples = vec![0.0; grid.len()];
    land.fill(&grid, &mut samples);

    let [x, y, z] =
        (first - start).to_array().map(|skipped| (skipped as usize).clamp(1, GRID_ALIGNMENT));
    let rows = (y..y + side).flat_map(|y| (z..z + side).map(move |z| grid.index(x, y, z)));
    let nodes = rows.flat_map(|row| row..row + side);
    let neighbours = |node: usize| {
        let layer = count * count;
        [node - 1, node + 1, node - count, node + count, node - layer, node + layer]
    };
    nodes.map(|node| occupancy(samples[node], neighbours(node).map(|it| samples[it]))).collect()
}

/// How much of the cube around a node is rock, from −1 to 1, going by the nearest place where the
/// density crosses zero on the way to a neighbour. Summed over a column, this is exact for a plane.
fn occupancy(value: f32, neighbours: [f32; 6]) -> f32 {
    let across = neighbours.into_iter().filter(|&other| is_rock(other) != is_rock(value));
    // `min` passes over the NaN that infinite values give.
    let nearest = across.map(|other| (value / (value - other)).abs()).fold(0.5, f32::min);
    if is_rock(value) { 2.0 * nearest } else { -2.0 * nearest }
}
