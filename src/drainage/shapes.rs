//! The shapes that the surface is made of, and how an edge of the network becomes them.
//!
//! Positions are in graph space, in metres from the corner of a patch.

use super::course::{Cover, Node};
use super::scale::{FREEBOARD, Scale};
use bytemuck::{Pod, Zeroable};
use glam::Vec2;

/// The straight pieces that an edge of a river is drawn with.
const PIECES: usize = 5;
/// The slope of a valley's sides on level land, and what each unit of the land's steepness adds.
const GENTLEST_SIDE: f32 = 0.14;
const SIDE_PER_STEEPNESS: f32 = 1.3;
/// How far the land may fall away beside a valley, as a slope, for each unit of its steepness and of
/// its descent.
const FALL_PER_STEEPNESS: f32 = 0.02;
const FALL_PER_DESCENT: f32 = 0.35;
/// The half width of a flood plain, in half widths of its river, and at most in spacings.
const PLAIN_WIDTHS: f32 = 2.2;
const WIDEST_PLAIN: f32 = 0.7;
/// The radius of a lake's disc, in spacings.
const LAKE_RADIUS: f32 = 1.15;

/// A straight line between two positions.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Segment {
    pub start: Vec2,
    /// From its start to its end.
    pub along: Vec2,
    /// The same over its squared length, or zero for a point.
    pub projector: Vec2,
}

impl Segment {
    fn new(start: Vec2, end: Vec2) -> Self {
        let along = end - start;
        Self { start, along, projector: along / along.length_squared().max(1e-6) }
    }

    /// The share of the way along it at which it is nearest to `position`, and the distance there.
    #[inline]
    pub fn nearest(&self, position: Vec2) -> (f32, f32) {
        let share = (position - self.start).dot(self.projector).clamp(0.0, 1.0);
        (share, (position - self.start - self.along * share).length())
    }
}

/// A quantity that changes linearly along a segment.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Ramp {
    pub start: f32,
    pub end: f32,
}

impl Ramp {
    fn new(start: f32, end: f32) -> Self {
        Self { start, end }
    }

    #[inline(always)]
    pub fn at(self, share: f32) -> f32 {
        self.start + (self.end - self.start) * share
    }

    fn part(self, shares: [f32; 2]) -> Self {
        Self::new(self.at(shares[0]), self.at(shares[1]))
    }
}

/// A piece of a valley, wet or dry. Every node starts one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Valley {
    pub line: Segment,
    pub floor: Ramp,
    pub cut: Ramp,
    /// How far above the floor the land may stay at its start, so that a gully fades in.
    pub slack: f32,
    /// The half width of its flat floor, the slope of its sides, and the distance that it acts to.
    pub plain: f32,
    pub side: f32,
    pub reach: f32,
    /// The slope at which the land beside it may fall away before it is filled.
    pub fall: f32,
    /// The m² that drain through it.
    pub flow: f32,
}

/// A piece of a river.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Stream {
    pub line: Segment,
    pub level: Ramp,
    pub half_width: Ramp,
    /// How much higher the water is a little way upstream.
    pub head: f32,
    /// 1 if it lies under a lake or the sea, and else 0.
    pub is_submerged: u32,
}

/// A disc of a lake. Each node under a lake has one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pool {
    pub centre: Vec2,
    pub radius: f32,
    pub level: f32,
}

impl Pool {
    pub fn line(&self) -> Segment {
        Segment::new(self.centre, self.centre)
    }
}

#[derive(Default)]
pub(super) struct Shapes {
    pub valleys: Vec<Valley>,
    pub streams: Vec<Stream>,
    pub pools: Vec<Pool>,
}

impl Shapes {
    /// Adds a node, and its edge to the node that it drains to. Each comes with its position. One
    /// that drains nowhere is given twice.
    pub fn add(&mut self, scale: &Scale, (from, start): (&Node, Vec2), (to, end): (&Node, Vec2)) {
        if from.cover == Cover::Lake {
            let radius = LAKE_RADIUS * scale.spacing;
            self.pools.push(Pool { centre: start, radius, level: from.level });
        }
        let side = GENTLEST_SIDE + SIDE_PER_STEEPNESS * from.steepness;
        let mut valley = Valley {
            line: Segment::new(start, end),
            floor: Ramp::new(from.floor, to.floor),
            cut: Ramp::new(from.cut, to.cut),
            slack: if from.area == 1 { 0.25 * side * scale.spacing } else { 0.0 },
            plain: 0.0,
            side,
            reach: scale.spacing,
            fall: FALL_PER_STEEPNESS * from.steepness + FALL_PER_DESCENT * from.descent,
            flow: scale.square_metres(from.area),
        };
        if from.cover == Cover::Sea {
            // The sea bed is neither cut nor filled.
            (valley.slack, valley.fall) = (1e9, 1.0);
        }
        let is_under_lake = from.cover == Cover::Lake && to.cover != Cover::Land;
        if scale.has_stream(from.area) && !is_under_lake {
            self.add_river(scale, valley, from, to);
        } else {
            self.valleys.push(valley);
        }
    }

    /// Adds an edge as a cubic Hermite curve, in straight pieces.
    fn add_river(&mut self, scale: &Scale, edge: Valley, from: &Node, to: &Node) {
        let Segment { start, along, .. } = edge.line;
        let tangent = |it: Vec2| if it == Vec2::ZERO { along } else { it * along.length() };
        let leaving = tangent(from.tangent);
        let arriving = if from.is_main_stem { tangent(to.tangent) } else { along };
        let point = |t: f32| {
            let bulge = (leaving - along) * (1.0 - t) - (arriving - along) * t;
            start + along * t + bulge * (t * (1.0 - t))
        };
        let plain_of = |half: f32| (PLAIN_WIDTHS * half).min(WIDEST_PLAIN * scale.spacing);
        let widens = from.is_main_stem && to.cover == Cover::Land;
        let half_width = Ramp::new(
            if from.is_source { 0.0 } else { scale.half_width(from.area) },
            scale.half_width(if widens { to.area } else { from.area }),
        );
        // A river has come down to the level of a lake or the sea where it meets the shore, and to
        // that of a larger river where it meets the flood plain.
        let shore = match to.cover {
            Cover::Land if from.is_main_stem => 1.0,
            Cover::Land => 1.0 - plain_of(scale.half_width(to.area)) / along.length().max(1.0),
            _ => (from.floor - to.level - FREEBOARD) / (from.floor - to.floor).max(FREEBOARD),
        };
        let last_falling = ((shore * PIECES as f32) as usize).clamp(1, PIECES);
        let level = |joint: usize| match joint < last_falling {
            true => Ramp::new(from.level, to.level).at(joint as f32 / last_falling as f32),
            false => to.level,
        };
        for piece in 0..PIECES {
            let shares = [piece, piece + 1].map(|joint| joint as f32 / PIECES as f32);
            let line = Segment::new(point(shares[0]), point(shares[1]));
            let half_width = half_width.part(shares);
            self.streams.push(Stream {
                line,
                level: Ramp::new(level(piece), level(piece + 1)),
                half_width,
                head: from.level_upstream - level(piece),
                is_submerged: u32::from(piece > last_falling),
            });
            let plain = plain_of(half_width.end);
            let (mut floor, cut) = (edge.floor.part(shares), edge.cut.part(shares));
            floor.start = floor.start.min(level(piece) + FREEBOARD);
            floor.end = floor.end.min(level(piece + 1) + FREEBOARD);
            let reach = edge.reach + plain;
            self.valleys.push(Valley { line, floor, cut, plain, reach, ..edge });
        }
    }
}
