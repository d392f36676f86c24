//! World files: how they read, where their errors point, and how they are written back.

#[cfg(feature = "viewer")]
#[path = "../support/mod.rs"]
mod support;

mod bare_files;
#[cfg(feature = "viewer")]
mod commands;
mod comparing;
#[cfg(feature = "viewer")]
mod document;
mod sharing;
mod water;

use farfield::files::{Existing, read_world_file, write_world_file};
use farfield::glam::DVec3;
use farfield::stream::Streamer;
use farfield::world::{World, WorldError, WorldSource};

const CLEAN: &str = r#"name = "Hollow hills"
seed = 7
cell = 0.5
spawn = [0, 60, -2]     # the feet

density = """
let ground = 40 * perlin(x/300, z/300, octaves=5) - y
ground + width
"""

[params]
width = { value = 0.08, min = 0, max = 0.3 }   # a slider
"#;

fn build(text: &str) -> Result<World, WorldError> {
    World::build(WorldSource::new("mine.toml", text))
}

/// [`CLEAN`], with a part that it must contain replaced.
#[track_caller]
fn clean_with(from: &str, to: &str) -> String {
    assert!(CLEAN.contains(from), "{from}");
    CLEAN.replace(from, to)
}

fn summary(world: &World) -> impl PartialEq + std::fmt::Debug + use<> {
    let value = world.density().value(DVec3::new(3.0, 4.0, 5.0));
    (world.name().to_owned(), world.seed(), world.cell(), world.start().eye, value)
}

#[test]
fn typed_and_pasted_forms_read_like_the_clean_file() {
    let clean = summary(&build(CLEAN).unwrap());
    for (from, to) in [
        ("\n", "\r\n"),
        ("name", "\u{feff}name"),
        ("seed =", "Seed\u{a0}="),
        ("seed = 7", "seed = \"7\""),
        ("seed = 7", "seed = 7.0"),
        ("[params]", "[PARAMS]"),
        ("value =", "Value ="),
        ("cell = 0.5", "cell = .5f"),
        ("60, -2", "60., −2"),
        ("\"Hollow hills\"", "“Hollow hills”"),
        ("{ value = 0.08, min = 0, max = 0.3 }", "0.08"),
    ] {
        let world = build(&clean_with(from, to)).unwrap_or_else(|error| panic!("{to}: {error}"));
        assert_eq!(summary(&world), clean, "{to}");
    }
}

#[test]
fn errors_point_at_the_files_own_line_and_column() {
    for (from, to, place, words) in [
        ("seed =", "sead =", (2, 1), "`seed`"),
        ("max =", "maxx =", (12, 34), "`max`"),
        ("seed = 7", "seed = -7", (2, 8), "whole number"),
        ("cell = 0.5", "cell = 2000", (3, 8), "1,000 m"),
        ("cell = 0.5", "view = 2e6", (3, 8), "1,000 km"),
        ("60, -2", "2e10, 0", (4, 9), "1e10"),
        ("60, -2", "60", (4, 9), "3"),
        ("perlin", "perlim", (7, 19), "`perlin`"),
        ("+ width", "+ \\\n\t  widht", (9, 4), "`width`"),
        ("+ width", "\\u002b\\twidht", (8, 16), "`width`"),
        ("min = 0,", "min = 1,", (12, 9), "above max"),
        ("[params]", "[[materials]]\nformula = 'x + yy'\n[params]", (12, 16), "`yy`"),
        ("[params]", "[sky]\nclouds = 7\n[params]", (12, 10), "clouds"),
        ("[params]", "[heightfields.a]\nmode = 'islnd'\n[params]", (12, 8), "island"),
    ] {
        let error = build(&clean_with(from, to)).unwrap_err();
        assert_eq!(error.line_and_column(), Some(place), "{error}");
        let shown = error.to_string();
        assert!(shown.contains(&format!("mine.toml:{}:{}", place.0, place.1)), "{shown}");
        assert!(shown.contains(words) && shown.contains('^'), "{shown}");
    }
}

#[test]
fn every_truncation_builds_or_is_an_error_with_a_place() {
    let text = clean_with("40 *", "40 ×");
    let errors: Vec<_> =
        text.char_indices().filter_map(|(end, _)| build(&text[..end]).err()).collect();
    assert!(errors.len() > text.len() / 2, "only {} were refused", errors.len());
    for error in errors {
        assert!(error.line_and_column().is_some(), "{error}");
    }
}

