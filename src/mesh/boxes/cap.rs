//! Closes a surface where a box cuts it, by turning all beyond the box to air.

use crate::density::{Density, Interval};
use crate::lattice::{Bounds, Grid};
use crate::mesh::cube::HUGE;
use glam::DVec3;

/// So far below any sample inside that a cap lies as near to the wall as a vertex can.
const OUTSIDE: f32 = -HUGE * 1e4;

pub(super) struct Capped<'a> {
    pub(super) density: &'a dyn Density,
    /// Its faces lie on sample planes.
    pub(super) walls: Bounds,
}

impl Density for Capped<'_> {
    fn value(&self, position: DVec3) -> f64 {
        if self.walls.contains(position) { self.density.value(position) } else { OUTSIDE.into() }
    }

    /// Only gradient normals ask for these. NaN makes those at a wall stay area-weighted.
    fn values(&self, positions: &[DVec3], values: &mut [f64]) {
        self.density.values(positions, values);
        for (value, &position) in values.iter_mut().zip(positions) {
            if !self.walls.contains(position) {
                *value = f64::NAN;
            }
        }
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        self.density.fill(grid, samples);
        for (sample, point) in samples.iter_mut().zip(grid.points()) {
            if !self.walls.contains(point) {
                *sample = OUTSIDE;
            } else if *sample > HUGE {
                *sample = HUGE;
            }
        }
    }

    fn bounds(&self, region: Bounds) -> Interval {
        let Bounds { min, max } = self.walls;
        let within = Bounds { min: region.min.clamp(min, max), max: region.max.clamp(min, max) };
        let range = self.density.bounds(within);
        if within == region { range } else { Interval::new(f64::NEG_INFINITY, range.high) }
    }
}
