//! Simplex noise: a bump with a random gradient at each corner of a triangle or tetrahedron.
//!
//! A bump ends at a squared distance of ½, before it leaves the simplices around its corner, so
//! the noise is smooth everywhere. Perlin, "Noise hardware", 2001.

use super::octave::{
    GRADIENT_2D_UNIT, GRADIENT_3D_UNIT, KEY_STEPS, Octave, Place, Wide, gradient_2d, gradient_3d,
};
use fearless_simd::prelude::*;

/// With the worst gradient at every corner, the noise peaks at 1/76.9 before this.
pub(super) const SCALE_3D: f32 = 76.0 / GRADIENT_3D_UNIT;

/// The peak is 1/99.2 before this.
pub(super) const SCALE_2D: f32 = 98.0 / GRADIENT_2D_UNIT;

/// (√3 − 1)/2 and (3 − √3)/6: to the lattice of squares from that of triangles, and back.
const SKEW_2D: f64 = 0.366_025_403_784_438_6;
const UNSKEW_2D: f32 = 0.211_324_87;

const SKEW_3D: f64 = 1.0 / 3.0;
const UNSKEW_3D: f32 = 1.0 / 6.0;

/// Stretches space along its diagonal, so that simplices make up squares or cubes.
#[inline(always)]
pub(super) fn skew<S: Simd, const D: usize>(mut point: [Wide<S>; 3]) -> [Wide<S>; 3] {
    for half in 0..2 {
        let level = point[0][half] + point[2][half];
        let stretch = if D == 2 { level * SKEW_2D } else { (level + point[1][half]) * SKEW_3D };
        for axis in &mut point {
            axis[half] += stretch;
        }
    }
    point
}

/// How much a corner counts at a squared distance.
#[inline(always)]
fn falloff<S: Simd>(squared: S::f32s) -> S::f32s {
    let zero = S::f32s::splat(squared.token(), 0.0);
    let left = squared.simd_lt(0.5).select(-squared + 0.5, zero);
    (left * left) * (left * left)
}

/// The way from a corner along one axis, and that axis's part in the corner's key.
#[derive(Clone, Copy)]
struct Leg<S: Simd> {
    way: S::f32s,
    key: S::u32s,
}

impl<S: Simd> Leg<S> {
    /// From the cell's low corner, given what unskewing takes off each axis.
    #[inline(always)]
    fn new(place: Place<S>, shrink: S::f32s, octave: &Octave, axis: usize) -> Self {
        Self { way: place.offset + 0.5 - shrink, key: place.key(octave, axis) }
    }

    /// From the corner that is one step further along this axis where `steps` is set.
    #[inline(always)]
    fn stepped(self, steps: S::mask32s, unskew: f32, axis: usize) -> Self {
        Self {
            way: steps.select(self.way - 1.0, self.way) + unskew,
            key: steps.select(self.key + KEY_STEPS[axis], self.key),
        }
    }
}

#[inline(always)]
fn bump_2d<S: Simd>(x: Leg<S>, z: Leg<S>) -> S::f32s {
    let gradient = gradient_2d::<S>(x.key ^ z.key);
    falloff::<S>(x.way * x.way + z.way * z.way) * (gradient[0] * x.way + gradient[1] * z.way)
}

#[inline(always)]
fn bump_3d<S: Simd>(x: Leg<S>, y: Leg<S>, z: Leg<S>) -> S::f32s {
    let gradient = gradient_3d::<S>(x.key ^ y.key ^ z.key);
    falloff::<S>(x.way * x.way + y.way * y.way + z.way * z.way)
        * (gradient[0] * x.way + gradient[1] * y.way + gradient[2] * z.way)
}

/// One unscaled octave, at places in the skewed lattice.
#[inline(always)]
pub(super) fn simplex_2d<S: Simd>(x: Place<S>, z: Place<S>, octave: &Octave) -> S::f32s {
    let x_first = x.offset.simd_ge(z.offset);
    let always = x_first | !x_first;
    let shrink = (x.offset + z.offset + 1.0) * UNSKEW_2D;
    let (x, z) = (Leg::new(x, shrink, octave, 0), Leg::new(z, shrink, octave, 2));
    bump_2d(x, z)
        + bump_2d(x.stepped(x_first, UNSKEW_2D, 0), z.stepped(!x_first, UNSKEW_2D, 2))
        + bump_2d(x.stepped(always, 2.0 * UNSKEW_2D, 0), z.stepped(always, 2.0 * UNSKEW_2D, 2))
}

/// One unscaled octave, at places in the skewed lattice.
#[inline(always)]
pub(super) fn simplex_3d<S: Simd>([x, y, z]: [Place<S>; 3], octave: &Octave) -> S::f32s {
    // The path to the far corner steps along the axes in falling order of offset.
    let xy = x.offset.simd_ge(y.offset);
    let xz = x.offset.simd_ge(z.offset);
    let yz = y.offset.simd_ge(z.offset);
    let path = [[xy & xz, !xy & yz, !xz & !yz], [xy | xz, !xy | yz, !xz | !yz], [xy | !xy; 3]];
    let shrink = (x.offset + y.offset + z.offset + 1.5) * UNSKEW_3D;
    let x = Leg::new(x, shrink, octave, 0);
    let y = Leg::new(y, shrink, octave, 1);
    let z = Leg::new(z, shrink, octave, 2);
    let mut sum = bump_3d(x, y, z);
    for (taken, steps) in path.iter().enumerate() {
        let unskew = (taken + 1) as f32 * UNSKEW_3D;
        let x = x.stepped(steps[0], unskew, 0);
        sum += bump_3d(x, y.stepped(steps[1], unskew, 1), z.stepped(steps[2], unskew, 2));
    }
    sum
}
