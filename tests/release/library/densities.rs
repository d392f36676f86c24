//! `lattice`, `density`, `formula` and `heightfield`.

use super::{assert_near, plain};
use farfield::density::{Density, Interval, Noise, Sampled, is_rock};
use farfield::formula::{Compiler, Formula, FormulaError, Function};
use farfield::glam::{DVec3, I64Vec3, dvec3};
use farfield::heightfield::{HeightfieldError, Heightmap, MAX_POINTS, Mode, Recipe, Surface};
use farfield::lattice::{self, Bounds, ChunkKey, Grid, LimitError};
use farfield::noise::{NoiseFn, Perlin, Worley};
use std::sync::Arc;

const GRID: Grid<'static> = Grid { x: &[0.0, 1.0], y: &[10.0, 20.0], z: &[100.0, 200.0, 300.0] };

#[test]
fn coordinates_have_stated_limits() {
    assert_eq!((lattice::CHUNK_CELLS, lattice::MAX_COORDINATE), (32, 1e10));
    assert_eq!(lattice::max_coordinate(1.0), 1e10);
    assert_eq!(lattice::max_coordinate(1.0 / 512.0), 2_147_483_648.0);
    assert_eq!(lattice::check_position(DVec3::splat(-1e10), 1.0), Ok(()));
    let error: LimitError = lattice::check_position(DVec3::X * 2e10, 1.0).unwrap_err();
    assert!(error.to_string().contains("limit"), "{error}");
}

#[test]
fn bounds_include_their_faces() {
    let bounds = Bounds::new(dvec3(2.0, 0.0, 6.0), dvec3(0.0, 4.0, 0.0));
    assert_eq!(bounds, Bounds { min: DVec3::ZERO, max: dvec3(2.0, 4.0, 6.0) });
    assert_eq!((bounds.centre(), bounds.size()), (dvec3(1.0, 2.0, 3.0), bounds.max));
    assert!(bounds.contains(bounds.max) && !bounds.contains(bounds.max + 0.01));
    assert_eq!(bounds.grown(1.0).min, DVec3::NEG_ONE);

    let cube = Bounds::around(DVec3::NEG_ONE, 1.0);
    assert!(bounds.touches(cube) && !bounds.touches(cube.grown(-0.01)));
    assert_eq!(bounds.union(cube), Bounds::new(DVec3::splat(-2.0), bounds.max));
}

#[test]
fn each_lod_level_doubles_the_chunk() {
    let cell = 0.5;
    let key = ChunkKey::containing(dvec3(-1.0, 64.0, 200.0), 2, cell);
    assert_eq!(key, ChunkKey { level: 2, index: I64Vec3::new(-1, 1, 3) });
    assert_eq!((key.spacing(cell), key.side(cell)), (2.0, 64.0));
    assert_eq!(key.origin(cell), dvec3(-64.0, 64.0, 192.0));
    assert_eq!(key.bounds(cell).max, key.offset(I64Vec3::ONE).origin(cell));
    assert_eq!(key.parent(), ChunkKey::new(3, I64Vec3::new(-1, 0, 1)));
    assert!(key.children().unwrap().iter().all(|child| child.parent() == key));
    assert_eq!(ChunkKey::new(0, I64Vec3::ZERO).children(), None);
}

#[test]
fn a_grid_runs_along_x_then_z_then_y() {
    assert_eq!((GRID.len(), GRID.is_empty()), (12, false));
    assert_eq!([GRID.index(1, 0, 0), GRID.index(0, 0, 1), GRID.index(0, 1, 0)], [1, 2, 6]);
    assert_eq!(GRID.points().nth(9), Some(dvec3(1.0, 20.0, 200.0)));
    assert_eq!(GRID.bounds().unwrap().size(), dvec3(1.0, 10.0, 200.0));
}

#[test]
fn only_a_positive_density_is_rock() {
    assert_eq!([1e-30, 0.0, -1.0, f32::NAN].map(is_rock), [true, false, false, false]);
    assert!(Interval::new(1.0, 2.0).is_all_rock() && !Interval::new(0.0, 2.0).is_all_rock());
    assert!(Interval::new(-1.0, 0.0).is_all_air() && !Interval::EVERYTHING.is_all_air());
    let outcomes = [Sampled::Filled, Sampled::NearSurface, Sampled::AllRock, Sampled::AllAir];
    assert_eq!(outcomes.map(Sampled::is_skipped), [false, false, true, true]);
}

#[test]
fn a_density_needs_only_a_value() {
    struct Sum;
    impl farfield::Density for Sum {
        fn value(&self, position: DVec3) -> f64 {
            position.element_sum()
        }
    }
    let density: Arc<dyn Density> = Arc::new(Sum);
    let (mut samples, mut values) = ([0.0; 12], [0.0; 2]);
    assert_eq!(density.fill_or_skip(&GRID, 0, &mut samples), Sampled::Filled);
    assert_eq!(samples[..3], [110.0, 111.0, 210.0]);
    plain.fill(&GRID, &mut samples);
    assert_eq!(samples[5..7], [-9.75, -19.75]);
    density.values(&[DVec3::X, DVec3::ONE], &mut values);
    assert_eq!(values, [1.0, 3.0]);
    assert_eq!(density.bounds(Bounds::around(DVec3::ZERO, 1.0)), Interval::EVERYTHING);
}

