//! The floor plan of squares: each cell gives four new points, and the old points go.
//!
//! ```text
//! o-------o
//! | n   n |     Each n is weighted 9, 3, 3, 1 over 16, from the nearest o to the farthest.
//! | n   n |
//! o-------o
//! ```
//!
//! Without offsets the limit is a quadratic B-spline, so no edge leaves a crease.
//! Miller, 1986.

use super::heightmap::Heightmap;
use super::mountain::Relief;
use super::net::Net;
use super::random::Random;
use glam::DVec2;

/// Places a starting grid. The rounds trim half a cell from each edge in all, and what they leave
/// is `width` metres long.
pub(super) fn floor(map: Heightmap, width: f64) -> Net {
    let lasting_cells = (map.columns.max(map.rows) - 2).max(1);
    Net::centred(map, DVec2::splat(width / lasting_cells as f64))
}

pub(super) fn refine(coarse: &Net, relief: Relief, random: Random) -> Net {
    // Weights of 3 and 1 along each axis in turn make 9, 3, 3, 1.
    let blend = |near: f32, far: f32| near * 0.75 + far * 0.25;
    let displace = relief.displace(coarse.across.x);
    let mut fine = Heightmap::flat(2 * coarse.map.columns - 2, 2 * coarse.map.rows - 2);
    let mut line = Vec::with_capacity(coarse.map.columns);
    for row in 0..fine.rows {
        let (near, far) = (coarse.map.row(row.div_ceil(2)), coarse.map.row(row / 2 + 1 - row % 2));
        line.clear();
        line.extend(near.iter().zip(far).map(|(&near, &far)| blend(near, far)));
        let heights = fine.row_mut(row);
        let cells = line.iter().zip(&line[1..]);
        for (pair, (&left, &right)) in heights.as_chunks_mut().0.iter_mut().zip(cells) {
            *pair = [blend(left, right), blend(right, left)];
        }
        let random = random.branch(row as u64);
        for (column, height) in heights.iter_mut().enumerate() {
            *height = displace(*height, random.signed(column));
        }
    }
    Net::centred(fine, DVec2::splat(coarse.across.x * 0.5))
}
