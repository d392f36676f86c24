//! A density with strokes over it.
//!
//! Guarantees: where no stroke reaches, this is the base, with all its skipping. Elsewhere the
//! strokes are applied in order to the base's value, rounded to `f32` as samples are.

use super::checkpoints::{
    Checkpoint, CheckpointCache, GridKey, LAGS, MIN_STROKES_TO_CACHE, Tiers, record,
};
use super::kernel::index_ranges;
use super::octree::{IndexedStroke, StrokeOctree, Summary};
use crate::density::bricks::{ChunkEdits, ChunkGrid, MARGIN};
use crate::density::{Density, Interval, Sampled};
use crate::lattice::{Bounds, Grid};
use glam::DVec3;
use std::sync::Arc;

/// What a stroke costs to find and set up, as a number of points that take as long to change.
const STROKE_OVERHEAD: usize = 256;

/// With more work than this to replay, in points, a chunk is worth a checkpoint.
const MAX_UNCACHED_WORK: usize = 1 << 18;

/// An immutable snapshot of an [`Editor`](super::Editor)'s terrain. Later edits never change it.
#[derive(Clone)]
pub(super) struct Edited {
    pub(super) base: Arc<dyn Density>,
    pub(super) octree: StrokeOctree,
    checkpoints: Arc<CheckpointCache>,
}

impl Edited {
    pub(super) fn new(base: Arc<dyn Density>, cell: f64) -> Self {
        Self {
            base,
            octree: StrokeOctree::new(cell),
            checkpoints: Arc::new(CheckpointCache::new()),
        }
    }

    /// The strokes from `serial` on whose boxes hold a point of the grid, oldest first.
    fn strokes_since(&self, grid: &Grid<'_>, serial: u64) -> Vec<&IndexedStroke> {
        let Some(region) = grid.bounds() else { return Vec::new() };
        self.octree.select(|strokes| {
            strokes.latest >= serial
                && strokes.bounds.touches(region)
                && index_ranges(grid, strokes.bounds).is_some()
        })
    }

    /// Loads the latest checkpoint whose strokes are all in this snapshot, and drops later ones.
    /// Returns its depth, and the strokes that came after it.
    fn resume(
        &self,
        grid: &Grid<'_>,
        tiers: &mut Tiers,
        samples: &mut [f32],
    ) -> Option<(usize, Vec<&IndexedStroke>)> {
        tiers.iter_mut().find_map(|kept| {
            let checkpoint = kept.take()?;
            let mut strokes = self.strokes_since(grid, checkpoint.serial);
            (strokes.first()?.serial == checkpoint.serial).then(|| {
                samples.copy_from_slice(&checkpoint.samples);
                (kept.insert(checkpoint).depth, strokes.split_off(1))
            })
        })
    }

