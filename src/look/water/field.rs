//! A world's water as functions of position.
//!
//! Guarantees: a point is under water if it lies below the level of any body whose region holds
//! there. Every result depends on the position alone.
//! Does not: know the land. Rock below a level counts as under water.

use super::WaterSurface;
use crate::density::{Density, Interval, is_rock};
use crate::formula::{Channel, Formula};
use crate::lattice::{Bounds, MAX_COORDINATE};
use crate::walk::Waters;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// A region is tested this many metres under the surface, since it may end exactly there.
const UNDER_SURFACE: f64 = 0.01;

/// The speed of water, in m/s, is this times the root of its slope, as in Chézy's formula.
const CHEZY: f64 = 14.0;
/// The speeds of a river with no slope, and of the steepest rapids, in m/s.
const SLOWEST_RIVER: f64 = 0.5;
const FASTEST: f64 = 6.125;

/// The finite-difference step for the slope at one point, in metres.
const SLOPE_STEP: f64 = 0.25;

/// All of a world's water.
#[derive(Clone, Default)]
pub(crate) struct WaterField {
    pub sea_level: Option<f64>,
    /// It outlasts the sea, which the user may remove and bring back.
    pub sea_region: Option<Formula>,
    pub inland: Vec<WaterBody>,
}

/// One body of water, compiled.
#[derive(Clone)]
pub(crate) struct WaterBody {
    /// Its index in `Look::inland_water`, or `None` for the sea.
    pub inland: Option<usize>,
    pub level: Level,
    pub region: Option<Formula>,
}

#[derive(Clone)]
pub(crate) enum Level {
    Flat(f64),
    /// A formula in x and z.
    Formula(Formula),
}

impl WaterField {
    /// A sea at `level` that fills all air below it, or no water at all.
    pub fn of_sea(level: Option<f64>) -> Self {
        Self { sea_level: level, ..Self::default() }
    }

    pub fn sea(&self) -> Option<WaterBody> {
        self.sea_at(self.sea_level)
    }

    fn sea_at(&self, level: Option<f64>) -> Option<WaterBody> {
        let level = Level::Flat(level?);
        Some(WaterBody { inland: None, level, region: self.sea_region.clone() })
    }

    /// The sea, and then the inland water.
    pub fn bodies(&self) -> impl Iterator<Item = WaterBody> {
        self.sea().into_iter().chain(self.inland.iter().cloned())
    }

    /// Whether it has no water but perhaps a sea that fills all the air below its level.
    pub fn is_one_plane(&self) -> bool {
        self.inland.is_empty() && self.sea_region.is_none()
    }

    /// The level below which everything is under water, or −∞.
    pub fn flood_level(&self) -> f64 {
        self.sea_level.filter(|_| self.sea_region.is_none()).unwrap_or(f64::NEG_INFINITY)
    }

    /// The highest surface that a point is in or over.
    pub fn surface_at(&self, point: DVec3) -> Option<WaterSurface> {
        let (level, body) = highest(self.bodies(), point)?;
        Some(WaterSurface { level, flow: body.flow_at(point.xz()), inland: body.inland })
    }

    /// The level of the highest surface that each point is in or over, or NaN.
    pub fn levels_at(&self, points: &[DVec3]) -> Vec<f64> {
        let mut highest = vec![f64::NAN; points.len()];
        for body in self.bodies() {
            let levels = highest.iter_mut().zip(body.levels_at(points));
            levels.for_each(|(highest, level)| *highest = highest.max(level));
        }
        highest
    }

    /// Whether any body has a level at each place that `suits`, whatever its region. That is given
    /// the place's index and the level, which may be NaN.
    pub fn has_level(&self, places: &[DVec3], suits: impl Fn(usize, f64) -> bool) -> Vec<bool> {
        let mut found = vec![false; places.len()];
        for body in self.bodies().filter(|_| !places.is_empty()) {
            for (index, level) in body.levels(places).into_iter().enumerate() {
                found[index] |= suits(index, level);
            }
        }
        found
    }

