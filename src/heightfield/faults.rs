//! Random faults: the mode `faults`.
//!
//! Guarantees: the lines lie in the unit square, so a finer grid shows the same land.
//!
//! A line crosses a row once. So a row costs one step for each fault and one for each point,
//! rather than one for each pair: mark where each fault changes sides, then sum along the row.

use super::heightmap::Heightmap;
use super::progress::{Progress, Stopped};
use super::random::Random;
use glam::DVec2;

/// A line through `point`, with the side that `normal` faces raised.
#[derive(Clone, Copy)]
struct Fault {
    point: DVec2,
    normal: DVec2,
}

impl Fault {
    fn new(random: Random) -> Self {
        let pair = |index| DVec2::new(random.signed(index).into(), random.signed(index + 1).into());
        // A point of the unit disc has a uniform direction, and needs no sine.
        let normal = (1..)
            .map(|attempt| pair(2 * attempt))
            .find(|normal| normal.length_squared() <= 1.0 && normal.x != 0.0)
            .unwrap_or(DVec2::X);
        Self { point: pair(0) * 0.5 + 0.5, normal }
    }
}

/// A fault in the grid's own terms.
struct Crossing {
    /// The column, not a whole one, at which it crosses row 0.
    column: f64,
    /// How far that moves with each row.
    drift: f64,
    /// 1 if the side to its right is raised, or −1.
    rise: i32,
}

impl Crossing {
    fn new(Fault { point, normal }: Fault, columns: usize, rows: usize) -> Self {
        let (across, down) = ((columns - 1) as f64, (rows - 1) as f64);
        let slant = -normal.y / normal.x;
        Self {
            column: (point.x - slant * point.y) * across,
            drift: slant * across / down,
            rise: if normal.x > 0.0 { 1 } else { -1 },
        }
    }
}

/// A grid cut by `count` faults, scaled to run from −`height`/2 to `height`/2, or flat at 0.
pub(super) fn generate(
    [columns, rows]: [usize; 2],
    count: u32,
    height: f64,
    random: Random,
    progress: &mut Progress<'_>,
) -> Result<Heightmap, Stopped> {
    let faults = (0..count).map(|index| Fault::new(random.branch(index.into())));
    let crossings: Vec<_> = faults.map(|fault| Crossing::new(fault, columns, rows)).collect();
    let mut map = Heightmap::flat(columns, rows);
    // The last slot takes the faults that cross beyond the row's end.
    let mut steps = vec![0; columns + 1];
    let (mut lowest, mut highest) = (i32::MAX, i32::MIN);
    for row in 0..rows {
        steps.fill(0);
        for crossing in &crossings {
            let first_to_the_right = crossing.column + crossing.drift * row as f64 + 1.0;
            steps[(first_to_the_right as u32 as usize).min(columns)] += crossing.rise;
        }
        // Lowering each left side too would only shift and double what is scaled below.
        let mut level = 0;
        for (slot, step) in map.row_mut(row).iter_mut().zip(&steps) {
            level += step;
            (lowest, highest) = (lowest.min(level), highest.max(level));
            *slot = level as f32;
        }
        progress.reach(row + 1, rows)?;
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
    fn counting_along_rows_matches_testing_every_point() {
        let (random, count, [columns, rows]) = (Random::new(5), 300, [41, 23]);
        let mut report = |_| ControlFlow::Continue(());
        let map =
            generate([columns, rows], count, 2.0, random, &mut Progress::new(1.0, &mut report));
        let plain = Heightmap::from_fn(columns, rows, |x, z| {
            let place = DVec2::new(x as f64 / 40.0, z as f64 / 22.0);
            let faults = (0..count).map(|index| Fault::new(random.branch(index.into())));
            faults.map(|fault| (place - fault.point).dot(fault.normal).signum() as f32).sum()
        });
        let (low, high) = plain.range();
        for (fast, plain) in map.unwrap().heights.iter().zip(&plain.heights) {
            assert!((fast - (2.0 * (plain - low) / (high - low) - 1.0)).abs() < 1e-6);
        }
    }
}
