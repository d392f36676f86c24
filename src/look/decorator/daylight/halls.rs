//! The daylight in tall air under a roof, which tells the land under an island from a cavern.
//!
//! From a run of air, eight walks set out along the points of the compass, from column to column,
//! always into the run that overlaps the last one most. A walk that comes out under open sky brings
//! daylight back: more of it, the taller the air was on the way. One such walk is only a distant
//! opening, so it takes three for full daylight.

use super::air_map::{AirMap, Run};
use super::window::Lattice;
use crate::density::is_rock;
use glam::I64Vec2;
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

impl Halls<'_> {
    /// The daylight in one of a column's runs, from 0 to 1.
    pub fn daylight(&self, column: I64Vec2, run: &Run) -> f32 {
        let [none, full] = WALKS_NEEDED;
        if run.is_open() {
            return 1.0;
        }
        *run.daylight.get_or_init(|| {
            let mut sum = 0.0;
            for direction in DIRECTIONS {
                if sum < full {
                    sum += self.walk(column, run, direction.into()).unwrap_or(0.0);
                }
            }
            ((sum - none) / (full - none)).clamp(0.0, 1.0)
        })
    }

    /// The daylight that one walk brings back, if it gets out.
    fn walk(&self, mut column: I64Vec2, start: &Run, direction: I64Vec2) -> Option<f32> {
        let Lattice { step, rise } = self.lattice;
        let stride = direction.as_dvec2().length() * step;
        let mut stack = self.air.stack(self.lattice, column, self.layer);
        let (mut here, mut loss) = (start.layers.clone(), 0.0);
        // A wall that is thinner than the columns are apart shows as a jump of the roof. So the
        // greatest jump is tested for one, and so is the last, to the sky.
        let (mut greatest_jump, mut suspect) = ((step / rise) as u64, None);
        for _ in 0..MAX_COLUMNS {
            let next_column = column + direction;
            if !stack.has(next_column) {
                stack = self.air.stack(self.lattice, next_column, self.layer);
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
                let steps = suspect.into_iter().chain([(column, gap)]);
                let light = (2.0 - 2.0 * loss).min(1.0) as f32;
                return (!self.is_walled(steps, direction)).then_some(light);
            }
            let jump = next.layers.end.abs_diff(here.end);
            if jump > greatest_jump {
                (greatest_jump, suspect) = (jump, Some((column, gap)));
            }
            (column, here) = (next_column, next.layers.clone());
        }
        None
    }

    /// Whether there is rock on the line from any of some columns to the next, half way up its gap.
    fn is_walled(
        &self,
        steps: impl Iterator<Item = (I64Vec2, Range<i64>)>,
        direction: I64Vec2,
    ) -> bool {
        let parts = (self.lattice.step / self.lattice.rise) as u32;
        let line = |(column, gap): (I64Vec2, Range<i64>)| {
            let layer = (gap.start + gap.end - 1) as f64 / 2.0;
            (1..parts).map(move |part| {
                let offset = direction.as_dvec2() * f64::from(part) / f64::from(parts);
                self.lattice.position(column.as_dvec2() + offset, layer)
            })
        };
        let points: Vec<_> = steps.flat_map(line).collect();
        let mut values = vec![0.0; points.len()];
        self.air.density.values(&points, &mut values);
        values.into_iter().any(|value| is_rock(value as f32))
    }
}
