//! Conservative intervals of a noise over a box.
//!
//! The octaves that are smooth across the box are sampled on a small grid. Between samples `h`
//! apart, the error of linear interpolation is at most `h²/8` times the greatest second derivative,
//! axis by axis. For a function with creases it is at most `h/2` times the greatest slope (its
//! Lipschitz constant). Octaves too fine for that count with their whole amplitude.
//!
//! The limits below hold for the worst gradient at every corner. The tests derive them again.

use super::octave::Octave;
use super::{Fractal, NoiseKind};
use crate::density::Interval;
use crate::density::simd::{Doubles, Singles};
use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::Level;

/// The greatest second derivative of an octave along an axis, in two and in three dimensions.
pub(super) const PERLIN_CURVATURE: [f64; 2] = [10.8, 11.7];
pub(super) const SIMPLEX_CURVATURE: [f64; 2] = [54.0, 41.0];

/// The greatest slope of an octave along an axis.
pub(super) const PERLIN_SLOPE: f64 = 3.65;
const CELLS_SLOPE: f64 = 2.0;

/// The furthest that a point can be from the border of its Voronoi cell: under the diagonal of a
/// lattice cell, since no place is further than that from a feature point.
const LARGEST_EDGE_DISTANCE: f64 = 1.75;

/// A margin for the rounding of a border, which grows as two feature points come close.
const EDGE_ROUNDING: f64 = 0.005;

/// A margin for `f32` rounding, several times what a sum of 24 octaves needs.
const ROUNDING: f64 = 1e-4;

/// A margin for the rounding of a coordinate, relative to its size, times the steepest slope of any
/// kind of noise.
const COORDINATE_ROUNDING: f64 = 512.0 * f64::EPSILON;

/// The sample grid's size along x, y and z, for 2D and 3D noise, and the packs that hold it.
const SIDES: [[usize; 3]; 2] = [[8, 1, 8], [5, 5, 5]];
const PACKS: usize = 8;

impl Fractal {
    /// The interval that the noise stays within.
    pub fn range(&self) -> Interval {
        match self.kind {
            NoiseKind::CellId => Interval::new(0.0, 1f64.next_down()),
            NoiseKind::CellEdge => Interval::new(0.0, LARGEST_EDGE_DISTANCE),
            _ => Interval::new(-1.0, 1.0),
        }
    }

    /// Whether the noise is free of NaN wherever no argument's magnitude is above `size`.
    pub fn is_defined_within(&self, size: f64) -> bool {
        // The simplex skew adds a share of the three coordinates' sum, which can double a
        // coordinate.
        let finest = self.octaves.last().map_or(1.0, |octave| octave.frequency.max(1.0));
        (4.0 * size * finest).is_finite()
    }

    /// An interval that holds the noise wherever its arguments, all finite, lie in `region`.
    pub fn bounds(&self, level: Level, region: [Interval; 3]) -> Interval {
        let sides = SIDES[self.dimensions - 2];
        let gaps: [f64; 3] = std::array::from_fn(|axis| match sides[axis] {
            1 => 0.0,
            side => (region[axis].high - region[axis].low) / (side - 1) as f64,
        });
        let size = region.iter().fold(0.0, |size: f64, r| size.max(-r.low).max(r.high));
        if self.kind == NoiseKind::CellId {
            return self
                .only_id(level, region, size)
                .map_or(self.range(), |id| Interval::new(id, id));
        }
        let (smooth, [below, above]) = self.smooth_octaves(gaps, size);
        if smooth == 0 {
            return self.range();
        }
        let sampled = self.sampled_range(level, smooth, region, gaps);
        let Interval { low, high } = self.range();
        Interval::new((sampled.low - below).max(low), (sampled.high + above).min(high))
    }

