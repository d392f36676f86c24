//! Perlin, simplex, ridged and cell noise, summed over octaves.
//!
//! Guarantees: values lie in [−1, 1], and are NaN only for an argument that is not finite. A value
//! has the same bits from [`Fractal::at_points`] and from [`Fractal::on_grid`], on every CPU.
//! Arguments are split into a cell and a place in it while still `f64`, so distance costs no
//! precision.
//! Does not: go on for ever. An octave repeats after 2³² of its cells, with no seam.

mod bounds;
mod cells;
mod grid;
mod octave;
mod perlin;
mod points;
mod simplex;
mod sum;
#[cfg(test)]
mod tests;

pub(crate) use grid::{GridScratch, MAX_SIDE, NoiseGrid};
pub(crate) use octave::scramble;
pub(crate) use sum::{Fractal, Kind, Spectrum};
