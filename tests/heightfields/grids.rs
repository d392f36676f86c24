//! The square-grid generators, against their definitions taken word for word.

use crate::common::*;
use farfield::heightfield::{Heightmap, Mode};

/// Inserts edge midpoints (mean of 2) and centres (mean of 4).
fn insert(map: &Heightmap) -> Heightmap {
    grid(2 * map.columns(), 2 * map.rows(), |x, z| {
        let (dx, dz) = (x as isize % 2, z as isize % 2);
        mean([(0, 0), (dx, 0), (0, dz), (dx, dz)].map(|step| wrapped(map, (x / 2, z / 2), step)))
    })
}

/// Weights 4 for the point, 2 for its sides and 1 for its corners, over 16.
fn average(map: &Heightmap) -> Heightmap {
    grid(map.columns(), map.rows(), |x, z| {
        let steps = (-1..=1).flat_map(|dz| (-1..=1).map(move |dx: isize| (dx, dz)));
        let weight = |(dx, dz): (isize, isize)| ((2 - dx.abs()) * (2 - dz.abs())) as f64 / 16.0;
        steps.map(|step| weight(step) * wrapped(map, (x, z), step)).sum()
    })
}

/// What a diamond-square round, without offsets, makes of the points around (x, z) in its result.
fn diamond_mean(fine: &Heightmap, x: usize, z: usize) -> f64 {
    let steps = match (x % 2, z % 2) {
        (0, 0) => [(0, 0); 4],
        (1, 1) => [(-1, -1), (1, -1), (-1, 1), (1, 1)],
        _ => [(-1, 0), (1, 0), (0, -1), (0, 1)],
    };
    mean(steps.map(|step| wrapped(fine, (x, z), step)))
}

#[test]
fn a_spline_spreads_a_lone_point_and_keeps_the_mean() {
    let lone = grid(4, 4, |x, z| f64::from(x == 0 && z == 0));
    let map = heights_from(&lone, Mode::Spline, "levels = 1");
    assert_eq!(map.row(0), [0.5625, 0.375, 0.09375, 0.0, 0.0, 0.0, 0.09375, 0.375]);
    assert_eq!(mean(map.heights().iter().map(|&height| height.into())), 1.0 / 16.0);
}

#[test]
fn a_spline_inserts_then_averages() {
    for start in [jumble(5, 3), jumble(2, 2), jumble(4, 1)] {
        let plain = (0..3).fold(start.clone(), |map, _| average(&insert(&map)));
        assert_alike(&heights_from(&start, Mode::Spline, "levels = 3"), &plain, 1e-5);
    }
}

#[test]
fn a_spline_goes_from_32_to_512_by_default() {
    let side = |keys| build(Mode::Spline, keys).heightmap().columns();
    assert_eq!([side("levels = 0"), side("")], [32, 512]);
}

#[test]
fn a_fractal_without_roughness_is_bilinear() {
    let start = jumble(5, 3);
    let bilinear = grid(40, 24, |x, z| {
        let (across, down) = ((x % 8) as f64 / 8.0, (z % 8) as f64 / 8.0);
        let at = |step| wrapped(&start, (x / 8, z / 8), step);
        let along = |dz| at((0, dz)) * (1.0 - across) + at((1, dz)) * across;
        along(0) * (1.0 - down) + along(1) * down
    });
    assert_alike(
        &heights_from(&start, Mode::Fractal, "levels = 3; roughness = 0"),
        &bilinear,
        1e-5,
    );
}

#[test]
fn diamond_square_sets_edge_points_from_their_four_neighbours() {
    let map = heights_from(&jumble(5, 3), Mode::DiamondSquare, "levels = 1; roughness = 0");
    assert_alike(&map, &grid(10, 6, |x, z| diamond_mean(&map, x, z)), 1e-5);
    assert_eq!(map.row(2)[4], jumble(5, 3).row(1)[2]);
}

