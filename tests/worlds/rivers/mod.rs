//! `[rivers]`: where its water goes, and that its bits depend on the place alone.

mod courses;
mod purity;
mod tables;

use farfield::drainage::{RiverSettings, Rivers};
use farfield::formula::{Channel, Compiler, Formula, Function};
use farfield::glam::DVec2;
use std::sync::Arc;

/// The height of the example in `docs/rivers.md`.
const HILLS: &str = "300*perlin(x/5000, z/5000, octaves=6) + 60";

/// Rivers over a height, with their three functions.
struct Drained {
    height: Formula,
    rivers: Arc<Rivers>,
    functions: [Arc<dyn Function>; 3],
}

impl Drained {
    fn new(height: &str, seed: u64) -> Self {
        Self::with(height, seed, &RiverSettings::default())
    }

    fn with(height: &str, seed: u64, settings: &RiverSettings) -> Self {
        let height = Compiler::new().seed(seed).compile(height).unwrap();
        let rivers = Arc::new(Rivers::new(Arc::new(height.clone()), settings, seed));
        Self { height, functions: rivers.functions(), rivers }
    }

    fn ground(&self, place: DVec2) -> f64 {
        self.functions[0].call(&place.to_array())
    }

    fn water(&self, place: DVec2) -> f64 {
        self.functions[1].call(&place.to_array())
    }

    fn flow(&self, place: DVec2) -> f64 {
        self.functions[2].call(&place.to_array())
    }

    /// The pieces of the rivers' centre lines within `reach` of the origin, along each axis.
    fn channels(&self, reach: f64) -> Vec<Channel> {
        let mut found = Vec::new();
        self.functions[1].channels(DVec2::splat(-reach), DVec2::splat(reach), 0.0, &mut found);
        found
    }

    /// One function's values at some places, asked for all at once.
    fn sample(&self, function: usize, places: &[DVec2]) -> Vec<f64> {
        let (x, z): (Vec<_>, Vec<_>) = places.iter().map(|it| (it.x, it.y)).unzip();
        let mut values = vec![0.0; places.len()];
        self.functions[function].call_pairs([&x, &z], &mut values);
        values
    }
}

/// A square grid around `centre`, in rows along x.
fn grid(centre: DVec2, side: usize, step: f64) -> Vec<DVec2> {
    let index = |i: usize| DVec2::new((i % side) as f64, (i / side) as f64) - (side / 2) as f64;
    (0..side * side).map(|i| centre + index(i) * step).collect()
}
