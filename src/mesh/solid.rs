//! Where a meshed chunk is solid, as bit masks for occlusion culling.
//!
//! Marching cubes puts no vertex on an edge whose ends agree. So a lattice face with four corners
//! of rock lies wholly in rock, and a block of samples that all agree holds no triangle.

use super::marching::{Block, SignRows};
use crate::lattice::CHUNK_CELLS;
use std::array;
use std::ops::RangeInclusive;

const CELLS: usize = CHUNK_CELLS as usize;

/// Cells from one slice to the next.
const SLICE_PITCH: usize = 4;
/// Slices across each axis.
pub(crate) const SLICES: usize = CELLS / SLICE_PITCH;

/// Cells along a side of a block.
pub(super) const BLOCK_CELLS: usize = 8;
/// Blocks along a side of the chunk.
pub(super) const BLOCKS: usize = CELLS / BLOCK_CELLS;

/// The axes u and v within a plane across each axis. Where it can be, u is level, since land has
/// long runs of rock that way.
pub(crate) const TANGENTS: [[usize; 2]; 3] = [[2, 1], [0, 2], [0, 1]];

/// The lattice faces in one plane: a row for each v, with a bit for each u, set where all is rock.
pub(crate) type Slice = [u32; CELLS];

/// Cells from the chunk's low face to a slice. The slices lie alike from the high face.
pub(crate) const fn slice_offset(slice: usize) -> usize {
    SLICE_PITCH / 2 + slice * SLICE_PITCH
}

/// The rock on one of a chunk's six faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Face {
    /// Bit `u + 2 * v` is set if that quarter of the face has any rock.
    pub rocky_quarters: u8,
    pub is_all_rock: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Solid {
    /// For each axis, from low to high.
    pub slices: Box<[[Slice; SLICES]; 3]>,
    /// For each axis, the low face and the high one.
    pub faces: [[Face; 2]; 3],
    /// A bit for each block that holds a triangle, with x running fastest, then z, then y.
    pub(super) surface_blocks: u64,
    /// The sign bits up the chunk's edge at the lowest x and z.
    pub(super) edge_signs: u64,
}

impl Solid {
    #[inline(always)]
    pub(super) fn new(block: &Block) -> Self {
        let signs = block.sign_rows();
        let bands = fold_along_z(&signs);
        let blocks = fold_blocks(&bands);
        Self {
            slices: Box::new([
                slices_across_x(&signs),
                slices_across_y(&signs),
                slices_across_z(&signs),
            ]),
            faces: faces(&signs, &bands, &blocks),
            surface_blocks: surface_blocks(&blocks),
            edge_signs: signs[0].iter().rev().fold(0, |bits, row| bits << 1 | row & 1),
        }
    }
}

/// The solid faces between two neighbouring rows of signs.
#[inline(always)]
fn solid_between(row: u64, next: u64) -> u32 {
    let both = row & next;
    (both & (both >> 1)) as u32
}

#[inline(always)]
fn slices_across_y(signs: &SignRows) -> [Slice; SLICES] {
    let mut slices = [[0; CELLS]; SLICES];
    for (i, slice) in slices.iter_mut().enumerate() {
        let y = slice_offset(i);
        for (z, row) in slice.iter_mut().enumerate() {
            *row = solid_between(signs[z][y], signs[z + 1][y]);
        }
    }
    slices
}

#[inline(always)]
fn slices_across_z(signs: &SignRows) -> [Slice; SLICES] {
    let mut slices = [[0; CELLS]; SLICES];
    for (i, slice) in slices.iter_mut().enumerate() {
        let signs = &signs[slice_offset(i)];
        for (y, row) in slice.iter_mut().enumerate() {
            *row = solid_between(signs[y], signs[y + 1]);
        }
    }
    slices
}

/// These slices have bits along z, so they take a transposition. Each loop over y vectorises.
#[inline(always)]
fn slices_across_x(signs: &SignRows) -> [Slice; SLICES] {
    // Nibble i of `words[j]` gets the faces of slice i at the four z from 4 * j.
    let mut words = [[0; CELLS]; SLICES];
    for z in 0..CELLS {
        let (near, far) = (&signs[z], &signs[z + 1]);
        for (y, word) in words[z / 4].iter_mut().enumerate() {
            let solid = near[y] & near[y + 1] & far[y] & far[y + 1];
            *word |= ((solid >> slice_offset(0)) as u32 & 0x1111_1111) << (z % 4);
        }
    }
    // Transposes the 8×8 nibbles by swapping ever smaller blocks.
    for (apart, mask) in [(4, 0x0000_ffff), (2, 0x00ff_00ff), (1, 0x0f0f_0f0f)] {
        for pair in words.chunks_exact_mut(2 * apart) {
            let (lows, highs) = pair.split_at_mut(apart);
            for (low, high) in lows.as_flattened_mut().iter_mut().zip(highs.as_flattened_mut()) {
                let swapped = ((*low >> (4 * apart)) ^ *high) & mask;
                *low ^= swapped << (4 * apart);
                *high ^= swapped;
            }
        }
    }
    words
}

