//! Estimates the triangles in a box from a few of its chunks, whatever its size.
//!
//! Each probe walks at random down the halves that the search would keep, and multiplies the
//! triangles of the chunk that it ends in by the choices that it had. The mean is unbiased.
//! Knuth, "Estimating the efficiency of backtrack programs", 1975.

use super::cells::Cells;
use crate::density::Density;
use crate::density::fractal::scramble;
use crate::lattice::ChunkKey;
use crate::mesh::mesher::is_proved_empty;

const PROBES: usize = 192;

/// A box of fewer chunks than this is soon meshed in full.
const WORTH_A_SURVEY: i64 = 2 * PROBES as i64;

/// Standard errors on either side of the mean. One lucky probe is about one, so never convinces.
const CONFIDENCE: f64 = 4.0;

/// The share to allow for what no probe came across, which the standard error cannot show.
const UNSEEN: f64 = 0.1;

/// A number of triangles. All zero for a box too small to survey.
#[derive(Default)]
pub(super) struct Estimate {
    pub(super) at_least: f64,
    pub(super) likely: f64,
    pub(super) at_most: f64,
}

pub(super) fn estimate(
    density: &dyn Density,
    cells: Cells,
    mut triangles_in: impl FnMut(ChunkKey) -> usize,
) -> Estimate {
    if cells.chunk_count() < WORTH_A_SURVEY {
        return Estimate::default();
    }
    let mut coin = Coin(0);
    let probes: [f64; PROBES] = std::array::from_fn(|_| {
        let found = descend(density, cells, &mut coin);
        found.map_or(0.0, |(key, weight)| weight * triangles_in(key) as f64)
    });
    let count = PROBES as f64;
    let likely = probes.iter().sum::<f64>() / count;
    let squares: f64 = probes.iter().map(|probe| (probe - likely) * (probe - likely)).sum();
    let doubt = CONFIDENCE * squares.sqrt() / count + UNSEEN * likely;
    Estimate { at_least: likely - doubt, likely, at_most: likely + doubt }
}

/// A chunk that may hold a surface, and how many chunks it stands for.
fn descend(density: &dyn Density, mut cells: Cells, coin: &mut Coin) -> Option<(ChunkKey, f64)> {
    let mut weight = 1.0;
    while let Some(halves) = cells.halves() {
        cells = match halves.map(|half| !is_proved_empty(density, half.bounds())) {
            [false, false] => return None,
            [true, false] => halves[0],
            [false, true] => halves[1],
            [true, true] => {
                weight *= 2.0;
                halves[coin.toss()]
            }
        };
    }
    Some((cells.first_chunk(), weight))
}

/// Tosses from a fixed start, so that a box always gets the same answer.
struct Coin(u64);

impl Coin {
    fn toss(&mut self) -> usize {
        self.0 += 1;
        (scramble(self.0) & 1) as usize
    }
}
