//! The CSG arithmetic of a stroke. Saves depend on every bit of it, so an existing brush's never
//! changes.
//!
//! Guarantees: single points and grids go through the same code. Digging never raises a value and
//! building never lowers one. Where a stroke's reach ends, it no longer changes any sign.

use super::brush::{Brush, Edge, Shape, Stroke};
use super::smoothing::SmoothedLand;
use crate::density::Density;
use crate::lattice::{Bounds, Grid};
use glam::DVec3;
use std::ops::Range;
use std::sync::Arc;

/// How far beyond its surface a stroke shapes the field, so that the samples on both sides place a
/// vertex exactly. It is the larger of some cells, for LOD level 0, and a fraction of the radius,
/// for coarser levels.
const MARGIN_CELLS: f32 = 2.0;
const MARGIN_FRACTION: f32 = 0.25;
/// A factor that grows a stroke's AABB past any point that rounding to `f32` brings within its
/// reach.
const ROUNDING: f64 = 1.0001;
/// A soft flatten and a smoothing first clamp the field to this many radii from the surface, so
/// that they also level infinities and NaN.
const FLATTEN_RADII: f32 = 4.0;

/// A stroke, ready to apply.
#[derive(Clone)]
pub(super) struct StrokeKernel {
    pub centre: DVec3,
    brush: Brush,
    radius: f32,
    slope: f32,
    /// The width of a soft edge in metres, or 0.
    blend: f32,
    /// The distance from the centre beyond which the stroke changes nothing.
    reach: f32,
    /// What a smoothing stroke fades to.
    smoothed: Option<Arc<SmoothedLand>>,
}

// Unlike `f32::min` and `max`, these are one vector instruction. Given NaN, they return `b`.
fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The distance from a stroke's centre beyond which it changes nothing.
fn reach_of(stroke: &Stroke, cell: f64) -> f32 {
    let radius = stroke.radius as f32;
    let margin = (MARGIN_CELLS * cell as f32).max(MARGIN_FRACTION * radius);
    match (stroke.brush, stroke.edge) {
        (Brush::Flatten | Brush::Smooth, Edge::Soft) => radius,
        _ => radius + stroke.blend() * radius + margin,
    }
}

fn bounds_of(centre: DVec3, reach: f32) -> Bounds {
    let reach = f64::from(reach) * ROUNDING;
    Bounds { min: centre - reach, max: centre + reach }
}

/// The [`bounds`](StrokeKernel::bounds) of a stroke's kernel, without making it.
pub(super) fn stroke_bounds(stroke: &Stroke, cell: f64) -> Bounds {
    bounds_of(stroke.centre, reach_of(stroke, cell))
}

impl StrokeKernel {
    /// `below` is the density just before the stroke.
    pub fn new(stroke: &Stroke, cell: f64, below: &dyn Density) -> Self {
        let Stroke { brush, centre, radius, slope, .. } = *stroke;
        let smoothed = (brush == Brush::Smooth)
            .then(|| Arc::new(SmoothedLand::new(below, cell, centre, radius)));
        let radius = radius as f32;
        let (blend, reach) = (stroke.blend() * radius, reach_of(stroke, cell));
        Self { centre, brush, radius, slope, blend, reach, smoothed }
    }

    /// The AABB outside which the stroke changes nothing.
    pub fn bounds(&self) -> Bounds {
        bounds_of(self.centre, self.reach)
    }

    /// Whether the stroke can lower the density anywhere.
    pub fn lowers(&self) -> bool {
        !matches!(self.brush, Brush::Build(_))
    }

    /// Whether the stroke can raise the density anywhere.
    pub fn raises(&self) -> bool {
        !matches!(self.brush, Brush::Dig(_))
    }

    /// Applies the stroke to the value at one point.
    pub fn at(&self, position: DVec3, value: f32) -> f32 {
        let offset = (position - self.centre).as_vec3();
        let mut row = [value];
        self.row(&mut row, &[offset.x], offset.y, offset.z);
        row[0]
    }

