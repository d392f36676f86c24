//! A density with strokes over it.
//!
//! Guarantees: where no stroke reaches, this is the base, with all its skipping. Elsewhere the
//! strokes are applied in order to the base's value, rounded to `f32` as samples are.

use super::checkpoints::{Checkpoint, Checkpoints, GridKey, LAGS, Trail, WORTH_KEEPING, record};
use super::kernel::spans;
use super::octree::{Entry, Index, Summary};
use crate::density::{Density, Interval, Sampled};
use crate::lattice::{Bounds, Grid};
use glam::DVec3;
use std::sync::Arc;

/// The land as an [`Editor`](super::Editor) had it at one moment. Later edits never change it.
#[derive(Clone)]
pub(super) struct Edited {
    pub(super) base: Arc<dyn Density>,
    pub(super) index: Index,
    checkpoints: Arc<Checkpoints>,
}

impl Edited {
    pub(super) fn new(base: Arc<dyn Density>, cell: f64) -> Self {
        Self { base, index: Index::new(cell), checkpoints: Arc::new(Checkpoints::new()) }
    }

    /// The strokes from `serial` on whose boxes hold a point of the grid, oldest first.
    fn strokes_since(&self, grid: &Grid<'_>, serial: u64) -> Vec<&Entry> {
        let Some(region) = grid.bounds() else { return Vec::new() };
        self.index.select(|strokes| {
            strokes.latest >= serial
                && strokes.bounds.touches(region)
                && spans(grid, strokes.bounds).is_some()
        })
    }

    /// Loads the latest checkpoint that is part of this snapshot's past, and drops later ones.
    /// Gives its depth, and the strokes that came after it.
    fn resume(
        &self,
        grid: &Grid<'_>,
        trail: &mut Trail,
        samples: &mut [f32],
    ) -> Option<(usize, Vec<&Entry>)> {
        trail.iter_mut().find_map(|kept| {
            let checkpoint = kept.take()?;
            let mut strokes = self.strokes_since(grid, checkpoint.serial);
            (strokes.first()?.serial == checkpoint.serial).then(|| {
                samples.copy_from_slice(&checkpoint.samples);
                (kept.insert(checkpoint).depth, strokes.split_off(1))
            })
        })
    }

    /// Samples the base. With a `margin` it may skip, as `fill_or_skip` does, if the strokes agree.
    fn start(
        &self,
        grid: &Grid<'_>,
        margin: Option<usize>,
        strokes: &[&Entry],
        samples: &mut [f32],
    ) -> Sampled {
        let raises = strokes.iter().any(|stroke| stroke.kernel.raises());
        let lowers = strokes.iter().any(|stroke| stroke.kernel.lowers());
        // A try that cannot skip would mostly have to be followed by a whole fill.
        let margin = margin.filter(|_| !(raises && lowers));
        match margin.map(|margin| self.base.fill_or_skip(grid, margin, samples)) {
            Some(Sampled::AllAir) if !raises => Sampled::AllAir,
            Some(Sampled::AllRock) if !lowers => Sampled::AllRock,
            Some(Sampled::NearSurface) if strokes.is_empty() => Sampled::NearSurface,
            Some(Sampled::Filled) => Sampled::Filled,
            _ => {
                self.base.fill(grid, samples);
                Sampled::Filled
            }
        }
    }

    fn sample(&self, grid: &Grid<'_>, margin: Option<usize>, samples: &mut [f32]) -> Sampled {
        let key = GridKey::new(grid);
        let mut trail = self.checkpoints.get(&key);
        let (depth, strokes) = match self.resume(grid, &mut trail, samples) {
            Some(resumed) => resumed,
            None => {
                let strokes = self.strokes_since(grid, 0);
                let started = self.start(grid, margin, &strokes, samples);
                if started != Sampled::Filled {
                    return started;
                }
                (0, strokes)
            }
        };
        let keep = depth > 0 || strokes.len() >= WORTH_KEEPING;
        if replay(grid, depth, &strokes, samples, keep.then_some(&mut trail)) {
            self.checkpoints.put(key, trail);
        }
        Sampled::Filled
    }

    /// Points that come in a row tend to lie together, so whole runs are passed over at once.
    fn edit_values(&self, points: &[DVec3], values: &mut [f64]) {
        let boxes = points.iter().map(|&point| Bounds { min: point, max: point });
        let Some(region) = boxes.reduce(Bounds::union) else { return };
        let reach = |strokes: &Summary| strokes.bounds.touches(region);
        if let ([point], [value]) = (points, &mut *values) {
            *value = edit_value(&self.index.select(reach), *point, *value);
        } else if self.index.any(reach) {
            let half = points.len() / 2;
            self.edit_values(&points[..half], &mut values[..half]);
            self.edit_values(&points[half..], &mut values[half..]);
        }
    }

    fn reaches(&self, grid: &Grid<'_>) -> bool {
        grid.bounds().is_some_and(|region| self.index.any(|strokes| strokes.bounds.touches(region)))
    }
}

/// Applies strokes in order, over `depth` earlier ones. Returns whether it added to `trail`.
fn replay(
    grid: &Grid<'_>,
    depth: usize,
    strokes: &[&Entry],
    samples: &mut [f32],
    mut trail: Option<&mut Trail>,
) -> bool {
    let mut offsets = Vec::new();
    let mut kept = false;
    for (remaining, entry) in (0..strokes.len()).rev().zip(strokes) {
        entry.kernel.over(grid, samples, &mut offsets);
        if let Some(trail) = &mut trail
            && let Some(rank) = LAGS.iter().position(|&lag| lag == remaining)
        {
            let (serial, depth) = (entry.serial, depth + strokes.len() - remaining);
            record(trail, rank, Checkpoint { serial, depth, samples: (&*samples).into() });
            kept = true;
        }
    }
    kept
}

/// What strokes make of the base's value at a point. One that they leave alone keeps every digit.
fn edit_value(strokes: &[&Entry], position: DVec3, base: f64) -> f64 {
    let edited = strokes.iter().fold(base as f32, |value, s| s.kernel.at(position, value));
    if edited.to_bits() == (base as f32).to_bits() { base } else { f64::from(edited) }
}

impl Density for Edited {
    fn value(&self, position: DVec3) -> f64 {
        let mut value = [self.base.value(position)];
        self.edit_values(&[position], &mut value);
        value[0]
    }

    fn values(&self, points: &[DVec3], values: &mut [f64]) {
        self.base.values(points, values);
        self.edit_values(points, values);
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        if self.reaches(grid) {
            self.sample(grid, None, samples);
        } else {
            self.base.fill(grid, samples);
        }
    }

    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        if self.reaches(grid) {
            self.sample(grid, Some(margin), samples)
        } else {
            self.base.fill_or_skip(grid, margin, samples)
        }
    }

    /// Digging keeps the base's upper bound and building its lower one, which is all that
    /// skipping needs: air stays proven over pits, and rock under mounds.
    fn bounds(&self, region: Bounds) -> Interval {
        let mut range = self.base.bounds(region);
        if self.index.any(|strokes| strokes.lowers && strokes.bounds.touches(region)) {
            range.low = f64::NEG_INFINITY;
        }
        if self.index.any(|strokes| strokes.raises && strokes.bounds.touches(region)) {
            range.high = f64::INFINITY;
        }
        range
    }
}

impl std::fmt::Debug for Edited {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Edited").finish_non_exhaustive()
    }
}