    /// How many octaves are worth sampling `gaps` apart, with arguments as large as `size`. Also
    /// how far the whole noise may lie below and above the linear interpolation of their sum.
    pub(super) fn smooth_octaves(&self, gaps: [f64; 3], size: f64) -> (usize, [f64; 2]) {
        let (mut below, mut above, mut smooth) = (ROUNDING, ROUNDING, 0);
        for (i, octave) in self.octaves.iter().enumerate() {
            let mut error = self.error(octave, gaps, size);
            if smooth == i && error[0] + error[1] < 1.5 {
                smooth += 1;
            } else {
                error = match self.kind {
                    // A ridged octave only ever lowers the sum.
                    NoiseKind::Ridged => [2.0, 0.0],
                    _ => [-self.range().low, self.range().high],
                };
            }
            below += f64::from(octave.weight) * error[0];
            above += f64::from(octave.weight) * error[1];
        }
        (smooth, [below, above])
    }

    /// The value of a `CellId` noise of one octave, if `region` lies within one Voronoi cell.
    fn only_id(&self, level: Level, region: [Interval; 3], size: f64) -> Option<f64> {
        let [octave] = &self.octaves[..] else { return None };
        let centre = region.map(|range| 0.5 * range.low + 0.5 * range.high);
        let squares: f64 = region.iter().map(|r| (r.high - r.low) * (r.high - r.low)).sum();
        let reach = (squares.sqrt() / 2.0 + COORDINATE_ROUNDING * size) * octave.frequency;
        let ([x, y, z], mut edge) = (centre.map(|at| [Doubles::splat(at)]), [Singles::default()]);
        self.partial_sums(level, NoiseKind::CellEdge, &self.octaves, [&x, &y, &z], 1, &mut edge);
        (f64::from(edge[0].0[0]) > reach + EDGE_ROUNDING).then(|| self.at(level, centre).into())
    }

    /// How far an octave may lie below and above the linear interpolation of samples that are
    /// `gaps` apart.
    fn error(&self, octave: &Octave, gaps: [f64; 3], size: f64) -> [f64; 2] {
        let gaps = gaps.map(|gap| gap * octave.frequency);
        let squares: f64 = gaps.iter().map(|gap| gap * gap).sum();
        let curvature_error = |curvature: [f64; 2]| curvature[self.dimensions - 2] * squares / 8.0;
        let error = match self.kind {
            NoiseKind::Perlin => [curvature_error(PERLIN_CURVATURE); 2],
            NoiseKind::Simplex => [curvature_error(SIMPLEX_CURVATURE); 2],
            // Ridged noise is creased only at its maxima, so the tighter curvature bound holds
            // below.
            NoiseKind::Ridged => {
                [2.0 * curvature_error(PERLIN_CURVATURE), PERLIN_SLOPE * gaps.iter().sum::<f64>()]
            }
            NoiseKind::Cells => [CELLS_SLOPE * squares.sqrt() / 2.0; 2],
            NoiseKind::CellEdge => [squares.sqrt() / 2.0 + EDGE_ROUNDING; 2],
            NoiseKind::CellId => [1.0; 2],
        };
        error.map(|error| error + COORDINATE_ROUNDING * size * octave.frequency)
    }

    fn sampled_range(
        &self,
        level: Level,
        octaves: usize,
        region: [Interval; 3],
        gaps: [f64; 3],
    ) -> Interval {
        let sides = SIDES[self.dimensions - 2];
        let mut points = [[Doubles::default(); PACKS]; 3];
        let [xs, ys, zs] = points.each_mut().map(|list| cast_slice_mut::<_, f64>(list));
        let along =
            |axis: usize| (0..sides[axis]).map(move |i| region[axis].low + gaps[axis] * i as f64);
        let mut count = 0;
        for y in along(1) {
            for z in along(2) {
                for x in along(0) {
                    (xs[count], ys[count], zs[count]) = (x, y, z);
                    count += 1;
                }
            }
        }
        let mut values = [Singles::default(); PACKS];
        let [x, y, z] = &points;
        self.partial_sums(
            level,
            self.kind,
            &self.octaves[..octaves],
            [x, y, z],
            count,
            &mut values,
        );
        let values = cast_slice::<_, f32>(&values)[..count].iter();
        let (low, high) = values.fold((f32::MAX, f32::MIN), |(l, h), &v| (l.min(v), h.max(v)));
        Interval::new(low.into(), high.into())
    }
}