    /// Applies the stroke to the samples of a grid that lie in its AABB. `offsets` is scratch
    /// space.
    pub fn over(&self, grid: &Grid<'_>, samples: &mut [f32], offsets: &mut Vec<f32>) {
        let Some([xs, ys, zs]) = index_ranges(grid, self.bounds()) else { return };
        offsets.clear();
        offsets.extend(grid.x[xs.clone()].iter().map(|x| (x - self.centre.x) as f32));
        for y in ys {
            let dy = (grid.y[y] - self.centre.y) as f32;
            for z in zs.clone() {
                let row = &mut samples[grid.index(xs.start, y, z)..][..xs.len()];
                self.row(row, offsets, dy, (grid.z[z] - self.centre.z) as f32);
            }
        }
    }

    /// Applies the stroke to a row of samples along x. `dx`, `dy` and `dz` are their offsets from
    /// the centre.
    #[inline]
    fn row(&self, values: &mut [f32], dx: &[f32], dy: f32, dz: f32) {
        let Self { radius, slope, blend, reach, .. } = *self;
        let (across_squared, min_distance) = match self.brush {
            Brush::Dig(shape) | Brush::Build(shape) => match shape {
                Shape::Sphere => (dy * dy + dz * dz, 0.0),
                Shape::Box => (0.0, max(dy.abs(), dz.abs())),
            },
            Brush::Flatten => (dz * dz, dy.abs()),
            Brush::Smooth => (dy * dy + dz * dz, 0.0),
        };
        if across_squared >= reach * reach {
            return;
        }
        let row = Row { values, dx, across_squared, min_distance, reach };
        let sdf = |distance: f32| slope * (distance - radius);
        let width = slope * blend;
        let fillet = |a: f32, b: f32| {
            let closeness = max(1.0 - (a - b).abs() / width, 0.0);
            closeness * closeness * (0.25 * width)
        };
        let plane = -slope * dy;
        let fade = |value: f32, target: f32, distance: f32| {
            let limit = FLATTEN_RADII * radius * slope;
            let inward = min((radius - distance) / blend, 1.0);
            let weight = inward * inward * (3.0 - 2.0 * inward);
            min(max(value, -limit), limit) * (1.0 - weight) + target * weight
        };
        match (self.brush, blend > 0.0) {
            (Brush::Dig(_), false) => row.map(|value, _, d| min(sdf(d), value)),
            (Brush::Build(_), false) => row.map(|value, _, d| max(value, -sdf(d))),
            (Brush::Dig(_), true) => {
                row.map(|value, _, d| min(sdf(d), value) - fillet(sdf(d), value));
            }
            (Brush::Build(_), true) => {
                row.map(|value, _, d| max(value, -sdf(d)) + fillet(-sdf(d), value));
            }
            (Brush::Flatten, false) => {
                row.map(|value, _, d| min(max(value, min(plane, -sdf(d))), max(plane, sdf(d))))
            }
            (Brush::Flatten, true) => row.map(|value, _, d| fade(value, plane, d)),
            (Brush::Smooth, _) => {
                if let Some(smoothed) = &self.smoothed {
                    let depth = smoothed.along_x(dy, dz);
                    row.map(|value, dx, d| fade(value, slope * radius * depth(dx), d));
                }
            }
        }
    }
}

/// A row of samples. For a sphere, a box and a cylinder alike, the distance from the centre is
/// `max(√(dx² + across_squared), min_distance)`.
struct Row<'a> {
    values: &'a mut [f32],
    dx: &'a [f32],
    across_squared: f32,
    min_distance: f32,
    reach: f32,
}

impl Row<'_> {
    /// Replaces each value within reach by `change(value, dx, distance)`.
    fn map(self, change: impl Fn(f32, f32, f32) -> f32) {
        for (value, dx) in self.values.iter_mut().zip(self.dx) {
            let distance = max((dx * dx + self.across_squared).sqrt(), self.min_distance);
            let changed = change(*value, *dx, distance);
            *value = if distance < self.reach { changed } else { *value };
        }
    }
}

/// The index ranges of a grid's x, y and z that lie in an AABB, if any point does.
pub(super) fn index_ranges(grid: &Grid<'_>, bounds: Bounds) -> Option<[Range<usize>; 3]> {
    let span = |axis: &[f64], low: f64, high: f64| {
        let start = axis.partition_point(|&c| c < low);
        (*axis.get(start)? <= high).then(|| start..axis.partition_point(|&c| c <= high))
    };
    let Bounds { min, max } = bounds;
    Some([span(grid.x, min.x, max.x)?, span(grid.y, min.y, max.y)?, span(grid.z, min.z, max.z)?])
}
