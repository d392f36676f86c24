//! The noise under the mode `island`. Its blur and its mask are ordinary filters.

use super::heightmap::Heightmap;
use super::progress::{Progress, Stopped};
use super::random::Random;
use noise::core::simplex::simplex_2d;
use noise::permutationtable::NoiseHasher;

/// Each octave is twice as fine as the one before.
const WEIGHTS: [f64; 4] = [8.0, 4.0, 2.0, 1.0];

/// Cells of the first octave along the island's side.
const FREQUENCY: f64 = 2.4;

/// Picks the gradients. The `noise` crate's own table has only 32 bits of seed, and comes from a
/// shuffle that another crate is free to change.
struct Gradients(Random);

impl NoiseHasher for Gradients {
    #[inline]
    fn hash(&self, corner: &[isize]) -> usize {
        let index = corner.iter().fold(0, |index, &axis| index << 16 | u32::from(axis as u16));
        (self.0.bits(index) >> 24) as usize
    }
}

/// Four octaves of simplex noise, mapped from −1..1 to 0..`height`.
pub(super) fn generate(
    side: usize,
    height: f64,
    random: Random,
    progress: &mut Progress<'_>,
) -> Result<Heightmap, Stopped> {
    let total: f64 = WEIGHTS.iter().sum();
    let mut map = Heightmap::flat(side, side);
    let mut sums = vec![0.0; side];
    for row in 0..side {
        sums.fill(0.0);
        for (octave, weight) in WEIGHTS.into_iter().enumerate() {
            let random = random.branch(octave as u64);
            let step = FREQUENCY * f64::from(1 << octave) / side as f64;
            // Noise is 0 at its lattice points. A shift keeps the octaves' from lining up.
            let [left, top] = [0, 1].map(|axis| f64::from(random.unit(axis)));
            let (gradients, z) = (Gradients(random.branch(0)), top + row as f64 * step);
            for (column, sum) in sums.iter_mut().enumerate() {
                *sum += weight * simplex_2d([left + column as f64 * step, z].into(), &gradients).0;
            }
        }
        for (slot, sum) in map.row_mut(row).iter_mut().zip(&sums) {
            *slot = ((sum / total + 1.0) * 0.5 * height) as f32;
        }
        progress.reach(row + 1, side)?;
    }
    Ok(map)
}
