//! Which points of a coarse lattice are air, as bit masks that are sampled once and cached.
//!
//! The cache holds [`Stack`]s, which reach from below a place to at least [`SKY_HEIGHT`] above it.
//! The latest bricks keep their samples too, since ambient occlusion reads the same points.
//!
//! Guarantees: the cache changes only the cost, never a bit. Nor do bounds, but that a density with
//! none is searched for roofs less far up.

use super::super::memo::Memo;
use super::stack::{
    KeptSamples, LAYERS, Place, SIDE, Stack, brick_of, first_column, first_layer, layers_of, place,
    tile_of,
};
use super::window::{Lattice, Window, rectangle};
use crate::density::simd::chosen_level;
use crate::density::{Density, Interval, is_rock};
use crate::lattice::{Bounds, Grid};
use fearless_simd::dispatch;
use glam::{DVec3, I64Vec2};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Rock that is more than this many metres overhead, or 1,024 layers, may not count as a roof.
const SKY_HEIGHT: f64 = 4096.0;

/// How many stacks are cached. One takes about 8 kB, or 30 kB with its runs.
const CACHED_STACKS: usize = 512;

/// How many bricks keep their samples. One takes up to 32 kB, or 64 kB on the finest lattices.
const CACHED_SAMPLES: usize = 320;

/// How many bricks above a place are searched for a roof, if the density has no bounds to skip by.
const UNBOUNDED_BRICKS: i64 = 2;

impl Lattice {
    /// A quarter of a stack's height, in bricks. A stack serves the places in its lower half.
    fn quarter_stack(self) -> i64 {
        ((SKY_HEIGHT / (2.0 * LAYERS as f64 * self.rise)) as i64).clamp(1, 8)
    }

    /// The most metres by which a roof can be above a place that it covers.
    pub fn stack_height(self) -> f64 {
        ((4 * self.quarter_stack() + 2) * LAYERS) as f64 * self.rise
    }
}

/// The points of a window that are air, and those of them that have no rock anywhere above.
pub(super) struct Air {
    pub all: Vec<u64>,
    pub open: Vec<u64>,
}

/// The air of one density, on any lattice.
pub(in super::super) struct AirMap {
    pub density: Arc<dyn Density>,
    lookout: OnceLock<i64>,
    /// By the place of the first brick.
    stacks: Memo<Place, Stack>,
    samples: Arc<KeptSamples>,
}

impl AirMap {
    pub fn new(density: Arc<dyn Density>) -> Self {
        let (stacks, samples) = (Memo::new(CACHED_STACKS), Arc::new(Memo::new(CACHED_SAMPLES)));
        Self { density, lookout: OnceLock::new(), stacks, samples }
    }

    /// The most bricks above a place that are searched for a roof. A worker finds it, since asking
    /// for bounds may solve rivers, and the frame thread makes the map.
    fn lookout(&self) -> i64 {
        *self.lookout.get_or_init(|| {
            // Strokes widen the bounds near them, so this asks beyond the world's limits. A box as
            // wide as the world is asked first, since its bounds solve no rivers.
            let is_bounded = [1e10, 1.0].into_iter().any(|reach| {
                self.density.bounds(Bounds::around(DVec3::NEG_Y * 1e11, reach))
                    != Interval::EVERYTHING
            });
            if is_bounded { i32::MAX.into() } else { UNBOUNDED_BRICKS }
        })
    }

    /// The stack that serves a column at about a layer.
    pub(super) fn stack(&self, lattice: Lattice, column: I64Vec2, layer: i64) -> Arc<Stack> {
        let (tile, quarter) = (tile_of(column), lattice.quarter_stack());
        let first_brick =
            (brick_of(layer) + quarter).div_euclid(2 * quarter) * 2 * quarter - quarter - 1;
        self.stacks.get(place(lattice, tile, first_brick), || {
            let bricks = first_brick..first_brick + 4 * quarter + 2;
            Stack::new(self.density.clone(), self.samples.clone(), lattice, tile, bricks)
        })
    }

