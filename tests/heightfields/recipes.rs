//! Seeds, limits, progress and refusals.

use crate::common::*;
use farfield::heightfield::{Mode, Recipe};
use std::collections::HashSet;

#[test]
fn each_seed_gives_its_own_terrain_every_time() {
    for mode in generators() {
        let with_seed = |seed| {
            let mut recipe = small(mode);
            recipe.seed = Some(seed);
            recipe.build(None, |_| {}).unwrap().heightmap().to_bytes()
        };
        let seeds = (0..20).chain([1 << 32, 1 << 63, u64::MAX]);
        assert_eq!(seeds.map(with_seed).collect::<HashSet<_>>().len(), 23, "{mode}");
        assert_eq!(with_seed(7), with_seed(7));
    }
}

#[test]
fn a_refusal_names_the_option_at_fault() {
    for (mode, keys, option, words) in [
        (Mode::Faults, "size = 8194", "size", "8,193²"),
        (Mode::Island, "size = 4294967295", "size", "8,193²"),
        (Mode::Spline, "levels = 9", "levels", "268435456 points"),
        (Mode::Spline, "size = 1000", "size", "8,193²"),
        (Mode::Fractal, "levels = 4294967295", "levels", "8,193²"),
        (Mode::Mixed, "steps = 'sfsfsfsfsfsfsf'", "steps", "8,193²"),
        (Mode::Triangles, "levels = 40", "levels", "8,193²"),
        (Mode::Hexagons, "levels = 20", "levels", "8,193²"),
        (Mode::Profile, "levels = 27", "levels", "8,193²"),
        (Mode::Squares, "size = 2; levels = 99", "levels", "30"),
        (Mode::Faults, "size = 1", "size", "at least 2"),
        (Mode::Mixed, "steps = 'sxf'", "steps", "'x'"),
        (Mode::Mixed, "steps = ''; levels = 2", "steps", "letter"),
        (Mode::Fractal, "roughness = -1", "roughness", "from 0"),
        (Mode::Fractal, "width = 0", "width", "0.001"),
        (Mode::Fractal, "height = nan", "height", "NaN"),
        (Mode::Faults, "faults = 4000000000", "faults", "1000000"),
        (Mode::Faults, "weathering = 4000000000", "weathering", "100000"),
        (Mode::Hexagons, "blur = 1", "blur", "square grid"),
        (Mode::Profile, "island = true", "island", "square grid"),
        (Mode::Import, "", "from", "heightmap"),
    ] {
        let refusal = recipe(mode, keys).build(None, |_| panic!("work began")).unwrap_err();
        assert_eq!(refusal.option(), option, "{mode} {keys}");
        assert!(refusal.message().contains(words), "{mode} {keys}: {refusal}");
    }
}

#[test]
fn extreme_options_and_odd_starts_give_finite_land_or_a_refusal() {
    let starts = [
        None,
        Some(jumble(2, 1)),
        Some(jumble(1, 5)),
        Some(jumble(2, 2)),
        Some(grid(3, 7, |x, _| 1e10 - 1e10 * x as f64)),
    ];
    let mut built = 0;
    for &mode in Mode::ALL {
        for start in &starts {
            for keys in [
                "levels = 0",
                "levels = 3; roughness = 100; width = 1e9; height = 0.001",
                "levels = 2; width = 0.001; height = 1e6",
            ] {
                let outcome =
                    recipe(mode, &format!("size = 2; {keys}")).build(start.as_ref(), |_| {});
                let Ok(terrain) =
                    outcome.inspect_err(|refusal| assert_eq!(refusal.option(), "from"))
                else {
                    continue;
                };
                let mesh = terrain.mesh();
                assert!(
                    !mesh.triangles.is_empty() && mesh.positions.iter().all(|at| at.is_finite()),
                    "{mode} {keys}"
                );
                assert!(mesh.normals.iter().all(|normal| normal.is_normalized()), "{mode} {keys}");
                assert!(terrain.heightmap().heights().iter().all(|height| height.is_finite()));
                assert!(terrain.surface().height(0.3, -1e10).is_finite());
                built += 1;
            }
        }
    }
    assert!(built > 130, "{built}");
}

#[test]
fn progress_rises_to_one() {
    for mode in generators() {
        let mut recipe = small(mode);
        recipe.weathering = mode.tiles().then_some(5);
        let mut shares = Vec::new();
        recipe.build(None, |share| shares.push(share)).unwrap();
        assert!(
            shares.is_sorted() && shares[0] < 0.5 && shares.last() == Some(&1.0),
            "{mode}: {shares:?}"
        );
    }
}

#[test]
fn options_without_effect_are_listed() {
    assert_eq!(
        recipe(Mode::Spline, "faults = 3; roughness = 2; levels = 1").unused_options(),
        ["roughness", "faults"]
    );
    assert_eq!(
        recipe(Mode::Fractal, "from = 'a.raw'; size = 4; big-endian = true").unused_options(),
        ["size"]
    );
    assert!(generators().all(|mode| small(mode).unused_options().is_empty()));
}

#[test]
fn modes_and_keys_are_known_by_name() {
    assert!(
        Mode::ALL
            .iter()
            .all(|&mode| mode.name().parse() == Ok(mode) && recipe(mode, "") == Recipe::new(mode))
    );
    assert_eq!("Diamond_Square".parse(), Ok(Mode::DiamondSquare));
    assert!("splines".parse::<Mode>().unwrap_err().message().contains("spline, fractal"));
    assert!(toml::from_str::<Recipe>("mode = 'faults'\nfault = 3").is_err());
}

#[test]
fn a_real_size_holds_unless_a_width_is_given() {
    let plain = jumble(5, 3);
    let real = plain.clone().with_size([40.0, 60.0].into()).unwrap();
    for (start, mode, keys, sides) in [
        (&real, Mode::Import, "", [40.0, 60.0]),
        (&real, Mode::Import, "width = 100", [100.0, 50.0]),
        (&real, Mode::Import, "length = 7", [40.0, 7.0]),
        (&real, Mode::Import, "width = 8; length = 90", [8.0, 90.0]),
        (&plain, Mode::Import, "", [1024.0, 512.0]),
        (&plain, Mode::Import, "length = 2000", [1024.0, 2000.0]),
        // Other modes keep the spacing of the file's points.
        (&real, Mode::Faults, "", [40.0, 60.0]),
        (&real, Mode::Squares, "levels = 0", [40.0, 60.0]),
        (&real, Mode::Squares, "levels = 1", [35.0, 45.0]),
        (&real, Mode::Fractal, "levels = 1", [45.0, 75.0]),
    ] {
        let terrain = build_from(start, mode, keys);
        let size = terrain.mesh().bounds().unwrap().size();
        assert_eq!(([size.x, size.z], terrain.size().to_array()), (sides, sides), "{mode} {keys}");
        assert_eq!(terrain.heightmap().size(), start.size().map(|_| sides.into()));
        if mode == Mode::Import {
            assert_eq!(recipe(mode, keys).ground_size(start).to_array(), sides);
        }
    }
    let tile = build(Mode::Spline, "size = 4; levels = 2; width = 64; length = 256").surface();
    assert_eq!(tile.height(3.0, 5.0), tile.height(3.0 + 64.0, 5.0 + 256.0));
    assert_ne!(tile.height(3.0, 5.0), tile.height(3.0, 5.0 + 64.0));
    let refusal = recipe(Mode::Faults, "length = 0").build(None, |_| {}).unwrap_err();
    assert_eq!(refusal.option(), "length");
}
