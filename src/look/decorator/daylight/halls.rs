//! The daylight in tall air under a roof, which tells the land under an island from a cavern.
//!
//! From a run of air, eight walks set out along the points of the compass, from column to column,
//! always into the run that overlaps the last one most. A walk that comes out under open sky brings
//! daylight back: more of it, the taller the air was on the way. One such walk is only a distant
//! opening, so it takes three for full daylight.

use super::super::surface_points::sample;
use super::air_map::AirMap;
use super::stack::{Run, Stack};
use super::window::Lattice;
use crate::density::is_rock;
use glam::{DVec3, I64Vec2};
use std::ops::Range;

/// Air that is less tall than this, in metres, is a tunnel, and carries no daylight this way.
pub(super) const MIN_HEIGHT: f64 = 32.0;

/// The farthest that a walk goes, in metres and in columns.
const MAX_DISTANCE: f64 = 8192.0;
const MAX_COLUMNS: usize = 256;

/// The daylight that the walks must bring back between them for any at all, and for all of it.
const WALKS_NEEDED: [f32; 2] = [1.0, 2.5];

const DIRECTIONS: [[i64; 2]; 8] =
    [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]];

/// The most that air can be tall, in metres, whose samples are these layers.
pub(super) fn height(layers: &Range<i64>, lattice: Lattice) -> f64 {
    if layers.is_empty() { 0.0 } else { (layers.end - layers.start + 1) as f64 * lattice.rise }
}

/// How far daylight carries through air of some height, in metres. It is undimmed for half of that:
/// 50 m under a roof 32 m up, and 1 km under one 90 m up.
fn reach(height: f64) -> f64 {
    const SQUARE_METRES: f64 = 340.0;
    (height * height * height / SQUARE_METRES).min(MAX_DISTANCE)
}

/// The halls of one lattice, at about one layer.
pub(super) struct Halls<'a> {
    pub air: &'a AirMap,
    pub lattice: Lattice,
    pub layer: i64,
}

/// One of a column's runs of air, with the stack that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Hall<'a> {
    pub stack: &'a Stack,
    pub column: I64Vec2,
    pub run: &'a Run,
}

/// The walks from one hall so far.
struct Search<'a> {
    hall: Hall<'a>,
    directions: std::slice::Iter<'static, [i64; 2]>,
    /// The daylight that they have brought back.
    sum: f32,
}

impl Halls<'_> {
    /// The daylight in each of some halls, from 0 to 1.
    ///
    /// Sampling a few points costs as much as a hundred. So each hall walks on as if no wall were
    /// in the way, all their tests for walls make one batch, and those that fell short walk on.
    pub fn daylight(&self, halls: &[Hall]) -> Vec<f32> {
        let [none, full] = WALKS_NEEDED;
        let known = |run: &Run| if run.is_open() { Some(1.0) } else { run.daylight.get().copied() };
        let start = |&hall| Search { hall, directions: DIRECTIONS.iter(), sum: 0.0 };
        let mut searches: Vec<_> =
            halls.iter().filter(|hall| known(hall.run).is_none()).map(start).collect();
        while !searches.is_empty() {
            let (mut exits, mut probes) = (Vec::new(), Vec::new());
            for (index, search) in searches.iter_mut().enumerate() {
                let mut hoped = search.sum;
                while let Some(&direction) =
                    (hoped < full).then(|| search.directions.next()).flatten()
                {
                    let first = probes.len();
                    if let Some(light) = self.walk(search.hall, direction.into(), &mut probes) {
                        exits.push((index, light, first..probes.len()));
                        hoped += light;
                    }
                }
            }
            let samples = sample(&*self.air.density, &probes);
            for (index, light, probes) in exits {
                if !samples[probes].iter().any(|&sample| is_rock(sample)) {
                    searches[index].sum += light;
                }
            }
            searches.retain(|Search { hall, directions, sum }| {
                let is_done = *sum >= full || directions.len() == 0;
                if is_done {
                    _ = hall.run.daylight.set(((sum - none) / (full - none)).clamp(0.0, 1.0));
                }
                !is_done
            });
        }
        halls.iter().filter_map(|hall| known(hall.run)).collect()
    }

    /// The daylight that one walk brings back, if it gets out and there is no rock at the points
    /// that it adds to `probes`.
    fn walk(&self, start: Hall, direction: I64Vec2, probes: &mut Vec<DVec3>) -> Option<f32> {
        let Lattice { step, rise } = self.lattice;
        let stride = direction.as_dvec2().length() * step;
        let (mut stack, mut held) = (start.stack, None);
        let (mut column, mut here, mut loss) = (start.column, start.run.layers.clone(), 0.0);
        // A wall that is thinner than the columns are apart shows as a jump of the roof. So the
        // greatest jump is tested for one, and so is the last, to the sky.
        let (mut greatest_jump, mut suspect) = ((step / rise) as u64, None);
        for _ in 0..MAX_COLUMNS {
            let next_column = column + direction;
            if !stack.has(next_column) {
                stack = held.insert(self.air.stack(self.lattice, next_column, self.layer));
            }
            let overlap =
                |run: &Run| run.layers.start.max(here.start)..run.layers.end.min(here.end);
            let runs = stack.runs(next_column).iter();
            let next = runs.max_by_key(|run| overlap(run).end - overlap(run).start)?;
            let gap = overlap(next);
            let height = height(&gap, self.lattice);
            loss += stride / reach(height);
            if height < MIN_HEIGHT || loss >= 1.0 {
                return None;
            }
            if next.is_open() {
                for (column, gap) in suspect.into_iter().chain([(column, gap)]) {
                    probes.extend(self.line(column, gap, direction));
                }
                return Some((2.0 - 2.0 * loss).min(1.0) as f32);
            }
            let jump = next.layers.end.abs_diff(here.end);
            if jump > greatest_jump {
                (greatest_jump, suspect) = (jump, Some((column, gap)));
            }
            (column, here) = (next_column, next.layers.clone());
        }
        None
    }

    /// Points on the line from a column to the next, half way up the gap between them.
    fn line(
        &self,
        column: I64Vec2,
        gap: Range<i64>,
        direction: I64Vec2,
    ) -> impl Iterator<Item = DVec3> {
        let parts = self.lattice.layers_per_step() as u32;
        let layer = (gap.start + gap.end - 1) as f64 / 2.0;
        (1..parts).map(move |part| {
            let offset = direction.as_dvec2() * f64::from(part) / f64::from(parts);
            self.lattice.position(column.as_dvec2() + offset, layer)
        })
    }
}
