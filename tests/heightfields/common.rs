//! Short ways to build terrains, and reference grids computed in plain `f64`.

use farfield::heightfield::{Heightmap, Mode, Recipe, Terrain};

/// Every mode that needs no file.
pub fn generators() -> impl Iterator<Item = Mode> {
    Mode::ALL.iter().copied().filter(|&mode| mode != Mode::Import)
}

/// The modes whose terrain wraps round.
pub fn tiling_modes() -> Vec<Mode> {
    let modes: Vec<_> = generators().filter(|mode| mode.tiles()).collect();
    assert_eq!(modes, [Mode::Spline, Mode::Fractal, Mode::DiamondSquare, Mode::Mixed]);
    modes
}

/// A recipe from its mode and the other keys of a world file's table, separated by `;`.
pub fn recipe(mode: Mode, keys: &str) -> Recipe {
    toml::from_str(&format!("mode = '{mode}'\n{}", keys.replace(';', "\n"))).unwrap()
}

/// A recipe for a few thousand points.
pub fn small(mode: Mode) -> Recipe {
    match mode {
        Mode::Faults | Mode::Island => recipe(mode, "size = 48"),
        Mode::Hexagons => recipe(mode, "size = 3; levels = 4"),
        _ => recipe(mode, "size = 6; levels = 3"),
    }
}

pub fn build(mode: Mode, keys: &str) -> Terrain {
    recipe(mode, keys).build(None, |_| {}).unwrap()
}

pub fn build_from(start: &Heightmap, mode: Mode, keys: &str) -> Terrain {
    recipe(mode, keys).build(Some(start), |_| {}).unwrap()
}

pub fn heights_from(start: &Heightmap, mode: Mode, keys: &str) -> Heightmap {
    build_from(start, mode, keys).heightmap().into_owned()
}

pub fn grid(columns: usize, rows: usize, height: impl Fn(usize, usize) -> f64) -> Heightmap {
    let heights = (0..columns * rows).map(|i| height(i % columns, i / columns) as f32);
    Heightmap::new(columns, rows, heights.collect()).unwrap()
}

/// Heights from 0 to 10 with no pattern that a generator shares.
pub fn jumble(columns: usize, rows: usize) -> Heightmap {
    grid(columns, rows, |x, z| ((x * x * 37 + z * 59 + x * z * 11 + 5) % 101) as f64 / 10.0)
}

/// The height some steps from a point of a grid that wraps.
pub fn wrapped(map: &Heightmap, (x, z): (usize, usize), (dx, dz): (isize, isize)) -> f64 {
    let wrap =
        |at: usize, step: isize, count| (at as isize + step).rem_euclid(count as isize) as usize;
    map.row(wrap(z, dz, map.rows()))[wrap(x, dx, map.columns())].into()
}

#[track_caller]
pub fn assert_alike(found: &Heightmap, expected: &Heightmap, tolerance: f32) {
    assert_eq!((found.columns(), found.rows()), (expected.columns(), expected.rows()));
    for (index, (found, expected)) in found.heights().iter().zip(expected.heights()).enumerate() {
        assert!((found - expected).abs() <= tolerance, "point {index} is {found}, not {expected}");
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}
