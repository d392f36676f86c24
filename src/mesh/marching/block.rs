//! The samples in and around one chunk, and a sign bit for each.
//!
//! A block reaches two samples past each face of its chunk. The nearer ring of these ghost samples
//! completes the normals on the faces, and the farther one does the same for the next coarser LOD
//! level.
//!
//! ```text
//! sample   0   1   2   3  ...  33  34  35  36
//! cell             |<-- the chunk -->|
//! ```
//!
//! Guarantees: once classified, every sample is finite.
//! Does not: hold the exact density away from the isosurface. See `Density::fill_chunk`.

use super::cube::finite;
use crate::density::bricks::{self, ChunkGrid};
use crate::density::{Density, Sampled};
use crate::lattice::{CHUNK_CELLS, ChunkKey};
use fearless_simd::{Level, dispatch, prelude::*};
use glam::DVec3;
use std::array;

/// Cells along a side of the chunk.
pub(super) const CELLS: usize = CHUNK_CELLS as usize;
/// Ghost samples beyond each face of the chunk.
pub const MARGIN: usize = bricks::MARGIN;
/// Samples along a side of the block.
pub(super) const SIDE: usize = bricks::SIDE;
/// Samples in a horizontal layer.
pub(super) const LAYER: usize = SIDE * SIDE;
/// How far apart neighbours along x, y and z are stored.
pub(super) const STRIDES: [usize; 3] = [1, LAYER, SIDE];
/// Words that hold a bit for each sample of a layer.
pub(super) const LAYER_WORDS: usize = LAYER.div_ceil(64);
/// How many samples can be read from the start of any layer, so that masked indices need no bounds
/// check.
pub(super) const WINDOW: usize = 4096;

/// One bit for each sample of a layer, in the order that they are stored.
pub(super) type LayerBits = [u64; LAYER_WORDS];

/// The sign bits of the chunk's own samples: a row for each z and then y, with a bit for each x.
/// Higher bits mean nothing.
pub type SignRows = [[u64; CELLS + 1]; CELLS + 1];

pub struct Block {
    samples: Box<[f32; SIDE * LAYER + WINDOW]>,
    rock: Box<[LayerBits; SIDE]>,
    /// The world coordinates of the samples, along x, y and z.
    coordinates: [[f64; SIDE]; 3],
    /// See [`ChunkGrid::needs_every_sign`].
    pub needs_every_sign: bool,
}

impl Block {
    pub fn new() -> Self {
        Self {
            samples: boxed(0.0),
            rock: boxed([0; LAYER_WORDS]),
            coordinates: [[0.0; SIDE]; 3],
            needs_every_sign: false,
        }
    }

    /// Samples the density in and around a chunk, unless it can prove that the chunk's own samples
    /// have one sign.
    pub fn fill(&mut self, density: &dyn Density, key: ChunkKey, cell: f64) -> Sampled {
        let first = key.index * CHUNK_CELLS - MARGIN as i64;
        let spacing = key.spacing(cell);
        self.coordinates =
            first.to_array().map(|first| array::from_fn(|i| (first + i as i64) as f64 * spacing));
        let high_transitions = [0, 1, 2].map(|axis| has_high_transition(key, axis));
        let chunk = ChunkGrid {
            coordinates: &self.coordinates,
            high_transitions,
            needs_every_sign: self.needs_every_sign,
        };
        density.fill_chunk(chunk, &mut self.samples[..SIDE * LAYER])
    }

    /// Sets the sign bits, and makes every sample finite. Returns where one was NaN, if any was.
    pub fn classify(&mut self, simd_level: Level) -> Option<DVec3> {
        let all_finite = dispatch!(simd_level, simd => self.find_signs(simd));
        if all_finite {
            return None;
        }
        let first_nan = self.samples.iter().position(|sample| sample.is_nan());
        self.samples.iter_mut().for_each(|sample| *sample = finite(*sample));
        let [x, y, z] = &self.coordinates;
        first_nan.map(|i| DVec3::new(x[i % SIDE], y[i / LAYER], z[i / SIDE % SIDE]))
    }

    /// Sets the sign bits, as `is_rock` would, a vector at a time. Returns true only if every
    /// sample is finite.
    #[inline(always)]
    fn find_signs<S: Simd>(&mut self, simd: S) -> bool {
        let zero = S::f32s::splat(simd, 0.0);
        // An infinity or a NaN carries through a sum, so one test at the end finds any.
        let mut total = zero;
        for (y, words) in self.rock.iter_mut().enumerate() {
            let (groups, _) = self.samples[y * LAYER..][..LAYER_WORDS * 64].as_chunks::<64>();
            for (word, group) in words.iter_mut().zip(groups) {
                let (mut bits, mut sum) = (0, zero);
                for (i, lanes) in group.chunks_exact(S::f32s::LEN).enumerate() {
                    let samples = S::f32s::from_slice(simd, lanes);
                    bits |= samples.simd_gt(zero).to_bitmask() << (i * S::f32s::LEN);
                    sum += samples;
                }
                *word = bits;
                total += sum;
            }
        }
        total.reduce_sum().is_finite()
    }

    /// Every sample. Neighbours lie [`STRIDES`] apart.
    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        &self.samples[..]
    }

    /// The samples from the start of layer `y` on.
    #[inline(always)]
    pub(super) fn window(&self, y: usize) -> &[f32; WINDOW] {
        self.samples[y * LAYER..].first_chunk().expect("the samples are padded by a window")
    }

    /// Which samples of layer `y` are rock. Bits past the end of the layer mean nothing.
    #[inline(always)]
    pub(super) fn rock(&self, y: usize) -> &LayerBits {
        &self.rock[y]
    }

    /// Which of the chunk's own samples are rock.
    #[inline(always)]
    pub fn sign_rows(&self) -> SignRows {
        let mut signs = [[0; CELLS + 1]; CELLS + 1];
        for (z, rows) in signs.iter_mut().enumerate() {
            let first = (z + MARGIN) * SIDE + MARGIN;
            let (word, shift) = (first / 64, first % 64);
            let rows = rows.iter_mut().zip(&self.rock[MARGIN..]);
            if shift + CELLS < 64 {
                rows.for_each(|(row, bits)| *row = bits[word] >> shift);
            } else {
                rows.for_each(|(row, bits)| {
                    *row = bits[word] >> shift | bits[word + 1] << (64 - shift)
                });
            }
        }
        signs
    }
}

/// Whether the face across `axis` that can meet a coarser chunk is the high one.
pub(super) fn has_high_transition(key: ChunkKey, axis: usize) -> bool {
    key.index[axis] & 1 == 1
}

/// Builds an array on the heap, for one too large to pass through the stack.
pub(super) fn boxed<T: Clone, const N: usize>(value: T) -> Box<[T; N]> {
    vec![value; N].try_into().unwrap_or_else(|_| unreachable!("the length is N"))
}
