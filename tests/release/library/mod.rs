//! Uses every public module as an outside program would, and checks what the results mean.
//!
//! Nothing here names a hidden item, and all but `app` builds with `--no-default-features`.

#[cfg(feature = "viewer")]
mod app;
mod densities;
mod files;
mod geometry;
mod streaming;
mod worlds;

use farfield::glam::DVec3;

/// Level ground at y = 0.25, between two layers of samples.
fn plain(at: DVec3) -> f64 {
    0.25 - at.y
}

/// A ball of rock around the origin, 10 m in radius.
fn ball(at: DVec3) -> f64 {
    10.0 - at.length()
}

#[track_caller]
fn assert_near(found: impl Into<f64>, expected: f64, tolerance: f64) {
    let found = found.into();
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}
