//! A heightfield as a smooth function of x and z, with range bounds.
//!
//! Guarantees: the surface passes through the grid's points with no break in slope, and its bounds
//! hold every height that it gives. They come from Bézier control points: those of the very part
//! asked about if that is a few cells wide, and otherwise from a min-max pyramid.
//! Does not: stay within the grid's own range. It overshoots a little beside a cliff.

use super::cubic;
use super::heightmap::Heightmap;
use super::net::Net;
use super::pyramid::{Level, Pyramid, Span};
use crate::density::Interval;
use crate::formula::Function;
use std::fmt;

/// Cells along each side of the pyramid's finest blocks.
const BLOCK_CELLS: usize = 2;

/// Cells across that are bounded at a time, so that one very long row needs little memory.
const STRIP_CELLS: usize = 1024;

/// A region of up to this many cells is bounded from its own control points.
const FEW_CELLS: usize = 16;

/// Bounds are widened by this share of the largest height. A span rounds to `f32` once, by at most
/// 2⁻²⁴, and the arithmetic in `f64` adds far less.
const ROUNDING: f64 = 1.0 / (1 << 22) as f64;

/// A smooth height for every x and z, which formulas can call as a [`Function`].
///
/// One made from a mode that tiles repeats forever. Any other keeps the height of its nearest edge.
pub struct Surface {
    /// The grid with one more point before each row and column, and enough after, that every cell
    /// has its 4×4 points.
    padded: Heightmap,
    x: Axis,
    z: Axis,
    pyramid: Pyramid,
    slack: f64,
}

/// A cell along one axis, and a place in it from 0 to 1.
type Spot = (usize, f64);

/// How one world coordinate finds its cell.
#[derive(Clone, Copy)]
struct Axis {
    origin: f64,
    cells_per_metre: f64,
    cells: usize,
    wraps: bool,
}

impl Axis {
    fn new(origin: f64, spacing: f64, points: usize, wraps: bool) -> Self {
        Self { origin, cells_per_metre: 1.0 / spacing, cells: points - usize::from(!wraps), wraps }
    }

    /// A coordinate in cells. Even with rounding it never falls as `metres` rises, so the ends of
    /// a range bound all of it.
    fn in_cells(self, metres: f64) -> f64 {
        (metres - self.origin) * self.cells_per_metre
    }

    #[inline]
    fn locate(self, metres: f64) -> Spot {
        let (at, cells) = (self.in_cells(metres), self.cells as i64);
        // A floor by conversion, since the baseline x86-64 has no instruction for it.
        let floor = (at as i64).saturating_sub(i64::from(at < (at as i64) as f64));
        let (cell, start) = match floor {
            inside if (0..cells).contains(&inside) => (inside, inside),
            outside if self.wraps => (outside.rem_euclid(cells), outside),
            outside => (outside.clamp(0, cells - 1), outside.clamp(0, cells - 1)),
        };
        (cell as usize, (at - start as f64).clamp(0.0, 1.0))
    }

    /// The one or two stretches of the grid that a range of coordinates covers.
    fn stretches(self, range: Interval) -> impl Iterator<Item = [Spot; 2]> + Clone {
        let (first, last) = (self.locate(range.low), self.locate(range.high));
        let (start, end) = ((0, 0.0), (self.cells - 1, 1.0));
        let length = self.in_cells(range.high) - self.in_cells(range.low);
        // A cell short of a whole lap counts as one, so rounding cannot hide a lap.
        let laps = self.wraps && (length.is_nan() || length >= (self.cells - 1) as f64);
        let stretches = match (laps, first <= last) {
            (true, _) => [Some([start, end]), None],
            (false, true) => [Some([first, last]), None],
            (false, false) => [Some([first, end]), Some([start, last])],
        };
        stretches.into_iter().flatten()
    }

    /// Adds the points beyond the ends of a line: those of the other end, or a straight run on.
    fn beyond(self, height: impl Fn(usize) -> f32, padded_index: usize) -> f32 {
        match padded_index {
            index if self.wraps => height((index + self.cells - 1) % self.cells),
            0 => 2.0 * height(0) - height(1),
            index if index > self.cells + 1 => 2.0 * height(self.cells) - height(self.cells - 1),
            index => height(index - 1),
        }
    }
}

impl Surface {
    /// `net` lies along the world's axes, and has at least 2×2 points.
    pub(super) fn new(net: &Net, wraps: bool) -> Self {
        let x = Axis::new(net.origin.x, net.across.x, net.map.columns, wraps);
        let z = Axis::new(net.origin.y, net.down.y, net.map.rows, wraps);
        let padded = pad(&net.map, x, z);
        let pyramid = Pyramid::new(finest_blocks(&padded, x.cells, z.cells));
        let Span { low, high } = pyramid.whole();
        let slack = f64::from(low.abs().max(high.abs()).max(f32::MIN_POSITIVE)) * ROUNDING;
        Self { padded, x, z, pyramid, slack }
    }

