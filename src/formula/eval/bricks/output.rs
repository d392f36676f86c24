//! Writes bricks to a chunk's samples, and finds the proved bricks that need exact samples too.

use crate::density::bricks::{BRICK_SIDE, BRICKS, Brick, BrickSet, SIDE};
use crate::density::simd::{Doubles, LANES, Singles};
use crate::formula::eval::kernels::Location;
use fearless_simd::{Level, dispatch, prelude::*};

/// For the low and the high face of a brick along x, y and z in turn: a bit for each sample from
/// which a lattice edge leads into the next brick. Behind a high face, the samples with even
/// indices start edges of the coarser lattice.
const FACES: [u64; 6] = {
    let (mut faces, mut i) = ([0; 6], 0);
    while i < 3 * BRICK_SIDE * LANES {
        let (axis, sample) = (i % 3, i / 3);
        let at = [sample % BRICK_SIDE, sample / LANES, sample % LANES / BRICK_SIDE];
        let step = if (at[0] | at[1] | at[2]).is_multiple_of(2) { 2 } else { 1 };
        faces[2 * axis] |= ((at[axis] == 0) as u64) << sample;
        faces[2 * axis + 1] |= ((at[axis] + step >= BRICK_SIDE) as u64) << sample;
        i += 1;
    }
    faces
};

pub struct Output<'a> {
    level: Level,
    samples: &'a mut [f32],
    /// The bricks that are proved air, and those that are proved rock.
    proved: [BrickSet; 2],
    /// For each half of each layer of a [`BrickSet`], and each of [`FACES`]: the written bricks
    /// that have air there, and likewise rock.
    on_faces: [[[[u64; 6]; 2]; 2]; BRICKS],
}

impl<'a> Output<'a> {
    /// Gives every sample a stand-in value: 1 in the bricks that are proved `rock`, and else −1.
    pub fn new(level: Level, samples: &'a mut [f32], rock: BrickSet, air: BrickSet) -> Self {
        dispatch!(level, _ => write_stand_ins(samples, &rock));
        Self { level, samples, proved: [air, rock], on_faces: Default::default() }
    }

    /// Rounds the values of some bricks to `f32` samples.
    pub fn write(&mut self, bricks: &[Brick], packs: &[Doubles], values: Location) {
        dispatch!(self.level, simd => for (i, &brick) in bricks.iter().enumerate() {
            let mut layers = [Singles::default(); BRICK_SIDE];
            let mut rock = 0;
            for (y, layer) in layers.iter_mut().enumerate() {
                let pack = &packs[values.start + (i * BRICK_SIDE + y) * values.stride];
                rock |= narrow(simd, pack, layer) << (y * LANES);
            }
            self.note_signs(brick, rock);
            self.scatter(brick, &layers);
        });
    }

    #[inline(always)]
    fn note_signs(&mut self, brick: Brick, rock: u64) {
        let (half, bit) = (brick.place() / 64, 1 << (brick.place() % 64));
        for (words, signs) in self.on_faces[brick.y][half].iter_mut().zip([!rock, rock]) {
            for (word, face) in words.iter_mut().zip(FACES) {
                *word |= bit & u64::from(signs & face == 0).wrapping_sub(1);
            }
        }
    }

    #[inline(always)]
    fn scatter(&mut self, brick: Brick, layers: &[Singles; BRICK_SIDE]) {
        let first = ((brick.y * SIDE + brick.z) * SIDE + brick.x) * BRICK_SIDE;
        if brick.x.max(brick.y).max(brick.z) < BRICKS - 1 {
            let samples =
                &mut self.samples[first..][..(BRICK_SIDE - 1) * (SIDE + 1) * SIDE + BRICK_SIDE];
            for (y, layer) in layers.iter().enumerate() {
                for (z, row) in layer.0.as_chunks::<BRICK_SIDE>().0.iter().enumerate() {
                    samples[(y * SIDE + z) * SIDE..][..BRICK_SIDE].copy_from_slice(row);
                }
            }
            return;
        }
        let side = |index: usize| if index < BRICKS - 1 { BRICK_SIDE } else { 1 };
        for (y, layer) in layers[..side(brick.y)].iter().enumerate() {
            for (z, row) in layer.0.as_chunks::<BRICK_SIDE>().0[..side(brick.z)].iter().enumerate()
            {
                let samples = &mut self.samples[first + (y * SIDE + z) * SIDE..];
                if side(brick.x) == 1 {
                    samples[0] = row[0];
                } else {
                    samples[..BRICK_SIDE].copy_from_slice(row);
                }
            }
        }
    }

    /// The proved bricks that a lattice edge joins to a sample of the other sign. The undecided
    /// bricks must have been written.
    pub fn beside_other_sign(&self) -> BrickSet {
        let mut found = BrickSet::default();
        for (face, sign) in (0..FACES.len()).flat_map(|face| [(face, 0), (face, 1)]) {
            let written = BrickSet(std::array::from_fn(|y| {
                let [low, high] = &self.on_faces[y];
                u128::from(high[sign][face]) << 64 | u128::from(low[sign][face])
            }));
            let next = (written | self.proved[sign]).shifted(face / 2, face % 2 == 1);
            found = found | (next & self.proved[1 - sign]);
        }
        found
    }
}

/// Rounds a pack to samples, and returns a bit for each that is rock.
#[inline(always)]
fn narrow<S: Simd>(simd: S, pack: &Doubles, samples: &mut Singles) -> u64 {
    let (width, mut rock) = (S::f32s::LEN, 0);
    for lane in (0..LANES / width).map(|vector| vector * width) {
        let low = S::f64s::from_slice(simd, &pack.0[lane..lane + width / 2]);
        let high = S::f64s::from_slice(simd, &pack.0[lane + width / 2..lane + width]);
        let narrowed: S::f32s = (low + 0.0).narrow(high + 0.0);
        narrowed.store_slice(&mut samples.0[lane..lane + width]);
        rock |= narrowed.simd_gt(S::f32s::splat(simd, 0.0)).to_bitmask() << lane;
    }
    rock
}

#[inline(always)]
fn write_stand_ins(samples: &mut [f32], rock: &BrickSet) {
    let layers = samples.as_chunks_mut::<SIDE>().0.as_chunks_mut::<SIDE>().0;
    for (y, layers) in layers.chunks_mut(BRICK_SIDE).enumerate() {
        let mut rows = [[[0.0; BRICK_SIDE]; BRICKS]; BRICKS];
        for (z, row) in rows.iter_mut().enumerate() {
            for (x, part) in row.iter_mut().enumerate() {
                *part = [[-1.0; _], [1.0; _]][usize::from(rock.contains(Brick { x, y, z }))];
            }
        }
        for layer in layers {
            for (z, row) in layer.iter_mut().enumerate() {
                row.copy_from_slice(&rows[z / BRICK_SIDE].as_flattened()[..SIDE]);
            }
        }
    }
}
