//! The size of each LOD ring: which chunks of each LOD level are wanted around an eye.
//!
//! Guarantees: whenever a chunk's children are wanted, so are the chunk and its neighbours, which
//! is all that splitting it needs. So everything that is wanted can be drawn or split.

use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use crate::stream::region::Region;
use crate::stream::settings::Settings;
use glam::DVec3;

/// More LOD levels than the longest view needs with the smallest cell.
pub(in crate::stream) const MAX_LEVELS: u8 = 30;

/// With fewer root chunks than this between the eye and the edge of the view, a further level
/// above them adds more chunks than it saves.
const ROOTS_WORTH_HALVING: f64 = 3.0;

/// How many LOD levels there are, and how far each reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::stream) struct Layout {
    /// The coarsest level. Its chunks, the roots, cover the view.
    pub top: u8,
    /// The finest level. If it is above `top`, nothing is wanted.
    pub finest: u8,
    /// How many slots out each level under the top reaches.
    radius: u32,
    /// The levels under this one reach one slot farther.
    wider_under: u8,
}

impl Layout {
    /// The steps of the LOD budget: the layout that the settings ask for, then ever cheaper ones,
    /// down to no land at all.
    ///
    /// Far detail goes first, then the finest levels. The view is given up last.
    pub fn budget_steps(settings: &Settings) -> Vec<Self> {
        let roots_out = |top: u8| settings.view / chunk_side(top, settings.cell);
        let radius = settings.radius();
        let reaches_view = |&top: &u8| roots_out(top) <= f64::from(2 * radius);
        let top = (0..MAX_LEVELS).find(reaches_view).unwrap_or(MAX_LEVELS - 1);

        let mut steps = vec![Self { top, finest: 0, radius, wider_under: 0 }];
        for radius in (1..radius).rev() {
            let narrowed = |wider_under| Self { top, finest: 0, radius, wider_under };
            steps.extend((0..top.max(1)).rev().map(narrowed));
        }
        let mut last = steps[steps.len() - 1];
        while roots_out(last.top) > ROOTS_WORTH_HALVING {
            last.top += 1;
            steps.push(last);
        }
        while last.finest < last.top || roots_out(last.top) > 0.5 || last.top == 0 {
            last.finest += 1;
            last.top = last.top.max(last.finest);
            steps.push(last);
        }
        steps.push(Self { finest: last.top + 1, ..last });
        steps
    }

    pub fn has_land(self) -> bool {
        self.finest <= self.top
    }

    /// The wanted chunks of each level, finest first.
    ///
    /// `root_level` is the level that drawing starts from. It differs from the top only while a new
    /// top loads, and until then it goes on covering as much of the view as its array can.
    pub fn regions(self, settings: &Settings, eye: DVec3, root_level: u8) -> Vec<Region> {
        let cell = settings.cell;
        let coarsest = self.top.max(root_level);
        let mut needed_by_finer = Region::EMPTY;
        let wanted = |level: u8| {
            let centre = ChunkKey::containing(eye, level + 1, cell).index;
            let view = Region::holding(Bounds::around(eye, settings.view), level, cell);
            let mut region = needed_by_finer;
            if level >= self.finest && (level < self.top || level == 0) {
                let radius = self.radius + u32::from(level < self.wider_under);
                region = region.union(Region::around(centre, radius).children());
            }
            if level == self.top && self.has_land() {
                region = region.union(view);
            }
            if level < coarsest {
                region = region.parents().children();
                needed_by_finer = region.parents().grown(1);
            }
            if level == root_level && self.has_land() {
                region = region.union(view);
            }
            region.intersection(Region::around(centre, settings.radius()).children())
        };
        (0..=coarsest).map(wanted).collect()
    }

    /// The distance in metres within which this layout has the same LODs as the unreduced one.
    pub fn full_detail_within(self, settings: &Settings) -> f64 {
        let reach = |level, radius: u32| f64::from(2 * radius) * chunk_side(level, settings.cell);
        if self.finest > 0 {
            0.0
        } else if self.radius == settings.radius() {
            reach(self.top.saturating_sub(1), 1)
        } else if self.radius + 1 == settings.radius() {
            reach(self.wider_under, self.radius)
        } else {
            reach(0, self.radius + u32::from(self.wider_under > 0))
        }
    }
}

fn chunk_side(level: u8, cell: f64) -> f64 {
    cell * (CHUNK_CELLS << level) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(view: f64, detail: u32, cell: f64) -> Settings {
        Settings { view, detail, cell, ..Settings::default() }
    }

    #[test]
    fn levels_grow_with_the_logarithm_of_the_view() {
        let top = |view| Layout::budget_steps(&settings(view, 4, 1.0))[0].top;
        assert_eq!(
            [0.01, 128.0, 129.0, 1600.0, 8000.0, 16e3, 1e6].map(top),
            [0, 0, 1, 4, 6, 7, 13]
        );
    }

    #[test]
    fn every_step_covers_the_view_and_can_split_all_that_it_wants() {
        let eye = DVec3::new(-1e9 + 0.5, 63.9, 4097.0);
        for (view, detail, cell) in
            [(8e3, 4, 1.0), (1e6, 1, 0.001), (1e6, 32, 0.001), (0.5, 7, 1e3), (300.0, 3, 0.3)]
        {
            let settings = settings(view, detail, cell);
            let steps = Layout::budget_steps(&settings);
            let (nothing, with_land) = steps.split_last().unwrap();
            assert!(nothing.regions(&settings, eye, nothing.top).iter().all(|r| r.is_empty()));
            for step in with_land {
                assert!(step.top + 1 < MAX_LEVELS);
                let regions = step.regions(&settings, eye, step.top);
                let land = regions[usize::from(step.top)].bounds(step.top, cell);
                assert!(land.contains(eye - view) && land.contains(eye + view), "{step:?}");
                for pair in regions.windows(2) {
                    let needed = pair[0].parents().grown(1);
                    assert_eq!(needed.intersection(pair[1]), needed, "{step:?}");
                }
            }
        }
    }
}
