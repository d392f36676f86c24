//! A point light, with the bins that it reaches. Lengths are in cells of level 0.

use super::emitters::{Emitter, MAX_LIFT};
use super::region::RegionAir;
use super::{BIN_CELLS, FLOOD_STEPS, MAX_RANGE, REGION_CELLS};
use fearless_simd::prelude::*;
use glam::{IVec3, Vec3};
use std::array;

/// A light's range ends where it has fallen to this.
const FAINTEST: f32 = 0.025;

/// A set of 8³ bins: a word for each z, in it a byte for each x, and a bit for each y.
pub(super) type Bins = [u64; 8];

/// An emitter, with what it reaches.
pub(super) struct Light {
    pub emitter: Emitter,
    pub range: f32,
    /// The lowest of its 8³ bins, from the region's corner.
    pub first_bin: IVec3,
    /// Those of them that it reaches, which are at least one.
    pub bins: Bins,
}

impl Light {
    /// `None` if it is too faint to matter, or reaches no bin.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, mut emitter: Emitter, air: &RegionAir) -> Option<Self> {
        // On a fine lattice, a position can be moved to any chunk's frame with no rounding.
        const STEPS: f32 = 16.0;
        let reach = emitter.intensity.max_element() / FAINTEST - emitter.radius * emitter.radius;
        let range = (reach > 1.0).then(|| reach.sqrt().min(MAX_RANGE))?;
        let limits = [-MAX_LIFT, REGION_CELLS as f32 + MAX_LIFT].map(Vec3::splat);
        emitter.position = (emitter.position.clamp(limits[0], limits[1]) * STEPS).round() / STEPS;

        let centre = (emitter.position / BIN_CELLS as f32).round().as_ivec3();
        // The flood starts at the corners of the bin that holds the light, a little off its surface.
        let lifted = (emitter.position + emitter.normal) / BIN_CELLS as f32;
        let mut bins = flood(lifted.floor().as_ivec3() - centre + FLOOD_STEPS, air.around(centre));
        let first_bin = centre - FLOOD_STEPS - 1;
        let near =
            bins_in_sphere(simd, emitter.position - (first_bin * BIN_CELLS).as_vec3(), range);
        bins.iter_mut().zip(near).for_each(|(bins, near)| *bins &= near);
        (bins != [0; 8]).then_some(Self { emitter, range, first_bin, bins })
    }

    /// The lowest and the highest corner of the box of the bins that it reaches.
    #[inline(always)]
    pub fn reached_box(&self) -> [IVec3; 2] {
        let xy = self.bins.iter().fold(0, |all, word| all | word);
        let y = [32, 16, 8].iter().fold(xy, |all, shift| all | all >> shift) as u8;
        let z = self.bins.iter().rev().fold(0u8, |all, &word| all << 1 | u8::from(word != 0));
        let low = [xy.trailing_zeros() / 8, y.trailing_zeros(), z.trailing_zeros()];
        let high = [xy.ilog2() / 8, y.ilog2(), z.ilog2()];
        [low, high].map(|end| self.first_bin + IVec3::from(end.map(u32::cast_signed)))
    }
}

/// The bins that touch a flood of some `air`, which starts at the 2³ corners from `low` on.
#[inline(always)]
fn flood(low: IVec3, air: Bins) -> Bins {
    let mut start = [0; 8];
    start[low.z as usize..][..2].fill(0x0303 << (8 * low.x + low.y));
    let mut flood: Bins = array::from_fn(|z| start[z] & air[z]);
    for _ in 0..FLOOD_STEPS {
        for shift in [1, 8] {
            flood = array::from_fn(|z| flood[z] | (flood[z] << shift | flood[z] >> shift) & air[z]);
        }
        let layer = |z: usize| flood.get(z).copied().unwrap_or(0);
        flood = array::from_fn(|z| flood[z] | (layer(z.wrapping_sub(1)) | layer(z + 1)) & air[z]);
    }
    // In a crevice that holds no air of the lattice, it lights the bins next to its own.
    if flood == [0; 8] {
        flood = start;
    }
    // A bin is reached if any of its corners is.
    let rows = flood.map(|word| word | word << 1).map(|word| word | word << 8);
    array::from_fn(|z| rows[z] | if z > 0 { rows[z - 1] } else { 0 })
}

/// The bins that a sphere touches, and a few that it nearly does. `centre` is from their low corner.
#[inline(always)]
fn bins_in_sphere<S: Simd>(simd: S, centre: Vec3, radius: f32) -> Bins {
    const _: () = assert!(MAX_RANGE * MAX_RANGE < u8::MAX as f32);
    // The squared distance to each bin along each axis, rounded down.
    let mut gaps = [[0u8; 8]; 3];
    for (axis, gaps) in gaps.iter_mut().enumerate() {
        for (bin, squared) in (0..).zip(gaps) {
            let middle = (bin as f32 + 0.5) * BIN_CELLS as f32;
            let gap = ((centre[axis] - middle).abs() - BIN_CELLS as f32 / 2.0).max(0.0);
            *squared = (gap * gap) as u8;
        }
    }
    let ([x, y, z], limit) = (gaps, (radius * radius) as u8 + 1);
    let (along_x, along_y) = (x.map(|gap| [gap; 8]), [y; 8]);
    let mut bins = [0; 8];
    for start in (0..64).step_by(S::u8s::LEN) {
        let x = S::u8s::from_slice(simd, &along_x.as_flattened()[start..][..S::u8s::LEN]);
        let y = S::u8s::from_slice(simd, &along_y.as_flattened()[start..][..S::u8s::LEN]);
        for (word, z) in bins.iter_mut().zip(z) {
            *word |= x.saturating_add(y).simd_lt(limit.saturating_sub(z)).to_bitmask() << start;
        }
    }
    bins
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use crate::look::rng::Rng;
    use fearless_simd::dispatch;

    #[test]
    fn a_sphere_has_every_bin_that_it_touches_and_none_that_is_far() {
        let mut rng = Rng::new(1);
        for (_, level) in simd::levels().into_iter().cycle().take(100) {
            let (centre, radius) = (rng.unit_vector() * 2.0 + 16.0, rng.uniform(1.0, MAX_RANGE));
            let bins = dispatch!(level, simd => bins_in_sphere(simd, centre, radius));
            for index in 0..512 {
                let low = (IVec3::new(index / 8 % 8, index % 8, index / 64) * BIN_CELLS).as_vec3();
                let excess =
                    centre.distance_squared(centre.clamp(low, low + 4.0)) - radius * radius;
                let is_kept = bins[index as usize / 64] >> (index % 64) & 1 == 1;
                assert!(if is_kept { excess < 4.0 } else { excess >= 0.0 }, "{centre}, {radius}");
            }
        }
    }
}
