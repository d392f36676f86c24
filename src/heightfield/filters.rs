//! Blur, weathering and the island mask, for square grids.
//!
//! Guarantees: a pass reads only heights from before that pass, though it works in place. At the
//! edge of a grid that does not wrap, a mean is over the neighbours that exist.

use super::heightmap::Heightmap;

/// The island mask subtracts `MASK_OFFSET + MASK_FALLOFF * d` from height / full height. The
/// squared distance d is 0 at the centre and 1 at the middle of an edge.
const MASK_OFFSET: f32 = 0.4;
const MASK_FALLOFF: f32 = 0.8;

/// A height is kept where that difference is above `KEEP_ABOVE`, becomes 0 where it is below
/// `ZERO_BELOW`, and is scaled linearly between.
const KEEP_ABOVE: f32 = 0.1;
const ZERO_BELOW: f32 = -0.5;

/// A row as it was before this pass, with one more point at each end.
type Padded = Vec<f32>;

/// The three padded rows that a filter reads to make one. Points outside the grid are 0, so they
/// add nothing to a sum.
struct Stencil<'a> {
    above: &'a [f32],
    here: &'a [f32],
    below: &'a [f32],
    /// How many neighbours each point has along x.
    x_neighbours: &'a [f32],
    /// How many neighbours every point has along z.
    z_neighbours: f32,
}

fn filter_rows(map: &mut Heightmap, wraps: bool, filter: fn(&Stencil<'_>, &mut [f32])) {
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
    let x_neighbours: Vec<f32> = (0..columns).map(|column| neighbours(column, columns)).collect();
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
        let z_neighbours = neighbours(row, rows);
        let stencil = Stencil {
            above: &above,
            here: &here,
            below: &below,
            x_neighbours: &x_neighbours,
            z_neighbours,
        };
        filter(&stencil, map.row_mut(row));
        (above, here, below) = (here, below, above);
    }
}

/// One pass of a 3×3 box blur.
pub(super) fn blur(map: &mut Heightmap, wraps: bool) {
    filter_rows(map, wraps, |stencil, row| {
        let [above, here, below] = [stencil.above, stencil.here, stencil.below];
        let three = |line: &[f32]| line[0] + line[1] + line[2];
        let boxes = above.windows(3).zip(here.windows(3)).zip(below.windows(3));
        for ((slot, x_neighbours), ((above, here), below)) in
            row.iter_mut().zip(stencil.x_neighbours).zip(boxes)
        {
            let count = (x_neighbours + 1.0) * (stencil.z_neighbours + 1.0);
            *slot = (three(above) + three(here) + three(below)) / count;
        }
    });
}

/// One pass in which each height becomes the mean of itself and the mean of its four neighbours.
pub(super) fn weather(map: &mut Heightmap, wraps: bool) {
    filter_rows(map, wraps, |stencil, row| {
        let crosses =
            stencil.above[1..].iter().zip(&stencil.below[1..]).zip(stencil.here.windows(3));
        for ((slot, x_neighbours), ((above, below), here)) in
            row.iter_mut().zip(stencil.x_neighbours).zip(crosses)
        {
            let around =
                ((here[0] + here[2]) + (above + below)) / (x_neighbours + stencil.z_neighbours);
            *slot = (here[1] + around) * 0.5;
        }
    });
}

/// Applies a radial falloff mask. Low ground sinks first, so the coast follows the relief.
pub(super) fn mask_island(map: &mut Heightmap, full_height: f32) {
    let (columns, rows) = (map.columns, map.rows);
    let squared_offset = |index: usize, count: usize| {
        let offset = 2.0 * index as f32 / count as f32 - 1.0;
        let on_rim = index == 0 || index + 2 >= count;
        if on_rim { f32::INFINITY } else { offset * offset }
    };
    let across: Vec<f32> = (0..columns).map(|column| squared_offset(column, columns)).collect();
    for row in 0..rows {
        let down = squared_offset(row, rows);
        for (height, across) in map.row_mut(row).iter_mut().zip(&across) {
            let margin = *height / full_height - (MASK_OFFSET + MASK_FALLOFF * (across + down));
            let kept = ((margin - ZERO_BELOW) / (KEEP_ABOVE - ZERO_BELOW)).clamp(0.0, 1.0);
            // A masked negative height is −0, and adding zero turns that into 0.
            *height = *height * kept + 0.0;
        }
    }
}
