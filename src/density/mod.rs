//! Density fields: the scalar fields whose isosurface at zero is the terrain.
//!
//! A density above zero is rock. Zero, negative and NaN are air. A signed distance function (SDF)
//! is negative inside, so negate it to make a density.

mod adapter;
pub(crate) mod bricks;
pub(crate) mod fractal;
mod lipschitz;
pub(crate) mod simd;

pub use adapter::Noise;
pub use lipschitz::Lipschitz;

use crate::lattice::{Bounds, Grid};
use bricks::{ChunkEdits, ChunkGrid};
use glam::DVec3;
use std::sync::Arc;

/// Whether a stored sample is solid: above zero. The mesher, colliders and lighting all use this
/// rule.
#[inline(always)]
#[doc(alias("solid", "inside"))]
pub fn is_rock(sample: f32) -> bool {
    sample > 0.0
}

/// Whether one point is rock, after the rounding to `f32` that the mesher's samples get.
pub(crate) fn is_rock_at(density: &dyn Density, point: DVec3) -> bool {
    is_rock(density.value(point) as f32)
}

/// A scalar field that is positive in rock, such as a negated signed distance function (SDF).
///
/// It need not be a true distance. Only [`value`](Self::value) is needed; the rest is for speed.
///
/// A value must depend on the position alone, to the bit. Every seam guarantee rests on that.
#[doc(alias("SDF", "signed distance", "scalar field", "implicit surface"))]
pub trait Density: Send + Sync {
    /// The density at a world position, in metres.
    fn value(&self, position: DVec3) -> f64;

    /// Writes `value(point) as f32` for each point of `grid`, in the grid's order.
    /// `samples` is as long as the grid.
    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        for (sample, point) in samples.iter_mut().zip(grid.points()) {
            *sample = self.value(point) as f32;
        }
    }

    /// Writes the [`value`](Self::value) at each of `points`. `values` is as long as `points`.
    fn values(&self, points: &[DVec3], values: &mut [f64]) {
        for (value, &point) in values.iter_mut().zip(points) {
            *value = self.value(point);
        }
    }

    /// Like [`fill`](Self::fill), but may leave out work that cannot change the surface among the
    /// inner points: all but the first and last `margin` along each axis. The result tells what it
    /// did, and says nothing of the places between the points.
    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        let _ = margin;
        self.fill(grid, samples);
        Sampled::Filled
    }

    /// Like [`fill_or_skip`](Self::fill_or_skip), for the mesher alone, which needs less of
    /// [`Sampled::NearSurface`]. A sample must be exact only if it is NaN, or if a lattice edge
    /// joins it to one of the other sign: an edge of this lattice, or of the coarser one that its
    /// even indices make. Outside the bricks that the mesher reads, only NaN must be right.
    ///
    /// Other crates can neither call nor implement it, since they cannot name its argument.
    #[doc(hidden)]
    #[expect(private_interfaces)]
    fn fill_chunk(&self, chunk: ChunkGrid<'_>, samples: &mut [f32]) -> Sampled {
        self.fill_or_skip(&chunk.grid(), bricks::MARGIN, samples)
    }

    /// Like [`fill_chunk`](Self::fill_chunk), for samples that `edits` will then change. It is
    /// exact in their bricks too, and skips the chunk only where they allow it. Returns `None`,
    /// having done nothing, if this density has no quicker way than whole grids.
    #[doc(hidden)]
    #[expect(private_interfaces)]
    fn fill_chunk_under(&self, _: ChunkGrid<'_>, _: &ChunkEdits, _: &mut [f32]) -> Option<Sampled> {
        None
    }

    /// An interval that holds every value in `region`, as interval arithmetic would give. Where NaN
    /// may occur, it starts at −∞. Regions that it proves all rock or all air are never sampled.
    fn bounds(&self, region: Bounds) -> Interval {
        let _ = region;
        Interval::EVERYTHING
    }
}

/// A closed interval, as in interval arithmetic: every value from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("range", "interval arithmetic"))]
pub struct Interval {
    /// The least value.
    pub low: f64,
    /// The greatest value.
    pub high: f64,
}

impl Interval {
    /// The unbounded interval, from −∞ to +∞.
    pub const EVERYTHING: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// The values from `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The smallest interval that holds all of `values` that are not NaN.
    #[inline]
    pub(crate) fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let nothing = Self::new(f64::INFINITY, f64::NEG_INFINITY);
        values.into_iter().fold(nothing, |Self { low, high }, value| {
            Self::new(
                if value < low { value } else { low },
                if value > high { value } else { high },
            )
        })
    }

    /// The greatest absolute value.
    #[inline]
    pub(crate) fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Whether every density in this interval is rock.
    pub fn is_all_rock(self) -> bool {
        is_rock(self.low as f32)
    }

    /// Whether every density in this interval is air.
    pub fn is_all_air(self) -> bool {
        self.high <= 0.0
    }

    /// Whether this interval is all rock or all air, so that a region within it has no surface.
    pub(crate) fn has_one_sign(self) -> bool {
        self.is_all_air() || self.is_all_rock()
    }
}

/// What [`Density::fill_or_skip`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampled {
    /// Every sample was written.
    Filled,
    /// Every sample was written with the right sign. A sample is sure to be the exact density only
    /// if one of the other sign lies within `margin` steps along each axis. This never happens with
    /// no margin.
    #[doc(alias = "narrow band")]
    NearSurface,
    /// Every inner point is rock. The samples hold nothing of use.
    AllRock,
    /// Every inner point is air. The samples hold nothing of use.
    AllAir,
}

impl Sampled {
    /// Whether the inner points were proved all rock or all air, and the samples left unwritten.
    pub fn is_skipped(self) -> bool {
        matches!(self, Self::AllRock | Self::AllAir)
    }
}

impl<D: Density + ?Sized> Density for Arc<D> {
    fn value(&self, position: DVec3) -> f64 {
        (**self).value(position)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        (**self).fill(grid, samples);
    }

    fn values(&self, points: &[DVec3], values: &mut [f64]) {
        (**self).values(points, values);
    }

    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        (**self).fill_or_skip(grid, margin, samples)
    }

    #[expect(private_interfaces)]
    fn fill_chunk(&self, chunk: ChunkGrid<'_>, samples: &mut [f32]) -> Sampled {
        (**self).fill_chunk(chunk, samples)
    }

    #[expect(private_interfaces)]
    fn fill_chunk_under(
        &self,
        chunk: ChunkGrid<'_>,
        edits: &ChunkEdits,
        samples: &mut [f32],
    ) -> Option<Sampled> {
        (**self).fill_chunk_under(chunk, edits, samples)
    }

    fn bounds(&self, region: Bounds) -> Interval {
        (**self).bounds(region)
    }
}

impl<F: Fn(DVec3) -> f64 + Send + Sync> Density for F {
    fn value(&self, position: DVec3) -> f64 {
        self(position)
    }
}
