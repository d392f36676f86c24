//! Heights that keep an eye near a surface along a track.
//!
//! They are found before the path starts, so that no frame pays for them and they are the same
//! on every machine.

use crate::density::{Density, is_rock};
use crate::lattice::Grid;
use glam::DVec3;

/// Samples above and below the last height in which a floor is looked for.
const COLUMN_REACH: usize = 32;

/// Cells between those samples, in each try.
const COLUMN_STEPS: [f64; 4] = [2.0, 8.0, 64.0, 512.0];

/// Within this many cells of where it should be, the eye climbs no more steeply than 45°.
const SLACK_CELLS: f64 = 16.0;

/// The steepest that it ever climbs or dives, as from one floating island to the next.
const STEEPEST: f64 = 8.0;

pub(super) struct Follower<'a> {
    pub density: &'a dyn Density,
    pub cell: f64,
    /// Metres above the floor, where the ceiling allows.
    pub clearance: f64,
}

impl Follower<'_> {
    /// The height to go on at, for an eye that has come `run` metres to `eye` on the level.
    pub fn next_height(&self, eye: DVec3, run: f64) -> f64 {
        let Some(goal) = self.height_near(eye) else { return eye.y };
        let slack = SLACK_CELLS * self.cell;
        let gentle = goal.clamp(eye.y - run, eye.y + run).clamp(goal - slack, goal + slack);
        gentle.clamp(eye.y - run * STEEPEST, eye.y + run * STEEPEST)
    }

    /// The height over the floor that is nearest to `eye`, straight above or below it.
    pub fn height_near(&self, eye: DVec3) -> Option<f64> {
        COLUMN_STEPS.into_iter().find_map(|cells| self.search(eye, cells * self.cell))
    }

    fn search(&self, eye: DVec3, step: f64) -> Option<f64> {
        const COUNT: usize = 2 * COLUMN_REACH + 1;
        let y: [f64; COUNT] =
            std::array::from_fn(|i| eye.y + (i as f64 - COLUMN_REACH as f64) * step);
        let mut samples = [0.0; COUNT];
        self.density.fill(&Grid { x: &[eye.x], y: &y, z: &[eye.z] }, &mut samples);
        let floors = (1..COUNT).filter(|&i| is_rock(samples[i - 1]) && !is_rock(samples[i]));
        let heights = floors.map(|i| {
            let share = f64::from(samples[i - 1] / (samples[i - 1] - samples[i]));
            let floor = y[i - 1] + step * if share.is_finite() { share } else { 0.5 };
            let ceiling = (i..COUNT).find(|&j| is_rock(samples[j])).map_or(f64::MAX, |j| y[j - 1]);
            floor + self.clearance.min((ceiling - floor) / 2.0)
        });
        heights.min_by(|a, b| (a - eye.y).abs().total_cmp(&(b - eye.y).abs()))
    }
}