    /// The metres by which each place on the ground lies above the water there: negative on a bed.
    /// It is `f32::MAX` where there is no water, and may be where it is over `ceiling`.
    pub fn heights_above(&self, places: &[DVec3], ceiling: f32) -> Vec<f32> {
        /// The ground itself may be the very border of a region.
        const OFF_GROUND: DVec3 = DVec3::new(0.0, 0.25, 0.0);
        if let Some(level) = self.sea_level.filter(|_| self.is_one_plane()) {
            return places.iter().map(|place| (place.y - level) as f32).collect();
        }
        let mut heights = vec![f32::MAX; places.len()];
        for body in self.bodies() {
            let levels = body.levels(places);
            let height = |i: usize| (places[i].y - levels[i]) as f32;
            let low: Vec<_> = (0..places.len()).filter(|&i| height(i) <= ceiling).collect();
            let probes: Vec<_> = low.iter().map(|&i| places[i] + OFF_GROUND).collect();
            let mut holds = body.holds(&probes);
            body.retry_under_surface(&probes, |probe| levels[low[probe]], &mut holds);
            for (&i, _) in low.iter().zip(holds).filter(|(_, holds)| *holds) {
                heights[i] = heights[i].min(height(i));
            }
        }
        heights
    }
}

impl Waters for WaterField {
    fn level_at(&self, point: DVec3, sea_level: Option<f64>) -> Option<f64> {
        let bodies = self.sea_at(sea_level).into_iter().chain(self.inland.iter().cloned());
        highest(bodies, point).map(|(level, _)| level)
    }
}

/// Of the bodies that a point is in or over, the one with the highest level, and that level.
fn highest(bodies: impl Iterator<Item = WaterBody>, point: DVec3) -> Option<(f64, WaterBody)> {
    let levels = bodies.map(|body| (body.levels_at(&[point])[0], body));
    levels.filter(|(level, _)| !level.is_nan()).reduce(|a, b| if b.0 > a.0 { b } else { a })
}

impl WaterBody {
    /// Its level over or under each point, or NaN, whether or not its region holds there.
    pub fn levels(&self, points: &[DVec3]) -> Vec<f64> {
        match &self.level {
            Level::Flat(level) => vec![*level; points.len()],
            Level::Formula(formula) => {
                let mut levels = sample(formula, points);
                for level in &mut levels {
                    let is_number = *level > f64::NEG_INFINITY;
                    *level = if is_number { level.min(MAX_COORDINATE) } else { f64::NAN };
                }
                levels
            }
        }
    }

    /// An interval that holds its level throughout a box. It starts at −∞ if that may be NaN.
    pub fn level_bounds(&self, within: Bounds) -> Interval {
        match &self.level {
            Level::Flat(level) => Interval::new(*level, *level),
            Level::Formula(formula) => formula.bounds(within),
        }
    }

    /// Whether its region holds at each point.
    pub fn holds(&self, points: &[DVec3]) -> Vec<bool> {
        match &self.region {
            None => vec![true; points.len()],
            Some(region) => sample(region, points).iter().map(|&it| is_rock(it as f32)).collect(),
        }
    }

    /// Whether its region holds throughout a box, or nowhere in it, if intervals can prove either.
    pub fn holds_in(&self, within: Bounds) -> Option<bool> {
        let Some(region) = &self.region else { return Some(true) };
        let range = region.bounds(within.grown(UNDER_SURFACE));
        range.has_one_sign().then(|| range.is_all_rock())
    }

    /// Its level at each point that is in it or over it, and NaN at the others.
    pub fn levels_at(&self, points: &[DVec3]) -> Vec<f64> {
        let mut levels = self.levels(points);
        if self.region.is_some() {
            let wet: Vec<_> = (0..points.len()).filter(|&i| !levels[i].is_nan()).collect();
            let probes: Vec<_> = wet.iter().map(|&i| submerged(points[i], levels[i])).collect();
            let dry = wet.iter().zip(self.holds(&probes)).filter(|(_, holds)| !holds);
            dry.for_each(|(&i, _)| levels[i] = f64::NAN);
        }
        levels
    }

    /// A bank belongs to the water if the region holds in the air over the bank, or at the water's
    /// level beneath it. Given the first in `holds`, this adds the second.
    pub fn retry_under_surface(
        &self,
        points: &[DVec3],
        level_of: impl Fn(usize) -> f64,
        holds: &mut [bool],
    ) {
        let lowered = |i: usize| submerged(points[i], level_of(i));
        let retried = (0..points.len()).filter(|&i| !holds[i] && lowered(i).y < points[i].y);
        let (retried, probes): (Vec<_>, Vec<_>) = retried.map(|i| (i, lowered(i))).unzip();
        retried.into_iter().zip(self.holds(&probes)).for_each(|(i, now)| holds[i] = now);
    }

