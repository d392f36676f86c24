//! The floor plan of hexagons: each gives way to three smaller ones, turned 30°.
//!
//! Guarantees: the land is one piece without cracks at any level, because no hexagon owns its
//! corners. They are points of one triangular lattice, which the centres complete.
//!
//! A lattice point (a, b) lies a steps along one axis and b along another, 60° on. The value of
//! (a − b) mod 3 sorts the points into three kinds, and each triangle has one of each:
//!
//! ```text
//!     o - n        o  0: a point of the level before
//!    /     \       c  1: a hexagon's centre, the mean of its six corners
//!   n   c   o      n  2: a new corner, the mean of the old points beside it
//!    \     /
//!     o - n
//! ```
//!
//! No edge of one level is an edge of the next, so the outline crinkles and no crease survives.
//! Mandelbrot, 1988.

use super::heightmap::Heightmap;
use super::mountain::Relief;
use super::net::{ABSENT, Net, SIXTH_TURN};
use super::random::Random;
use glam::{DVec2, IVec2};

/// The three steps that lead from a point of one kind to points of the next.
const ONWARD: [IVec2; 3] = [IVec2::new(1, 0), IVec2::new(-1, 1), IVec2::new(0, -1)];

/// How far from an old centre, along either axis, its three hexagons look for a mean.
const MARGIN: i32 = 3;

pub(super) fn is_centre(column: usize, row: usize) -> bool {
    column % 3 == (row + 1) % 3
}

/// The name of a point in the next level's lattice, which is √3 times finer and turned by 30°.
fn finer(point: IVec2) -> IVec2 {
    IVec2::new(point.x - point.y, point.x + 2 * point.y)
}

/// Room for the hexagons around some points, addressed by lattice point.
struct Sheet {
    map: Heightmap,
    /// The lattice point at column 0, row 0. It is of kind 0, so columns and rows tell kinds too.
    first: IVec2,
}

impl Sheet {
    fn around(points: impl Iterator<Item = IVec2>) -> Self {
        let widen = |(low, high): (IVec2, IVec2), point| (low.min(point), high.max(point));
        let (low, high) = points.fold((IVec2::MAX, IVec2::MIN), widen);
        let first = (low - MARGIN).div_euclid(IVec2::splat(3)) * 3;
        let [columns, rows] = (high + MARGIN + 1 - first).to_array().map(|count| count as usize);
        Self { map: Heightmap { columns, rows, heights: vec![ABSENT; columns * rows] }, first }
    }

    fn at(&mut self, point: IVec2) -> &mut f32 {
        let offset = point - self.first;
        &mut self.map.row_mut(offset.y as usize)[offset.x as usize]
    }

    /// The mean height of those of these points that exist.
    fn mean(&mut self, points: impl IntoIterator<Item = IVec2>) -> f32 {
        let heights = points.into_iter().map(|point| *self.at(point)).filter(|h| !h.is_nan());
        let (sum, count) = heights.fold((0.0, 0.0), |(sum, count), h| (sum + h, count + 1.0));
        sum / count
    }

    /// Places the sheet, given the place of lattice point (0, 0) and the step to (1, 0).
    fn placed(self, zero: DVec2, across: DVec2) -> Net {
        let down = SIXTH_TURN.rotate(across);
        let origin = zero + across * f64::from(self.first.x) + down * f64::from(self.first.y);
        Net { map: self.map, origin, across, down }
    }
}

fn corners(centre: IVec2) -> impl Iterator<Item = IVec2> {
    ONWARD.into_iter().flat_map(move |step| [centre + step, centre - step])
}

/// A flat honeycomb `width` metres across, centred on the origin. A `side` of 2 is one hexagon,
/// and each more adds a ring.
pub(super) fn floor(side: usize, width: f64) -> Net {
    let rings = side as i32 - 2;
    let centres = (-rings..=rings)
        .flat_map(|b| (-rings..=rings).map(move |a| IVec2::new(a, b)))
        .filter(|cell| (cell.x + cell.y).abs() <= rings)
        .map(|cell| finer(cell) + ONWARD[0]);
    let mut sheet = Sheet::around(centres.clone());
    for point in centres.flat_map(|centre| corners(centre).chain([centre])) {
        *sheet.at(point) = 0.0;
    }
    let across = DVec2::X * (width / (f64::from(2 * rings + 1) * 2.0 * SIXTH_TURN.y));
    sheet.placed(-across, across)
}

pub(super) fn refine(coarse: &Net, relief: Relief, random: Random) -> Net {
    let renamed = |column: usize, row: usize| finer(IVec2::new(column as i32, row as i32));
    let old_centres = || {
        let centres = coarse.points().filter(|&(column, row, _)| is_centre(column, row));
        centres.map(|(column, row, _)| renamed(column, row))
    };
    let mut sheet = Sheet::around(old_centres());
    for (column, row, height) in coarse.points() {
        *sheet.at(renamed(column, row)) = height;
    }
    let displace = relief.displace(coarse.across.length());
    let chance = |point: IVec2| random.branch(point.y as u64).signed(point.x as usize);
    for centre in old_centres().flat_map(|old| ONWARD.map(|step| old + step)) {
        for corner in ONWARD.map(|step| centre + step) {
            if sheet.at(corner).is_nan() {
                let mean = sheet.mean(ONWARD.map(|step| corner + step));
                *sheet.at(corner) = displace(mean, chance(corner));
            }
        }
        *sheet.at(centre) = displace(sheet.mean(corners(centre)), chance(centre));
    }
    // `finer` takes (2, −1) to (3, 0).
    sheet.placed(coarse.origin, (2.0 * coarse.across - coarse.down) / 3.0)
}
