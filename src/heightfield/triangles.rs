//! The floor plan of triangles: split each edge at its middle, one triangle into four.
//!
//! A point on an edge depends on that edge's ends alone, so the two sides never learn of each
//! other's slope. That leaves the creases for which this plan is known.
//! Carpenter, 1980.

use super::heightmap::Heightmap;
use super::mountain::Relief;
use super::net::{ABSENT, Net, SIXTH_TURN};
use super::random::Random;
use glam::DVec2;

/// A flat equilateral triangle, `side` points and `width` metres a side, centred on the origin.
pub(super) fn floor(side: usize, width: f64) -> Net {
    let map = Heightmap::from_fn(side, side, |x, z| if x + z < side { 0.0 } else { ABSENT });
    let spacing = width / (side - 1) as f64;
    let origin = (DVec2::X + SIXTH_TURN) * (-width / 3.0);
    Net { map, origin, across: DVec2::X * spacing, down: SIXTH_TURN * spacing }
}

pub(super) fn refine(coarse: &Net, relief: Relief, random: Random) -> Net {
    let side = 2 * coarse.map.columns - 1;
    let displace = relief.displace(coarse.across.length());
    let mut heights = Vec::with_capacity(side * side);
    for row in 0..side {
        let random = random.branch(row as u64);
        let (near, far) = (coarse.map.row(row / 2), coarse.map.row(row.div_ceil(2)));
        heights.extend((0..side - row).map(|column| {
            // The ends of the edge, be it along a row, a column or a diagonal.
            let (one, other) = (near[column.div_ceil(2)], far[column / 2]);
            let is_old = column % 2 == 0 && row % 2 == 0;
            if is_old { one } else { displace((one + other) * 0.5, random.signed(column)) }
        }));
        heights.resize((row + 1) * side, ABSENT);
    }
    let map = Heightmap { columns: side, rows: side, heights };
    Net { map, origin: coarse.origin, across: coarse.across * 0.5, down: coarse.down * 0.5 }
}