#[test]
fn a_noise_source_is_stretched_to_its_scale() {
    let (at, scaled) = (dvec3(1.0, 2.0, 3.0), [0.125, 0.25, 0.375]);
    assert_eq!(Noise::new(Perlin::new(7), 8.0).value(at), Perlin::new(7).get(scaled));
    assert_eq!(Noise::per_thread(|| Worley::new(7), 8.0).value(at), Worley::new(7).get(scaled));
}

#[test]
fn a_formula_is_a_density_that_knows_its_range() {
    let formula: Formula = "2*x - y".parse().unwrap();
    assert_eq!((formula.text(), formula.value(dvec3(4.0, 1.0, 0.0))), ("2*x - y", 7.0));
    let Interval { low, high } = formula.bounds(Bounds::around(DVec3::ZERO, 1.0));
    assert!(low <= -3.0 && low > -3.1 && (3.0..3.1).contains(&high), "{low} to {high}");

    let error: FormulaError = Formula::new("1 + perlim(x, z)").unwrap_err();
    assert_eq!(error.span(), 4..10);
    assert!(error.message().contains("perlim") && error.help().unwrap().contains("perlin"));
    assert!(error.to_string().starts_with("1:5: "), "{error}");
}

#[test]
fn a_compiler_takes_a_seed_parameters_and_functions() {
    struct Twice;
    impl Function for Twice {
        fn arity(&self) -> usize {
            1
        }
        fn call(&self, arguments: &[f64]) -> f64 {
            2.0 * arguments[0]
        }
    }
    assert_eq!(Twice.bounds(&[Interval::new(0.0, 1.0)]), Interval::EVERYTHING);
    let compiler = Compiler::new().param("lift", 3.0).function("twice", Arc::new(Twice));
    assert_eq!(compiler.compile("twice(x) + lift").unwrap().value(DVec3::X), 5.0);

    let (text, at) = ("perlin(x, y, z)", dvec3(0.3, 0.4, 0.6));
    let seeded = |seed| Compiler::new().seed(seed).compile(text).unwrap().value(at);
    assert_eq!(seeded(0), Formula::new(text).unwrap().value(at));
    assert_ne!(seeded(0), seeded(1));
}

#[test]
fn heightfield_modes_keep_their_names() {
    let modes = [
        (Mode::Spline, "spline", true),
        (Mode::Fractal, "fractal", true),
        (Mode::DiamondSquare, "diamond-square", true),
        (Mode::Mixed, "mixed", true),
        (Mode::Faults, "faults", false),
        (Mode::Triangles, "triangles", false),
        (Mode::Squares, "squares", false),
        (Mode::Hexagons, "hexagons", false),
        (Mode::Profile, "profile", false),
        (Mode::Island, "island", false),
        (Mode::Import, "import", false),
    ];
    for (mode, name, tiles) in modes {
        assert_eq!((mode.name(), &*mode.to_string(), mode.tiles()), (name, name, tiles));
        assert!(name.parse().ok() == Some(mode) && Mode::ALL.contains(&mode), "{name}");
    }
}

#[test]
fn an_imported_heightmap_is_centred_on_the_origin() {
    assert_eq!(MAX_POINTS, 8193 * 8193);
    let map = Heightmap::new(3, 2, vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
    assert_eq!((map.columns(), map.rows(), map.range()), (3, 2, (0.0, 5.0)));
    assert_eq!(map.row(1), &map.heights()[3..]);
    assert!(Heightmap::new(3, 3, vec![0.0; 6]).is_err());

    let mut recipe = Recipe::new(Mode::Import);
    (recipe.from, recipe.width) = (Some("map.csv".to_owned()), Some(20.0));
    let terrain = recipe.build(Some(&map), |_| {}).unwrap();
    assert_eq!(*terrain.heightmap(), map);
    assert_eq!((terrain.height(10.0, 5.0), terrain.height(11.0, 0.0)), (Some(5.0), None));
    assert_eq!((terrain.mesh().triangles.len(), terrain.floor_plan().len()), (4, 7));

    let surface: Surface = terrain.surface();
    assert_near(surface.height(0.0, -5.0), 1.0, 1e-6);
    assert_eq!(surface.call(&[3.0, 1.0]), surface.height(3.0, 1.0));
    let range = surface.range(Interval::new(-10.0, 10.0), Interval::new(-5.0, 5.0));
    assert!(range.low <= 0.0 && range.high >= 5.0 && range.high < 10.0, "{range:?}");
}

#[test]
fn a_recipe_reports_progress_and_names_the_option_at_fault() {
    let mut recipe = Recipe::new(Mode::Fractal);
    (recipe.size, recipe.levels, recipe.faults) = (Some(4), Some(2), Some(9));
    assert_eq!(recipe.unused_options(), ["faults"]);
    let mut shares = Vec::new();
    let terrain = recipe.build(None, |share| shares.push(share)).unwrap();
    assert!(terrain.heightmap().columns() >= 16);
    assert!(shares.is_sorted() && shares.last() == Some(&1.0), "{shares:?}");

    recipe.levels = Some(30);
    let error: HeightfieldError = recipe.build(None, |_| {}).unwrap_err();
    assert!(error.option() == "levels" && error.to_string().contains(error.message()), "{error}");
}
