//! Gradient noise, interpolated one axis at a time: x, then z, then y.
//!
//! Each stage needs only the axes before it, so a grid can share it among many samples. Single
//! points go through the very same stages, and so round alike.
//!
//! Perlin, "Improving noise", 2002.

use super::octave::{
    GRADIENT_2D_UNIT, GRADIENT_3D_UNIT, KEY_STEPS, Octave, Place, gradient_2d, gradient_3d,
};
use fearless_simd::prelude::*;

/// With the worst gradient at every corner, the noise peaks at 1.0364 before this.
pub(super) const SCALE_3D: f32 = 0.964 / GRADIENT_3D_UNIT;

/// The peak is √½ before this. Going all the way to √2 would spread wider than 3D noise does.
pub(super) const SCALE_2D: f32 = 1.32 / GRADIENT_2D_UNIT;

/// How much the low and the high side of a cell count along one axis.
#[derive(Clone, Copy)]
pub(super) struct Weights<S: Simd> {
    /// For a value on each side.
    pub values: [S::f32s; 2],
    /// For a slope along this axis on each side: the value's weight times the way from that side.
    pub slopes: [S::f32s; 2],
}

impl<S: Simd> Weights<S> {
    /// The weights at `offset` from the cell's centre, times `scale`.
    #[inline(always)]
    pub fn at(offset: S::f32s, scale: f32) -> Self {
        // The fade 6t⁵ − 15t⁴ + 10t³, written about t = ½.
        let square = offset * offset;
        let tilt = ((square * (6.0 * scale) - 5.0 * scale) * square + 1.875 * scale) * offset;
        let half = S::f32s::splat(offset.token(), 0.5 * scale);
        let (low, high) = (half - tilt, half + tilt);
        Self { values: [low, high], slopes: [low * (offset + 0.5), high * (offset - 0.5)] }
    }

    /// Blends something that has no slope along this axis.
    #[inline(always)]
    pub fn blend(&self, low: S::f32s, high: S::f32s) -> S::f32s {
        low * self.values[0] + high * self.values[1]
    }

    /// Blends the ramps that start from the two sides.
    #[inline(always)]
    pub fn blend_ramps(&self, low: Ramp<S>, high: Ramp<S>) -> S::f32s {
        self.blend(low.value, high.value)
            + (low.slope * self.slopes[0] + high.slope * self.slopes[1])
    }
}

/// The noise on one side of a cell, and its slope along the axis to be blended next.
#[derive(Clone, Copy)]
pub(super) struct Ramp<S: Simd> {
    pub value: S::f32s,
    pub slope: S::f32s,
}

/// The noise on a lattice edge along x.
#[derive(Clone, Copy)]
pub(super) struct Edge<S: Simd> {
    pub along_z: Ramp<S>,
    pub y_slope: S::f32s,
}

impl<S: Simd> Edge<S> {
    /// `x_key` is x's part in the key of the edge's low end, and `rest` the other axes' part.
    #[inline(always)]
    pub fn new<const D: usize>(x_key: S::u32s, rest: S::u32s, x: &Weights<S>) -> Self {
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

    /// The noise on the level lattice face between this edge and the next along z.
    #[inline(always)]
    pub fn face(self, next: Self, z: &Weights<S>) -> Ramp<S> {
        Ramp {
            value: z.blend_ramps(self.along_z, next.along_z),
            slope: z.blend(self.y_slope, next.y_slope),
        }
    }
}

/// One octave in two dimensions, times `scale`.
#[inline(always)]
pub(super) fn perlin_2d<S: Simd>(x: Place<S>, z: Place<S>, octave: &Octave, scale: f32) -> S::f32s {
    let (x_key, z_key) = (x.key(octave, 0), z.key(octave, 2));
    let x = Weights::<S>::at(x.offset, 1.0);
    let near = Edge::new::<2>(x_key, z_key, &x);
    let far = Edge::new::<2>(x_key, z_key + KEY_STEPS[2], &x);
    Weights::at(z.offset, scale).blend_ramps(near.along_z, far.along_z)
}

/// One octave in three dimensions, times `scale`.
#[inline(always)]
pub(super) fn perlin_3d<S: Simd>([x, y, z]: [Place<S>; 3], octave: &Octave, scale: f32) -> S::f32s {
    let (x_key, below, near) = (x.key(octave, 0), y.key(octave, 1), z.key(octave, 2));
    let (above, far) = (below + KEY_STEPS[1], near + KEY_STEPS[2]);
    let (x, z) = (Weights::<S>::at(x.offset, 1.0), Weights::<S>::at(z.offset, 1.0));
    let floor =
        Edge::new::<3>(x_key, below ^ near, &x).face(Edge::new::<3>(x_key, below ^ far, &x), &z);
    let ceiling =
        Edge::new::<3>(x_key, above ^ near, &x).face(Edge::new::<3>(x_key, above ^ far, &x), &z);
    Weights::at(y.offset, scale).blend_ramps(floor, ceiling)
}
