//! Fault formation: the mode `faults`.
//!
//! Guarantees: the fault lines are defined in the unit square, so a finer grid samples the same
//! terrain.
//!
//! A line crosses a row once. So each row marks the column where each fault crosses it, then takes
//! a prefix sum. That costs O(faults + points) rather than O(faults × points).

use super::rng::CounterRng;
use crate::heightfield::heightmap::Heightmap;
use crate::heightfield::progress::{BuildProgress, Cancelled};
use glam::DVec2;

/// A line through `point`, with the side that `normal` faces raised.
#[derive(Clone, Copy)]
struct Fault {
    point: DVec2,
    normal: DVec2,
}

impl Fault {
    fn new(rng: CounterRng) -> Self {
        let pair = |index| DVec2::new(rng.signed(index).into(), rng.signed(index + 1).into());
        // Rejection sampling in the unit disc gives a uniform direction with no trigonometry.
        let normal = (1..)
            .map(|attempt| pair(2 * attempt))
            .find(|normal| normal.length_squared() <= 1.0 && normal.x != 0.0)
            .unwrap_or(DVec2::X);
        Self { point: pair(0) * 0.5 + 0.5, normal }
    }
}

/// A fault line in grid coordinates.
struct GridFault {
    /// The fractional column at which it crosses row 0.
    column: f64,
    /// How far the crossing moves from one row to the next.
    columns_per_row: f64,
    /// 1 if the side to its right is raised, or −1.
    sign: i32,
}

impl GridFault {
    fn new(Fault { point, normal }: Fault, columns: usize, rows: usize) -> Self {
        let (across, down) = ((columns - 1) as f64, (rows - 1) as f64);
        let slope = -normal.y / normal.x;
        Self {
            column: (point.x - slope * point.y) * across,
            columns_per_row: slope * across / down,
            sign: if normal.x > 0.0 { 1 } else { -1 },
        }
    }
}

/// A grid cut by `count` faults, scaled to run from −`height`/2 to `height`/2, or flat at 0.
pub fn generate(
    [columns, rows]: [usize; 2],
    count: u32,
    height: f64,
    rng: CounterRng,
    progress: &mut BuildProgress<'_>,
) -> Result<Heightmap, Cancelled> {
    let faults = (0..count).map(|index| Fault::new(rng.fork(index.into())));
    let grid_faults: Vec<_> = faults.map(|fault| GridFault::new(fault, columns, rows)).collect();
    let mut map = Heightmap::flat(columns, rows);
    // The last slot takes the faults that cross beyond the row's end.
    let mut steps = vec![0; columns + 1];
    let (mut lowest, mut highest) = (i32::MAX, i32::MIN);
    for row in 0..rows {
        steps.fill(0);
        for fault in &grid_faults {
            let first_to_the_right = fault.column + fault.columns_per_row * row as f64 + 1.0;
            steps[(first_to_the_right as u32 as usize).min(columns)] += fault.sign;
        }
        // Only one side is moved: lowering the other too would just shift and double the sum, which
        // is normalised below.
        let mut level = 0;
        for (slot, step) in map.row_mut(row).iter_mut().zip(&steps) {
            level += step;
            (lowest, highest) = (lowest.min(level), highest.max(level));
            *slot = level as f32;
        }
        progress.report(row + 1, rows)?;
    }
    let middle = (lowest + highest) as f32 * 0.5;
    let span = (highest - lowest).max(1) as f32;
    map.heights.iter_mut().for_each(|level| *level = (*level - middle) / span * height as f32);
    Ok(map)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ops::ControlFlow;

    #[test]
    fn the_prefix_sum_matches_testing_every_point() {
        let (rng, count, [columns, rows]) = (CounterRng::new(5), 300, [41, 23]);
        let mut report = |_| ControlFlow::Continue(());
        let map =
            generate([columns, rows], count, 2.0, rng, &mut BuildProgress::new(1.0, &mut report));
        let plain = Heightmap::from_fn(columns, rows, |x, z| {
            let place = DVec2::new(x as f64 / 40.0, z as f64 / 22.0);
            let faults = (0..count).map(|index| Fault::new(rng.fork(index.into())));
            faults.map(|fault| (place - fault.point).dot(fault.normal).signum() as f32).sum()
        });
        let (low, high) = plain.range();
        for (fast, plain) in map.unwrap().heights.iter().zip(&plain.heights) {
            assert!((fast - (2.0 * (plain - low) / (high - low) - 1.0)).abs() < 1e-6);
        }
    }
}
