//! The air in a tall box of a coarse lattice, as bit masks.
//!
//! A *tile* is 16 × 16 columns. A *brick* is 64 layers of a tile, with one word for each column, and
//! a [`Stack`] is some bricks on top of one another. Interval bounds prove most of them all air or
//! all rock, several at a time. The rest are sampled on first use, but for the layers at their top
//! and bottom that bounds prove too.

use super::super::memo::Memo;
use super::window::Lattice;
use crate::density::simd::chosen_level;
use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{Bounds, Grid};
use fearless_simd::dispatch;
use glam::I64Vec2;
use std::cell::Cell;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

/// Columns along each side of a brick, and the columns and layers in it.
pub(super) const SIDE: i64 = 16;
const COLUMNS: usize = (SIDE * SIDE) as usize;
pub(super) const LAYERS: i64 = u64::BITS as i64;

thread_local! {
    /// The samples of a brick, which are too many to clear for each one.
    static SAMPLES: Cell<Vec<[f32; COLUMNS]>> = const { Cell::new(Vec::new()) };
}

// Bricks are offset from the chunks, and from a height of 0. So a chunk and a small margin touch
// few, as does the ground of most worlds.

pub(super) fn tile_of(column: I64Vec2) -> I64Vec2 {
    (column + SIDE / 4).div_euclid(I64Vec2::splat(SIDE))
}

pub(super) fn first_column(tile: I64Vec2) -> I64Vec2 {
    tile * SIDE - SIDE / 4
}

pub(super) fn brick_of(layer: i64) -> i64 {
    (layer + LAYERS / 2).div_euclid(LAYERS)
}

pub(super) fn first_layer(brick: i64) -> i64 {
    brick * LAYERS - LAYERS / 2
}

pub(super) fn layers_of(bricks: Range<i64>) -> Range<i64> {
    first_layer(bricks.start)..first_layer(bricks.end)
}

/// The bits of a lattice's spacings, a tile and a brick.
pub(super) type Place = ([u64; 2], I64Vec2, i64);

pub(super) fn place(lattice: Lattice, tile: I64Vec2, brick: i64) -> Place {
    ([lattice.step, lattice.rise].map(f64::to_bits), tile, brick)
}

/// The layers that were sampled of some bricks, and the samples in those of them that are whole steps
/// from a height of 0.
pub(super) type KeptSamples = Memo<Place, (Range<i64>, Vec<[f32; COLUMNS]>)>;

#[derive(Clone)]
pub(super) enum Brick {
    Air,
    Rock,
    /// The air in each column.
    Mixed(Box<[u64; COLUMNS]>),
}

impl Brick {
    fn of(air: [u64; COLUMNS]) -> Self {
        [Self::Air, Self::Rock]
            .into_iter()
            .find(|it| *it.air() == air)
            .unwrap_or_else(|| Self::Mixed(Box::new(air)))
    }

    /// The air in each column.
    pub fn air(&self) -> &[u64; COLUMNS] {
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
    /// For each brick, what [`overhead`](Self::overhead) gives from it on, and one more for the top.
    overheads: Box<[OnceLock<Brick>]>,
    runs: OnceLock<Runs>,
}

/// The runs of a stack, column after column, and from the bottom up in each.
struct Runs {
    all: Vec<Run>,
    /// Where each column's start, and where the last end.
    starts: Vec<u32>,
}

impl Stack {
    pub fn new(
        density: Arc<dyn Density>,
        samples: Arc<KeptSamples>,
        lattice: Lattice,
        tile: I64Vec2,
        bricks: Range<i64>,
    ) -> Self {
        Self {
            density,
            samples,
            lattice,
            first_column: first_column(tile),
            first_brick: bricks.start,
            overheads: (bricks.start..=bricks.end).map(|_| OnceLock::new()).collect(),
            bricks: bricks.map(|_| OnceLock::new()).collect(),
            runs: OnceLock::new(),
        }
    }

