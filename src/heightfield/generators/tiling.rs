//! Subdivision of a grid that wraps: the modes `spline`, `fractal`, `diamond-square` and `mixed`.
//!
//! A round doubles each side. Old point (x, z) becomes (2x, 2z):
//!
//! ```text
//! o e o      o  old point
//! e c e      e  edge midpoint
//! o e o      c  centre
//! ```
//!
//! Each new row is made in one pass over two or three old ones, while they are in the cache.
//! Fournier, Fussell and Carpenter, 1982.

use super::rng::CounterRng;
use crate::heightfield::heightmap::Heightmap;

/// A scheme for one round of subdivision, which doubles each side of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subdivision {
    Smooth,
    Fractal,
    DiamondSquare,
}

impl Subdivision {
    /// The doubled grid. A displaced point moves up or down by at most `amplitude` metres.
    pub fn apply(self, coarse: &Heightmap, amplitude: f32, rng: CounterRng) -> Heightmap {
        let mut fine = Heightmap::flat(coarse.columns * 2, coarse.rows * 2);
        match self {
            Self::Smooth => smooth(coarse, &mut fine),
            Self::Fractal => fractal(coarse, &mut fine, amplitude, rng),
            Self::DiamondSquare => diamond_square(coarse, &mut fine, amplitude, rng),
        }
        fine
    }
}

/// A row with one more point at each end, taken from the other end, so that loops need no wrap.
struct WrappedRow(Vec<f32>);

impl WrappedRow {
    fn new(columns: usize) -> Self {
        Self(vec![0.0; columns + 2])
    }

    fn set(&mut self, row: impl Iterator<Item = f32>) {
        let last = self.0.len() - 2;
        self.0[1..].iter_mut().zip(row).for_each(|(slot, height)| *slot = height);
        (self.0[0], self.0[last + 1]) = (self.0[last], self.0[1]);
    }

    /// Each point of the row, between its left and right neighbours.
    fn triples(&self) -> impl Iterator<Item = (f32, f32, f32)> {
        let neighbours = self.0.iter().zip(&self.0[1..]).zip(&self.0[2..]);
        neighbours.map(|((&left, &here), &right)| (left, here, right))
    }
}

/// A row of the fine grid, in pairs of points: one pair for each coarse column.
fn pairs(fine: &mut Heightmap, row: usize) -> &mut [[f32; 2]] {
    fine.row_mut(row).as_chunks_mut().0
}

fn row_after(map: &Heightmap, row: usize) -> &[f32] {
    map.row((row + 1) % map.rows)
}

/// The heights halfway between a row and the next.
fn halfway(map: &Heightmap, row: usize) -> impl Iterator<Item = f32> {
    map.row(row).iter().zip(row_after(map, row)).map(|(near, far)| (near + far) * 0.5)
}

/// Cubic B-spline subdivision. Inserting means, then averaging with weights 4, 2 and 1, is
/// separable: along each axis a midpoint is a mean, and an old point takes 1, 6, 1 over 8.
fn smooth(coarse: &Heightmap, fine: &mut Heightmap) {
    let relax = |before: f32, here: f32, after: f32| (before + after) * 0.125 + here * 0.75;
    let widen = |wrapped: &WrappedRow, pairs: &mut [[f32; 2]]| {
        for (pair, (left, here, right)) in pairs.iter_mut().zip(wrapped.triples()) {
            *pair = [relax(left, here, right), (here + right) * 0.5];
        }
    };
    let mut wrapped = WrappedRow::new(coarse.columns);
    for row in 0..coarse.rows {
        let before = row_after(coarse, row + 2 * coarse.rows - 2);
        let column = before.iter().zip(coarse.row(row)).zip(row_after(coarse, row));
        wrapped.set(column.map(|((&before, &here), &after)| relax(before, here, after)));
        widen(&wrapped, pairs(fine, 2 * row));
        wrapped.set(halfway(coarse, row));
        widen(&wrapped, pairs(fine, 2 * row + 1));
    }
}

/// The random offsets of the three new points beside each old point of a row.
struct Offsets {
    across: Vec<f32>,
    down: Vec<f32>,
    centre: Vec<f32>,
}

impl Offsets {
    fn new(columns: usize) -> Self {
        Self { across: vec![0.0; columns], down: vec![0.0; columns], centre: vec![0.0; columns] }
    }

    fn generate(&mut self, row: usize, amplitude: f32, rng: CounterRng) {
        let kinds = [&mut self.across, &mut self.down, &mut self.centre];
        for (kind, offsets) in kinds.into_iter().enumerate() {
            let rng = rng.fork((3 * row + kind) as u64);
            offsets.iter_mut().enumerate().for_each(|(x, slot)| *slot = amplitude * rng.signed(x));
        }
    }
}

/// Midpoint displacement: each new point is the mean of the old points around it, plus an offset.
fn fractal(coarse: &Heightmap, fine: &mut Heightmap, amplitude: f32, rng: CounterRng) {
    let mut wrapped = WrappedRow::new(coarse.columns);
    let mut offsets = Offsets::new(coarse.columns);
    for row in 0..coarse.rows {
        offsets.generate(row, amplitude, rng);
        wrapped.set(coarse.row(row).iter().copied());
        let old = wrapped.triples().zip(&offsets.across);
        for (pair, ((_, here, right), across)) in pairs(fine, 2 * row).iter_mut().zip(old) {
            *pair = [here, (here + right) * 0.5 + across];
        }
        wrapped.set(halfway(coarse, row));
        let new = wrapped.triples().zip(offsets.down.iter().zip(&offsets.centre));
        for (pair, ((_, here, right), (down, centre))) in
            pairs(fine, 2 * row + 1).iter_mut().zip(new)
        {
            *pair = [here + down, (here + right) * 0.5 + centre];
        }
    }
}

/// Displaces the centres first, then makes each edge midpoint from two old points and two centres.
fn diamond_square(coarse: &Heightmap, fine: &mut Heightmap, amplitude: f32, rng: CounterRng) {
    let [mut old, mut between, mut above, mut below] = [coarse.columns; 4].map(WrappedRow::new);
    let mut offsets = Offsets::new(coarse.columns);
    let mut set_centres = |row, centres: &mut WrappedRow, offsets: &mut Offsets| {
        offsets.generate(row, amplitude, rng);
        between.set(halfway(coarse, row));
        let cells = between.triples().zip(&offsets.centre);
        centres.set(cells.map(|((_, left, right), offset)| (left + right) * 0.5 + offset));
    };
    set_centres(coarse.rows - 1, &mut above, &mut offsets);
    for row in 0..coarse.rows {
        set_centres(row, &mut below, &mut offsets);
        old.set(coarse.row(row).iter().copied());
        let centres = above.triples().zip(below.triples()).map(|(up, down)| up.1 + down.1);
        let edges = old.triples().zip(centres).zip(&offsets.across);
        for (pair, (((_, here, right), centres), offset)) in
            pairs(fine, 2 * row).iter_mut().zip(edges)
        {
            *pair = [here, (here + right + centres) * 0.25 + offset];
        }
        let edges = below.triples().zip(halfway(coarse, row)).zip(&offsets.down);
        for (pair, (((left, centre, _), ends), offset)) in
            pairs(fine, 2 * row + 1).iter_mut().zip(edges)
        {
            *pair = [(left + centre) * 0.25 + ends * 0.5 + offset, centre];
        }
        std::mem::swap(&mut above, &mut below);
    }
}
