//! Which edges and cells of a layer the surface crosses, found 64 at a time from the rock bits.
//!
//! A layer is one long row of bits, so a neighbour along x is a shift by one, and along z a shift
//! by a side. Masks drop what wraps from one row to the next, and all beyond the ghost ring.

use super::block::{Block, CELLS, LAYER_WORDS, LayerBits, MARGIN, SIDE};
use fearless_simd::{mask16x32, prelude::*, u16x32};

/// The first and the last sample of the ghost ring, along any axis.
pub(super) const FIRST: usize = MARGIN - 1;
pub(super) const LAST: usize = MARGIN + CELLS + 1;

/// Words of a layer's bits that reach the last sample of the ghost ring.
const WORDS: usize = (LAST * SIDE + LAST + 1).div_ceil(64);
/// A point is a sample's number within its layer. All that the sweep visits are below this.
pub(super) const POINTS: usize = WORDS * 64;
/// A power of two above any point. Indexing modulo such a size needs no bounds check.
pub(super) const POINT_ROOM: usize = POINTS.next_power_of_two();

/// What starts at a point: the edges along x, y and z are 0, 1 and 2, and this is the cell.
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

/// For each point, a bit for each kind that belongs to the chunk itself.
pub(super) static OWNED: [u8; POINT_ROOM] = {
    let mut kinds = [0; POINT_ROOM];
    let mut i = 0;
    while i < 4 * POINTS {
        let (kind, point) = (i / POINTS, i % POINTS);
        kinds[point] |= (lies_within(point, kind, MARGIN, MARGIN + CELLS) as u8) << kind;
        i += 1;
    }
    kinds
};

/// A bit for each point.
pub(super) type Crossed = [u64; WORDS];

/// The crossed edges along an axis, or with [`CELL`] the crossed cells, that start in layer `y`.
#[inline(always)]
pub(super) fn find<const KIND: usize>(block: &Block, y: usize) -> Crossed {
    let (rock, above) = (block.rock(y), block.rock(y + 1));
    let mut words = VISITED[KIND];
    for (i, word) in words.iter_mut().enumerate() {
        let differs = |bits, by| rock[i] ^ shifted(bits, i, by);
        *word &= match KIND {
            0 => differs(rock, 1),
            1 => rock[i] ^ above[i],
            2 => differs(rock, SIDE),
            // A cell is crossed if any of its corners differs from the first.
            _ => [1, SIDE, SIDE + 1]
                .into_iter()
                .fold(rock[i] ^ above[i], |any, by| any | differs(rock, by) | differs(above, by)),
        };
    }
    words
}

/// Word `i` of the bits of the samples that lie `by` further on.
#[inline(always)]
fn shifted(bits: &LayerBits, i: usize, by: usize) -> u64 {
    (bits[i] >> by) | (bits[i + 1] << (64 - by))
}

/// A list of points, with room to write past its end.
pub(super) type PointList = [u16; POINT_ROOM];

/// Lists the points whose bit is set. Returns how many there are.
#[inline(always)]
pub(super) fn list_points<S: Simd>(simd: S, words: &Crossed, points: &mut PointList) -> usize {
    if words.iter().fold(0, |any, bits| any | bits) == 0 {
        return 0;
    }
    let mut count = 0;
    if S::u16s::LEN == u16x32::<S>::LEN {
        // Only CPUs with vectors this wide pack the chosen lanes in one instruction.
        let mut numbers = u16x32::from_fn(simd, |lane| lane as u16);
        for bits in words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]) {
            let chosen = numbers.compress(mask16x32::from_bitmask(simd, bits.into()));
            chosen.store_slice(&mut points[count..count + 32]);
            count += bits.count_ones() as usize;
            numbers += 32;
        }
        return count;
    }
    /// Bits taken between two looks at whether any are left. Most words need only the one look.
    const BATCH: usize = 4;
    for (i, mut bits) in words.iter().copied().enumerate() {
        let mut end = count;
        count += bits.count_ones() as usize;
        loop {
            for point in &mut points[end..end + BATCH] {
                *point = (i * 64) as u16 + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
            }
            end += BATCH;
            if bits == 0 {
                break;
            }
        }
    }
    count
}

/// A layer's bits, laid out so that a word can be read from the byte of any point.
pub(super) type LayerBytes = [u8; POINT_ROOM / 8 + 8];

#[inline(always)]
pub(super) fn as_bytes(bits: &LayerBits) -> LayerBytes {
    let mut bytes = [0; _];
    bytes[..LAYER_WORDS * 8].copy_from_slice(bits.map(u64::to_le_bytes).as_flattened());
    bytes
}

/// The case of the cube whose low corner is `point`.
#[inline(always)]
pub(super) fn case_at(below: &LayerBytes, above: &LayerBytes, point: usize) -> usize {
    /// Two neighbours in one row, and the two in the next.
    const SQUARE: u64 = 0b11 | (0b11 << SIDE);
    let square = |bytes: &LayerBytes| {
        let word = bytes[point / 8..].first_chunk().expect("the bytes are padded by a word");
        (u64::from_le_bytes(*word) >> (point % 8)) & SQUARE
    };
    let both = square(below) | (square(above) << 4);
    usize::from((both | (both >> (SIDE - 2))) as u8)
}
