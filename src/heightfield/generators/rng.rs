//! A counter-based RNG: each number is a hash of a key and an index, and there is no state.
//!
//! Guarantees: a number depends only on the seed, the forks taken and its index. So adding a level
//! changes no earlier one, and a loop over a row of numbers vectorises.

use crate::density::fractal::splitmix64;

/// The key of one stream of random numbers.
#[derive(Clone, Copy, Debug)]
pub struct CounterRng(u64);

/// 2⁶⁴ over the golden ratio, which spreads consecutive counts evenly.
const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

impl CounterRng {
    pub fn new(seed: u64) -> Self {
        Self(0).fork(seed)
    }

    /// An independent stream for each `key`, such as a level or a row.
    pub fn fork(self, key: u64) -> Self {
        Self(splitmix64(
            (self.0 ^ key.wrapping_add(1).wrapping_mul(GOLDEN_GAMMA)).wrapping_sub(GOLDEN_GAMMA),
        ))
    }

    /// The random bits at `index`: MurmurHash3's finaliser, with half of the key mixed in at each
    /// end. The high bits are the best mixed.
    #[inline]
    pub fn bits(self, index: u32) -> u32 {
        let mut bits = index.wrapping_mul((GOLDEN_GAMMA >> 32) as u32).wrapping_add(self.0 as u32);
        bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
        (bits ^ (bits >> 13) ^ (self.0 >> 32) as u32).wrapping_mul(0xc2b2_ae35)
    }

    /// Uniform from −1 to 1.
    #[inline]
    pub fn signed(self, index: usize) -> f32 {
        self.bits(index as u32) as i32 as f32 / -(i32::MIN as f32)
    }

    /// Uniform from 0 to 1.
    pub fn unit(self, index: usize) -> f32 {
        0.5 + 0.5 * self.signed(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_uniform_and_uncorrelated_with_their_neighbours() {
        const SIDE: usize = 400;
        let at = |x, z| f64::from(CounterRng::new(1).fork(z as u64).signed(x));
        let mean = |term: &dyn Fn(usize, usize) -> f64| {
            (0..SIDE * SIDE).map(|i| term(i % SIDE, i / SIDE)).sum::<f64>() / (SIDE * SIDE) as f64
        };
        assert!(mean(&at).abs() < 0.005);
        assert!((mean(&|x, z| at(x, z) * at(x, z)) - 1.0 / 3.0).abs() < 0.005);
        for (dx, dz) in [(1, 0), (2, 0), (0, 1), (1, 1), (64, 0)] {
            assert!(mean(&|x, z| at(x, z) * at(x + dx, z + dz)).abs() < 0.004, "{dx}, {dz}");
        }
    }
}
