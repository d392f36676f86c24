//! The priority with which chunks are meshed and uploaded.
//!
//! Cover comes before detail, so that overload costs detail and never a hole. Detail then goes
//! zone by zone rather than LOD by LOD, so that the land at the eye does not wait for the
//! horizon.

use crate::lattice::{Bounds, ChunkKey};
use glam::DVec3;

/// How many frames of the eye's motion to prefetch for.
const FRAMES_AHEAD: f64 = 8.0;

/// The share of the view within which a missing root is about to be a hole.
const NEAR_SHARE_OF_VIEW: f64 = 0.75;

/// The cosine of the angle from straight ahead within which a chunk counts as in view: 60°.
const IN_VIEW_COSINE: f64 = 0.5;

/// Distances are compared as whole numbers, of which this many make a chunk's side.
const DISTANCE_UNITS: f64 = 64.0;

/// Where the eye is, where it looks, and how it moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::stream) struct Viewpoint {
    pub eye: DVec3,
    /// A unit vector, or zero to favour no direction.
    pub forward: DVec3,
    /// How far the eye went in the last frame.
    pub velocity: DVec3,
}

/// Why a chunk is needed, most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::stream) enum Urgency {
    /// It is a root near enough to be a hole soon.
    Cover,
    /// An edit waits for it.
    Edit,
    /// A point of interest wants it.
    Interest,
    /// It is a root towards the edge of the view.
    Horizon,
    /// It is finer than the roots.
    Detail,
}

/// A place in the queue. The least goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::stream) struct Priority {
    pub urgency: Urgency,
    zone: u8,
    is_out_of_view: bool,
    /// Coarse goes before fine, since a chunk cannot be drawn without the levels above it.
    fineness: u8,
    distance: u32,
}

impl Priority {
    /// The priority of a chunk that lies `half_chunks` from its point of interest.
    pub fn of_interest(half_chunks: u32) -> Self {
        Self::by_distance(Urgency::Interest, half_chunks.into(), 2.0)
    }

    fn by_distance(urgency: Urgency, distance: f64, side: f64) -> Self {
        let distance = (distance / side * DISTANCE_UNITS) as u32;
        Self { urgency, zone: 0, is_out_of_view: false, fineness: 0, distance }
    }
}

impl Viewpoint {
    /// The priority of a chunk that an edit waits for.
    pub fn edit_priority(&self, key: ChunkKey, cell: f64) -> Priority {
        Priority::by_distance(Urgency::Edit, gap(key.bounds(cell), self.eye), key.side(cell))
    }

    /// The priority of a chunk of the coarsest level.
    pub fn root_priority(&self, key: ChunkKey, cell: f64, view: f64) -> Priority {
        let distance = gap(key.bounds(cell), self.eye);
        let urgency =
            if distance <= view * NEAR_SHARE_OF_VIEW { Urgency::Cover } else { Urgency::Horizon };
        Priority::by_distance(urgency, distance, key.side(cell))
    }

    /// The priority of the children of `parent`, whose slot lies in `zone`.
    pub fn children_priority(&self, parent: ChunkKey, zone: u8, cell: f64) -> Priority {
        let (bounds, side) = (parent.bounds(cell), parent.side(cell));
        let ahead = self.eye + (self.velocity * FRAMES_AHEAD).clamp_length_max(side);
        let gap_ahead = gap(bounds, ahead);
        // Full detail at the eye needs zones 0 and 1 of every level, so they count as one zone.
        let zone = if gap_ahead < side { 1 } else { zone.max(1) };
        Priority {
            zone,
            is_out_of_view: zone > 1 && !self.is_in_view(bounds.centre(), side),
            fineness: u8::MAX - parent.level,
            ..Priority::by_distance(Urgency::Detail, gap(bounds, self.eye) + gap_ahead, side)
        }
    }

    fn is_in_view(&self, centre: DVec3, side: f64) -> bool {
        let offset = centre - self.eye;
        self.forward == DVec3::ZERO
            || offset.dot(self.forward) + side / 2.0 >= offset.length() * IN_VIEW_COSINE
    }
}

/// The distance from a point to a box, along the axis where it is greatest.
fn gap(bounds: Bounds, point: DVec3) -> f64 {
    (bounds.min - point).max(point - bounds.max).max_element().max(0.0)
}
