//! The order in which chunks are meshed and handed over.
//!
//! Cover comes before detail, so that overload costs detail and never a hole. Detail then goes
//! zone by zone rather than level by level, so that the land at the eye does not wait for the
//! horizon.

use crate::lattice::{Bounds, ChunkKey};
use glam::DVec3;

/// How many frames of the eye's motion to fetch ahead for.
const FRAMES_AHEAD: f64 = 8.0;

/// The share of the view within which a missing root is about to be a hole.
const NEAR_SHARE_OF_VIEW: f64 = 0.75;

/// The cosine of the angle from straight ahead within which a chunk counts as in view: 60°.
const IN_VIEW_COSINE: f64 = 0.5;

/// The steps in which distances are compared, to a chunk's side.
const DISTANCE_STEPS: f64 = 64.0;

/// Where the eye is, where it looks, and how it moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Viewpoint {
    pub eye: DVec3,
    /// A unit vector, or zero to favour no direction.
    pub forward: DVec3,
    /// How far the eye went in the last frame.
    pub step: DVec3,
}

/// Why a chunk is needed, most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// It is a root near enough to be a hole soon.
    Cover,
    /// A change of the land waits for it.
    Change,
    /// It is a root towards the edge of the view.
    Horizon,
    Detail,
}

/// A place in the queue. The least goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub need: Need,
    zone: u8,
    is_out_of_view: bool,
    /// Coarse goes before fine, since a chunk cannot be drawn without the levels above it.
    fineness: u8,
    distance: u32,
}

impl Rank {
    fn by_distance(need: Need, distance: f64, side: f64) -> Self {
        let distance = (distance / side * DISTANCE_STEPS) as u32;
        Self { need, zone: 0, is_out_of_view: false, fineness: 0, distance }
    }
}

impl Viewpoint {
    /// The rank of a chunk that a change waits for.
    pub fn rank_change(&self, key: ChunkKey, cell: f64) -> Rank {
        Rank::by_distance(Need::Change, gap(key.bounds(cell), self.eye), key.side(cell))
    }

    pub fn rank_root(&self, key: ChunkKey, cell: f64, view: f64) -> Rank {
        let distance = gap(key.bounds(cell), self.eye);
        let need = if distance <= view * NEAR_SHARE_OF_VIEW { Need::Cover } else { Need::Horizon };
        Rank::by_distance(need, distance, key.side(cell))
    }

    /// The rank of the children of `parent`, whose slot lies in `zone`.
    pub fn rank_children(&self, parent: ChunkKey, zone: u8, cell: f64) -> Rank {
        let (bounds, side) = (parent.bounds(cell), parent.side(cell));
        let ahead = self.eye + (self.step * FRAMES_AHEAD).clamp_length_max(side);
        let gap_ahead = gap(bounds, ahead);
        // Zones 0 and 1 of every level together are what full detail at the eye needs.
        let zone = if gap_ahead < side { 1 } else { zone.max(1) };
        Rank {
            zone,
            is_out_of_view: zone > 1 && !self.sees(bounds.centre(), side),
            fineness: u8::MAX - parent.level,
            ..Rank::by_distance(Need::Detail, gap(bounds, self.eye) + gap_ahead, side)
        }
    }

    fn sees(&self, centre: DVec3, side: f64) -> bool {
        let offset = centre - self.eye;
        self.forward == DVec3::ZERO
            || offset.dot(self.forward) + side / 2.0 >= offset.length() * IN_VIEW_COSINE
    }
}

/// The distance from a point to a box, along the axis where it is greatest.
fn gap(bounds: Bounds, point: DVec3) -> f64 {
    (bounds.min - point).max(point - bounds.max).max_element().max(0.0)
}
