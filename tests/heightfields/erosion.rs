//! Stream-power erosion: its steady state, its drainage, and its indifference to scale and grid.

use crate::common::*;
use farfield::heightfield::{Heightmap, Mode};

const STEPS: [(isize, isize); 8] =
    [(-1, -1), (0, -1), (1, -1), (-1, 0), (1, 0), (-1, 1), (0, 1), (1, 1)];

fn eroded(start: &Heightmap, keys: &str) -> Heightmap {
    heights_from(start, Mode::Import, keys)
}

/// A point's steepest way down on a map that wraps: the neighbour, and the slope to it.
fn steepest(map: &Heightmap, point: usize) -> Option<(usize, f64)> {
    let (columns, rows) = (map.columns(), map.rows());
    let way = |(dx, dz): (isize, isize)| {
        let x = (point % columns + columns).wrapping_add_signed(dx) % columns;
        let z = (point / columns + rows).wrapping_add_signed(dz) % rows;
        let fall = f64::from(map.heights()[point] - map.row(z)[x]);
        (z * columns + x, fall / (dx as f64).hypot(dz as f64))
    };
    STEPS.map(way).into_iter().filter(|way| way.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// How many points drain through each.
fn drainage_areas(map: &Heightmap) -> Vec<f64> {
    let mut points: Vec<usize> = (0..map.heights().len()).collect();
    points.sort_by(|&a, &b| map.heights()[b].total_cmp(&map.heights()[a]));
    let mut areas = vec![1.0; points.len()];
    for point in points {
        if let Some((below, _)) = steepest(map, point) {
            areas[below] += areas[point];
        }
    }
    areas
}

/// The points that have no lower neighbour, on a map that wraps.
fn pits(map: &Heightmap) -> Vec<usize> {
    (0..map.heights().len()).filter(|&point| steepest(map, point).is_none()).collect()
}

/// A round island in a sea at 0. `height` takes the distance from its middle, as a share of its radius.
fn round_island(side: usize, height: impl Fn(f64) -> f64) -> Heightmap {
    let middle = (side - 1) as f64 / 2.0;
    grid(side, side, |x, z| match (x as f64 - middle).hypot(z as f64 - middle) / (middle - 1.0) {
        inside @ ..1.0 => height(inside),
        _ => 0.0,
    })
}

/// A plateau has the same uplift everywhere, so its rivers must settle at S = k A^−½.
#[test]
fn the_steady_state_obeys_the_slope_area_law() {
    let plateau = round_island(128, |_| 100.0);
    let [land, later] = ["erosion = 2400", "erosion = 2420"].map(|keys| eroded(&plateau, keys));
    let changes = land.heights().iter().zip(later.heights()).map(|(a, b)| f64::from((a - b).abs()));
    let change = mean(changes);
    assert!(change < 0.001, "it still moves by {change} m");

    // Where little drains, the land is hillslope and no river.
    let areas = drainage_areas(&land);
    let rivers = (0..areas.len()).filter(|&point| areas[point] >= 270.0);
    let logs: Vec<[f64; 2]> = rivers
        .filter_map(|point| Some([areas[point].ln(), steepest(&land, point)?.1.ln()]))
        .collect();
    let means = [0, 1].map(|i| mean(logs.iter().map(|pair| pair[i])));
    let covariance = |i: usize, j: usize| {
        mean(logs.iter().map(|pair| (pair[i] - means[i]) * (pair[j] - means[j])))
    };
    let concavity = -covariance(0, 1) / covariance(0, 0);
    let r_squared = covariance(0, 1).powi(2) / (covariance(0, 0) * covariance(1, 1));
    println!("concavity {concavity:.3}, r² {r_squared:.3}, over {} points", logs.len());
    assert!(logs.len() > 200 && (concavity - 0.5).abs() < 0.05 && r_squared > 0.9);
}

#[test]
fn a_tile_comes_to_drain_to_its_lowest_point_across_its_edges() {
    for mode in tiling_modes() {
        let [before, after] = [0, 200].map(|rounds| {
            build(mode, &format!("size = 8; levels = 3; erosion = {rounds}"))
                .heightmap()
                .into_owned()
        });
        assert!(pits(&before).len() > 3, "{mode}");
        let lowest = before.heights().iter().position(|&height| height == before.range().0);
        assert_eq!(pits(&after), [lowest.unwrap()], "{mode}");

        let step = |x: usize, across| {
            let steps = (0..64).map(|i| if across { ((x, i), (-1, 0)) } else { ((i, x), (0, -1)) });
            mean(
                steps.map(|(at, by)| (wrapped(&after, at, by) - wrapped(&after, at, (0, 0))).abs()),
            )
        };
        for across in [false, true] {
            let steepest_inside = (1..64).map(|x| step(x, across)).fold(0.0, f64::max);
            assert!(step(0, across) < 1.2 * steepest_inside, "{mode} has a seam");
        }
    }
}

#[test]
fn a_crater_spills_over_the_lowest_pass_in_its_rim() {
    // A floor at 30 m inside a rim at 100 m, which has passes at 60 m to the east and 70 m to the west.
    let crater = grid(41, 41, |x, z| match (x.abs_diff(20).max(z.abs_diff(20)), x, z) {
        (..15, ..) => 30.0,
        (15, 35, 20) => 60.0,
        (15, 5, 20) => 70.0,
        (15, ..) => 100.0,
        _ => 0.0,
    });
    let land = eroded(&crater, "erosion = 1");
    let (east, west) = (land.row(20)[35], land.row(20)[5]);
    assert!(east < 15.0 && west > 50.0, "the passes are at {east} m and {west} m");
}

#[test]
fn a_lake_at_the_edge_of_a_map_spills_off_it() {
    // A valley falls to the west edge, where a low dam holds it back. The map's lowest point is elsewhere.
    let valley = grid(40, 21, |x, z| match (x, z) {
        (39, 0) => 0.0,
        (0, 10) => 52.0,
        _ => 50.0 + x as f64 * 0.1 + 3.0 * z.abs_diff(10) as f64,
    });
    let land = eroded(&valley, "erosion = 15");
    let shore = &land.row(10)[..2];
    assert!(shore.iter().all(|height| (height - 52.0).abs() < 0.3), "{shore:?}");
}

#[test]
fn the_scale_of_a_map_changes_nothing() {
    let start = build(Mode::DiamondSquare, "levels = 4").heightmap().into_owned();
    let scaled = |map: &Heightmap, by: f64| grid(64, 64, |x, z| f64::from(map.row(z)[x]) * by);
    let land = eroded(&start, "erosion = 20");
    for (by, width) in [(1.0 / 65536.0, 1e9), (65536.0, 0.001)] {
        let other = eroded(&scaled(&start, by), &format!("erosion = 20; width = {width:e}"));
        assert_eq!(scaled(&other, 1.0 / by), land);
    }
}

#[test]
fn a_finer_grid_loses_about_as_much_and_no_number_of_rounds_wears_it_flat() {
    let kept = |levels: u32, rounds: u32| {
        let [before, after] = [0, rounds].map(|rounds| {
            build(Mode::DiamondSquare, &format!("levels = {levels}; erosion = {rounds}"))
        });
        let ([before, after], (low, high)) =
            ([before.heightmap(), after.heightmap()], before.heightmap().range());
        assert!(after.range().0 == low && after.range().1 <= high);
        let volume = |map: &Heightmap| mean(map.heights().iter().map(|&it| f64::from(it - low)));
        volume(&after) / volume(&before)
    };
    let (coarse, fine, old) = (kept(4, 20), kept(6, 20), kept(4, 1000));
    assert!((coarse - fine).abs() < 0.1 && fine < 0.85 && old > 0.4, "{coarse}, {fine}, {old}");
}

/// Steepest descent alone would cut a cone along the grid's axes and diagonals.
#[test]
fn the_valleys_of_a_cone_follow_no_direction_of_the_grid() {
    let land = eroded(&round_island(256, |inside| 100.0 * (1.0 - inside)), "erosion = 30");
    let areas = drainage_areas(&land);
    // Each river's heading over twelve steps, in degrees from the nearest multiple of 45.
    let heading = |start: usize| {
        let end = (0..12).try_fold(start, |point, _| Some(steepest(&land, point)?.0))?;
        let [dx, dz] =
            [(end % 256, start % 256), (end / 256, start / 256)].map(|(a, b)| a as f64 - b as f64);
        Some(((dz.atan2(dx).to_degrees() + 22.5).rem_euclid(45.0) - 22.5).abs())
    };
    let rivers = (0..areas.len()).filter(|&point| areas[point] >= 50.0);
    let headings: Vec<f64> = rivers.filter_map(heading).collect();
    // Headings at random would be 11.25° off, on average.
    let off = mean(headings.iter().copied());
    println!("{off:.1}° off, over {} rivers", headings.len());
    assert!(headings.len() > 1000 && off > 9.0);
}

#[test]
fn erosion_comes_before_the_other_filters() {
    let start = jumble(30, 20);
    let in_turn = eroded(&eroded(&start, "erosion = 5"), "blur = 1; weathering = 1; island = true");
    assert_eq!(eroded(&start, "erosion = 5; blur = 1; weathering = 1; island = true"), in_turn);
    assert_ne!(eroded(&start, "erosion = 5"), start);
}

#[test]
fn odd_maps_stay_within_their_range() {
    let starts = [
        jumble(2, 1),
        jumble(1, 9),
        jumble(2, 2),
        jumble(3, 40),
        grid(5, 5, |_, _| 7.0),
        grid(300, 2, |x, z| f64::from(x == 1 && z == 1)),
        grid(6, 7, |x, z| 1e10 - 2e10 * ((x + z) % 2) as f64),
    ];
    for start in &starts {
        for mode in [Mode::Import, Mode::Fractal] {
            for sides in ["", "width = 1e9; length = 0.001"] {
                let land = heights_from(start, mode, &format!("levels = 0; erosion = 9; {sides}"));
                let (low, high) = start.range();
                assert!(land.heights().iter().all(|it| (low..=high).contains(it)), "{land:?}");
            }
        }
    }
    for mode in generators().filter(|mode| !matches!(mode, Mode::Triangles | Mode::Hexagons)) {
        let (mut recipe, mut shares) = (small(mode), Vec::new());
        recipe.erosion = Some(5);
        let land = recipe.build(None, |share| shares.push(share)).unwrap();
        assert!(land.heightmap().heights().iter().all(|height| height.is_finite()), "{mode}");
        assert!(shares.is_sorted() && shares.len() > 10 && shares.last() == Some(&1.0), "{mode}");
    }
}

#[test]
fn too_much_is_refused_before_any_work() {
    for (mode, keys, words) in [
        (Mode::Hexagons, "erosion = 1", "square grid"),
        (Mode::Fractal, "erosion = 100001", "100000"),
        (Mode::Fractal, "levels = 11; erosion = 100", "minutes"),
    ] {
        let refusal = recipe(mode, keys).build(None, |_| panic!("work began")).unwrap_err();
        assert!(refusal.option() == "erosion" && refusal.message().contains(words), "{refusal}");
    }
}
