//! Which points of a coarse lattice are air, as bit masks that are sampled once and cached.
//!
//! A *brick* is 16 × 16 columns of 64 layers, with one word for each column. A [`Stack`] holds the
//! bricks of some columns from below a place to at least [`SKY_HEIGHT`] above it. Interval bounds
//! prove most of them all air or all rock, several at a time, and the rest are sampled on first use.
//! The latest bricks keep their samples too, since ambient occlusion reads the same points.
//!
//! Guarantees: the cache changes only the cost, never a bit. Nor do bounds, but that a density with
//! none is searched for roofs less far up.

use super::super::memo::Memo;
use super::window::{Lattice, Window, rectangle};
use crate::density::simd::chosen_level;
use crate::density::{Density, Interval, Sampled, is_rock};
use crate::lattice::{Bounds, Grid};
use fearless_simd::dispatch;
use glam::{DVec3, I64Vec2};
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

/// Rock that is more than this many metres overhead, or 1,024 layers, may not count as a roof.
const SKY_HEIGHT: f64 = 4096.0;

/// Columns along each side of a brick, and the columns and layers in it.
const SIDE: i64 = 16;
const COLUMNS: usize = (SIDE * SIDE) as usize;
const LAYERS: i64 = u64::BITS as i64;

/// How many stacks are cached. One takes about 8 kB, or 30 kB with its runs.
const CACHED_STACKS: usize = 512;

/// How many bricks keep their samples. One takes 32 kB, or 64 kB on the finest lattices.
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

// Bricks are offset from the chunks, and from a height of 0. So a chunk and a small margin touch
// few, as does the ground of most worlds.

fn tile_of(column: I64Vec2) -> I64Vec2 {
    (column + SIDE / 4).div_euclid(I64Vec2::splat(SIDE))
}

fn first_column(tile: I64Vec2) -> I64Vec2 {
    tile * SIDE - SIDE / 4
}

fn brick_of(layer: i64) -> i64 {
    (layer + LAYERS / 2).div_euclid(LAYERS)
}

fn first_layer(brick: i64) -> i64 {
    brick * LAYERS - LAYERS / 2
}

/// The bits of a lattice's spacings, a tile and a brick.
type Place = ([u64; 2], I64Vec2, i64);

fn place(lattice: Lattice, tile: I64Vec2, brick: i64) -> Place {
    ([lattice.step, lattice.rise].map(f64::to_bits), tile, brick)
}

