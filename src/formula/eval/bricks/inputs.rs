//! The hoisted values that the volume reads, brick by brick.

use super::intervals::LayerIntervals;
use crate::density::Interval;
use crate::density::bricks::{BRICK_ROW, BRICK_SIDE, BRICKS, Brick, SIDE};
use crate::density::simd::Doubles;
use crate::formula::compile::Axes;
use crate::formula::eval::enclosure::{greater, lesser};
use bytemuck::cast;
use std::array;

type Square = [[f64; BRICK_SIDE]; BRICK_SIDE];

/// A value that is uniform, or varies along y alone, or along two axes: u, which runs fastest, and
/// v.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub axes: Axes,
    /// If it is a plane that only repeats a line, that line's axis.
    pub line: Option<Axes>,
    pub values: &'a [f64],
}

impl Input<'_> {
    /// The values of brick number `brick` in the row that begins at `start`.
    #[inline(always)]
    fn row(self, start: usize, brick: usize) -> [f64; BRICK_SIDE] {
        let first = start + brick * BRICK_SIDE;
        if brick + 1 >= BRICKS {
            return [self.values[start + SIDE - 1]; BRICK_SIDE];
        }
        *self.values[first..].first_chunk().expect("the row is within its plane")
    }

    #[inline(always)]
    fn square(self, u: usize, v: usize) -> Square {
        let mut square = Square::default();
        for (i, row) in square.iter_mut().enumerate() {
            *row = self.row((v * BRICK_SIDE + i).min(SIDE - 1) * SIDE, u);
        }
        square
    }

    /// Finds a plane's interval in each square, with u for x and v for z.
    #[inline(always)]
    pub fn measure(self, squares: &mut LayerIntervals) {
        if self.axes.count() < 2 {
            return;
        }
        let plane = self.values[..SIDE * SIDE].as_chunks::<SIDE>().0;
        for (v, rows) in plane.chunks(BRICK_SIDE).enumerate() {
            if self.axes == Axes::XZ && self.line == Some(Axes::only(2)) {
                let range = Interval::around(rows.iter().map(|row| row[0]));
                (0..BRICK_ROW).for_each(|u| squares.set(v * BRICK_ROW + u, range));
                continue;
            } else if self.line == Some(Axes::only(0)) && v > 0 {
                squares.lows.copy_within(..BRICK_ROW, v * BRICK_ROW);
                squares.highs.copy_within(..BRICK_ROW, v * BRICK_ROW);
                continue;
            }
            let [a, b, c, d] = array::from_fn(|i| &rows[i.min(rows.len() - 1)]);
            let (mut lows, mut highs) = ([0.0; SIDE], [0.0; SIDE]);
            for u in 0..SIDE {
                lows[u] = lesser(lesser(a[u], b[u]), lesser(c[u], d[u]));
                highs[u] = greater(greater(a[u], b[u]), greater(c[u], d[u]));
            }
            for u in 0..BRICK_ROW {
                let [a, b, c, d] = array::from_fn(|i| (u * BRICK_SIDE + i).min(SIDE - 1));
                let low = lesser(lesser(lows[a], lows[b]), lesser(lows[c], lows[d]));
                let high = greater(greater(highs[a], highs[b]), greater(highs[c], highs[d]));
                squares.set(v * BRICK_ROW + u, Interval::new(low, high));
            }
        }
    }

    /// Writes its intervals in layer `y` of the bricks, given those that it
    /// [measured](Self::measure) and that of the `whole` layer. It must not be a plane of x and z,
    /// which has the same intervals in every layer.
    #[inline(always)]
    pub fn enclose(
        self,
        squares: &LayerIntervals,
        y: usize,
        whole: Interval,
        out: &mut LayerIntervals,
    ) {
        if self.axes.count() < 2 {
            return out.fill(whole);
        }
        for (out, squares) in [(&mut out.lows, &squares.lows), (&mut out.highs, &squares.highs)] {
            let along_u = squares.as_chunks::<BRICK_ROW>().0[y];
            for (z, row) in out.as_chunks_mut().0.iter_mut().enumerate() {
                *row = if self.axes.has(0) { along_u } else { [along_u[z]; BRICK_ROW] };
            }
        }
    }

    /// Writes a pack for each layer of each of `bricks`.
    #[inline(always)]
    pub fn gather(self, bricks: &[Brick], out: &mut [Doubles]) {
        for (brick, layers) in bricks.iter().zip(out.as_chunks_mut::<BRICK_SIDE>().0) {
            if self.axes == Axes::XZ {
                *layers = [cast(self.square(brick.x, brick.z)); BRICK_SIDE];
            } else if self.axes == Axes::Y {
                for (layer, value) in layers.iter_mut().zip(self.row(0, brick.y)) {
                    *layer = Doubles::splat(value);
                }
            } else if self.axes == Axes::NONE {
                *layers = [Doubles::splat(self.values[0]); BRICK_SIDE];
            } else if self.axes.has(0) {
                for (layer, along_x) in layers.iter_mut().zip(self.square(brick.x, brick.y)) {
                    *layer = cast([along_x; BRICK_SIDE]);
                }
            } else {
                for (layer, along_z) in layers.iter_mut().zip(self.square(brick.z, brick.y)) {
                    layer.0 = array::from_fn(|lane| along_z[lane / BRICK_SIDE]);
                }
            }
        }
    }
}
