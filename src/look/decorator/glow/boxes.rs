//! The box of bins that each of some lights reaches, laid out to be tested 64 at a time.
//!
//! A set of the lights is a list of words, with a bit for each light.

use fearless_simd::prelude::*;
use glam::IVec3;

const WORD: usize = u64::BITS as usize;

/// Boxes of bins, within 127 bins of a corner. Each includes both its ends.
#[derive(Default)]
pub(super) struct BinBoxes {
    /// For each axis, the low ends and the high ends. Spare lanes hold an empty box.
    blocks: Vec<[[[i8; WORD]; 2]; 3]>,
    len: usize,
}

impl BinBoxes {
    #[inline(always)]
    pub fn push(&mut self, [low, high]: [IVec3; 2]) {
        if self.len.is_multiple_of(WORD) {
            self.blocks.push([[[i8::MAX; WORD], [i8::MIN; WORD]]; 3]);
        }
        for (axis, [lows, highs]) in self.blocks[self.len / WORD].iter_mut().enumerate() {
            (lows[self.len % WORD], highs[self.len % WORD]) = (low[axis] as i8, high[axis] as i8);
        }
        self.len += 1;
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> [IVec3; 2] {
        let [x, y, z] = &self.blocks[index / WORD];
        let corner = |end: usize| IVec3::from([x, y, z].map(|it| i32::from(it[end][index % WORD])));
        [corner(0), corner(1)]
    }

    /// The words in a set of them.
    pub fn words(&self) -> usize {
        self.blocks.len()
    }

    /// One word of the set of those that overlap the bins from `first` to `last` along an axis.
    #[inline(always)]
    pub fn overlapping<S: Simd>(
        &self,
        simd: S,
        word: usize,
        axis: usize,
        [first, last]: [i32; 2],
    ) -> u64 {
        let ([lows, highs], mut bits) = (&self.blocks[word][axis], 0);
        for start in (0..WORD).step_by(S::i8s::LEN) {
            let low = S::i8s::from_slice(simd, &lows[start..][..S::i8s::LEN]);
            let high = S::i8s::from_slice(simd, &highs[start..][..S::i8s::LEN]);
            bits |= (low.simd_le(last as i8) & high.simd_ge(first as i8)).to_bitmask() << start;
        }
        bits
    }
}

/// The indices of the lights in one word of a set.
#[inline(always)]
pub(super) fn members(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then_some(word * WORD + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use crate::look::rng::Rng;
    use fearless_simd::dispatch;

    #[test]
    fn a_set_has_the_boxes_that_overlap_with_every_instruction_set() {
        let (mut rng, mut boxes) = (Rng::new(1), BinBoxes::default());
        let lows = Vec::from_iter((0..150).map(|_| (rng.unit_vector() * 20.0).as_ivec3()));
        lows.iter().for_each(|&low| boxes.push([low, low + 5]));
        for ((_, level), axis) in simd::levels().into_iter().zip((0..3).cycle()) {
            let found = (0..boxes.words()).flat_map(|word| {
                members(
                    word,
                    dispatch!(level, simd => boxes.overlapping(simd, word, axis, [-3, 1])),
                )
            });
            assert!(found.eq((0..lows.len()).filter(|&it| (-8..=1).contains(&lows[it][axis]))));
        }
    }
}
