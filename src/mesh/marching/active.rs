//! Finds the active edges and cells of a layer, which the isosurface crosses, 64 at a time from the
//! sign bits.
//!
//! A layer is one long row of bits, so a neighbour along x is a shift by one, and along z a shift
//! by a side. Masks drop what wraps from one row to the next, and all beyond the ghost ring.

use super::block::{Block, CELLS, LAYER_WORDS, LayerBits, MARGIN, SIDE};
use fearless_simd::{mask16x32, prelude::*, u8x64, u16x8, u16x32};

/// The first and the last sample of the ghost ring, along any axis.
pub(super) const FIRST: usize = MARGIN - 1;
pub(super) const LAST: usize = MARGIN + CELLS + 1;

/// How many words of a layer's bits it takes to reach the last sample of the ghost ring.
const WORDS: usize = (LAST * SIDE + LAST + 1).div_ceil(64);
/// An upper bound on the points that the sweep visits. A *point* is a sample's index within its
/// layer.
pub(super) const POINTS: usize = WORDS * 64;
/// A power of two above any point. Indexing modulo such a size needs no bounds check.
pub(super) const POINT_CAPACITY: usize = POINTS.next_power_of_two();

/// The *kind* that means a cell. Kinds 0, 1 and 2 are the edges along x, y and z. Each is named by
/// the point at its low end.
pub(super) const CELL: usize = 3;

/// Whether the edge or cell of this `kind` that starts at `point` lies within `first..=last` along
/// both x and z.
const fn lies_within(point: usize, kind: usize, first: usize, last: usize) -> bool {
    let (x, z) = (point % SIDE, point / SIDE);
    let end_x = x + (kind == 0 || kind == CELL) as usize;
    let end_z = z + (kind == 2 || kind == CELL) as usize;
    first <= x && end_x <= last && first <= z && end_z <= last
}

/// For each kind, the points where it lies within the ghost ring.
static VISITED: [[u64; WORDS]; 4] = {
    let mut bits = [[0; WORDS]; 4];
    let mut i = 0;
    while i < 4 * POINTS {
        let (kind, point) = (i / POINTS, i % POINTS);
        bits[kind][point / 64] |= (lies_within(point, kind, FIRST, LAST) as u64) << (point % 64);
        i += 1;
    }
    bits
};

/// For each point, a bit for each kind whose edge or cell belongs to the chunk itself and is no
/// ghost.
pub(super) static OWNED: [u8; POINT_CAPACITY] = {
    let mut kinds = [0; POINT_CAPACITY];
    let mut i = 0;
    while i < 4 * POINTS {
        let (kind, point) = (i / POINTS, i % POINTS);
        kinds[point] |= (lies_within(point, kind, MARGIN, MARGIN + CELLS) as u8) << kind;
        i += 1;
    }
    kinds
};

/// A bit for each point, set where its edge or cell is active.
pub(super) type ActiveBits = [u64; WORDS];

/// The active edges along axis `KIND`, or with [`CELL`] the active cells, that start in layer `y`.
#[inline(always)]
pub(super) fn find<const KIND: usize>(block: &Block, y: usize) -> ActiveBits {
    let (rock, above) = (block.rock(y), block.rock(y + 1));
    let mut words = VISITED[KIND];
    for (i, word) in words.iter_mut().enumerate() {
        let differs = |bits, by| rock[i] ^ shifted(bits, i, by);
        *word &= match KIND {
            0 => differs(rock, 1),
            1 => rock[i] ^ above[i],
            2 => differs(rock, SIDE),
            // A cell is active if the sign of any corner differs from the first's.
            _ => [1, SIDE, SIDE + 1]
                .into_iter()
                .fold(rock[i] ^ above[i], |any, by| any | differs(rock, by) | differs(above, by)),
        };
    }
    words
}

/// Word `i` of a layer's bits, shifted down by `by` points.
#[inline(always)]
fn shifted(bits: &LayerBits, i: usize, by: usize) -> u64 {
    (bits[i] >> by) | (bits[i + 1] << (64 - by))
}

/// A list of points, with room to write past its end.
pub(super) type PointList = [u16; POINT_CAPACITY];

/// Lists the points whose bit is set. Returns how many there are.
#[inline(always)]
pub(super) fn list_points<S: Simd>(simd: S, words: &ActiveBits, points: &mut PointList) -> usize {
    if words.iter().fold(0, |any, bits| any | bits) == 0 {
        return 0;
    }
    let mut count = 0;
    if S::u16s::LEN == u16x32::<S>::LEN {
        // Only CPUs with vectors this wide (AVX-512) compress the chosen lanes in one instruction.
        let mut numbers = u16x32::from_fn(simd, |lane| lane as u16);
        for bits in words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]) {
            let chosen = numbers.compress(mask16x32::from_bitmask(simd, bits.into()));
            chosen.store_slice(&mut points[count..count + 32]);
            count += bits.count_ones() as usize;
            numbers += 32;
        }
        return count;
    }
    // Most bytes are zero. Each of the rest looks up its points, and writes eight whatever its count.
    let mut bytes = [0; (8 * WORDS).next_multiple_of(64)];
    for (bytes, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
        *bytes = word.to_le_bytes();
    }
    for (group, bytes) in bytes.as_chunks::<64>().0.iter().enumerate() {
        let zeros = u8x64::from_slice(simd, bytes).simd_eq(u8x64::splat(simd, 0));
        let mut rest = !zeros.to_bitmask();
        while rest != 0 {
            let index = rest.trailing_zeros() as usize;
            let (byte, first) = (bytes[index], (8 * (64 * group + index)) as u16);
            let found = u16x8::from_slice(simd, &SET_BITS[usize::from(byte)]) + first;
            found.store_slice(&mut points[count..count + 8]);
            count += byte.count_ones() as usize;
            rest &= rest - 1;
        }
    }
    count
}

/// For each byte, the numbers of its set bits.
static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut i = 0;
    while i < 256 * 8 {
        let (byte, bit) = (i / 8, i % 8);
        table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u16;
        i += 1;
    }
    table
};

/// A layer's bits, laid out so that a word can be read from the byte of any point.
pub(super) type LayerBytes = [u8; POINT_CAPACITY / 8 + 8];

#[inline(always)]
pub(super) fn as_bytes(bits: &LayerBits) -> LayerBytes {
    let mut bytes = [0; _];
    bytes[..LAYER_WORDS * 8].copy_from_slice(bits.map(u64::to_le_bytes).as_flattened());
    bytes
}

/// The marching-cubes case index of the cell whose low corner is `point`.
#[inline(always)]
pub(super) fn case_at(below: &LayerBytes, above: &LayerBytes, point: usize) -> usize {
    /// The mask of a cell's four corners in one layer: two neighbours in a row, and two in the
    /// next.
    const SQUARE: u64 = 0b11 | (0b11 << SIDE);
    let square = |bytes: &LayerBytes| {
        let word = bytes[point / 8..].first_chunk().expect("the bytes are padded by a word");
        (u64::from_le_bytes(*word) >> (point % 8)) & SQUARE
    };
    let both = square(below) | (square(above) << 4);
    usize::from((both | (both >> (SIDE - 2))) as u8)
}
