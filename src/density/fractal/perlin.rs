//! Perlin (gradient) noise, interpolated one axis at a time: x, then z, then y.
//!
//! Each stage needs only the axes before it, so a grid can share it among many samples. Single
//! points go through the very same stages, and so round alike.
//!
//! Perlin, "Improving noise", 2002.

use super::octave::{
    GRADIENT_2D_UNIT, GRADIENT_3D_UNIT, KEY_STEPS, LatticeCoord, Octave, gradient_2d, gradient_3d,
};
use fearless_simd::prelude::*;

/// Normalises 3D noise. With the worst gradient at every corner, the raw noise peaks at 1.0364.
pub(super) const SCALE_3D: f32 = 0.964 / GRADIENT_3D_UNIT;

/// Normalises 2D noise, whose raw peak is √½. The full factor of √2 would give it a wider spread
/// than 3D noise has.
pub(super) const SCALE_2D: f32 = 1.32 / GRADIENT_2D_UNIT;

/// The interpolation weights of a cell's low and high side along one axis.
#[derive(Clone, Copy)]
pub(super) struct FadeWeights<S: Simd> {
    /// The weights for a value on each side.
    pub values: [S::f32s; 2],
    /// The weights for a slope along this axis on each side: the value's weight times the signed
    /// distance from that side.
    pub slopes: [S::f32s; 2],
}

impl<S: Simd> FadeWeights<S> {
    /// The weights at `offset` from the cell's centre, times `scale`.
    #[inline(always)]
    pub fn at(offset: S::f32s, scale: f32) -> Self {
        // The quintic fade curve 6t⁵ − 15t⁴ + 10t³, expanded about t = ½.
        let square = offset * offset;
        let tilt = ((square * (6.0 * scale) - 5.0 * scale) * square + 1.875 * scale) * offset;
        let half = S::f32s::splat(offset.token(), 0.5 * scale);
        let (low, high) = (half - tilt, half + tilt);
        Self { values: [low, high], slopes: [low * (offset + 0.5), high * (offset - 0.5)] }
    }

    /// Interpolates a quantity that has no slope along this axis.
    #[inline(always)]
    pub fn blend(&self, low: S::f32s, high: S::f32s) -> S::f32s {
        low * self.values[0] + high * self.values[1]
    }

    /// Interpolates between the linear functions that start from the two sides.
    #[inline(always)]
    pub fn blend_ramps(&self, low: Ramp<S>, high: Ramp<S>) -> S::f32s {
        self.blend(low.value, high.value)
            + (low.slope * self.slopes[0] + high.slope * self.slopes[1])
    }
}

/// A linear function: the noise on one side of a cell, and its slope along the axis to be
/// interpolated next.
#[derive(Clone, Copy)]
pub(super) struct Ramp<S: Simd> {
    pub value: S::f32s,
    pub slope: S::f32s,
}

/// The noise on a lattice edge along x.
#[derive(Clone, Copy)]
pub(super) struct LatticeEdge<S: Simd> {
    pub along_z: Ramp<S>,
    pub y_slope: S::f32s,
}

impl<S: Simd> LatticeEdge<S> {
    /// `x_key` is the x term in the key of the edge's low end, and `rest` the other axes' terms.
    #[inline(always)]
    pub fn new<const D: usize>(x_key: S::u32s, rest: S::u32s, x: &FadeWeights<S>) -> Self {
        let (low, high) = (x_key ^ rest, (x_key + KEY_STEPS[0]) ^ rest);
        if D == 2 {
            let (low, high) = (gradient_2d::<S>(low), gradient_2d::<S>(high));
            let value = low[0] * x.slopes[0] + high[0] * x.slopes[1];
            let along_z = Ramp { value, slope: x.blend(low[1], high[1]) };
            return Self { along_z, y_slope: S::f32s::splat(x_key.token(), 0.0) };
        }
        // Products with 0 and ±2 are exact, so here alone a fused multiply-add changes no bit.
        let (low, high) = (gradient_3d::<S>(low), gradient_3d::<S>(high));
        let value = low[0].mul_add(x.slopes[0], high[0] * x.slopes[1]);
        let y_slope = low[1].mul_add(x.values[0], high[1] * x.values[1]);
        let slope = low[2].mul_add(x.values[0], high[2] * x.values[1]);
        Self { along_z: Ramp { value, slope }, y_slope }
    }

    /// The noise on the horizontal lattice face between this edge and the next along z.
    #[inline(always)]
    pub fn face(self, next: Self, z: &FadeWeights<S>) -> Ramp<S> {
        Ramp {
            value: z.blend_ramps(self.along_z, next.along_z),
            slope: z.blend(self.y_slope, next.y_slope),
        }
    }
}

/// One octave in two dimensions, times `scale`.
#[inline(always)]
pub(super) fn perlin_2d<S: Simd>(
    x: LatticeCoord<S>,
    z: LatticeCoord<S>,
    octave: &Octave,
    scale: f32,
) -> S::f32s {
    let (x_key, z_key) = (x.key(octave, 0), z.key(octave, 2));
    let x = FadeWeights::<S>::at(x.offset, 1.0);
    let near = LatticeEdge::new::<2>(x_key, z_key, &x);
    let far = LatticeEdge::new::<2>(x_key, z_key + KEY_STEPS[2], &x);
    FadeWeights::at(z.offset, scale).blend_ramps(near.along_z, far.along_z)
}

/// One octave in three dimensions, times `scale`.
#[inline(always)]
pub(super) fn perlin_3d<S: Simd>(
    [x, y, z]: [LatticeCoord<S>; 3],
    octave: &Octave,
    scale: f32,
) -> S::f32s {
    let keys = [x.key(octave, 0), y.key(octave, 1), z.key(octave, 2)];
    let (x, z) = (FadeWeights::<S>::at(x.offset, 1.0), FadeWeights::<S>::at(z.offset, 1.0));
    blend_cell(keys, [&x, &FadeWeights::at(y.offset, scale), &z])
}

/// The noise in a cell, from each axis's term in the key of its low corner, and its weights.
#[inline(always)]
pub(super) fn blend_cell<S: Simd>(
    [x_key, below, near]: [S::u32s; 3],
    [x, y, z]: [&FadeWeights<S>; 3],
) -> S::f32s {
    let (above, far) = (below + KEY_STEPS[1], near + KEY_STEPS[2]);
    let floor = LatticeEdge::new::<3>(x_key, below ^ near, x)
        .face(LatticeEdge::new::<3>(x_key, below ^ far, x), z);
    let ceiling = LatticeEdge::new::<3>(x_key, above ^ near, x)
        .face(LatticeEdge::new::<3>(x_key, above ^ far, x), z);
    y.blend_ramps(floor, ceiling)
}
