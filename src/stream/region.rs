//! Sets of chunks of one LOD level: boxes of indices, and masks of a parent's eight children.
//!
//! Siblings are stored together, in a *slot* whose index is that of their parent. In a mask of
//! them, bit `x + 2y + 4z` is the child at that corner.

use crate::lattice::{Bounds, ChunkKey};
use glam::{DVec3, I64Vec3};

/// An index far beyond any chunk, which can still be doubled and added to without overflow.
const FARTHEST_INDEX: f64 = (1u64 << 60) as f64;

/// The mask of all eight children.
pub(super) const ALL: u8 = 0xff;

/// For each axis, the mask of the four children on its low side.
const LOW_SIDE: [u8; 3] = [0b0101_0101, 0b0011_0011, 0b0000_1111];

/// An AABB of chunk indices: those of one LOD level from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub min: I64Vec3,
    pub max: I64Vec3,
}

impl Region {
    pub const EMPTY: Self = Self { min: I64Vec3::ONE, max: I64Vec3::NEG_ONE };

    pub fn around(centre: I64Vec3, radius: u32) -> Self {
        Self { min: centre, max: centre }.grown(radius)
    }

    /// The chunks of `level` that hold a point of `bounds`. A face at NaN counts as infinitely far.
    pub fn holding(bounds: Bounds, level: u8, cell: f64) -> Self {
        let side = ChunkKey::new(level, I64Vec3::ZERO).side(cell);
        let low =
            |n: f64| if n >= -FARTHEST_INDEX { n.min(FARTHEST_INDEX) } else { -FARTHEST_INDEX };
        let index = |point: DVec3| point.floor().as_i64vec3();
        Self {
            min: index((bounds.min / side).map(low)),
            max: index((bounds.max / side).map(|n| -low(-n))),
        }
    }

    pub fn is_empty(self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    pub fn contains(self, index: I64Vec3) -> bool {
        self.min.cmple(index).all() && index.cmple(self.max).all()
    }

    /// How many chunks there are.
    pub fn volume(self) -> f64 {
        (self.max - self.min + 1).max(I64Vec3::ZERO).as_dvec3().element_product()
    }

    pub fn grown(self, chunks: u32) -> Self {
        self.map(|min| min - i64::from(chunks), |max| max + i64::from(chunks))
    }

    /// The chunks of the next coarser level that hold these.
    pub fn parents(self) -> Self {
        self.map(|min| min >> 1, |max| max >> 1)
    }

    /// The chunks of the next finer level that fill these.
    pub fn children(self) -> Self {
        self.map(|min| min * 2, |max| max * 2 + 1)
    }

    /// The smallest region that holds both.
    pub fn union(self, other: Self) -> Self {
        if other.is_empty() {
            return self;
        }
        if self.is_empty() {
            return other;
        }
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn intersection(self, other: Self) -> Self {
        let shared = Self { min: self.min.max(other.min), max: self.max.min(other.max) };
        if shared.is_empty() { Self::EMPTY } else { shared }
    }

    pub fn indices(self) -> impl Iterator<Item = I64Vec3> {
        let Self { min, max } = self;
        (min.z..=max.z).flat_map(move |z| {
            (min.y..=max.y).flat_map(move |y| (min.x..=max.x).map(move |x| I64Vec3::new(x, y, z)))
        })
    }

    /// The world box that these chunks of `level` fill.
    pub fn bounds(self, level: u8, cell: f64) -> Bounds {
        let corner = |index| ChunkKey::new(level, index).origin(cell);
        Bounds::new(corner(self.min), corner(self.max + 1))
    }

    fn map(self, min: impl Fn(I64Vec3) -> I64Vec3, max: impl Fn(I64Vec3) -> I64Vec3) -> Self {
        if self.is_empty() { Self::EMPTY } else { Self { min: min(self.min), max: max(self.max) } }
    }
}

/// Whether a child is in a mask.
pub(super) fn has(mask: u8, child: usize) -> bool {
    mask >> child & 1 == 1
}

/// The children in a mask.
pub(super) fn each(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let child = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(child)
    })
}

/// The index of the slot that holds a chunk, and which child of it the chunk is.
pub(super) fn locate(chunk: I64Vec3) -> (I64Vec3, usize) {
    (chunk >> 1, (chunk.x & 1 | (chunk.y & 1) << 1 | (chunk.z & 1) << 2) as usize)
}

/// The inverse of [`locate`].
pub(super) fn child_key(level: u8, slot: I64Vec3, child: usize) -> ChunkKey {
    let child = child as i64;
    ChunkKey::new(level, slot * 2 + I64Vec3::new(child & 1, child >> 1 & 1, child >> 2))
}

/// The children on the low side of `axis` if `low`, and those on its high side if `high`.
pub(super) fn sides(axis: usize, low: bool, high: bool) -> u8 {
    (if low { LOW_SIDE[axis] } else { 0 }) | (if high { !LOW_SIDE[axis] } else { 0 })
}

/// The children of a slot that lie in a region of chunks.
pub(super) fn children_in(region: Region, slot: I64Vec3) -> u8 {
    (0..3).fold(ALL, |mask, axis| {
        let (range, first) = (region.min[axis]..=region.max[axis], slot[axis] * 2);
        mask & sides(axis, range.contains(&first), range.contains(&(first + 1)))
    })
}
