//! Fractal simplex noise: the mode `island`. Its blur and its falloff mask are ordinary filters.

use super::rng::CounterRng;
use crate::heightfield::heightmap::Heightmap;
use crate::heightfield::progress::{BuildProgress, Cancelled};
use noise::core::simplex::simplex_2d;
use noise::permutationtable::NoiseHasher;

/// The octaves' amplitudes. Each octave has twice the frequency of the one before.
const WEIGHTS: [f64; 4] = [8.0, 4.0, 2.0, 1.0];

/// Cells of the first octave along the island's side.
const FREQUENCY: f64 = 2.4;

/// Hashes a lattice corner to a gradient. The `noise` crate's permutation table has only 32 bits of
/// seed, and comes from a shuffle that another crate is free to change.
struct GradientHasher(CounterRng);

impl NoiseHasher for GradientHasher {
    #[inline]
    fn hash(&self, corner: &[isize]) -> usize {
        let index = corner.iter().fold(0, |index, &axis| index << 16 | u32::from(axis as u16));
        (self.0.bits(index) >> 24) as usize
    }
}

/// Four octaves of simplex noise, mapped from −1..1 to 0..`height`.
pub fn generate(
    side: usize,
    height: f64,
    rng: CounterRng,
    progress: &mut BuildProgress<'_>,
) -> Result<Heightmap, Cancelled> {
    let total: f64 = WEIGHTS.iter().sum();
    let mut map = Heightmap::flat(side, side);
    let mut sums = vec![0.0; side];
    for row in 0..side {
        sums.fill(0.0);
        for (octave, weight) in WEIGHTS.into_iter().enumerate() {
            let rng = rng.fork(octave as u64);
            let step = FREQUENCY * f64::from(1 << octave) / side as f64;
            // Noise is 0 at its lattice points. A random shift keeps the octaves' zeros from lining
            // up.
            let [left, top] = [0, 1].map(|axis| f64::from(rng.unit(axis)));
            let (hasher, z) = (GradientHasher(rng.fork(0)), top + row as f64 * step);
            for (column, sum) in sums.iter_mut().enumerate() {
                *sum += weight * simplex_2d([left + column as f64 * step, z].into(), &hasher).0;
            }
        }
        for (slot, sum) in map.row_mut(row).iter_mut().zip(&sums) {
            *slot = ((sum / total + 1.0) * 0.5 * height) as f32;
        }
        progress.report(row + 1, side)?;
    }
    Ok(map)
}
