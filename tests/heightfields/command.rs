//! `farfield terrain`, and heightfields in world files.

use crate::common::*;
use crate::elevation::fixture;
use crate::support::program::Folder;
use farfield::heightfield::Mode;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn the_command_makes_what_the_library_does() {
    let folder = Folder::new();
    let flags = "--size 3 --steps fs --roughness 2 --erosion 3 --blur 1 --weathering 2 --island --width 50 --height 9 --seed 5";
    folder.run(&words(&format!("terrain mixed {flags} -o a.CSV"))).succeeds();
    let keys = "size = 3; steps = 'fs'; roughness = 2; erosion = 3; blur = 1; weathering = 2; island = true; width = 50; height = 9; seed = 5";
    let written = crate::files::read("a.csv", folder.read("a.CSV"), "").unwrap();
    assert_eq!(written, *build(Mode::Mixed, keys).heightmap());
}

#[test]
fn a_start_is_read_from_a_file() {
    let folder = Folder::new();
    folder.write("start.csv", "16,0\n0,0\n");
    folder
        .run(&words("terrain squares --from start.csv --roughness 0 --levels 1 -o a.csv"))
        .succeeds();
    assert_eq!(folder.read("a.csv"), "9,3\n3,1\n");
    folder.write("start.raw", [0, 1, 0, 2, 0, 3]);
    folder
        .run(&words(
            "terrain import --from start.raw --raw-size 3x1 --big-endian --height 65535 -o a.csv",
        ))
        .succeeds();
    assert_eq!(folder.read("a.csv"), "1,2,3\n");
}

#[test]
fn every_mode_is_written_in_every_format() {
    let folder = Folder::new();
    for mode in generators() {
        let levels =
            if matches!(mode, Mode::Faults | Mode::Island) { "--seed 1" } else { "--levels 1" };
        for format in ["csv", "png", "r16", "glb", "obj", "stl"] {
            let outcome =
                folder.run(&words(&format!("terrain {mode} --size 5 {levels} -o {mode}.{format}")));
            assert_eq!((outcome.code, outcome.stdout.lines().count()), (Some(0), 1));
            let notes = outcome.stderr.lines().map(|line| line.starts_with("read it back with "));
            assert!(notes.eq(matches!(format, "png" | "r16").then_some(true)), "{outcome:?}");
            assert!(folder.path(&format!("{mode}.{format}")).metadata().unwrap().len() > 0);
        }
        let keys = format!("size = 5; {}", levels[2..].replace(' ', " = "));
        let (mesh, obj) = (build(mode, &keys).mesh(), folder.read(&format!("{mode}.obj")));
        let vertices = obj.lines().filter_map(|line| line.strip_prefix("v "));
        let numbers: Vec<f64> =
            vertices.flat_map(words).map(|word| word.parse().unwrap()).collect();
        assert!(
            numbers.into_iter().eq(mesh.positions.iter().flat_map(|at| at.to_array())),
            "{mode}"
        );
    }
}

#[test]
fn the_range_of_a_sixteen_bit_file_is_printed() {
    let printed =
        Folder::new().run(&words("terrain faults --size 9 --height 70 -o a.png")).succeeds();
    assert_eq!(printed, "9x9 heights, from -35 m to 35 m\n");
}

#[test]
fn the_printed_flags_read_a_written_file_back() {
    let folder = Folder::new();
    for rows in ["94,120\n150,195\n", "-0.25,3,7.5\n-12.125,0,1\n", "7,7\n7,7\n", "0,4e6,5e6\n"] {
        folder.write("a.csv", rows);
        let expected = crate::files::read("a.csv", rows, "").unwrap();
        let (low, high) = expected.range();
        for name in ["a.png", "a.r16"] {
            let line = format!("terrain import --from a.csv --width 30 --length 70 -o {name}");
            let notes = folder.run(&words(&line)).stderr;
            let flags = notes.trim_end().split_once("read it back with ").unwrap().1;
            let line = format!("terrain import --from {name} {flags} -o b.csv");
            folder.run(&words(&line)).succeeds();
            let found = crate::files::read("b.csv", folder.read("b.csv"), "").unwrap();
            assert_alike(&found, &expected, (high - low) / 65535.0);
            assert!(flags.contains("--width 30"), "{flags}");
            assert_eq!(flags.contains("--length 70"), expected.rows() > 1, "{flags}");
        }
    }
}