/// Several rows of signs, folded into one: a bit for each x.
#[derive(Clone, Copy)]
struct Folded {
    any_rock: u64,
    all_rock: u64,
}

impl Folded {
    const NONE: Self = Self { any_rock: 0, all_rock: u64::MAX };

    #[inline(always)]
    fn of(any_rock: &[u64], all_rock: &[u64]) -> Self {
        Self {
            any_rock: any_rock.iter().fold(0, |any, row| any | row),
            all_rock: all_rock.iter().fold(u64::MAX, |all, row| all & row),
        }
    }

    #[inline(always)]
    fn with(self, other: Self) -> Self {
        Self { any_rock: self.any_rock | other.any_rock, all_rock: self.all_rock & other.all_rock }
    }

    /// Whether any, and whether all, of the samples at these x are rock.
    #[inline(always)]
    fn within(self, x: RangeInclusive<usize>) -> (bool, bool) {
        let mask = (2 << x.end()) - (1 << x.start());
        (self.any_rock & mask != 0, self.all_rock & mask == mask)
    }
}

/// The samples of part `index`, where each part has this many `cells`.
#[inline(always)]
fn samples_of(index: usize, cells: usize) -> RangeInclusive<usize> {
    index * cells..=(index + 1) * cells
}

/// The rows of one block's range of z, folded for each y.
#[derive(Clone, Copy)]
struct Band {
    any_rock: [u64; CELLS + 1],
    all_rock: [u64; CELLS + 1],
}

impl Band {
    #[inline(always)]
    fn folded(&self, y: RangeInclusive<usize>) -> Folded {
        Folded::of(&self.any_rock[y.clone()], &self.all_rock[y])
    }
}

#[inline(always)]
fn fold_along_z(signs: &SignRows) -> [Band; BLOCKS] {
    let mut bands = [Band { any_rock: [0; _], all_rock: [u64::MAX; _] }; BLOCKS];
    for (z, band) in bands.iter_mut().enumerate() {
        for rows in &signs[samples_of(z, BLOCK_CELLS)] {
            for (y, row) in rows.iter().enumerate() {
                band.any_rock[y] |= row;
                band.all_rock[y] &= row;
            }
        }
    }
    bands
}

/// The rows of each line of blocks along x, by y and then z.
#[inline(always)]
fn fold_blocks(bands: &[Band; BLOCKS]) -> [[Folded; BLOCKS]; BLOCKS] {
    let mut blocks = [[Folded::NONE; BLOCKS]; BLOCKS];
    for (i, block) in blocks.as_flattened_mut().iter_mut().enumerate() {
        *block = bands[i % BLOCKS].folded(samples_of(i / BLOCKS, BLOCK_CELLS));
    }
    blocks
}

fn surface_blocks(blocks: &[[Folded; BLOCKS]; BLOCKS]) -> u64 {
    (0..BLOCKS.pow(3)).fold(0, |bits, i| {
        let line = blocks.as_flattened()[i / BLOCKS];
        let (any, all) = line.within(samples_of(i % BLOCKS, BLOCK_CELLS));
        bits | u64::from(any & !all) << i
    })
}

fn faces(
    signs: &SignRows,
    bands: &[Band; BLOCKS],
    blocks: &[[Folded; BLOCKS]; BLOCKS],
) -> [[Face; 2]; 3] {
    fn face(quarter: impl Fn(usize, usize) -> (bool, bool)) -> Face {
        let quarters: [_; 4] = array::from_fn(|i| quarter(i % 2, i / 2));
        Face {
            rocky_quarters: quarters.iter().rev().fold(0, |bits, it| bits << 1 | u8::from(it.0)),
            is_all_rock: quarters.iter().all(|it| it.1),
        }
    }
    let half = |index| samples_of(index, CELLS / 2);
    let pair = |y: usize, v: usize| blocks[y][2 * v].with(blocks[y][2 * v + 1]);
    let level =
        |y: usize, v: usize| bands[2 * v].folded(y..=y).with(bands[2 * v + 1].folded(y..=y));
    let upright = |z: usize, v: usize| Folded::of(&signs[z][half(v)], &signs[z][half(v)]);
    let ends = [0, CELLS];
    [
        ends.map(|x| face(|u, v| pair(2 * v, u).with(pair(2 * v + 1, u)).within(x..=x))),
        ends.map(|y| face(|u, v| level(y, v).within(half(u)))),
        ends.map(|z| face(|u, v| upright(z, v).within(half(u)))),
    ]
}
