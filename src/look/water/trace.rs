//! Finds the centre lines of rivers that are too narrow for a lattice, from their level alone.
//!
//! The level is sampled finely along each lattice line. A short run of numbers among NaN is a river
//! crossing that line, and crossings on neighbouring lines are joined.
//!
//! Guarantees: a channel depends only on the two lines that it joins, so chunks agree on it.
//! Does not: find a river under an eighth of a cell wide, or one that only the land confines.

use super::field::{WaterBody, bisect, sample};
use crate::density::{Density, is_rock};
use crate::formula::{Channel, Formula};
use crate::lattice::Grid;
use glam::{DVec2, DVec3, I64Vec2, Vec3Swizzles};

/// Samples in each cell of a line.
const SUBSTEPS: usize = 8;
/// A longer run of water, in cells, is wide enough for the lattice itself.
const LONGEST_RUN: usize = 4;
/// Crossings are joined if they lie within this many cells of each other along their lines. A river
/// at a sharper angle crosses the lines of the other axis.
const LINK_RANGE: f64 = 1.5;
/// The ends of a run are refined by this many bisections.
const ROUNDS: u32 = 4;
/// Lines are sampled this many cells beyond the columns: for a ribbon's reach, a link and half a
/// run.
const MARGIN: i64 = 8;

/// Where a river crosses a lattice line.
struct Crossing {
    /// The line's index, from the first that is sampled.
    line: usize,
    /// The middle of the water, at its level.
    centre: DVec3,
    /// The metres of the line that are in the water.
    chord: f64,
}

pub(super) struct Tracer<'a> {
    pub body: &'a WaterBody,
    /// The body's level.
    pub formula: &'a Formula,
    pub density: &'a dyn Density,
    /// Metres between the lattice's lines.
    pub spacing: f64,
}

impl Tracer<'_> {
    /// The channels near the lattice columns from `first` to `last`.
    pub fn channels(&self, first: I64Vec2, last: I64Vec2) -> Vec<Channel> {
        let mut channels = Vec::new();
        for axis in 0..2 {
            let crossings = self.crossings(first - MARGIN, last + MARGIN, axis);
            for from in &crossings {
                for line in [from.line.wrapping_sub(1), from.line + 1] {
                    let shift = |to: &Crossing| (to.centre - from.centre).xz()[axis].abs();
                    let start = crossings.partition_point(|it| it.line < line);
                    let on_line = crossings[start..].iter().take_while(|it| it.line == line);
                    let nearest = on_line.min_by(|a, b| shift(a).total_cmp(&shift(b)));
                    let to = nearest.filter(|to| shift(to) <= LINK_RANGE * self.spacing);
                    channels.extend(to.and_then(|to| self.link([from, to])));
                }
            }
        }
        channels
    }

    /// The crossings of the lines that run along x (`axis` 0) or z (1), line by line.
    fn crossings(&self, first: I64Vec2, last: I64Vec2, axis: usize) -> Vec<Crossing> {
        let [x, z] = [0, 1].map(|of| {
            let parts = if of == axis { SUBSTEPS as i64 } else { 1 };
            let step = self.spacing / parts as f64;
            Vec::from_iter((first[of] * parts..=last[of] * parts).map(|it| it as f64 * step))
        });
        let grid = Grid { x: &x, y: &[0.0], z: &z };
        let mut levels = vec![0.0; grid.len()];
        self.formula.fill(&grid, &mut levels);
        // Most chunks are all dry or all wet. Counting vectorises, and the search below does not.
        let wet = levels.iter().filter(|&&level| level > f32::NEG_INFINITY).count();
        if wet == 0 || wet == levels.len() {
            return Vec::new();
        }
        let (length, lines) = if axis == 0 { (x.len(), z.len()) } else { (z.len(), x.len()) };
        let place = |line: usize, step: usize| if axis == 0 { [step, line] } else { [line, step] };
        let point = |(line, step)| {
            let [i, k] = place(line, step);
            DVec3::new(x[i], 0.0, z[k])
        };

        // The samples of the short runs that have NaN at both ends.
        let mut narrow = Vec::new();
        for line in 0..lines {
            let mut last_dry = None;
            for step in 0..length {
                let [i, k] = place(line, step);
                if levels[grid.index(i, 0, k)] > f32::NEG_INFINITY {
                    continue;
                }
                let run = last_dry.replace(step).map_or(0..0, |last_dry| last_dry + 1..step);
                if (1..=LONGEST_RUN * SUBSTEPS).contains(&run.len()) {
                    narrow.extend(run.map(|step| (line, step)));
                }
            }
        }

        // A level may go on under the banks, so the runs are cut back to the open water.
        let mut are_open =
            self.are_open(&Vec::from_iter(narrow.iter().copied().map(point))).into_iter();
        narrow.retain(|_| are_open.next() == Some(true));
        let runs: Vec<_> = narrow.chunk_by(|a, b| *b == (a.0, a.1 + 1)).collect();
        let ends = |run: &&[(usize, usize)]| {
            let ((line, first), (_, last)) = (run[0], run[run.len() - 1]);
            [[first, first - 1], [last, last + 1]].map(|span| span.map(|step| point((line, step))))
        };
        let mut banks: Vec<_> = runs.iter().map(ends).collect();
        bisect(banks.as_flattened_mut(), ROUNDS, |points| self.are_open(points));
        let banks = Vec::from_iter(banks.iter().map(|it| it.map(|[wet, dry]| wet.midpoint(dry))));
        let centres: Vec<_> = banks.iter().map(|[left, right]| left.midpoint(*right)).collect();
        let crossing = |(i, level): (usize, f64)| Crossing {
            line: runs[i][0].0,
            centre: centres[i].with_y(level),
            chord: banks[i][0].distance(banks[i][1]),
        };
        let levels = self.body.levels(&centres).into_iter().enumerate();
        levels.filter(|(_, level)| !level.is_nan()).map(crossing).collect()
    }

    /// Whether there is a level over each point, with air at that level.
    fn are_open(&self, points: &[DVec3]) -> Vec<bool> {
        let levels = self.body.levels(points);
        let surface = points.iter().zip(&levels).filter(|(_, level)| !level.is_nan());
        let surface: Vec<_> = surface.map(|(point, &level)| point.with_y(level)).collect();
        let mut densities = sample(self.density, &surface).into_iter();
        let is_air = |density: f64| !is_rock(density as f32);
        levels.iter().map(|level| !level.is_nan() && densities.next().is_some_and(is_air)).collect()
    }

    /// The channel between crossings on neighbouring lines, unless it is so narrow that it could
    /// slip between the samples elsewhere, and so would be drawn in dashes.
    fn link(&self, mut crossings: [&Crossing; 2]) -> Option<Channel> {
        /// Level water needs a direction too, the same all along it. Few canals run across this one.
        const DOWNSTREAM: DVec2 = DVec2::new(1.0, 0.618);
        let [from, to] = crossings.map(|it| (-it.centre.y, it.centre.xz().dot(DOWNSTREAM)));
        if to < from {
            crossings.reverse();
        }
        let ends = crossings.map(|it| it.centre.xz());
        let sine = self.spacing / ends[0].distance(ends[1]);
        let half_widths = crossings.map(|it| sine * it.chord / 2.0);
        let is_found = half_widths[0] + half_widths[1] >= self.spacing / SUBSTEPS as f64;
        is_found.then(|| Channel { ends, levels: crossings.map(|it| it.centre.y), half_widths })
    }
}