    /// Samples the base. With a `margin` it may skip, as `fill_or_skip` does, if no stroke can
    /// change the sign that the base proves.
    fn sample_base(
        &self,
        grid: &Grid<'_>,
        margin: Option<usize>,
        strokes: &[&IndexedStroke],
        samples: &mut [f32],
    ) -> Sampled {
        let raises = strokes.iter().any(|stroke| stroke.kernel.raises());
        let lowers = strokes.iter().any(|stroke| stroke.kernel.lowers());
        // With strokes of both kinds nothing can be skipped, and trying would mostly sample the
        // base twice.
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

    /// Samples the base for the mesher, exactly only at its surface and around the strokes. Returns
    /// `None` if the base cannot, or if the chunk needs a checkpoint, which must be exact
    /// everywhere.
    fn sample_base_in_bricks(
        &self,
        chunk: ChunkGrid<'_>,
        strokes: &[&IndexedStroke],
        samples: &mut [f32],
    ) -> Option<Sampled> {
        let (mut edits, mut work) = (ChunkEdits::default(), 0);
        for IndexedStroke { kernel, .. } in strokes {
            let points = index_ranges(&chunk.grid(), kernel.bounds())?;
            work += STROKE_OVERHEAD + points.iter().map(|range| range.len()).product::<usize>();
            if work > MAX_UNCACHED_WORK && strokes.len() >= MIN_STROKES_TO_CACHE {
                return None;
            }
            edits.add(points);
            edits.raises |= kernel.raises();
            edits.lowers |= kernel.lowers();
        }
        self.base.fill_chunk_under(chunk, &edits, samples)
    }

    /// If the grid is that of a `chunk`, it fills only what the mesher needs.
    fn sample(
        &self,
        grid: &Grid<'_>,
        margin: Option<usize>,
        chunk: Option<ChunkGrid<'_>>,
        samples: &mut [f32],
    ) -> Sampled {
        let key = GridKey::new(grid);
        let mut tiers = self.checkpoints.get(&key);
        let (depth, strokes) = match self.resume(grid, &mut tiers, samples) {
            Some(resumed) => resumed,
            None => {
                let strokes = self.strokes_since(grid, 0);
                if let Some(chunk) = chunk
                    && let Some(sampled) = self.sample_base_in_bricks(chunk, &strokes, samples)
                {
                    if !sampled.is_skipped() {
                        replay(grid, 0, &strokes, samples, None);
                    }
                    return sampled;
                }
                let started = self.sample_base(grid, margin, &strokes, samples);
                if started != Sampled::Filled {
                    return started;
                }
                (0, strokes)
            }
        };
        let keep = depth > 0 || strokes.len() >= MIN_STROKES_TO_CACHE;
        if replay(grid, depth, &strokes, samples, keep.then_some(&mut tiers)) {
            self.checkpoints.put(key, tiers);
        }
        Sampled::Filled
    }

    /// Applies the strokes to `values`. Consecutive points tend to lie together, so the list is
    /// bisected, and a part that no stroke reaches is skipped whole.
    fn edit_values(&self, points: &[DVec3], values: &mut [f64]) {
        let boxes = points.iter().map(|&point| Bounds { min: point, max: point });
        let Some(region) = boxes.reduce(Bounds::union) else { return };
        let reach = |strokes: &Summary| strokes.bounds.touches(region);
        if let ([point], [value]) = (points, &mut *values) {
            *value = edit_value(&self.octree.select(reach), *point, *value);
        } else if self.octree.any(reach) {
            let half = points.len() / 2;
            self.edit_values(&points[..half], &mut values[..half]);
            self.edit_values(&points[half..], &mut values[half..]);
        }
    }

    fn reaches(&self, grid: &Grid<'_>) -> bool {
        grid.bounds()
            .is_some_and(|region| self.octree.any(|strokes| strokes.bounds.touches(region)))
    }
}

/// Applies strokes in order, over `depth` earlier ones. Returns whether it added a checkpoint to
/// `tiers`.
fn replay(
    grid: &Grid<'_>,
    depth: usize,
    strokes: &[&IndexedStroke],
    samples: &mut [f32],
    mut tiers: Option<&mut Tiers>,
) -> bool {
    let mut offsets = Vec::new();
    let mut kept = false;
    for (remaining, entry) in (0..strokes.len()).rev().zip(strokes) {
        entry.kernel.over(grid, samples, &mut offsets);
        if let Some(tiers) = &mut tiers
            && let Some(tier) = LAGS.iter().position(|&lag| lag == remaining)
        {
            let (serial, depth) = (entry.serial, depth + strokes.len() - remaining);
            record(tiers, tier, Checkpoint { serial, depth, samples: (&*samples).into() });
            kept = true;
        }
    }
    kept
}

/// Applies strokes to the base's value at a point. A value that they leave alone keeps its `f64`
/// precision.
fn edit_value(strokes: &[&IndexedStroke], position: DVec3, base: f64) -> f64 {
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
            self.sample(grid, None, None, samples);
        } else {
            self.base.fill(grid, samples);
        }
    }

    fn fill_or_skip(&self, grid: &Grid<'_>, margin: usize, samples: &mut [f32]) -> Sampled {
        if self.reaches(grid) {
            self.sample(grid, Some(margin), None, samples)
        } else {
            self.base.fill_or_skip(grid, margin, samples)
        }
    }

    fn fill_chunk(&self, chunk: ChunkGrid<'_>, samples: &mut [f32]) -> Sampled {
        if self.reaches(&chunk.grid()) {
            self.sample(&chunk.grid(), Some(MARGIN), Some(chunk), samples)
        } else {
            self.base.fill_chunk(chunk, samples)
        }
    }

    /// Digging keeps the base's upper bound and building its lower one, which is all that skipping
    /// needs: a region proved air stays so when dug, and one proved rock when built on.
    fn bounds(&self, region: Bounds) -> Interval {
        let mut range = self.base.bounds(region);
        if self.octree.any(|strokes| strokes.lowers && strokes.bounds.touches(region)) {
            range.low = f64::NEG_INFINITY;
        }
        if self.octree.any(|strokes| strokes.raises && strokes.bounds.touches(region)) {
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

#[cfg(test)]
mod tests {
    use crate::density::Density;
    use crate::density::fractal::splitmix64;
    use crate::edit::{Brush, Edge, Editor, Shape};
    use crate::formula::Formula;
    use crate::lattice::{ChunkKey, Grid};
    use crate::mesh::{Mesher, Normals};
    use glam::{DVec3, I64Vec3};
    use std::sync::Arc;

    /// A density that fills only whole grids.
    struct Whole(Arc<dyn Density>);

    impl Density for Whole {
        fn value(&self, position: DVec3) -> f64 {
            self.0.value(position)
        }

        fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
            self.0.fill(grid, samples);
        }
    }

    #[test]
    fn bricks_under_strokes_give_the_meshes_of_whole_grids() {
        let base = Formula::new("min(9*perlin(p/25) + 10 - y, length(y + 9, x - z) - 6)").unwrap();
        let (sphere, cube) = (Shape::Sphere, Shape::Box);
        let brushes = [
            Brush::Dig(sphere),
            Brush::Build(cube),
            Brush::Flatten,
            Brush::Smooth,
            Brush::Dig(cube),
        ];
        let (mut mesher, mut seed) = (Mesher::new(), 1);
        let mut random = || {
            seed = splitmix64(seed);
            (seed % 1000) as f64 / 1000.0
        };
        for round in 0..60 {
            let mut editor = Editor::new(base.clone(), 1.0);
            for i in round..round + 1 + round % 3 {
                let centre = DVec3::new(random(), 3.0 * random() - 1.0, random()) * 32.0;
                let edge = [Edge::Hard, Edge::Soft][i % 2];
                let stroke = editor.stroke(brushes[i % 5], edge, centre, 2.0 + 7.0 * random());
                editor.apply(stroke.unwrap());
            }
            let (land, whole) = (editor.density(), Whole(editor.density()));
            for key in (-1..2).map(|y| ChunkKey::new(0, I64Vec3::new(0, y, 0))) {
                let mesh = mesher.chunk(&*land, key, 1.0, Normals::Area).mesh;
                assert!(
                    mesh == mesher.chunk(&whole, key, 1.0, Normals::Area).mesh,
                    "{round}, {key}"
                );
            }
        }
    }
}
