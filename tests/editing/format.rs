//! Saves of format 1 must open in every release. Never regenerate `format-1.farfield` or these values.

use super::*;
use farfield::edit::PlantingKind;
use farfield::files::read_world_file;
use farfield::files::save::{Save, SaveContents, read_save, write_save};
use farfield::lattice::Grid;
use farfield::world::{Start, World};
use std::fs;
use std::path::Path;

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/editing/format-1.farfield");

const TEXT: &str = r#"name = "Höhle"
density = """
let noise = perlin(x/20, y/20, z/20, octaves=3) + simplex(x/15, z/15) + ridged(x/25, z/25)
scan(x, z) + swell * (noise + cells(x/9, y/9, z/9)) - y
"""
[params]
swell = 1
[heightfields.scan]
mode = "import"
from = "scan.csv"
width = 90
"#;

/// What the fixture was made from. Its heightmap is deleted again once it has been read.
fn contents() -> SaveContents {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("scan.csv"), "0,1,2,1\n1,4,3,0\n-2,2,5,1\n0,1,0,0\n").unwrap();
    fs::write(folder.path().join("cave.toml"), TEXT).unwrap();
    let mut source = read_world_file(&folder.path().join("cave.toml")).unwrap();
    (source.name, source.seed, source.cell) = ("cave.toml".into(), Some(u64::MAX), Some(0.5));
    source.params.insert("swell".into(), 1.5);
    let mut saved = SaveContents::new(source.clone());
    let mut editor = saved.editor(&World::build(source).unwrap());
    for (edge, z) in [(Edge::Hard, -4.3), (Edge::Soft, 4.1)] {
        for (brush, x) in BRUSHES.into_iter().zip([-14.0, -7.2, 0.4, 7.0, 13.9]) {
            strike(&mut editor, brush, edge, DVec3::new(x, 3.3, z), 4.2);
        }
    }
    for (kind, radius) in [(PlantingKind::Grow, 9.0), (PlantingKind::Clear, 2.0)] {
        editor.apply(editor.planting(kind, DVec3::new(1.0, 2.0, 3.0), radius).unwrap());
    }
    let mut place = Start::at(DVec3::new(-9.9e9, 20.25, 3.0));
    (place.look, place.flying) = ([123.5, -20.0], true);
    (saved.edits, saved.water_level, saved.place) =
        (editor.edits().to_vec(), Some(1.25), Some(place));
    saved
}

/// FNV-1a over the bits of the samples around the strokes.
fn fingerprint(density: &dyn Density) -> u64 {
    let axis: Vec<_> = (-24..=24).map(f64::from).collect();
    let grid = Grid { x: &axis, y: &axis, z: &axis };
    let mut samples = vec![0.0; grid.len()];
    density.fill(&grid, &mut samples);
    let bytes = samples.iter().flat_map(|sample| sample.to_le_bytes());
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, b| (hash ^ u64::from(b)).wrapping_mul(0x100_0000_01b3))
}

fn assert_is_the_fixture(path: &Path) {
    let (saved, expected) = (read_save(path).unwrap(), contents());
    assert_eq!((&saved.source.text, &saved.source.name), (&TEXT.into(), &expected.source.name));
    assert_eq!((&saved.edits, saved.place), (&expected.edits, expected.place));
    let world = saved.build().unwrap();
    assert_eq!((world.seed(), world.cell(), world.params()[0].value), (u64::MAX, 0.5, 1.5));
    assert_eq!((world.ground().water_level, Some(world.start())), (Some(1.25), expected.place));
    assert_eq!(fingerprint(&**world.unedited()), 0x7af4_48c4_4b9e_be4b, "the land has moved");
    assert_eq!(fingerprint(&**world.density()), 0x26f8_884e_1724_99b3, "the strokes have changed");
}

#[test]
fn the_fixture_opens_to_the_same_land() {
    assert_is_the_fixture(Path::new(FIXTURE));
}

/// Pins two terms that the fixture never reaches: the two-cell margin of a small stroke, and the
/// clamp of a soft flatten.
#[test]
fn small_strokes_in_a_steep_field_keep_their_values() {
    let mut editor = Editor::new(|at: DVec3| -at.y * at.y * at.y * at.y * at.y, 1.0);
    for (edge, z) in [(Edge::Hard, -12.3), (Edge::Soft, 12.1)] {
        for (brush, x) in BRUSHES.into_iter().zip([-18.0, -9.2, 0.4, 9.0, 18.9]) {
            strike(&mut editor, brush, edge, DVec3::new(x, 0.3, z), 1.5);
        }
    }
    let mut walls = Editor::new(|at: DVec3| -at.y / 0.0, 1.0);
    strike(&mut walls, Brush::Flatten, Edge::Soft, DVec3::Y * 2.2, 9.0);
    let found = [editor, walls].map(|editor| fingerprint(&*editor.density()));
    assert_eq!(found, [0x0c0d_13eb_2da2_45a1, 0x2cf4_83aa_c7c6_f7f5]);
}

#[test]
fn a_save_written_today_holds_all_that_the_fixture_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("today.farfield");
    write_save(&path, &contents()).unwrap();
    assert_is_the_fixture(&path);
}

#[test]
fn the_fixture_can_still_be_edited() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("copy.farfield");
    fs::write(&path, fs::read(FIXTURE).unwrap()).unwrap();
    let (mut save, saved) = Save::open(&path).unwrap();
    let mut editor = saved.editor(&saved.build().unwrap());
    strike(&mut editor, DIG, Edge::Hard, DVec3::ZERO, 2.0);
    save.follow(&editor);
    save.set_water_level(None);
    save.close().unwrap();
    let saved = read_save(&path).unwrap();
    assert_eq!((&*saved.edits, saved.water_level), (editor.edits(), None));
}