    pub(super) fn read(&self, window: &Window) -> Air {
        debug_assert!(window.layers.end - window.layers.start <= LAYERS);
        let ends = [window.layers.start, window.layers.end - 1];
        let [shift, top] = ends.map(|layer| layer - first_layer(brick_of(layer)));
        let mask = window.bits(window.layers.clone());
        let (mut all, mut open) = (vec![0; window.len()], vec![0; window.len()]);
        for (_, first, last) in tiles(window) {
            let stack = self.stack(window.lattice, first, window.middle_layer());
            let [low, high] = ends.map(|layer| stack.brick(brick_of(layer)).air());
            let overhead = stack.overhead(self.bricks_above(&stack, window)).air();
            let width = (last.x - first.x + 1) as usize;
            dispatch!(chosen_level(), _ => for z in first.y..last.y + 1 {
                let (from, to) = (stack.index(first.with_y(z)), window.index(first.with_y(z)));
                let (low, high) = (&low[from..][..width], &high[from..][..width]);
                let overhead = &overhead[from..][..width];
                let (all, open) = (&mut all[to..][..width], &mut open[to..][..width]);
                for x in 0..width {
                    all[x] = (low[x] >> shift | high[x] << 1 << (63 - shift)) & mask;
                    open[x] = if !high[x] >> top | !overhead[x] == 0 { all[x] } else { 0 };
                }
            });
        }
        // So far, only rock above the window has been counted as a roof.
        dispatch!(chosen_level(), _ => for word in &mut open {
            let roofed = [1, 2, 4, 8, 16, 32].iter().fold(!*word & mask, |it, by| it | it >> by);
            *word &= !roofed;
        });
        Air { all, open }
    }

    /// Copies the density at a window's points into `samples`, in the order of a grid, if the bricks
    /// have kept it. It takes the window's first layer, and those that are whole steps above that.
    pub(super) fn recall(&self, window: &Window, samples: &mut [f32]) -> Option<()> {
        let (layers, per_step) = (&window.layers, window.lattice.layers_per_step());
        for (tile, low, high) in tiles(window) {
            let first = (low - first_column(tile)).dot(I64Vec2::new(1, SIDE)) as usize;
            let size = (high - low + 1).as_usizevec2();
            for brick in brick_of(layers.start)..=brick_of(layers.end - 1) {
                let kept = self.samples.find(&place(window.lattice, tile, brick))?;
                let ((sampled, kept), own) = (&*kept, layers_of(brick..brick + 1));
                if sampled.start > own.start.max(layers.start)
                    || sampled.end < own.end.min(layers.end)
                {
                    return None;
                }
                let all = sampled.clone().step_by(per_step as usize).zip(kept);
                for (layer, kept) in all.filter(|(layer, _)| layers.contains(layer)) {
                    let start = ((layer - layers.start) / per_step) as usize * window.len();
                    let rows =
                        samples[start + window.index(low)..].chunks_mut(window.size.x as usize);
                    for (row, kept) in rows.zip(kept[first..].chunks(SIDE as usize)).take(size.y) {
                        row[..size.x].copy_from_slice(&kept[..size.x]);
                    }
                }
            }
        }
        Some(())
    }

    /// The bricks above a window's own that may roof it.
    fn bricks_above(&self, stack: &Stack, window: &Window) -> Range<i64> {
        let first = brick_of(window.layers.end - 1) + 1;
        first..stack.all_bricks().end.min(first + self.lookout())
    }

    /// The lowest layer of a window that is open in any column, or `None` if any of its air is
    /// roofed. It samples only the window's own columns, and caches nothing.
    pub(super) fn lowest_open_layer(&self, window: &Window) -> Option<i64> {
        let Window { lattice, first, size, .. } = *window;
        let stack = self.stack(lattice, first, window.middle_layer());
        let layers = window.layers.start..first_layer(self.bricks_above(&stack, window).end);
        let along =
            |points: Range<i64>, metres: f64| Vec::from_iter(points.map(|it| it as f64 * metres));
        let [x, z] = [0, 1].map(|axis| along(first[axis]..first[axis] + size[axis], lattice.step));
        let grid = Grid { x: &x, y: &along(layers, lattice.rise), z: &z };
        let mut samples = vec![0.0; grid.len()];
        self.density.fill(&grid, &mut samples);
        let lowest = |column: usize| {
            let rock = || samples[column..].iter().step_by(window.len()).map(|&it| is_rock(it));
            let ground = rock().take_while(|&is_rock| is_rock).count();
            (!rock().skip(ground).any(|is_rock| is_rock)).then_some(ground as i64)
        };
        let heights: Option<Vec<_>> = (0..window.len()).map(lowest).collect();
        Some(window.layers.start + heights?.into_iter().min()?)
    }
}

/// The tiles that a window touches, each with the first and the last column that they share.
fn tiles(window: &Window) -> impl Iterator<Item = (I64Vec2, I64Vec2, I64Vec2)> {
    let (first, last) = (window.first, window.first + window.size - 1);
    rectangle(tile_of(first), tile_of(last)).map(move |tile| {
        (tile, first_column(tile).max(first), (first_column(tile) + SIDE - 1).min(last))
    })
}
