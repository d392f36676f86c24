//! Where a point lies in one octave's lattice, and the random bits at the lattice's corners.
//!
//! Cells are centred on whole numbers, so corners lie on the halves. Doubling a coordinate thus
//! never puts one octave's corners, where gradient noise is zero, on another's.

use fearless_simd::prelude::*;

/// What one step along each axis adds to a corner's key. Odd, so keys repeat only after 2³² cells.
pub(super) const KEY_STEPS: [u32; 3] = [0x9e37_79b1, 0x6c8e_9cf5, 0xb529_7a4d];

/// Carries every bit of a corner's key into the top bits.
pub(super) const KEY_MIXER: u32 = 0x2c1b_3c6d;

/// Added to a whole `f64`, this leaves the number in the low bits of the sum.
const WHOLE_TO_BITS: f64 = (3u64 << 51) as f64;

/// The farthest that an octave is shifted, in cells. Whole numbers stay clear of the corners.
const MAX_SHIFT: f64 = 0.35;

/// Mixes 64 bits one to one, so that each bit of the input reaches all of the output.
/// This is a step of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
pub(crate) fn scramble(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// One layer of a sum of noise.
#[derive(Clone, Debug)]
pub(super) struct Octave {
    /// Cells to a unit of the arguments.
    pub frequency: f64,
    /// This octave's share of the sum.
    pub weight: f32,
    /// Whether places come from doubling the previous octave's, which is cheaper than from `f64`.
    pub doubles_previous: bool,
    pub shifts: [f64; 3],
    pub salts: [u32; 3],
}

impl Octave {
    pub fn new(seed: u64, frequency: f64, weight: f32, doubles_previous: bool) -> Self {
        let random = [0, 1, 2].map(|axis| scramble(scramble(seed) ^ axis));
        let signed_unit = |bits: u64| f64::from((bits >> 32) as i32) / f64::from(i32::MAX);
        let shifts = random.map(|bits| MAX_SHIFT * signed_unit(bits));
        Self { frequency, weight, doubles_previous, shifts, salts: random.map(|bits| bits as u32) }
    }
}

/// A vector's worth of `f32` lanes, while they are still `f64`.
pub(super) type Wide<S> = [<S as Simd>::f64s; 2];

/// Reads as many coordinates as a vector of `f32` has lanes.
#[inline(always)]
pub(super) fn load_wide<S: Simd>(simd: S, coordinates: &[f64]) -> Wide<S> {
    let (low, high) = coordinates[..S::f32s::LEN].split_at(S::f64s::LEN);
    [S::f64s::from_slice(simd, low), S::f64s::from_slice(simd, high)]
}

/// Places along one axis of an octave's lattice.
#[derive(Clone, Copy)]
pub(super) struct Place<S: Simd> {
    /// The cell, modulo 2³².
    pub cell: S::u32s,
    /// From the cell's centre: −½ to ½.
    pub offset: S::f32s,
}

impl<S: Simd> Place<S> {
    #[inline(always)]
    pub fn origin(simd: S) -> Self {
        Self { cell: S::u32s::splat(simd, 0), offset: S::f32s::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn of([low, high]: Wide<S>, octave: &Octave, axis: usize) -> Self {
        let low = low * octave.frequency + octave.shifts[axis];
        let high = high * octave.frequency + octave.shifts[axis];
        let (low_cell, high_cell) = (low.round_ties_even(), high.round_ties_even());
        let low_bits: S::u64s = (low_cell + WHOLE_TO_BITS).bitcast();
        let high_bits: S::u64s = (high_cell + WHOLE_TO_BITS).bitcast();
        Self { cell: low_bits.narrow(high_bits), offset: (low - low_cell).narrow(high - high_cell) }
    }

    /// The same points in a lattice twice as fine. No rounding takes place.
    #[inline(always)]
    pub fn doubled(self) -> Self {
        let twice = self.offset + self.offset;
        let carry = twice.round_ties_even();
        let cell = self.cell + self.cell + carry.to_int::<S::i32s>().bitcast::<S::u32s>();
        Self { cell, offset: twice - carry }
    }

    /// This axis's part in the keys of the cell's low corners.
    #[inline(always)]
    pub fn key(self, octave: &Octave, axis: usize) -> S::u32s {
        self.cell * KEY_STEPS[axis] + octave.salts[axis]
    }
}

/// Picks one of 16 bytes by the top four bits of a mixed key.
#[derive(Clone, Copy)]
pub(super) struct Pick<S: Simd>(S::u8s);

impl<S: Simd> Pick<S> {
    /// `key` is the exclusive or of each axis's part.
    #[inline(always)]
    pub fn new(key: S::u32s) -> Self {
        // A byte shuffle gives zero for an index with its high bit set.
        Self((((key * KEY_MIXER) >> 4) | 0x0080_8080).bitcast())
    }

    /// The picked byte at the top of each lane, over zeros.
    #[inline(always)]
    pub fn top_byte(self, table: [u8; 16]) -> S::u8s {
        let table = S::u8s::block_splat(table.simd_into(self.0.token()));
        if S::u8s::LEN == 16 {
            table.swizzle_dyn_precise(self.0)
        } else {
            // Only x86 has wider vectors, and there this shuffle gives the zeros too.
            table.swizzle_dyn_within_blocks(self.0)
        }
    }
}

/// The middles of a cube's twelve edges, then four of them again that sum to nothing (Perlin, 2002).
#[rustfmt::skip]
pub(super) const GRADIENTS_3D: [[i8; 16]; 3] = [
    [0,  0,  0,  0,   1,  1, -1, -1,   1,  1, -1, -1,   1, -1,  0,  0],
    [1,  1, -1, -1,   0,  0,  0,  0,   1, -1,  1, -1,   0,  0,  1, -1],
    [1, -1,  1, -1,   1, -1,  1, -1,   0,  0,  0,  0,   1,  1, -1, -1],
];

/// What [`gradient_3d`] multiplies the table by: the top byte of an `f32` can say 2 but not 1.
pub(super) const GRADIENT_3D_UNIT: f32 = 2.0;

/// Sixteen directions of length 127, evenly spread and none along an axis.
#[rustfmt::skip]
pub(super) const GRADIENTS_2D: [[i8; 16]; 2] = [
    [125, 106,  71,  25, -25, -71, -106, -125, -125, -106,  -71,  -25,   25,   71, 106, 125],
    [ 25,  71, 106, 125, 125, 106,   71,   25,  -25,  -71, -106, -125, -125, -106, -71, -25],
];

/// No gradient from [`gradient_2d`] is longer.
pub(super) const GRADIENT_2D_UNIT: f32 = 127.6 * (1 << 24) as f32;

/// The gradients at the corners with these keys. Each component is 0 or ±2.
#[inline(always)]
pub(super) fn gradient_3d<S: Simd>(key: S::u32s) -> [S::f32s; 3] {
    const fn float_tops(components: [i8; 16]) -> [u8; 16] {
        let mut tops = [0; 16];
        let mut i = 0;
        while i < 16 {
            tops[i] = (components[i] as f32 * GRADIENT_3D_UNIT).to_be_bytes()[0];
            i += 1;
        }
        tops
    }
    let pick = Pick::<S>::new(key);
    [
        pick.top_byte(const { float_tops(GRADIENTS_3D[0]) }).bitcast(),
        pick.top_byte(const { float_tops(GRADIENTS_3D[1]) }).bitcast(),
        pick.top_byte(const { float_tops(GRADIENTS_3D[2]) }).bitcast(),
    ]
}

/// The gradients at the corners with these keys.
#[inline(always)]
pub(super) fn gradient_2d<S: Simd>(key: S::u32s) -> [S::f32s; 2] {
    let pick = Pick::<S>::new(key);
    [
        pick.top_byte(bytemuck::cast(GRADIENTS_2D[0])).bitcast::<S::i32s>().to_float(),
        pick.top_byte(bytemuck::cast(GRADIENTS_2D[1])).bitcast::<S::i32s>().to_float(),
    ]
}