#[test]
fn a_file_past_one_mebibyte_is_refused() {
    let padded = |length: usize| format!("density = '-y'\n{}", "#".repeat(length - 15));
    assert!(build(&padded(1 << 20)).is_ok());
    assert!(build(&padded((1 << 20) + 1)).unwrap_err().message().contains("1 MiB"));
}

#[test]
fn what_is_set_over_a_file_is_written_into_it_and_comments_stay() {
    let mut source =
        WorldSource::new("mine.toml", &clean_with("seed = 7", "SEED = 18446744073709551615"));
    source.params.insert("WIDTH".to_owned(), 0.25);
    source.cell = Some(2.0);
    for seed in [None, Some(3), Some(u64::MAX - 1)] {
        source.seed = seed;
        let text = source.to_toml().unwrap();
        let (direct, reread) = (World::build(source.clone()).unwrap(), build(&text).unwrap());
        assert_eq!((reread.seed(), reread.cell()), (seed.unwrap_or(u64::MAX), 2.0));
        assert_eq!(reread.params()[0].value, 0.25);
        assert_eq!(reread.density().value(DVec3::ONE), direct.density().value(DVec3::ONE));
        assert!(text.contains("# a slider") && text.contains("# the feet"), "{text}");
    }
}

#[test]
fn a_formula_stays_text_when_written_into_a_file() {
    let formula = "1 - y # \"\"\" ''' \\ \u{7}\n# seed = 9\n";
    let source = WorldSource::new("mine.toml", CLEAN).with_formula(formula).unwrap();
    let world = build(&source.to_toml().unwrap()).unwrap();
    assert_eq!((world.formula().unwrap().text(), world.seed()), (formula, 7));
}

#[test]
fn a_written_spawn_is_kept_unless_it_is_in_rock() {
    let eye_height =
        |spawn: &str| build(&format!("density = '10 - y'\n{spawn}")).unwrap().start().eye.y;
    for (spawn, feet) in [("", 10.0), ("spawn = [0, 60, 0]", 60.0), ("spawn = [0, -60, 0]", 10.0)] {
        assert!((eye_height(spawn) - feet - farfield::walk::EYE_HEIGHT).abs() < 0.02, "{spawn}");
    }
}

#[test]
fn a_written_spawn_moves_only_for_values_other_than_the_files() {
    for (level, feet) in [(10.0, 60.0), (20.0, 20.0)] {
        let text = "density = 'level - y'\nspawn = [0, 60, 0]\n[params]\nlevel = 10";
        let mut source = WorldSource::new("w.toml", text);
        source.params.insert("level".into(), level);
        let eye = World::build(source).unwrap().start().eye;
        assert!((eye.y - feet - farfield::walk::EYE_HEIGHT).abs() < 0.02, "{level}");
    }
}

#[test]
fn a_pasted_number_may_have_a_signed_exponent() {
    for number in ["5e-2f", "0.5e-1F", ".5e-1", "5.e-2", "5.E−2", "0.005e+1f", "5e–2"] {
        let world = build(&format!("density = 'w'\n[params]\nw = {number}")).unwrap();
        assert_eq!(world.params()[0].value, 0.05, "{number}");
    }
}

#[test]
fn with_no_spawn_dry_land_is_preferred() {
    let start = build("density = '0.1*x - y'\n[water]\nlevel = 20").unwrap().start();
    assert!(start.eye.y > 20.0 + farfield::walk::EYE_HEIGHT, "{start:?}");
}

#[test]
fn a_world_with_no_surface_opens_flying() {
    for density in ["density = '1'", "density = -1"] {
        let start = build(density).unwrap().start();
        assert!(start.flying && start.found_no_surface);
    }
}

#[test]
fn a_heightmap_is_found_beside_its_world_and_after_a_copy_elsewhere() {
    let (here, there) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (original, copy) = (here.path().join("a.toml"), there.path().join("b.toml"));
    std::fs::write(here.path().join("map.csv"), "12,12\n12,12\n").unwrap();
    let text = "density = 'map(x, z) - y'\n[heightfields.map]\nmode = 'import'\nfrom = 'map.csv'";
    std::fs::write(&original, text).unwrap();
    write_world_file(&copy, &read_world_file(&original).unwrap(), Some(&original), Existing::Keep)
        .unwrap();
    for path in [&original, &copy] {
        let world = World::build(read_world_file(path).unwrap()).unwrap();
        assert!((world.density().value(DVec3::ZERO) - 12.0).abs() < 1e-4);
    }
    std::fs::remove_file(here.path().join("map.csv")).unwrap();
    let error = read_world_file(&original).unwrap_err().to_string();
    assert!(error.contains("a.toml:4:8") && error.contains("map.csv"), "{error}");
}