    /// The velocity at a place where it has a level.
    fn flow_at(&self, place: DVec2) -> DVec2 {
        let Level::Formula(formula) = &self.level else { return DVec2::ZERO };
        let channels = formula.channels(place, place, 0.0).unwrap_or_default();
        let passages = channels.iter().map(|channel| Passage::new(channel, place));
        let nearest = passages.reduce(Passage::nearer).filter(|passage| passage.gap < 0.0);
        nearest.map_or_else(
            || {
                let steps = [DVec2::ZERO, DVec2::NEG_X, DVec2::X, DVec2::NEG_Y, DVec2::Y];
                let at = self.levels(&steps.map(|it| (place + it * SLOPE_STEP).extend(0.0).xzy()));
                flow_down(at[0], [[at[1], at[2]], [at[3], at[4]]], SLOPE_STEP)
            },
            |passage| passage.flow(),
        )
    }
}

/// A point, lowered to just under `level` if it is above that.
fn submerged(point: DVec3, level: f64) -> DVec3 {
    point.with_y(point.y.min(level - UNDER_SURFACE))
}

/// The velocity on a surface, from its level at a place, and `step` metres before and after that
/// along x and along z. Those four may be NaN.
pub(super) fn flow_down(level: f64, around: [[f64; 2]; 2], step: f64) -> DVec2 {
    let fall = DVec2::from(around.map(|[before, after]| match (before.is_nan(), after.is_nan()) {
        (false, false) => (before - after) / 2.0,
        (false, true) => before - level,
        (true, false) => level - after,
        (true, true) => 0.0,
    }));
    fall.normalize_or_zero() * speed_on(fall.length() / step)
}

fn speed_on(slope: f64) -> f64 {
    (CHEZY * slope.max(0.0).sqrt()).min(FASTEST)
}

/// Where a river passes nearest to a place.
#[derive(Clone, Copy)]
pub(super) struct Passage<'a> {
    channel: &'a Channel,
    /// The nearest point of the centre line, as (x, z).
    pub centre: DVec2,
    pub half_width: f64,
    /// Metres from the centre line. The sign tells the banks apart.
    pub offset: f64,
    /// Metres from the water's edge: negative in the river.
    pub gap: f64,
}

impl<'a> Passage<'a> {
    pub fn new(channel: &'a Channel, place: DVec2) -> Self {
        let ([start, end], [first, last]) = (channel.ends, channel.half_widths);
        let (along, from_start) = (end - start, place - start);
        let share = from_start.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
        let share = share.clamp(0.0, 1.0);
        let (centre, half_width) = (start + along * share, first + (last - first) * share);
        let distance = place.distance(centre);
        let offset = distance.copysign(along.perp_dot(from_start));
        Self { channel, centre, half_width, offset, gap: distance - half_width }
    }

    /// Ties go by the channels' ends, so that their order does not matter.
    pub fn nearer(self, other: Self) -> Self {
        let key = |it: &Self| (it.gap, it.channel.ends.map(|end| end.to_array()));
        if key(&other) < key(&self) { other } else { self }
    }

    /// The river's velocity.
    pub fn flow(&self) -> DVec2 {
        let ([start, end], [upper, lower]) = (self.channel.ends, self.channel.levels);
        let speed = speed_on((upper - lower) / start.distance(end)).max(SLOWEST_RIVER);
        (end - start).normalize_or_zero() * speed
    }
}

/// A field's value at each point.
pub(crate) fn sample(field: &dyn Density, points: &[DVec3]) -> Vec<f64> {
    let mut values = vec![0.0; points.len()];
    if !points.is_empty() {
        field.values(points, &mut values);
    }
    values
}

/// Halves each span so many times, keeping its first end where `are_inside` holds and its second
/// where that does not.
pub(crate) fn bisect(
    spans: &mut [[DVec3; 2]],
    rounds: u32,
    are_inside: impl Fn(&[DVec3]) -> Vec<bool>,
) {
    for _ in 0..rounds {
        let middles: Vec<_> = spans.iter().map(|[a, b]| a.midpoint(*b)).collect();
        for ((span, is_inside), middle) in spans.iter_mut().zip(are_inside(&middles)).zip(&middles)
        {
            span[usize::from(!is_inside)] = *middle;
        }
    }
}
