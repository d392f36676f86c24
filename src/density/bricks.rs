//! The points that a chunk is meshed from, and their division into *bricks* of 4³.
//!
//! A layer of a brick is one pack: x runs fastest, then z. The last brick along each axis has only
//! one point of its own, and repeats it.

use super::Sampled;
use super::simd::LANES;
use crate::lattice::{CHUNK_CELLS, Grid};
use std::array;
use std::ops::{BitAnd, BitOr, Range, Sub};

/// The points in and around a chunk.
#[derive(Clone, Copy)]
pub(crate) struct ChunkGrid<'a> {
    /// The lists of x, y and z.
    pub coordinates: &'a [[f64; SIDE]; 3],
    /// For each axis, whether the face that may meet a coarser LOD level is the high one.
    pub high_transitions: [bool; 3],
    /// Whether the points that the mesher does not read must have the right sign too.
    pub needs_every_sign: bool,
}

/// Ghost points beyond each face of a chunk.
pub(crate) const MARGIN: usize = 2;
/// Points along a side of a [`ChunkGrid`].
pub(crate) const SIDE: usize = CHUNK_CELLS as usize + 1 + 2 * MARGIN;

/// Points along a side of a brick.
pub(crate) const BRICK_SIDE: usize = 4;
/// Bricks along a side of a [`ChunkGrid`].
pub(crate) const BRICKS: usize = SIDE.div_ceil(BRICK_SIDE);
/// How far apart neighbours along z lie in a layer of bricks. One spare place ends each row, so
/// that a shift along x does not wrap into the next.
pub(crate) const BRICK_ROW: usize = BRICKS + 1;

const _: () = assert!(BRICK_SIDE * BRICK_SIDE == LANES && SIDE % BRICK_SIDE == 1);

impl<'a> ChunkGrid<'a> {
    pub fn grid(self) -> Grid<'a> {
        let [x, y, z] = self.coordinates;
        Grid { x, y, z }
    }

    /// The bricks that the mesher reads. Only the normals of the coarser level reach the last point
    /// along an axis, and they stay within two bricks of a transition face.
    pub fn bricks_read(self) -> BrickSet {
        if self.needs_every_sign {
            return BrickSet::ALL;
        }
        let near_face = |axis: usize| {
            let mut ranges = [0..BRICKS, 0..BRICKS, 0..BRICKS];
            ranges[axis] = if self.high_transitions[axis] { BRICKS - 2..BRICKS } else { 0..2 };
            BrickSet::within(ranges)
        };
        let inner = BrickSet::within([0..BRICKS - 1, 0..BRICKS - 1, 0..BRICKS - 1]);
        inner | near_face(0) | near_face(1) | near_face(2)
    }
}

/// What brush strokes will do to a chunk's samples.
#[derive(Default)]
pub(crate) struct ChunkEdits {
    /// The bricks with a point that may change, or that a lattice edge joins to one.
    pub bricks: BrickSet,
    pub raises: bool,
    pub lowers: bool,
}

impl ChunkEdits {
    /// Adds a box of points that may change, given its ranges of indices along x, y and z.
    pub fn add(&mut self, points: [Range<usize>; 3]) {
        // An edge of the coarser lattice is two steps long.
        let near = |Range { start, end }: Range<usize>| {
            start.saturating_sub(2) / BRICK_SIDE..(end + 2).div_ceil(BRICK_SIDE).min(BRICKS)
        };
        self.bricks = self.bricks | BrickSet::within(points.map(near));
    }

    /// Whether a chunk that is `proved` all rock or all air stays so.
    pub fn keep(&self, proved: Sampled) -> bool {
        if proved == Sampled::AllRock { !self.lowers } else { !self.raises }
    }
}

/// A brick's index along each axis.
#[derive(Clone, Copy)]
pub(crate) struct Brick {
    pub x: usize,
    pub y: usize,
    pub z: usize,
}

impl Brick {
    /// Its place within its layer of bricks.
    #[inline(always)]
    pub fn place(self) -> usize {
        self.z * BRICK_ROW + self.x
    }
}

/// A set of bricks: a word for each layer of them, with a bit for each [place](Brick::place).
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct BrickSet(pub [u128; BRICKS]);

impl BrickSet {
    pub const ALL: Self = Self::within([0..BRICKS, 0..BRICKS, 0..BRICKS]);

    /// The bricks in a box, given its ranges along x, y and z.
    const fn within([x, mut y, mut z]: [Range<usize>; 3]) -> Self {
        let (mut layers, mut layer) = ([0; BRICKS], 0);
        while z.start < z.end {
            layer |= ((1 << x.end) - (1 << x.start)) << (z.start * BRICK_ROW);
            z.start += 1;
        }
        while y.start < y.end {
            layers[y.start] = layer;
            y.start += 1;
        }
        Self(layers)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.iter().map(|layer| layer.count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, layer| any | layer) == 0
    }

    #[inline(always)]
    pub fn contains(&self, brick: Brick) -> bool {
        self.0[brick.y] >> brick.place() & 1 == 1
    }

    /// Replaces `list` with its bricks, from the lowest up.
    #[inline(always)]
    pub fn list(&self, list: &mut Vec<Brick>) {
        list.clear();
        for (y, &layer) in self.0.iter().enumerate() {
            for (first, mut bits) in [(0, layer as u64), (64, (layer >> 64) as u64)] {
                while bits != 0 {
                    let place = first + bits.trailing_zeros() as usize;
                    list.push(Brick { x: place % BRICK_ROW, y, z: place / BRICK_ROW });
                    bits &= bits - 1;
                }
            }
        }
    }

    /// The next brick after each along `axis`, or with `forward` false the one before. Places that
    /// hold no brick may be among them.
    pub fn shifted(&self, axis: usize, forward: bool) -> Self {
        let by = if axis == 0 { 1 } else { BRICK_ROW };
        Self(array::from_fn(|y| match (axis, forward) {
            (1, true) => y.checked_sub(1).map_or(0, |below| self.0[below]),
            (1, false) => self.0.get(y + 1).map_or(0, |&above| above),
            (_, true) => self.0[y] << by,
            (_, false) => self.0[y] >> by,
        }))
    }

    #[inline(always)]
    fn zip(mut self, other: Self, f: impl Fn(u128, u128) -> u128) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(a, b)| *a = f(*a, b));
        self
    }
}

impl BitAnd for BrickSet {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl BitOr for BrickSet {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl Sub for BrickSet {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }
}