#[test]
fn an_elevation_model_is_summed_up_and_a_world_has_it_at_true_scale() {
    let folder = Folder::new();
    folder.write("g.tif", std::fs::read(fixture("south-up.tif")).unwrap());
    let outcome = folder.run(&words("terrain import --from g.tif --offset -400 -o a.csv"));
    assert_eq!(outcome.stderr, "g.tif: 3x2 heights, 60 m by 30 m, from 0 m to 500 m, no gaps\n");
    assert_eq!(folder.read("a.csv"), "0,100,200\n300,400,500\n");
    let outcome = folder.run(&words("terrain import --from g.tif --height 9 -o a.csv"));
    assert!(outcome.stderr.contains("warning: g.tif: --height"), "{outcome:?}");

    let table = "mode = 'import', from = 'g.tif', scale = 2, offset = 1, monotone = true";
    folder
        .write("w.toml", format!("density = 'land(x, z) - y'\nheightfields.land = {{ {table} }}"));
    // North is −z, and east is +x.
    let printed = folder.run(&words("sample w.toml -30,0,-15 30,0,-15 0,0,15")).succeeds();
    let heights: Vec<f64> = printed.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(heights, [801.0, 1201.0, 1601.0]);
}

#[test]
fn mistakes_are_named_and_leave_an_older_file_alone() {
    let folder = Folder::new();
    folder.write("bad.csv", "1,2\n3,x\n");
    folder.write("odd.raw", vec![0; 120_000]);
    for name in ["a.csv", "a.glb"] {
        folder.write(name, "older");
    }
    for (line, code, message) in [
        ("splin -o a.csv", 2, "spline"),
        ("import -o a.csv", 2, "--from"),
        ("faults --size 8194 -o a.csv", 1, "--size: 67141636 points are past the limit of 8,193²"),
        ("faults --size 5002 -o a.glb", 1, "50 million"),
        ("fractal --roughness -1 -o a.csv", 1, "--roughness"),
        ("import --from bad.csv -o a.csv", 1, "bad.csv:2:3"),
        ("import --from odd.raw -o a.csv", 1, "--raw-size"),
        ("import --from gone.png -o a.csv", 1, "gone.png"),
        ("spline -o a.jpg", 1, ".r16"),
        ("spline --levels 7", 1, "--levels: the window shows at most"),
        #[cfg(target_os = "linux")]
        ("spline", 1, "no display"),
    ] {
        folder.run(&words(&format!("terrain {line}"))).fails(code, &[message]);
    }
    assert_eq!([folder.read("a.csv"), folder.read("a.glb")], ["older"; 2]);
}

#[test]
fn an_option_without_effect_gets_a_warning() {
    let outcome = Folder::new().run(&words("terrain spline --levels 0 --faults 9 -o a.csv"));
    assert!(outcome.stderr.contains("--faults has no effect on spline"), "{outcome:?}");
    outcome.succeeds();
}

#[test]
fn a_world_can_call_every_mode() {
    let folder = Folder::new();
    folder.write("ramp.csv", "0,1,2\n4,5,6\n");
    for &mode in Mode::ALL {
        let keys = if mode == Mode::Import { "from = 'ramp.csv'" } else { "size = 6\nlevels = 2" };
        let table = format!("[heightfields.land]\nmode = '{mode}'\n{keys}");
        folder.write("w.toml", format!("seed = 3\ndensity = 'land(x, z) - y'\n{table}"));
        let start = (mode == Mode::Import).then(|| grid(3, 2, |x, z| (x + 4 * z) as f64));
        let terrain = recipe(mode, &format!("{keys}; seed = 3")).build(start.as_ref(), |_| {});
        let printed = folder.run(&words("sample w.toml 40.5,2,-17")).succeeds();
        let expected = terrain.unwrap().surface().height(40.5, -17.0) - 2.0;
        assert!((printed.trim().parse::<f64>().unwrap() - expected).abs() < 1e-4, "{mode}");
    }
}

#[test]
fn a_shot_shows_green_land_in_a_blue_sea() {
    let folder = Folder::new();
    folder.run(&words("terrain island --size 64 --resolution 160x90 --shot a.png")).succeeds();
    let picture = image::open(folder.path("a.png")).unwrap().into_rgb8();
    let share = |most: usize| {
        let leads = |pixel: &&image::Rgb<u8>| (0..3).all(|i| i == most || pixel[i] < pixel[most]);
        picture.pixels().filter(leads).count() as f64 / (160.0 * 90.0)
    };
    assert!(share(1) > 0.08 && share(2) > 0.3, "green {}, blue {}", share(1), share(2));
}
