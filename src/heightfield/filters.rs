//! Blur, weathering and the island mask, for square grids.
//!
//! Guarantees: a pass reads only heights from before that pass, though it works in place. At the
//! edge of a grid that does not wrap, a mean is over the neighbours that exist.

use super::heightmap::Heightmap;

/// The mask subtracts `SHORE + FALL * d` from a height's share, with d from 0 at the centre to 1
/// at the middle of an edge.
const SHORE: f32 = 0.4;
const FALL: f32 = 0.8;

/// Where that leaves more than `KEPT` a height stays, and where less than `SUNK` it becomes 0.
const KEPT: f32 = 0.1;
const SUNK: f32 = -0.5;

/// A row as it was before this pass, with one more point at each end.
type Padded = Vec<f32>;

/// What a filter sees around one row. Points that do not exist are 0, so they add nothing.
struct Window<'a> {
    above: &'a [f32],
    here: &'a [f32],
    below: &'a [f32],
    /// How many neighbours each point has along x.
    beside: &'a [f32],
    /// How many neighbours every point has along z.
    stacked: f32,
}

fn each_row(map: &mut Heightmap, wraps: bool, filter: fn(&Window<'_>, &mut [f32])) {
    let (columns, rows) = (map.columns, map.rows);
    let pad = |row: &[f32], padded: &mut Padded| {
        padded[1..=columns].copy_from_slice(row);
        if wraps {
            (padded[0], padded[columns + 1]) = (row[columns - 1], row[0]);
        }
    };
    let neighbours = |index: usize, count: usize| {
        f32::from(wraps || index > 0) + f32::from(wraps || index + 1 < count)
    };
    let beside: Vec<f32> = (0..columns).map(|column| neighbours(column, columns)).collect();
    let [mut above, mut here, mut below, mut past_the_end] =
        [(); 4].map(|()| vec![0.0; columns + 2]);
    pad(map.row(0), &mut here);
    if wraps {
        pad(map.row(rows - 1), &mut above);
        past_the_end.copy_from_slice(&here);
    }
    for row in 0..rows {
        if row + 1 < rows {
            pad(map.row(row + 1), &mut below);
        } else {
            below.copy_from_slice(&past_the_end);
        }
        let stacked = neighbours(row, rows);
        let window = Window { above: &above, here: &here, below: &below, beside: &beside, stacked };
        filter(&window, map.row_mut(row));
        (above, here, below) = (here, below, above);
    }
}

/// One pass of a 3×3 box.
pub(super) fn blur(map: &mut Heightmap, wraps: bool) {
    each_row(map, wraps, |window, row| {
        let [above, here, below] = [window.above, window.here, window.below];
        let three = |line: &[f32]| line[0] + line[1] + line[2];
        let boxes = above.windows(3).zip(here.windows(3)).zip(below.windows(3));
        for ((slot, beside), ((above, here), below)) in row.iter_mut().zip(window.beside).zip(boxes)
        {
            let count = (beside + 1.0) * (window.stacked + 1.0);
            *slot = (three(above) + three(here) + three(below)) / count;
        }
    });
}

/// One pass in which each height becomes the mean of itself and the mean of its four neighbours.
pub(super) fn weather(map: &mut Heightmap, wraps: bool) {
    each_row(map, wraps, |window, row| {
        let crosses = window.above[1..].iter().zip(&window.below[1..]).zip(window.here.windows(3));
        for ((slot, beside), ((above, below), here)) in
            row.iter_mut().zip(window.beside).zip(crosses)
        {
            let around = ((here[0] + here[2]) + (above + below)) / (beside + window.stacked);
            *slot = (here[1] + around) * 0.5;
        }
    });
}

/// Sinks the land towards the edges, low ground first, so that the coast follows the relief.
pub(super) fn mask_island(map: &mut Heightmap, full_height: f32) {
    let (columns, rows) = (map.columns, map.rows);
    let off_centre = |index: usize, count: usize| {
        let offset = 2.0 * index as f32 / count as f32 - 1.0;
        let on_rim = index == 0 || index + 2 >= count;
        if on_rim { f32::INFINITY } else { offset * offset }
    };
    let across: Vec<f32> = (0..columns).map(|column| off_centre(column, columns)).collect();
    for row in 0..rows {
        let down = off_centre(row, rows);
        for (height, across) in map.row_mut(row).iter_mut().zip(&across) {
            let margin = *height / full_height - (SHORE + FALL * (across + down));
            let kept = ((margin - SUNK) / (KEPT - SUNK)).clamp(0.0, 1.0);
            // Adding zero turns a sunk negative height's −0 into 0.
            *height = *height * kept + 0.0;
        }
    }
}