#[test]
fn with_no_file_to_go_by_a_heightmap_is_found_by_its_heights() {
    let (here, there) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (original, copy) = (here.path().join("a.toml"), there.path().join("b.toml"));
    let text = "density = 'map(x, z) - y'\n[heightfields.map]\nmode = 'import'\nfrom = 'map.csv'";
    std::fs::write(&original, text).unwrap();
    std::fs::write(here.path().join("map.csv"), "12,12\n12,12\n").unwrap();
    std::fs::write(there.path().join("map.csv"), "99,99\n99,99\n").unwrap();
    let source = read_world_file(&original).unwrap();
    let written = |source: &WorldSource| {
        write_world_file(&copy, source, None, Existing::Replace)?;
        read_world_file(&copy).map(|read| read.heightmaps["map"].heights()[0])
    };
    assert_eq!(written(&source).unwrap(), 12.0, "the heightmap beside the original");
    assert_eq!(written(&WorldSource::new("typed", text)).unwrap(), 99.0, "none was ever read");

    std::fs::rename(here.path().join("map.csv"), here.path().join("moved.csv")).unwrap();
    let refusal = written(&source).unwrap_err().to_string();
    let wanted = there.path().join("map.csv").display().to_string();
    assert!(refusal.contains(&wanted) && !refusal.contains("save"), "{refusal}");
    std::fs::rename(here.path().join("moved.csv"), wanted).unwrap();
    assert_eq!(written(&source).unwrap(), 12.0, "the heightmap beside the copy");
    assert_eq!(std::fs::read_to_string(&copy).unwrap().trim_end(), text);
}

#[test]
fn what_stands_between_curly_quotes_is_kept_as_it_is() {
    let text = "name = “Bob's world 2.”\ndescription = ‘#1’\ndensity = ‘‘‘-y’’’\n[sky]\nhorizon = “#f4d0b0” # warm\n";
    let world = World::build(WorldSource::new("w.toml", text)).unwrap();
    assert_eq!(world.name(), "Bob's world 2.");
    assert_eq!(world.look().sky.horizon, farfield::look::Colour::hex(0xf4d0b0));
}

#[test]
fn whole_numbers_of_any_size_and_base_are_written_back() {
    let text = "seed = 0xDEAD_BEEF_CAFE_BABE\ndensity = '-y'\n[params]\na = 100000000000000000000";
    let written = WorldSource::new("w.toml", text).to_toml().unwrap();
    let world = World::build(WorldSource::new("w.toml", &written)).unwrap();
    assert_eq!((world.seed(), world.params()[0].value), (0xdead_beef_cafe_babe, 1e20));
}

#[test]
fn a_sliders_missing_end_lies_beyond_the_other() {
    let text = "density = '-y'\n[params]\na = { value = 5, min = 20 }\nb = { value = 5, max = -8 }";
    let world = World::build(WorldSource::new("w.toml", text)).unwrap();
    let ranges: Vec<_> = world.params().iter().map(|param| param.range.clone()).collect();
    assert_eq!(ranges, [20.0..=25.0, -13.0..=-8.0]);
}

#[test]
fn a_look_given_from_rust_is_checked_and_its_formulas_are_applied() {
    let world = World::build(WorldSource::new("w.toml", "density = '0.5 - y'\n[params]\nedge = 0"));
    let with = |look: &str| world.clone().unwrap().with_look(toml::from_str(look).unwrap());
    assert!(with("[sky]\nclouds = 2").unwrap_err().message().contains("sky.clouds"));
    let layers = |formula: &str| format!("[[materials]]\n[[materials]]\nformula = '{formula}'");
    assert!(with(&layers("x - egde")).unwrap_err().message().contains("materials.1.formula"));

    let world = with(&layers("x - edge")).unwrap().with_view(40.0).unwrap();
    let mut streamer = Streamer::new(world.land(), world.settings()).unwrap();
    streamer.settle(DVec3::ZERO, &mut (), |_| {});
    let mut sides = [false; 2];
    for mesh in streamer.draws().iter().map(|draw| &draw.mesh) {
        let x = mesh.origin().x;
        if x.abs() >= 64.0 {
            sides[usize::from(x > 0.0)] = true;
            let share = if x > 0.0 { 15 } else { 0 };
            assert!(mesh.vertices().iter().all(|vertex| vertex.attributes[2] >> 4 == share));
        }
    }
    assert_eq!(sides, [true; 2]);
}
