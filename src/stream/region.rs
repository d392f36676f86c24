//! Boxes of chunk indices.

use crate::lattice::{Bounds, ChunkKey};
use glam::{DVec3, I64Vec3};

/// Far beyond any chunk, yet safe to double and add to.
const FARTHEST_INDEX: f64 = (1u64 << 60) as f64;

/// The chunks of one level from `min` to `max`, both included.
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

    /// The chunks of `level` that hold a point of `bounds`. A NaN face reaches without end.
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
