//! The ground, the water and the flow at a position, from the shapes that act there.
//!
//! The ground starts as the land's own height, less a blend of the cuts nearby. It is then held
//! between two surfaces that have no pits: it is filled up towards the valleys' floors, and carved
//! down to the lowest of their cross-sections. Last come the rims of lakes, and the banks and beds
//! of rivers. Those are built from the water's level, so water ends only under the ground.
//!
//! Guarantees: all are continuous, since each shape's effect fades out within its reach.

use super::patch::Patch;
use super::scale::{FREEBOARD, bed_depth};
use super::shapes::Valley;
use glam::Vec2;

/// The positions that go through [`Blend::of`] together.
pub(super) const LANES: usize = 8;

/// The radius in metres to which the floor of a dry valley is rounded.
const FLOOR_RADIUS: f32 = 11.0;
/// The metres within which the land is rounded into a valley's side, or into its fill.
const ROUNDING: f32 = 1.6;
/// The most that the ground strays past the shapes' extremes, by that rounding and by banks.
pub(super) const OVERSHOOT: f32 = ROUNDING / 4.0 + FREEBOARD + 0.1;
/// Keeps a weighted mean finite, and fades it out, where no valley is near.
const LEAST_WEIGHT: f32 = 1e-3;

/// A river's level is defined up to this many metres from its shore.
const UNDER_BANK: f32 = 5.0;
/// Its banks fade out between these distances from the shore.
const BANK_CREST: f32 = 7.5;
const BANK_WIDTH: f32 = 16.0;
/// It has no effect beyond this one.
pub(super) const STREAM_REACH: f32 = 25.0;
/// The slope of a bank at the shore, and how it steepens with each metre.
const BANK_SLOPE: f32 = 0.22;
const BANK_CURVE: f32 = 0.02;
/// The slope of water where it drops into a lower river.
const CASCADE_SLOPE: f32 = 2.0;
/// A river within this many metres of a lake's level, or the sea's, has joined it.
const JOINED: f32 = 0.02;

/// A lake's rim, by its presence: it rises from 0 to the first, is whole up to the second, and has
/// sunk away at the third. The water ends half way along its top.
const RIM: [f32; 3] = [0.2, 0.28, 0.55];

/// A valley's flow is whole up to the first of these many metres beyond its river's shores, and has
/// faded out at the second beyond its flat floor.
const FLOW_FADE: [f32; 2] = [4.0, 17.0];

#[inline]
fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// A polynomial smooth minimum.
#[inline]
fn rounded_min(a: f64, b: f64) -> f64 {
    let overlap = (f64::from(ROUNDING) - (a - b).abs()).max(0.0);
    a.min(b) - overlap * overlap / f64::from(4.0 * ROUNDING)
}

/// What the valleys of one cell make of some positions in it.
pub(super) struct Blend {
    /// The sum of their weights, and the weighted sums of their cuts and their fills.
    weight: [f32; LANES],
    cut: [f32; LANES],
    fill: [f32; LANES],
    /// The lowest of their cross-sections.
    section: [f32; LANES],
}

impl Blend {
    /// The lanes do not affect each other, and the loop over them has no branch, so it vectorises.
    #[inline(always)]
    pub fn of(patch: &Patch, cell: usize, x: &[f32; LANES], z: &[f32; LANES]) -> Self {
        let greater = |a: f32, b: f32| if a > b { a } else { b };
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        let zero = [0.0; LANES];
        let mut sum = Self { weight: zero, cut: zero, fill: zero, section: [f32::MAX; LANES] };
        for valley in patch.valleys.in_cell(cell) {
            let Valley { line, floor, cut, slack, plain, side, reach, fall, .. } = *valley;
            let (per_reach, drop) = (1.0 / (reach * reach), greater(floor.start - floor.end, 0.0));
            for lane in 0..LANES {
                let (dx, dz) = (x[lane] - line.start.x, z[lane] - line.start.y);
                let along = dx * line.projector.x + dz * line.projector.y;
                let share = lesser(greater(along, 0.0), 1.0);
                let (dx, dz) = (dx - line.along.x * share, dz - line.along.y * share);
                let squared = dx * dx + dz * dz;
                let (distance, floor) = (squared.sqrt(), floor.at(share));
                let nearness = greater(1.0 - squared * per_reach, 0.0);
                let weight = nearness * nearness * nearness;
                sum.weight[lane] += weight;
                sum.cut[lane] += weight * cut.at(share);
                sum.fill[lane] += weight * (floor - fall * distance);
                // The sides steepen without limit towards the end of the reach.
                let out = greater(distance - plain, 0.0);
                let rise = (out * out + FLOOR_RADIUS * FLOOR_RADIUS).sqrt() - FLOOR_RADIUS;
                // Behind its start the floor goes on rising, or each joint would leave a step.
                let above = slack * (1.0 - share) + drop * greater(-along, 0.0);
                let section = floor + above + side * rise / (nearness + 1e-12);
                sum.section[lane] = lesser(section, sum.section[lane]);
            }
        }
        sum
    }

    /// The land's own `height` at one of the positions, with the valleys in it.
    #[inline]
    pub fn apply(&self, lane: usize, height: f64, sea: f32) -> f64 {
        let [weight, cut, fill, section] =
            [&self.weight, &self.cut, &self.fill, &self.section].map(|it| f64::from(it[lane]));
        let per_weight = 1.0 / (weight + f64::from(LEAST_WEIGHT));
        let lowered = (height - cut * per_weight).max(height.min(f64::from(sea + FREEBOARD)));
        let fill = (fill + f64::from(LEAST_WEIGHT) * lowered) * per_weight;
        let filled = -rounded_min(-lowered, f64::from(ROUNDING / 4.0) - fill);
        rounded_min(filled, section + f64::from(ROUNDING / 4.0))
    }
}