#[test]
fn old_points_stay_and_the_offsets_range_halves_each_round() {
    for mode in [Mode::Fractal, Mode::DiamondSquare] {
        let after = |levels| {
            let keys = format!("size = 16; height = 64; roughness = 2; levels = {levels}");
            build(mode, &keys).heightmap().into_owned()
        };
        for level in 0..4 {
            let (inserted, fine) = (insert(&after(level)), after(level + 1));
            let offsets = grid(fine.columns(), fine.rows(), |x, z| {
                let from_old = mode == Mode::Fractal || x % 2 + z % 2 == 0;
                let mean =
                    if from_old { inserted.row(z)[x].into() } else { diamond_mean(&fine, x, z) };
                let offset = f64::from(fine.row(z)[x]) - mean;
                assert!(x % 2 + z % 2 > 0 || offset == 0.0);
                offset
            });
            let reach = 2.0 * 64.0 / (16 << level) as f32;
            let (low, high) = offsets.range();
            for share in [-low / reach, high / reach] {
                assert!((0.97..1.001).contains(&share), "{mode}, round {level}: {share}");
            }
        }
    }
}

#[test]
fn mixed_takes_its_rounds_in_order() {
    let start = jumble(4, 3);
    let mixed = |keys| heights_from(&start, Mode::Mixed, keys);
    assert_alike(
        &mixed("steps = 'fsf'; roughness = 0"),
        &insert(&average(&insert(&insert(&start)))),
        1e-5,
    );
    assert_eq!(mixed("steps = 'SS'"), heights_from(&start, Mode::Spline, "levels = 2"));
    let fractal = heights_from(&start, Mode::Fractal, "levels = 2; height = 9; roughness = 1");
    assert_eq!(mixed("steps = 'f, f'; height = 9"), fractal);
    assert_eq!(mixed("steps = 'sf'; levels = 3"), mixed("steps = 'sfs'"));
}

#[test]
fn tiles_join_as_smoothly_as_their_insides() {
    for mode in tiling_modes() {
        let map = build(mode, "size = 16; levels = 4").heightmap().into_owned();
        let step = |line: usize| {
            let rise = |from, step| (wrapped(&map, from, step) - wrapped(&map, from, (0, 0))).abs();
            mean((0..256).flat_map(|i| [rise((line, i), (1, 0)), rise((i, line), (0, 1))]))
        };
        assert!(step(255) < 1.5 * mean((0..255).map(step)), "{mode}");
    }
}

#[test]
fn faults_span_the_height_or_lie_flat() {
    let range = |keys| build(Mode::Faults, keys).heightmap().range();
    assert_eq!(range("size = 40; height = 70"), (-35.0, 35.0));
    assert_eq!(range("size = 40; height = 70; faults = 1"), (-35.0, 35.0));
    let flat = build(Mode::Faults, "size = 40; faults = 0");
    assert!(flat.heightmap().heights().iter().all(|&height| height == 0.0));
}

#[test]
fn grid_size_does_not_change_the_look_of_faults() {
    let faults = |size| build(Mode::Faults, &format!("size = {size}; height = 100; faults = 500"));
    let (coarse, fine) = (faults(65), faults(257));
    let (coarse, fine) = (coarse.heightmap(), fine.heightmap());
    // The finer grid may find a slightly higher peak to scale by.
    assert_alike(&coarse, &grid(65, 65, |x, z| fine.row(4 * z)[4 * x].into()), 4.0);
}

#[test]
fn an_island_is_noise_then_a_blur_then_the_mask() {
    let start = jumble(20, 20);
    let filtered = heights_from(&start, Mode::Import, "height = 10; blur = 1; island = true");
    assert_eq!(heights_from(&start, Mode::Island, "height = 10"), filtered);
    for seed in 0..10 {
        let island = build(Mode::Island, &format!("size = 64; height = 1; seed = {seed}"));
        let map = island.heightmap();
        let (low, high) = map.range();
        assert!(low == 0.0 && (0.45..=1.0).contains(&high), "{low} to {high}");
        assert!([0, 62, 63].iter().all(|&i| (0..64).all(|j| map.row(i)[j] + map.row(j)[i] == 0.0)));
    }
}

#[test]
fn a_grid_is_meshed_point_for_point_and_faces_up() {
    let terrain = build(Mode::Faults, "size = 257; width = 512");
    let mesh = terrain.mesh();
    assert_eq!((mesh.positions.len(), mesh.triangles.len()), (66_049, 131_072));
    assert!(mesh.world_triangles().all(|[a, b, c]| (b - a).cross(c - a).y == 4.0));
    assert!(mesh.normals.iter().all(|normal| normal.y > 0.0));
    let height = terrain.heightmap().row(3)[256].into();
    assert_eq!(mesh.positions[3 * 257 + 256].to_array(), [256.0, height, -250.0]);
    assert_eq!(terrain.floor_plan().len(), 2 * 256 * 257);
}
