//! Fractal noise (fBm): Perlin, simplex, ridged or cellular noise, summed over octaves.
//!
//! Guarantees: values lie in [`Fractal::range`], and are NaN only for an argument that is not
//! finite. A value has the same bits from [`Fractal::at_points`], [`Fractal::on_grid`] and
//! [`BrickNoise`], on every CPU.
//! Arguments are split into a lattice cell and an offset in it while still `f64`, so distance costs
//! no precision.
//! Does not: go on for ever. An octave repeats after 2³² of its cells, with no seam.

mod bounds;
mod bricks;
mod grid;
mod gullies;
mod octave;
mod perlin;
mod points;
mod simplex;
#[cfg(test)]
mod tests;
mod worley;

pub(crate) use bricks::BrickNoise;
pub(crate) use grid::{GridScratch, MAX_SIDE, NoiseGrid};
pub(crate) use gullies::Gullies;
pub(crate) use octave::splitmix64;

use fearless_simd::prelude::*;
use octave::Octave;

/// Doubling a `LatticeCoord` doubles its rounding error, so once in this many octaves it is
/// computed afresh from `f64`.
const OCTAVES_PER_SPLIT: usize = 4;

/// Scales Worley noise down just enough that a sum with rounded weights cannot pass 1.
const CELLS_SCALE: f32 = 1.0 - 1.0 / (1 << 18) as f32;

/// The basis function of each octave. `Cells` is Worley noise; `CellId` and `CellEdge` are a random
/// number for each of its Voronoi cells, and the distance to that cell's border.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NoiseKind {
    Perlin,
    Simplex,
    Ridged,
    Cells,
    CellId,
    CellEdge,
}

impl NoiseKind {
    /// Whether this noise interpolates one axis at a time, which [`Fractal::on_grid`] needs.
    pub fn is_separable(self) -> bool {
        matches!(self, Self::Perlin | Self::Ridged)
    }
}

/// How many octaves there are, and how each differs from the one before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FbmParams {
    pub octaves: usize,
    /// The ratio of weights. Not negative.
    pub gain: f64,
    /// The ratio of frequencies. Positive.
    pub lacunarity: f64,
}

/// A seeded sum of octaves. In two dimensions it takes x and z, and ignores y.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fractal {
    kind: NoiseKind,
    dimensions: usize,
    octaves: Vec<Octave>,
}

impl Fractal {
    pub fn new(kind: NoiseKind, dimensions: usize, fbm: FbmParams, seed: u64) -> Self {
        let powers = |ratio: f64| {
            std::iter::successors(Some(1.0), move |power| Some(power * ratio)).take(fbm.octaves)
        };
        let total: f64 = powers(fbm.gain).sum();
        let octaves = powers(fbm.lacunarity).zip(powers(fbm.gain)).enumerate();
        let octaves = octaves.map(|(i, (frequency, weight))| {
            let doubles = fbm.lacunarity == 2.0 && i % OCTAVES_PER_SPLIT != 0;
            Octave::new(splitmix64(seed) ^ i as u64, frequency, (weight / total) as f32, doubles)
        });
        Self { kind, dimensions, octaves: octaves.collect() }
    }

    pub fn kind(&self) -> NoiseKind {
        self.kind
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Each octave's frequency, and its share of the sum.
    pub fn octaves(&self) -> impl ExactSizeIterator<Item = (f64, f64)> {
        self.octaves.iter().map(|octave| (octave.frequency, f64::from(octave.weight)))
    }

    /// The factor from an octave's raw value to its term in the sum.
    #[inline(always)]
    fn scale(&self, octave: &Octave) -> f32 {
        let flat = self.dimensions == 2;
        let perlin = if flat { perlin::SCALE_2D } else { perlin::SCALE_3D };
        octave.weight
            * match self.kind {
                NoiseKind::Perlin => perlin,
                NoiseKind::Ridged => 2.0 * perlin,
                NoiseKind::Simplex if flat => simplex::SCALE_2D,
                NoiseKind::Simplex => simplex::SCALE_3D,
                NoiseKind::Cells | NoiseKind::CellId => CELLS_SCALE,
                NoiseKind::CellEdge => 1.0,
            }
    }
}

/// The initial value of the sum. Ridged noise starts at 1, and each octave subtracts from it.
#[inline(always)]
fn empty_sum<S: Simd>(simd: S, ridged: bool) -> S::f32s {
    S::f32s::splat(simd, if ridged { 1.0 } else { 0.0 })
}

#[inline(always)]
fn add_term<S: Simd>(sum: S::f32s, term: S::f32s, ridged: bool) -> S::f32s {
    if ridged { sum - term.abs() } else { sum + term }
}