/// The rivers and the lakes at a position.
pub(super) struct Waters {
    /// The lower envelope of the rivers' surfaces, which has no hollow. Infinite far from any.
    river_level: f64,
    /// The distance to the nearest river's shore, negative in the water, and the depth there.
    shore: f32,
    depth: f32,
    lake_level: f64,
    /// Rises from 0 at the edge of a lake's discs to about 1 on its nodes.
    lake_presence: f32,
}

impl Waters {
    #[inline]
    pub fn at(patch: &Patch, cell: usize, position: Vec2) -> Self {
        let near = patch.streams.in_cell(cell).filter_map(|stream| {
            let (share, distance) = stream.line.nearest(position);
            let half_width = stream.half_width.at(share);
            (distance - half_width < STREAM_REACH).then_some((stream, share, distance, half_width))
        });
        let (mut shore, mut depth) = (f32::INFINITY, 0.0_f32);
        for (_, _, distance, half_width) in near.clone() {
            shore = shore.min(distance - half_width);
            if distance < half_width {
                let across = distance / half_width;
                depth = depth.max(bed_depth(half_width) * (1.0 - across * across));
            }
        }
        let mut river_level = f64::INFINITY;
        for (stream, share, distance, half_width) in near.take_while(|_| shore < STREAM_REACH) {
            // A piece rises, and so gives way to others: behind its start, where another's shore
            // is nearer, and without limit beyond its banks.
            let behind = (stream.line.start - position).dot(stream.line.projector).max(0.0);
            let behind = (CASCADE_SLOPE * behind * stream.line.along.length()).min(stream.head);
            let farther = CASCADE_SLOPE * (distance - half_width - shore.max(0.0)).max(0.0);
            let beyond = (distance - half_width - BANK_WIDTH).max(0.0);
            let beyond = CASCADE_SLOPE * beyond / (1.0 - beyond / (STREAM_REACH - BANK_WIDTH));
            let [start, end] = [stream.level.start, stream.level.end].map(f64::from);
            let level = start + (end - start) * f64::from(share);
            river_level = river_level.min(level + f64::from(behind + farther + beyond));
        }
        let (lake_level, lake_presence) = lake_at(patch, cell, position);
        Self { river_level, shore, depth, lake_level: lake_level.min(river_level), lake_presence }
    }

    /// The surface of the water, or NaN.
    pub fn level(&self) -> f64 {
        if self.shore < UNDER_BANK {
            self.river_level
        } else if self.lake_presence > 0.5 * (RIM[0] + RIM[1]) {
            self.lake_level
        } else {
            f64::NAN
        }
    }

    /// The `ground` with the rim of any lake, and the banks and the bed of any river.
    #[inline]
    pub fn shape(&self, mut ground: f64, sea: f32) -> f64 {
        let presence = self.lake_presence;
        if presence > 0.0 {
            let rim = smoothstep(0.0, RIM[0], presence) - smoothstep(RIM[1], RIM[2], presence);
            let lack = self.lake_level + f64::from(FREEBOARD / 2.0) - ground;
            ground += f64::from(rim) * lack.max(0.0);
        }
        if self.shore < BANK_WIDTH {
            let (out, bed) = (self.shore.max(0.0), self.river_level - f64::from(self.depth));
            let highest = bed + f64::from(out * (BANK_SLOPE + BANK_CURVE * out));
            let lowest = bed + f64::from((out * BANK_SLOPE).min(FREEBOARD));
            // A river that has joined a lake or the sea needs no banks to hold it.
            let above = |level: f64| smoothstep(0.0, JOINED, (self.river_level - level) as f32);
            let in_lake = smoothstep(RIM[1], RIM[2], presence) * (1.0 - above(self.lake_level));
            let banks = f64::from(above(sea.into()) * (1.0 - in_lake));
            let change = banks * (lowest - ground).max(0.0) - (ground - highest).max(0.0);
            ground += f64::from(1.0 - smoothstep(BANK_CREST, BANK_WIDTH, self.shore)) * change;
        }
        ground
    }
}

/// The level and the presence of the lake at a position: its discs are metaballs. Where two lakes
/// overlap the nearer prevails, and within one the level is exact.
#[inline]
fn lake_at(patch: &Patch, cell: usize, position: Vec2) -> (f64, f32) {
    let (mut first_level, mut presence, mut weights, mut offsets) = (None, 0.0, 0.0, 0.0);
    for pool in patch.pools.in_cell(cell) {
        let nearness = 1.0 - position.distance_squared(pool.centre) / (pool.radius * pool.radius);
        if nearness > 0.0 {
            let squared = nearness * nearness;
            let weight = f64::from(squared * squared) * f64::from(squared * squared);
            presence += squared;
            weights += weight;
            offsets += weight * f64::from(pool.level - *first_level.get_or_insert(pool.level));
        }
    }
    first_level
        .map_or((f64::INFINITY, 0.0), |it| (f64::from(it) + offsets / weights, presence.sqrt()))
}

/// The m² that drain through the largest valley whose floor is at a position.
pub(super) fn flow_at(patch: &Patch, cell: usize, position: Vec2) -> f32 {
    patch.valleys.in_cell(cell).fold(0.0, |most: f32, valley| {
        let (from, distance) = (valley.half_width, valley.line.nearest(position).1);
        let faded = from.max(valley.plain) + FLOW_FADE[1];
        most.max(valley.flow * smoothstep(faded, from + FLOW_FADE[0], distance))
    })
}
