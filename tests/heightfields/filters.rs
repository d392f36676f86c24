//! Blur, weathering and the island mask.

use crate::common::*;
use farfield::heightfield::{Heightmap, Mode};

fn filtered(map: &Heightmap, keys: &str) -> Heightmap {
    heights_from(map, Mode::Import, keys)
}

/// The mean over those of the steps that land on the grid.
fn around(map: &Heightmap, (x, z): (usize, usize), steps: &[(isize, isize)], wraps: bool) -> f64 {
    let inside = |at: usize, step, count| at.checked_add_signed(step).is_some_and(|to| to < count);
    let exists =
        |&&(dx, dz): &&_| wraps || inside(x, dx, map.columns()) && inside(z, dz, map.rows());
    mean(steps.iter().filter(exists).map(|&step| wrapped(map, (x, z), step)))
}

#[test]
fn weathering_spreads_a_lone_point_to_its_four_neighbours() {
    let lone = grid(7, 7, |x, z| f64::from(x == 3 && z == 3));
    let expected =
        grid(7, 7, |x, z| [0.5, 0.125].get(x.abs_diff(3) + z.abs_diff(3)).map_or(0.0, |&h| h));
    assert_eq!(filtered(&lone, "weathering = 1"), expected);
}

#[test]
fn weathering_flattens_a_checkerboard_and_does_not_flip_it() {
    let board = grid(6, 5, |x, z| if (x + z) % 2 == 0 { 1.0 } else { -1.0 });
    assert_eq!(filtered(&board, "weathering = 1"), grid(6, 5, |_, _| 0.0));
}

#[test]
fn blur_comes_before_weathering_and_both_wrap_only_on_tiles() {
    let cross = [(-1, 0), (1, 0), (0, -1), (0, 1)];
    let block: Vec<_> = (0..9).map(|i| (i % 3 - 1, i / 3 - 1)).collect();
    for (columns, rows) in [(7, 5), (2, 2), (6, 1), (1, 6)] {
        for (mode, wraps) in [(Mode::Import, false), (Mode::Fractal, true)] {
            let start = jumble(columns, rows);
            let blur =
                |map: Heightmap| grid(columns, rows, |x, z| around(&map, (x, z), &block, wraps));
            let weather = |map: Heightmap| {
                grid(columns, rows, |x, z| {
                    mean([map.row(z)[x].into(), around(&map, (x, z), &cross, wraps)])
                })
            };
            let found = heights_from(&start, mode, "levels = 0; blur = 2; weathering = 2");
            assert_alike(&found, &weather(weather(blur(blur(start)))), 1e-5);
        }
    }
}

#[test]
fn a_grid_twice_as_fine_weathers_alike_in_four_times_the_passes() {
    // One terrain: waves a few coarse cells long, at the middles of the cells.
    let waves = |side: usize| {
        grid(side, side, |x, z| {
            let [x, z] = [x, z].map(|at| (at as f64 + 0.5) / side as f64);
            (31.0 * x + 9.0 * z).sin() + (13.0 * x - 24.0 * z).cos() + (6.0 * z).sin()
        })
    };
    // What weathering took away, away from the rim, averaged over each cell of the coarsest grid.
    let worn = |side: usize, passes: u32| {
        let (before, k) = (waves(side), side / 25);
        let after = filtered(&before, &format!("weathering = {passes}"));
        grid(19, 19, |x, z| {
            let points = (0..k * k).map(|i| ((x + 3) * k + i % k, (z + 3) * k + i / k));
            mean(points.map(|(x, z)| f64::from(before.row(z)[x] - after.row(z)[x])))
        })
    };
    let coarse = worn(25, 1);
    let (_, most) = coarse.range();
    assert!(most > 0.3);
    assert_alike(&worn(50, 4), &coarse, 0.12 * most);
    assert_alike(&worn(100, 16), &coarse, 0.12 * most);
    assert!(worn(100, 4).range().1 < 0.3 * most, "four times the passes would not do");
}

#[test]
fn the_mask_scales_heights_by_their_distance_from_the_centre() {
    let map = filtered(&grid(64, 64, |_, _| 0.5), "island = true; height = 1");
    assert!((map.row(32)[32] - 0.5).abs() < 1e-6);
    assert!((map.row(32)[48] - 1.0 / 3.0).abs() < 1e-6);
    assert_eq!(map.row(5)[5], 0.0);
    let taller = filtered(&grid(64, 64, |_, _| 150.0), "island = true; height = 300");
    assert_alike(&taller, &grid(64, 64, |x, z| 300.0 * f64::from(map.row(z)[x])), 1e-3);
}

#[test]
fn the_mask_clears_the_first_and_the_last_two_rows_and_columns() {
    let map = filtered(&grid(64, 64, |_, _| 1.0), "island = true; height = 1");
    for line in 0..64 {
        let is_clear = [0, 62, 63].contains(&line);
        assert_eq!(map.row(line).iter().all(|&height| height == 0.0), is_clear);
        assert_eq!((0..64).all(|row| map.row(row)[line] == 0.0), is_clear);
    }
}
