//! A density of your own needs only `value`. This shows what `fill` and `bounds` gain on top.

use farfield::Density;
use farfield::density::Interval;
use farfield::glam::DVec3;
use farfield::lattice::{Bounds, Grid, LimitError};
use farfield::mesh::{BoxOptions, TriangleMesh, mesh_box};
use std::time::{Duration, Instant};

const TALLEST: f64 = 12.0;

fn height(x: f64, z: f64) -> f64 {
    TALLEST * (x / 31.0 + (z / 47.0).sin()).sin() * (z / 23.0).cos()
}

/// Rolling ground, with each of the two speed-ups on or off.
struct Swell {
    has_fill: bool,
    has_bounds: bool,
}

impl Density for Swell {
    fn value(&self, at: DVec3) -> f64 {
        height(at.x, at.z) - at.y
    }

    /// Works out each column's height once. The result must match `value` to the bit.
    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        if !self.has_fill {
            // A closure has the default, which goes point by point.
            return (|at| self.value(at)).fill(grid, samples);
        }
        let columns = grid.z.iter().flat_map(|&z| grid.x.iter().map(move |&x| height(x, z)));
        let heights: Vec<_> = columns.collect();
        for (layer, y) in samples.chunks_mut(heights.len().max(1)).zip(grid.y) {
            for (sample, height) in layer.iter_mut().zip(&heights) {
                *sample = (height - y) as f32;
            }
        }
    }

    /// Lets the sky and the deep rock go unsampled. Too wide an interval costs only time, but too
    /// narrow a one leaves holes.
    fn bounds(&self, region: Bounds) -> Interval {
        if !self.has_bounds {
            return Interval::EVERYTHING;
        }
        Interval::new(-TALLEST - region.max.y, TALLEST - region.min.y)
    }
}

fn timed(density: &Swell) -> Result<(TriangleMesh, Duration), LimitError> {
    let start = Instant::now();
    let mesh = mesh_box(density, Bounds::around(DVec3::ZERO, 96.0), &BoxOptions::default())?;
    Ok((mesh, start.elapsed()))
}

fn main() -> Result<(), LimitError> {
    let (expected, plain) = timed(&Swell { has_fill: false, has_bounds: false })?;
    println!("{:<22} {plain:>9.1?} for {} triangles", "value alone", expected.triangles.len());
    for (name, has_fill, has_bounds) in [
        ("with bounds", false, true),
        ("with fill", true, false),
        ("with fill and bounds", true, true),
    ] {
        let (mesh, time) = timed(&Swell { has_fill, has_bounds })?;
        assert!(mesh == expected, "a speed-up must not change the mesh");
        println!("{name:<22} {time:>9.1?}, {:.1} times as fast", plain.div_duration_f64(time));
    }
    Ok(())
}
