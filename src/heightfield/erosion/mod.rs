//! Stream-power erosion: water cuts each point down at the rate K √A S, where A is the area that
//! drains through the point and S is its slope, while uplift restores the land.
//!
//! A round routes the flow, leads it out of depressions, sums the areas downstream, and then sets
//! the heights upstream by an implicit step, which is stable however fast a river cuts (Braun and
//! Willett, 2013). In the steady state S = U / (K √A): the slope-area law.
//!
//! The map is its own uplift: U is in proportion to a point's first height above the lowest, and
//! lifts no point past that height. So many rounds leave the mountains where they were, and do not
//! wear them flat. Only the bed of a lake rises further, as it silts up.
//!
//! Guarantees: heights stay within the map's range. Lengths are measured in cells and heights as
//! shares of that range, so the scale changes nothing. Time and memory are about linear.
//! Does not: carry sediment downstream.

mod depressions;
mod flow;

use super::generators::rng::CounterRng;
use super::heightmap::Heightmap;
use super::progress::{BuildProgress, Cancelled};
use flow::{FlowGraph, Raster};
use glam::DVec2;

/// A round takes about as long as this many passes of a blur.
pub(super) const ROUND_WORK: f64 = 100.0;

/// The lowest height, while they are scaled to lie from 1 to 2. There an `f32` is equally precise
/// at every height.
const BASE_LEVEL: f32 = 1.0;

/// K: in one round, a step in a river's bed moves upstream by this many times √A.
const ERODIBILITY: f32 = 0.15;

/// U / K, for a point at the top of the range. At this, the steady state's summits come near the
/// map's own.
const STEEPNESS: f32 = 0.21;

/// How steep the sides of valleys become, over the map's mean slope along x plus that along z.
const HILLSLOPE: f64 = 0.85;

/// At least this many hillslopes fit along a map's side, however smooth it is.
const LEAST_HILLSLOPES: f64 = 24.0;

/// The mean slope is measured on a grid of about this many points a side.
const SLOPE_SAMPLES: usize = 128;

/// How far a lake's bed rises in a round, as a share of the range.
const SILT: f32 = 0.003;

/// The least fall from a point to its receiver, so that a lake which has silted up still drains.
const LEAST_FALL: f32 = 2.0 * f32::EPSILON;

/// Heights are lowered at random by up to this, or level ground would drain along the grid.
const ROUGHENING: f32 = 64.0 * f32::EPSILON;

/// Runs `rounds` of erosion on a map whose points are `spacing` apart along x and z.
pub(super) fn erode(
    map: &mut Heightmap,
    spacing: DVec2,
    wraps: bool,
    rounds: u32,
    progress: &mut BuildProgress<'_>,
) -> Result<(), Cancelled> {
    if rounds == 0 {
        return Ok(());
    }
    let (low, high) = map.range();
    let range = f64::from(high) - f64::from(low);
    if range == 0.0 {
        return Ok(());
    }
    // The seed plays no part: an import has none, and the randomness only hides the grid.
    let [roughening, routing] = [0, 1].map(CounterRng::new);
    for (point, height) in map.heights.iter_mut().enumerate() {
        let share = ((f64::from(*height) - f64::from(low)) / range) as f32;
        *height = BASE_LEVEL + (share - ROUGHENING * roughening.unit(point)).max(0.0);
    }
    let raster = Raster::new(map.columns, map.rows, wraps, spacing);
    let (mut land, mut flow) = (Land::new(map, &raster), FlowGraph::new(raster));
    let halves = 2 * rounds as usize;
    for half in (0..halves).step_by(2) {
        flow.route(&land.heights, routing);
        depressions::resolve(&mut flow, &land.heights, BASE_LEVEL);
        progress.report(half + 1, halves)?;
        flow.accumulate();
        land.incise(&flow);
        progress.report(half + 2, halves)?;
    }
    let metres = |height: f32| f64::from(low) + f64::from(height - BASE_LEVEL) * range;
    map.heights = land.heights;
    map.heights.iter_mut().for_each(|height| *height = (metres(*height) as f32).clamp(low, high));
    Ok(())
}

/// The heights that are being eroded, from [`BASE_LEVEL`] up.
struct Land<'a> {
    first_heights: &'a [f32],
    heights: Vec<f32>,
    /// The height of the water's surface: in a lake, that of the pass which it spills over.
    levels: Vec<f32>,
    /// This is added to A at the top of the range, and less in proportion further down. Where less
    /// drains, the slope no longer grows as A shrinks. So valleys have straight sides, which are as
    /// steep on a fine grid as on a coarse one, and do not become cliffs where the uplift is high.
    hillslope_area: f32,
}

impl<'a> Land<'a> {
    fn new(map: &'a Heightmap, raster: &Raster) -> Self {
        Self {
            first_heights: &map.heights,
            heights: map.heights.clone(),
            levels: vec![0.0; map.heights.len()],
            hillslope_area: hillslope_area(map, raster),
        }
    }

    /// Solves h′ = h + U − K √A (h′ − r′) / d for each point, once the new level r′ of its receiver,
    /// which is d away, is known. Outlets keep their height.
    fn incise(&mut self, flow: &FlowGraph) {
        let Self { first_heights, heights, levels, hillslope_area } = self;
        for point in flow.upstream() {
            let (height, first) = (heights[point], first_heights[point]);
            let Some(nearness) = flow.raster.nearness.get(usize::from(flow.directions[point]))
            else {
                levels[point] = height;
                continue;
            };
            let share = first - BASE_LEVEL;
            let area = flow.areas[point] as f32 + *hillslope_area * share;
            let kept = 1.0 / (1.0 + ERODIBILITY * area.sqrt() * nearness);
            let lifted = height + ERODIBILITY * STEEPNESS * share;
            let floor = levels[flow.receivers[point] as usize] + LEAST_FALL;
            heights[point] = if lifted > floor && height.max(first) >= floor {
                (floor + (lifted - floor) * kept).min(height.max(first))
            } else {
                (height + SILT).max(first).min(floor)
            };
            levels[point] = heights[point].max(floor);
        }
    }
}

/// The [`Land::hillslope_area`], in cells, for which the steady hillslope at the map's mean height
/// is [`HILLSLOPE`] times its mean slope.
fn hillslope_area(map: &Heightmap, raster: &Raster) -> f32 {
    let [across, down] = [map.columns, map.rows].map(|points| points.div_ceil(SLOPE_SAMPLES));
    let per_step = raster.nearness_along_axes() / DVec2::new(across as f64, down as f64);
    let (mut samples, mut heights, mut slopes) = (0.0, 0.0, 0.0);
    for z in (0..map.rows).step_by(down) {
        for x in (0..map.columns).step_by(across) {
            let here = map.row(z)[x];
            let before = [map.row(z)[x.saturating_sub(across)], map.row(z.saturating_sub(down))[x]];
            samples += 1.0;
            heights += f64::from(here - BASE_LEVEL);
            slopes += DVec2::from(before.map(|it| f64::from((here - it).abs()))).dot(per_step);
        }
    }
    let longest = (map.heights.len() as f64).sqrt() / LEAST_HILLSLOPES;
    let length = f64::from(STEEPNESS) * (heights * samples).sqrt() / (HILLSLOPE * slopes);
    // Where the samples are all at the base level that was 0 / 0, which `min` drops.
    let length = length.min(longest);
    (length * length) as f32
}