    pub fn has(&self, column: I64Vec2) -> bool {
        first_column(tile_of(column)) == self.first_column
    }

    pub fn index(&self, column: I64Vec2) -> usize {
        (column - self.first_column).dot(I64Vec2::new(1, SIDE)) as usize
    }

    pub fn all_bricks(&self) -> Range<i64> {
        self.first_brick..self.first_brick + self.bricks.len() as i64
    }

    fn slot(&self, brick: i64) -> &OnceLock<Brick> {
        &self.bricks[(brick - self.first_brick) as usize]
    }

    pub fn brick(&self, brick: i64) -> &Brick {
        let sample = || {
            let mut samples = SAMPLES.take();
            samples.resize(LAYERS as usize, [0.0; COLUMNS]);
            let sampled = self.sample(brick, &mut samples);
            SAMPLES.set(samples);
            sampled
        };
        self.slot(brick)
            .get_or_init(|| self.prove(layers_of(brick..brick + 1)).unwrap_or_else(sample))
    }

    /// A brick that has rock in each column which has any in some bricks. It is cached by the first
    /// of them, so that must decide the last.
    pub fn overhead(&self, bricks: Range<i64>) -> &Brick {
        self.overheads[(bricks.start - self.first_brick) as usize].get_or_init(|| {
            let mut air = [u64::MAX; COLUMNS];
            let flow = self.visit(bricks, &mut |brick| {
                if !matches!(brick, Brick::Air) {
                    air.iter_mut().zip(brick.air()).for_each(|(air, word)| *air &= word);
                }
                if air.contains(&u64::MAX) {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            if flow.is_break() { Brick::Rock } else { Brick::of(air) }
        })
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
            } else if let Some(uniform) = self.prove(layers_of(bricks.clone())) {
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

    /// The kind of brick that some layers are all like, if bounds show one.
    fn prove(&self, layers: Range<i64>) -> Option<Brick> {
        let at =
            |column: I64Vec2, layer: i64| self.lattice.position(column.as_dvec2(), layer as f64);
        let low = at(self.first_column, layers.start);
        let high = at(self.first_column + SIDE - 1, layers.end - 1);
        let range = self.density.bounds(Bounds::new(low, high));
        range.is_all_air().then_some(Brick::Air).or(range.is_all_rock().then_some(Brick::Rock))
    }

    /// How many layers at one end of a brick need no samples, and their air as the low bits of a word.
    /// `end` gives the layers for a count, and `margin` more must be proved too.
    fn trim(&self, most: i64, margin: i64, end: impl Fn(i64) -> Range<i64>) -> (i64, u64) {
        const STEP: i64 = 8;
        let (mut proved, mut air, mut limit) = (0, 0, most / STEP);
        while proved < limit {
            let count = (proved + limit + 1) / 2;
            match self.prove(end(count * STEP + margin)) {
                Some(uniform) => (proved, air) = (count, uniform.air()[0]),
                None => limit = count - 1,
            }
        }
        (proved * STEP, air & !(u64::MAX << (proved * STEP)))
    }

    /// Samples the layers of a brick that bounds leave in doubt. `buffer` has room for them all.
    fn sample(&self, brick: i64, buffer: &mut [[f32; COLUMNS]]) -> Brick {
        /// Ambient occlusion reads samples up to this many nodes from the surface.
        const NODES_READ: i64 = 3;
        let (Lattice { step, rise }, per_step) = (self.lattice, self.lattice.layers_per_step());
        // The sparser lattices are those of halls, which no grid of nodes reads.
        let is_kept = per_step <= 2;
        let margin = if is_kept { NODES_READ * per_step } else { 0 };
        let Range { start, end } = layers_of(brick..brick + 1);
        let (below, low_air) = self.trim(LAYERS - 1, margin, |count| start..start + count);
        let (above, high_air) = self.trim(LAYERS - 1 - below, margin, |count| end - count..end);
        let layers = start + below..end - above;

        let [x, z] = self.first_column.to_array().map(|first| -> [f64; SIDE as usize] {
            std::array::from_fn(|index| (first + index as i64) as f64 * step)
        });
        let y = Vec::from_iter(layers.clone().map(|layer| layer as f64 * rise));
        let (grid, samples) = (Grid { x: &x, y: &y, z: &z }, &mut buffer[..y.len()]);
        let mut air = [0; COLUMNS];
        match self.density.fill_or_skip(&grid, 0, samples.as_flattened_mut()) {
            Sampled::AllAir => air.fill(u64::MAX >> (below + above)),
            Sampled::AllRock => {}
            _ => {
                air_in_columns(samples.as_flattened(), &mut air);
                if is_kept {
                    let kept = samples.iter().step_by(per_step as usize).copied().collect();
                    let place = place(self.lattice, tile_of(self.first_column), brick);
                    self.samples.get(place, || (layers, kept));
                }
            }
        }
        let trimmed = low_air | high_air.reverse_bits();
        Brick::of(air.map(|word| word << below | trimmed))
    }

    /// A column's runs of air, from the bottom up. The stack must have the column.
    pub fn runs(&self, column: I64Vec2) -> &[Run] {
        let (Runs { all, starts }, index) =
            (self.runs.get_or_init(|| self.find_runs()), self.index(column));
        &all[starts[index] as usize..starts[index + 1] as usize]
    }

    fn find_runs(&self) -> Runs {
        let _ = self.visit(self.all_bricks(), &mut |_| ControlFlow::Continue(()));
        let mut bricks =
            Vec::from_iter(self.all_bricks().map(|it| (first_layer(it), self.brick(it))));
        // No run starts or ends in a uniform brick that lies on one of its own kind.
        bricks.dedup_by(|a, b| {
            matches!((a.1, b.1), (Brick::Air, Brick::Air) | (Brick::Rock, Brick::Rock))
        });
        let (mut all, mut starts) = (Vec::<Run>::with_capacity(2 * COLUMNS), vec![0; COLUMNS + 1]);
        for (column, end) in starts[1..].iter_mut().enumerate() {
            let mut is_air = false;
            for &(first, brick) in &bricks {
                let air = brick.air()[column];
                let mut changes = air ^ (air << 1 | u64::from(is_air));
                while changes != 0 {
                    let layer = first + i64::from(changes.trailing_zeros());
                    match all.last_mut() {
                        Some(run) if is_air => run.layers.end = layer,
                        _ => all.push(Run { layers: layer..Run::SKY, daylight: OnceLock::new() }),
                    }
                    (changes, is_air) = (changes & (changes - 1), !is_air);
                }
            }
            *end = all.len() as u32;
        }
        all.shrink_to_fit();
        Runs { all, starts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;

    #[test]
    fn bricks_have_the_air_of_their_points_wherever_bounds_trim_them() {
        let lattice = Lattice { step: 8.0, rise: 4.0 };
        for height in (-140..140).step_by(35) {
            let text =
                format!("min({height} + 30*perlin(x/90, z/90) - y, y - {height} + 70 + x/9)");
            let (formula, samples) = (Formula::new(&text).unwrap(), Arc::new(Memo::new(8)));
            let stack =
                Stack::new(Arc::new(formula.clone()), samples, lattice, I64Vec2::ZERO, -1..2);
            for (brick, index) in
                (-1..2).flat_map(|it| (0..COLUMNS).step_by(7).map(move |at| (it, at)))
            {
                let column =
                    stack.first_column + I64Vec2::new(index as i64 % SIDE, index as i64 / SIDE);
                let expected = layers_of(brick..brick + 1).rev().fold(0, |word, layer| {
                    let value = formula.value(lattice.position(column.as_dvec2(), layer as f64));
                    word << 1 | u64::from(!is_rock(value as f32))
                });
                assert_eq!(stack.brick(brick).air()[index], expected, "{text}, brick {brick}");
            }
        }
    }
}
