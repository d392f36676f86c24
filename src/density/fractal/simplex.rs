//! Simplex noise: each corner of a triangle or tetrahedron contributes a random gradient times a
//! radial falloff.
//!
//! The falloff reaches zero at a squared distance of ½, within the simplices around its corner, so
//! the noise is smooth everywhere. Perlin, "Noise hardware", 2001.

use super::octave::{
    GRADIENT_2D_UNIT, GRADIENT_3D_UNIT, KEY_STEPS, LatticeCoord, Octave, Wide, gradient_2d,
    gradient_3d,
};
use fearless_simd::prelude::*;

/// Normalises 3D noise. With the worst gradient at every corner, the raw noise peaks at 1/76.9.
pub(super) const SCALE_3D: f32 = 76.0 / GRADIENT_3D_UNIT;

/// Normalises 2D noise, whose raw peak is 1/99.2.
pub(super) const SCALE_2D: f32 = 98.0 / GRADIENT_2D_UNIT;

/// (√3 − 1)/2 and (3 − √3)/6: they skew the lattice of triangles into one of squares, and back.
const SKEW_2D: f64 = 0.366_025_403_784_438_6;
const UNSKEW_2D: f32 = 0.211_324_87;

const SKEW_3D: f64 = 1.0 / 3.0;
const UNSKEW_3D: f32 = 1.0 / 6.0;

/// Stretches space along its diagonal, so that simplices make up squares or cubes.
#[inline(always)]
pub(super) fn skew<S: Simd, const D: usize>(mut point: [Wide<S>; 3]) -> [Wide<S>; 3] {
    for half in 0..2 {
        let horizontal = point[0][half] + point[2][half];
        let stretch =
            if D == 2 { horizontal * SKEW_2D } else { (horizontal + point[1][half]) * SKEW_3D };
        for axis in &mut point {
            axis[half] += stretch;
        }
    }
    point
}

/// A corner's weight at a squared distance.
#[inline(always)]
fn falloff<S: Simd>(squared: S::f32s) -> S::f32s {
    let zero = S::f32s::splat(squared.token(), 0.0);
    let left = squared.simd_lt(0.5).select(-squared + 0.5, zero);
    (left * left) * (left * left)
}

/// A point's offset from a simplex corner along one axis, and that axis's term in the corner's key.
#[derive(Clone, Copy)]
struct CornerOffset<S: Simd> {
    offset: S::f32s,
    key: S::u32s,
}

impl<S: Simd> CornerOffset<S> {
    /// The offset from the cell's low corner. `shrink` is what unskewing takes off each axis.
    #[inline(always)]
    fn new(coord: LatticeCoord<S>, shrink: S::f32s, octave: &Octave, axis: usize) -> Self {
        Self { offset: coord.offset + 0.5 - shrink, key: coord.key(octave, axis) }
    }

    /// The offset from the next corner, which is one step further along this axis in the lanes
    /// where `steps` is set.
    #[inline(always)]
    fn stepped(self, steps: S::mask32s, unskew: f32, axis: usize) -> Self {
        Self {
            offset: steps.select(self.offset - 1.0, self.offset) + unskew,
            key: steps.select(self.key + KEY_STEPS[axis], self.key),
        }
    }
}

#[inline(always)]
fn contribution_2d<S: Simd>(x: CornerOffset<S>, z: CornerOffset<S>) -> S::f32s {
    let gradient = gradient_2d::<S>(x.key ^ z.key);
    falloff::<S>(x.offset * x.offset + z.offset * z.offset)
        * (gradient[0] * x.offset + gradient[1] * z.offset)
}

#[inline(always)]
fn contribution_3d<S: Simd>(x: CornerOffset<S>, y: CornerOffset<S>, z: CornerOffset<S>) -> S::f32s {
    let gradient = gradient_3d::<S>(x.key ^ y.key ^ z.key);
    falloff::<S>(x.offset * x.offset + y.offset * y.offset + z.offset * z.offset)
        * (gradient[0] * x.offset + gradient[1] * y.offset + gradient[2] * z.offset)
}

/// One unscaled octave, at places in the skewed lattice.
#[inline(always)]
pub(super) fn simplex_2d<S: Simd>(
    x: LatticeCoord<S>,
    z: LatticeCoord<S>,
    octave: &Octave,
) -> S::f32s {
    let x_first = x.offset.simd_ge(z.offset);
    let always = x_first | !x_first;
    let shrink = (x.offset + z.offset + 1.0) * UNSKEW_2D;
    let (x, z) = (CornerOffset::new(x, shrink, octave, 0), CornerOffset::new(z, shrink, octave, 2));
    contribution_2d(x, z)
        + contribution_2d(x.stepped(x_first, UNSKEW_2D, 0), z.stepped(!x_first, UNSKEW_2D, 2))
        + contribution_2d(
            x.stepped(always, 2.0 * UNSKEW_2D, 0),
            z.stepped(always, 2.0 * UNSKEW_2D, 2),
        )
}

/// One unscaled octave, at places in the skewed lattice.
#[inline(always)]
pub(super) fn simplex_3d<S: Simd>([x, y, z]: [LatticeCoord<S>; 3], octave: &Octave) -> S::f32s {
    // The path to the far corner steps along the axes in falling order of offset.
    let xy = x.offset.simd_ge(y.offset);
    let xz = x.offset.simd_ge(z.offset);
    let yz = y.offset.simd_ge(z.offset);
    let path = [[xy & xz, !xy & yz, !xz & !yz], [xy | xz, !xy | yz, !xz | !yz], [xy | !xy; 3]];
    let shrink = (x.offset + y.offset + z.offset + 1.5) * UNSKEW_3D;
    let x = CornerOffset::new(x, shrink, octave, 0);
    let y = CornerOffset::new(y, shrink, octave, 1);
    let z = CornerOffset::new(z, shrink, octave, 2);
    let mut sum = contribution_3d(x, y, z);
    for (taken, steps) in path.iter().enumerate() {
        let unskew = (taken + 1) as f32 * UNSKEW_3D;
        let x = x.stepped(steps[0], unskew, 0);
        sum += contribution_3d(x, y.stepped(steps[1], unskew, 1), z.stepped(steps[2], unskew, 2));
    }
    sum
}