/// The samples of some bricks, in those layers that are whole steps from a height of 0.
type KeptSamples = Memo<Place, Vec<[f32; COLUMNS]>>;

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
            // Strokes widen the bounds near them, so this asks beyond the world's limits.
            let bounds = self.density.bounds(Bounds::around(DVec3::NEG_Y * 1e11, 1.0));
            if bounds == Interval::EVERYTHING { UNBOUNDED_BRICKS } else { i32::MAX.into() }
        })
    }

    /// The stack that serves a column at about a layer.
    pub(super) fn stack(&self, lattice: Lattice, column: I64Vec2, layer: i64) -> Arc<Stack> {
        let (tile, quarter) = (tile_of(column), lattice.quarter_stack());
        let first_brick =
            (brick_of(layer) + quarter).div_euclid(2 * quarter) * 2 * quarter - quarter - 1;
        self.stacks.get(place(lattice, tile, first_brick), || Stack {
            density: self.density.clone(),
            samples: self.samples.clone(),
            lattice,
            first_column: first_column(tile),
            first_brick,
            bricks: (0..4 * quarter + 2).map(|_| OnceLock::new()).collect(),
            runs: OnceLock::new(),
        })
    }

    /// The points of a window that are air.
    pub(super) fn air(&self, window: &Window) -> Vec<u64> {
        let (shift, mask) = window_in_bricks(window);
        self.gather(window, |stack, rows, words| {
            let [low, high] = stack.bricks_of(window).map(Brick::air);
            for (columns, at) in rows {
                for ((word, low), high) in
                    words[at..].iter_mut().zip(&low[columns.clone()]).zip(&high[columns])
                {
                    *word = (low >> shift | high << 1 << (63 - shift)) & mask;
                }
            }
        })
    }

    /// The points of a window that have no rock anywhere above them.
    pub(super) fn open(&self, window: &Window) -> Vec<u64> {
        let (shift, mask) = window_in_bricks(window);
        let is_one_brick = brick_of(window.layers.start) == brick_of(window.layers.end - 1);
        self.gather(window, |stack, rows, words| {
            let [low, high] = stack.bricks_of(window).map(Brick::air);
            let high = if is_one_brick { Brick::Air.air() } else { high };
            let roofed = stack.roofed_in(self.bricks_above(stack, window));
            for (columns, at) in rows {
                for (word, column) in words[at..].iter_mut().zip(columns) {
                    let clear = (u128::from(high[column]) << LAYERS | u128::from(low[column]))
                        .leading_ones();
                    let open = !u128::MAX.unbounded_shr(clear);
                    *word = if roofed[column] { 0 } else { (open >> shift) as u64 & mask };
                }
            }
        })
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
                let all = (first_layer(brick)..).step_by(per_step as usize).zip(&*kept);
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

    /// Puts together a window's words from each stack that it touches. `fill` is given a stack, its
    /// rows in the window, and all the words.
    fn gather(
        &self,
        window: &Window,
        fill: impl Fn(&Stack, &mut Rows<'_>, &mut [u64]),
    ) -> Vec<u64> {
        let mut all = vec![0; window.len()];
        for (_, low, high) in tiles(window) {
            let stack = self.stack(window.lattice, low, window.middle_layer());
            let row = |z: i64| {
                let columns = stack.index(low.with_y(z))..stack.index(high.with_y(z)) + 1;
                (columns, window.index(low.with_y(z)))
            };
            fill(&stack, &mut (low.y..=high.y).map(row), &mut all);
        }
        all
    }
}

/// The rows that a stack shares with a window: some of the stack's columns, and the index in the
/// window of the first.
type Rows<'a> = dyn Iterator<Item = (Range<usize>, usize)> + 'a;

/// The tiles that a window touches, each with the first and the last column that they share.
fn tiles(window: &Window) -> impl Iterator<Item = (I64Vec2, I64Vec2, I64Vec2)> {
    let (first, last) = (window.first, window.first + window.size - 1);
    rectangle(tile_of(first), tile_of(last)).map(move |tile| {
        (tile, first_column(tile).max(first), (first_column(tile) + SIDE - 1).min(last))
    })
}

/// Where a window starts in its lower brick, and the mask of its layers.
fn window_in_bricks(window: &Window) -> (i64, u64) {
    debug_assert!(window.layers.end - window.layers.start <= LAYERS);
    let start = window.layers.start;
    (start - first_layer(brick_of(start)), window.bits(window.layers.clone()))
}

#[derive(Clone)]
enum Brick {
    Air,
    Rock,
    /// The air in each column.
    Mixed(Box<[u64; COLUMNS]>),
}

impl Brick {
    /// The air in each column.
    fn air(&self) -> &[u64; COLUMNS] {
        match self {
            Self::Air => &[u64::MAX; COLUMNS],
            Self::Rock => &[0; COLUMNS],
            Self::Mixed(air) => air,
        }
    }
}

/// Writes a word for each column of a grid's samples, with a bit for each layer that is air there.
pub(in super::super) fn air_in_columns(samples: &[f32], air: &mut [u64]) {
    air.fill(0);
    // Each half is gathered in lanes as wide as a sample's, which vectorises.
    let mut half = vec![0u32; air.len()];
    for (layers, shift) in samples.chunks(32 * air.len()).zip([0, 32]) {
        half.fill(0);
        dispatch!(chosen_level(), _ => {
            for layer in layers.chunks(half.len()).rev() {
                for (bits, &sample) in half.iter_mut().zip(layer) {
                    *bits = *bits << 1 | u32::from(!is_rock(sample));
                }
            }
        });
        air.iter_mut().zip(&half).for_each(|(air, &bits)| *air |= u64::from(bits) << shift);
    }
}

/// An unbroken vertical run of air in one column.
pub(super) struct Run {
    /// One that is open to the sky ends at [`Run::SKY`].
    pub layers: Range<i64>,
    /// The daylight that reaches it from the sides, once that is known.
    pub daylight: OnceLock<f32>,
}

impl Run {
    /// Above every layer, and far from overflow.
    const SKY: i64 = i64::MAX / 4;

    pub fn is_open(&self) -> bool {
        self.layers.end == Self::SKY
    }
}

/// The bricks of 16 × 16 columns.
pub(super) struct Stack {
    density: Arc<dyn Density>,
    samples: Arc<KeptSamples>,
    lattice: Lattice,
    first_column: I64Vec2,
    first_brick: i64,
    bricks: Box<[OnceLock<Brick>]>,
    /// For each column, from the bottom up.
    runs: OnceLock<Vec<Vec<Run>>>,
}

impl Stack {
    pub fn has(&self, column: I64Vec2) -> bool {
        first_column(tile_of(column)) == self.first_column
    }

    fn index(&self, column: I64Vec2) -> usize {
        (column - self.first_column).dot(I64Vec2::new(1, SIDE)) as usize
    }

    fn all_bricks(&self) -> Range<i64> {
        self.first_brick..self.first_brick + self.bricks.len() as i64
    }

    fn slot(&self, brick: i64) -> &OnceLock<Brick> {
        &self.bricks[(brick - self.first_brick) as usize]
    }

    fn brick(&self, brick: i64) -> &Brick {
        self.slot(brick)
            .get_or_init(|| self.prove(brick..brick + 1).unwrap_or_else(|| self.sample(brick)))
    }

    /// The bricks that hold a window's lowest and highest layers.
    fn bricks_of(&self, window: &Window) -> [&Brick; 2] {
        [window.layers.start, window.layers.end - 1].map(|layer| self.brick(brick_of(layer)))
    }

    /// Whether each column has rock in some bricks.
    fn roofed_in(&self, bricks: Range<i64>) -> [bool; COLUMNS] {
        let mut roofed = [false; COLUMNS];
        let _ = self.visit(bricks, &mut |brick| {
            match brick {
                Brick::Air => return ControlFlow::Continue(()),
                Brick::Rock => roofed.fill(true),
                Brick::Mixed(air) => {
                    roofed.iter_mut().zip(&**air).for_each(|(it, &air)| *it |= air != u64::MAX)
                }
            }
            if roofed.contains(&false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        roofed
    }

    /// Visits bricks from the bottom up, and proves as many at once as it can.
    fn visit(
        &self,
        mut bricks: Range<i64>,
        visitor: &mut impl FnMut(&Brick) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        while !bricks.is_empty() {
            let count = bricks.end - bricks.start;
            if count == 1 || self.slot(bricks.start).get().is_some() {
                visitor(self.brick(bricks.start))?;
                bricks.start += 1;
            } else if let Some(uniform) = self.prove(bricks.clone()) {
                bricks.clone().for_each(|brick| _ = self.slot(brick).set(uniform.clone()));
            } else {
                // What stands in the way is most often near the bottom.
                let split = bricks.start + (count / 4).max(1);
                self.visit(bricks.start..split, visitor)?;
                bricks.start = split;
            }
        }
        ControlFlow::Continue(())
    }

    fn prove(&self, bricks: Range<i64>) -> Option<Brick> {
        let at =
            |column: I64Vec2, layer: i64| self.lattice.position(column.as_dvec2(), layer as f64);
        let low = at(self.first_column, first_layer(bricks.start));
        let high = at(self.first_column + SIDE - 1, first_layer(bricks.end) - 1);
        let range = self.density.bounds(Bounds::new(low, high));
        range.is_all_air().then_some(Brick::Air).or(range.is_all_rock().then_some(Brick::Rock))
    }

    fn sample(&self, brick: i64) -> Brick {
        let Lattice { step, rise } = self.lattice;
        let [x, z] = self.first_column.to_array().map(|first| -> [f64; SIDE as usize] {
            std::array::from_fn(|index| (first + index as i64) as f64 * step)
        });
        let y: [f64; LAYERS as usize] =
            std::array::from_fn(|index| (first_layer(brick) + index as i64) as f64 * rise);
        let mut samples = vec![[0.0; COLUMNS]; LAYERS as usize];
        let grid = Grid { x: &x, y: &y, z: &z };
        match self.density.fill_or_skip(&grid, 0, samples.as_flattened_mut()) {
            Sampled::AllAir => return Brick::Air,
            Sampled::AllRock => return Brick::Rock,
            _ => {}
        }
        // The sparser lattices are those of halls, which no grid of nodes reads.
        if let per_step @ ..=2 = self.lattice.layers_per_step() {
            let kept = samples.iter().step_by(per_step as usize).copied().collect();
            self.samples.get(place(self.lattice, tile_of(self.first_column), brick), || kept);
        }
        let mut air = [0; COLUMNS];
        air_in_columns(samples.as_flattened(), &mut air);
        if air == [u64::MAX; COLUMNS] { Brick::Air } else { Brick::Mixed(Box::new(air)) }
    }

    /// A column's runs of air, from the bottom up. The stack must have the column.
    pub fn runs(&self, column: I64Vec2) -> &[Run] {
        &self.runs.get_or_init(|| self.find_runs())[self.index(column)]
    }

    fn find_runs(&self) -> Vec<Vec<Run>> {
        let mut columns: Vec<Vec<Run>> = (0..COLUMNS).map(|_| Vec::new()).collect();
        let mut first = first_layer(self.first_brick);
        let _ = self.visit(self.all_bricks(), &mut |brick| {
            for (runs, &air) in columns.iter_mut().zip(brick.air()) {
                let was_air = runs.last().is_some_and(Run::is_open);
                let mut changes = air ^ (air << 1 | u64::from(was_air));
                while changes != 0 {
                    let layer = first + i64::from(changes.trailing_zeros());
                    match runs.last_mut() {
                        Some(run) if run.is_open() => run.layers.end = layer,
                        _ => runs.push(Run { layers: layer..Run::SKY, daylight: OnceLock::new() }),
                    }
                    changes &= changes - 1;
                }
            }
            first += LAYERS;
            ControlFlow::Continue(())
        });
        columns.iter_mut().for_each(Vec::shrink_to_fit);
        columns
    }
}
