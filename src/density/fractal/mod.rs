//! Perlin, simplex, ridged and cell noise, summed over octaves.
//!
//! Guarantees: values lie in [−1, 1], and are NaN only for an argument that is not finite. A value
//! has the same bits from [`Fractal::at_points`] and from [`Fractal::on_grid`], on every CPU.
//! Arguments are split into a cell and a place in it while still `f64`, so distance costs no
//! precision.
//! Does not: go on for ever. An octave repeats after 2³² of its cells, with no seam.

mod bounds;
mod grid;
mod octave;
mod perlin;
mod points;
mod simplex;
#[cfg(test)]
mod tests;
mod worley;

pub(crate) use grid::{GridScratch, MAX_SIDE, NoiseGrid};
pub(crate) use octave::scramble;

use fearless_simd::prelude::*;
use octave::Octave;

/// Doubling a place doubles its rounding error, so every so many octaves start again from `f64`.
const OCTAVES_PER_SPLIT: usize = 4;

/// Keeps a sum of rounded weights from passing 1.
const CELLS_SCALE: f32 = 1.0 - 1.0 / (1 << 18) as f32;

/// What each octave is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Perlin,
    Simplex,
    Ridged,
    Cells,
}

impl Kind {
    /// Whether [`Fractal::on_grid`] takes this kind.
    pub fn is_separable(self) -> bool {
        matches!(self, Self::Perlin | Self::Ridged)
    }
}

/// How many octaves there are, and how each differs from the one before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spectrum {
    pub octaves: usize,
    /// The ratio of weights. Not negative.
    pub gain: f64,
    /// The ratio of frequencies. Positive.
    pub lacunarity: f64,
}

/// A seeded sum of octaves. In two dimensions it takes x and z, and ignores y.
#[derive(Clone, Debug)]
pub(crate) struct Fractal {
    kind: Kind,
    dimensions: usize,
    octaves: Vec<Octave>,
}

impl Fractal {
    pub fn new(kind: Kind, dimensions: usize, spectrum: Spectrum, seed: u64) -> Self {
        let powers = |ratio: f64| {
            std::iter::successors(Some(1.0), move |power| Some(power * ratio))
                .take(spectrum.octaves)
        };
        let total: f64 = powers(spectrum.gain).sum();
        let octaves = powers(spectrum.lacunarity).zip(powers(spectrum.gain)).enumerate();
        let octaves = octaves.map(|(i, (frequency, weight))| {
            let doubles = spectrum.lacunarity == 2.0 && i % OCTAVES_PER_SPLIT != 0;
            Octave::new(scramble(seed) ^ i as u64, frequency, (weight / total) as f32, doubles)
        });
        Self { kind, dimensions, octaves: octaves.collect() }
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// Each octave's frequency, and its share of the sum.
    pub fn octaves(&self) -> impl ExactSizeIterator<Item = (f64, f64)> {
        self.octaves.iter().map(|octave| (octave.frequency, f64::from(octave.weight)))
    }

    /// What takes an octave's raw value to its term in the sum.
    #[inline(always)]
    fn scale(&self, octave: &Octave) -> f32 {
        let flat = self.dimensions == 2;
        let perlin = if flat { perlin::SCALE_2D } else { perlin::SCALE_3D };
        octave.weight
            * match self.kind {
                Kind::Perlin => perlin,
                Kind::Ridged => 2.0 * perlin,
                Kind::Simplex if flat => simplex::SCALE_2D,
                Kind::Simplex => simplex::SCALE_3D,
                Kind::Cells => CELLS_SCALE,
            }
    }
}

/// The sum of no octaves. Ridges are cut down from 1.
#[inline(always)]
fn empty_sum<S: Simd>(simd: S, ridged: bool) -> S::f32s {
    S::f32s::splat(simd, if ridged { 1.0 } else { 0.0 })
}

#[inline(always)]
fn add_term<S: Simd>(sum: S::f32s, term: S::f32s, ridged: bool) -> S::f32s {
    if ridged { sum - term.abs() } else { sum + term }
}