    /// The height in metres over a place. It is NaN only if a coordinate is.
    pub fn height(&self, x: f64, z: f64) -> f64 {
        let ((column, across), (row, down)) = (self.x.locate(x), self.z.locate(z));
        cubic::at(self.points_around(column, row).map(|line| cubic::at(line, across)), down)
    }

    /// A range that holds the height over every place in a rectangle.
    pub fn range(&self, x: Interval, z: Interval) -> Interval {
        let mut span = Span::EMPTY;
        for across in self.x.stretches(x) {
            for down in self.z.stretches(z) {
                span = span.join(self.span_over(across, down));
            }
        }
        Interval::new(f64::from(span.low) - self.slack, f64::from(span.high) + self.slack)
    }

    #[inline]
    fn points_around(&self, column: usize, row: usize) -> [[f64; 4]; 4] {
        [0, 1, 2, 3].map(|line| four(&self.padded.row(row + line)[column..]))
    }

    fn span_over(&self, across: [Spot; 2], down: [Spot; 2]) -> Span {
        let ([(left, _), (right, _)], [(near, _), (far, _)]) = (across, down);
        if (right - left + 1) * (far - near + 1) > FEW_CELLS {
            let blocks = |first: usize, last: usize| first / BLOCK_CELLS..=last / BLOCK_CELLS;
            return self.pyramid.over(blocks(left, right), blocks(near, far));
        }
        let mut span = Span::EMPTY;
        for (row, top, bottom) in cell_parts(down) {
            for (column, from, to) in cell_parts(across) {
                let lines = self.points_around(column, row).map(|line| cubic::part(line, from, to));
                for index in 0..4 {
                    let controls = cubic::part(lines.map(|line| line[index]), top, bottom);
                    span = controls.into_iter().map(Span::of).fold(span, Span::join);
                }
            }
        }
        span
    }
}

/// Each cell of a stretch, with the places in it between which the stretch runs.
fn cell_parts([(first, from), (last, to)]: [Spot; 2]) -> impl Iterator<Item = (usize, f64, f64)> {
    (first..=last).map(move |cell| {
        (cell, if cell == first { from } else { 0.0 }, if cell == last { to } else { 1.0 })
    })
}

#[inline]
fn four(heights: &[f32]) -> [f64; 4] {
    let heights = &heights[..4];
    [0, 1, 2, 3].map(|index| heights[index].into())
}

fn pad(map: &Heightmap, x: Axis, z: Axis) -> Heightmap {
    Heightmap::from_fn(x.cells + 3, z.cells + 3, |column, row| {
        let (inner_column, inner_row) = (column.wrapping_sub(1), row.wrapping_sub(1));
        if inner_column < map.columns && inner_row < map.rows {
            return map.row(inner_row)[inner_column];
        }
        z.beyond(|row| x.beyond(|column| map.row(row)[column], column), row)
    })
}

/// The span of the control points in each block of cells.
fn finest_blocks(padded: &Heightmap, columns: usize, rows: usize) -> Level {
    let blocks_across = columns.div_ceil(BLOCK_CELLS);
    let mut spans = vec![Span::EMPTY; blocks_across * rows.div_ceil(BLOCK_CELLS)];
    for first in (0..columns).step_by(STRIP_CELLS) {
        let width = STRIP_CELLS.min(columns - first);
        let along = |row: usize| -> Vec<[f64; 4]> {
            let lines = padded.row(row)[first..].windows(4).take(width);
            lines.map(|line| cubic::controls(four(line))).collect()
        };
        // Each row's control points along x serve the four rows of cells around it.
        let mut lines = [Vec::new(), along(0), along(1), along(2)];
        for row in 0..rows {
            lines.rotate_left(1);
            lines[3] = along(row + 3);
            let blocks = &mut spans[row / BLOCK_CELLS * blocks_across..];
            for column in 0..width {
                let block = &mut blocks[(first + column) / BLOCK_CELLS];
                *block = block.join(span_of_cell([0, 1, 2, 3].map(|line| lines[line][column])));
            }
        }
    }
    Level { columns: blocks_across, spans }
}

/// The span of a cell's control points, from those along x of the four rows around it.
#[inline]
fn span_of_cell([a, b, c, d]: [[f64; 4]; 4]) -> Span {
    let strips = [0, 1, 2, 3].map(|index| {
        let controls = cubic::controls([a[index], b[index], c[index], d[index]]);
        controls.into_iter().map(Span::of).fold(Span::EMPTY, Span::join)
    });
    strips.into_iter().fold(Span::EMPTY, Span::join)
}

impl Function for Surface {
    fn arity(&self) -> usize {
        2
    }

    fn call(&self, arguments: &[f64]) -> f64 {
        self.height(arguments[0], arguments[1])
    }

    fn bounds(&self, arguments: &[Interval]) -> Interval {
        // A range that starts at −∞ may hold NaN, and then so may the height.
        if arguments.iter().all(|range| range.low > f64::NEG_INFINITY && range.low <= range.high) {
            return self.range(arguments[0], arguments[1]);
        }
        Interval::new(f64::NEG_INFINITY, f64::from(self.pyramid.whole().high) + self.slack)
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Surface({}x{} cells)", self.x.cells, self.z.cells)
    }
}
