//! Worley (cellular) noise: the distance F1 to the nearest feature point, of which each lattice
//! cell has one at random.
//!
//! The distance is clamped to one cell. No point beyond the adjacent cells is that near, so
//! searching those is exact and the noise is continuous. Worley, 1996.

use super::octave::{KEY_MIXER, KEY_STEPS, LatticeCoord, Octave};
use fearless_simd::prelude::*;

/// Scales an `i32` to between −½ and ½.
const BITS_TO_OFFSET: f32 = 1.0 / (1u64 << 32) as f32;

/// One octave, from −1 on a feature point to 1 at a cell's length from any.
#[inline(always)]
pub(super) fn worley<S: Simd, const D: usize>(
    [x, y, z]: [LatticeCoord<S>; 3],
    octave: &Octave,
) -> S::f32s {
    let keys = [x.key(octave, 0), y.key(octave, 1), z.key(octave, 2)];
    let mut nearest = S::f32s::splat(x.offset.token(), 1.0);
    let layers: &[i32] = if D == 2 { &[0] } else { &[-1, 0, 1] };
    for &up in layers {
        for ahead in [-1, 0, 1] {
            let mut row_key = keys[2] + KEY_STEPS[2].wrapping_mul(ahead as u32);
            if D == 3 {
                row_key ^= keys[1] + KEY_STEPS[1].wrapping_mul(up as u32);
            }
            for across in [-1, 0, 1] {
                let key = (keys[0] + KEY_STEPS[0].wrapping_mul(across as u32)) ^ row_key;
                let bits = (key ^ (key >> 15)) * KEY_MIXER;
                let bits = bits ^ (bits >> 16);
                let dx = x.offset - across as f32 - jitter::<S>(bits);
                let dz = z.offset - ahead as f32 - jitter::<S>(bits << 11);
                let mut squared = dx * dx + dz * dz;
                if D == 3 {
                    let dy = y.offset - up as f32 - jitter::<S>(bits << 22);
                    squared += dy * dy;
                }
                // A minimum that propagates NaN.
                nearest = squared.simd_ge(nearest).select(nearest, squared);
            }
        }
    }
    nearest.sqrt() * 2.0 - 1.0
}

#[inline(always)]
fn jitter<S: Simd>(bits: S::u32s) -> S::f32s {
    bits.bitcast::<S::i32s>().to_float::<S::f32s>() * BITS_TO_OFFSET
}
