//! The graph that water runs on: a triangular lattice whose nodes are jittered, and the domain warp
//! that bends its edges.
//!
//! Everything is solved in *graph space*, where edges are straight. [`Lattice::warp`] takes a place
//! in the world there. It is smooth and one to one, so what runs downhill in one space does in both.

use crate::density::fractal::splitmix64;
use glam::{DVec2, I64Vec2, Vec2};

/// A node's column and row. Odd rows are shifted by half a spacing.
pub(super) type NodeId = I64Vec2;

/// The distance between rows, in spacings: √3/2.
pub(super) const ROW_PITCH: f64 = 0.866_025_403_784_438_6;
/// How far a node strays along each axis, in spacings. No two edges cross.
const JITTER: f32 = 0.27;
/// The cell of the warp's noise, and the most that it moves a place along an axis, in spacings.
/// It stays one to one while the second is under a sixth of the first.
const WARP_CELL: f64 = 0.95;
pub(super) const MAX_WARP: f64 = 0.15;

/// The neighbour of `node` in one of the six directions, which turn from +x towards +z.
#[inline]
pub(super) fn neighbour(node: NodeId, direction: usize) -> NodeId {
    let odd = node.y & 1;
    let (columns, rows) =
        [(1, 0), (odd, 1), (odd - 1, 1), (-1, 0), (odd - 1, -1), (odd, -1)][direction];
    node + I64Vec2::new(columns, rows)
}

/// The unit vector of each direction.
pub(super) const DIRECTIONS: [Vec2; 6] = {
    let pitch = ROW_PITCH as f32;
    [
        Vec2::new(1.0, 0.0),
        Vec2::new(0.5, pitch),
        Vec2::new(-0.5, pitch),
        Vec2::new(-1.0, 0.0),
        Vec2::new(-0.5, -pitch),
        Vec2::new(0.5, -pitch),
    ]
};

/// An `f32` as an integer that sorts the same way, for the keys of a priority queue.
#[inline]
pub(super) fn sort_key(value: f32) -> u32 {
    let bits = (value + 0.0).to_bits();
    if bits >> 31 == 1 { !bits } else { bits | 1 << 31 }
}

/// A jittered triangular lattice without end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    /// The metres between neighbours, before the jitter.
    pub spacing: f64,
    salt: u64,
}

impl Lattice {
    pub fn new(spacing: f64, seed: u64) -> Self {
        Self { spacing, salt: splitmix64(splitmix64(seed) ^ spacing.to_bits()) }
    }

    /// Two random numbers from −1 to 1 for a node. Each `stream` is independent of the others.
    #[inline]
    pub fn random(&self, node: NodeId, stream: u64) -> Vec2 {
        let place = (node.x as u64)
            .wrapping_mul(0xd6e8_feb8_6659_fd93)
            .wrapping_add((node.y as u64).wrapping_mul(0xa076_1d64_78bd_642f));
        let bits = splitmix64(place ^ self.salt.wrapping_add(stream));
        Vec2::new(bits as i32 as f32, (bits >> 32) as i32 as f32) * (-1.0 / i32::MIN as f32)
    }

    /// Where a node would be without its jitter.
    #[inline]
    pub fn anchor(&self, node: NodeId) -> DVec2 {
        DVec2::new(node.x as f64 + 0.5 * (node.y & 1) as f64, node.y as f64 * ROW_PITCH)
            * self.spacing
    }

    /// From a node's anchor to the node, in metres.
    #[inline]
    pub fn jitter(&self, node: NodeId) -> Vec2 {
        self.random(node, 0) * (JITTER * self.spacing as f32)
    }

    #[inline]
    pub fn position(&self, node: NodeId) -> DVec2 {
        self.anchor(node) + self.jitter(node).as_dvec2()
    }

    /// A node whose anchor is within half a column and half a row of `position`.
    pub fn node_near(&self, position: DVec2) -> NodeId {
        let row = floor(position.y / (self.spacing * ROW_PITCH) + 0.5);
        NodeId::new(floor(position.x / self.spacing - 0.5 * (row & 1) as f64 + 0.5), row)
    }

    /// The node that is nearest to `position`, whose Voronoi cell holds it.
    pub fn nearest(&self, position: DVec2) -> NodeId {
        let near = self.node_near(position);
        let distance = |node: NodeId| self.position(node).distance_squared(position);
        (0..6)
            .map(|direction| neighbour(near, direction))
            .fold(near, |best, node| if distance(node) < distance(best) { node } else { best })
    }

    /// The position in graph space of a place in the world.
    #[inline]
    pub fn warp(&self, place: DVec2) -> DVec2 {
        place + self.displacement(place)
    }

    /// The place in the world of a position in graph space, by fixed-point iteration. The first
    /// step is good to a metre or two, and each further one is about five times as close.
    #[inline]
    pub fn unwarp(&self, position: DVec2, steps: u32) -> DVec2 {
        (0..steps).fold(position, |place, _| position - self.displacement(place))
    }

    #[inline]
    fn displacement(&self, place: DVec2) -> DVec2 {
        self.noise(place, WARP_CELL, 1).as_dvec2() * (MAX_WARP * self.spacing)
    }

    /// Two value noises from −1 to 1, whose grid has cells of so many spacings. That is turned, so
    /// as to share no direction with the lattice.
    #[inline]
    pub fn noise(&self, place: DVec2, spacings: f64, stream: u64) -> Vec2 {
        const TURN: DVec2 = DVec2::new(0.96, 0.28);
        let scaled = TURN.rotate(place) * (1.0 / (spacings * self.spacing));
        let cell = I64Vec2::new(floor(scaled.x), floor(scaled.y));
        let within = (scaled - cell.as_dvec2()).as_vec2();
        let ease = within * within * (3.0 - 2.0 * within);
        let row = |z: i64| {
            let [left, right] = [0, 1].map(|x| self.random(cell + I64Vec2::new(x, z), stream));
            left + (right - left) * ease.x
        };
        let (near, far) = (row(0), row(1));
        near + (far - near) * ease.y
    }
}

/// Rounds down, without the call to the C library that `f64::floor` is on older CPUs.
#[inline]
pub(super) fn floor(value: f64) -> i64 {
    let truncated = value as i64;
    truncated - i64::from(truncated as f64 > value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_neighbour_lies_in_its_direction_and_leads_back() {
        let lattice = Lattice::new(10.0, 1);
        for node in [NodeId::new(3, 4), NodeId::new(-2, -7)] {
            for (direction, unit) in DIRECTIONS.into_iter().enumerate() {
                let next = neighbour(node, direction);
                let step = (lattice.anchor(next) - lattice.anchor(node)).as_vec2();
                assert!(step.abs_diff_eq(unit * 10.0, 1e-4));
                assert_eq!(neighbour(next, (direction + 3) % 6), node);
            }
        }
    }
}
