//! Each built-in world's opening view, against a stored picture.
//!
//! After a change that is meant, remake the pictures and look at them:
//! `FARFIELD_BLESS=1 cargo test --test drawing worlds`. That run still fails for each picture that
//! has changed, so the variable cannot make a test pass.

use crate::fixture::share_differing;
use crate::support::program::Folder;
use farfield::world::WorldSource;
use image::RgbaImage;
use std::path::{Path, PathBuf};

/// Adapters round and filter a little differently, so a few pixels may be far off.
const TOLERANCE: u8 = 10;
const SHARE_ALLOWED: f64 = 0.02;

fn references() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/drawing/pictures")
}

/// How a picture differs from a reference, if it is beyond the tolerance.
fn mismatch(found: &RgbaImage, reference: &Path) -> Option<String> {
    let Ok(expected) = image::open(reference) else {
        return Some(format!("{reference:?} is missing"));
    };
    let share = share_differing(&expected.into_rgba8(), found, TOLERANCE);
    (share > SHARE_ALLOWED).then(|| format!("{:.1}% differs from {reference:?}", 100.0 * share))
}

/// What is wrong with a world's picture, if anything.
fn fault(world: &str, quality: &str) -> Option<String> {
    let name = format!("{world}-{quality}.png");
    let stored = references().join(&name);
    // Under Wine this path has no drive, and the program runs on another.
    let drawn = std::path::absolute(env!("CARGO_TARGET_TMPDIR")).unwrap().join(name);
    if drawn.exists() {
        std::fs::remove_file(&drawn).unwrap();
    }
    let shot = ["shot", world, "--quality", quality, "-o", drawn.to_str().unwrap()];
    let small = ["--size", "192x108", "--detail", "2", "--msaa", "1"];
    Folder::new().run(&[shot, small].concat()).succeeds();

    let fault = mismatch(&image::open(&drawn).unwrap().into_rgba8(), &stored);
    if std::env::var_os("FARFIELD_BLESS").is_some() {
        std::fs::copy(&drawn, &stored).unwrap();
    }
    fault.map(|fault| format!("{drawn:?}: {fault}"))
}

fn assert_every_world_looks_as_stored(quality: &str) {
    let faults: Vec<_> =
        WorldSource::built_in_names().filter_map(|world| fault(world, quality)).collect();
    assert!(faults.is_empty(), "{faults:#?}");
    let files = references().read_dir().unwrap().map(|file| file.unwrap().file_name());
    let ending = format!("-{quality}.png");
    let stored = files.filter(|name| name.to_string_lossy().ends_with(&ending)).count();
    assert_eq!(WorldSource::built_in_names().count(), stored, "a picture was not compared");
}

#[test]
fn every_world_looks_as_stored_on_low() {
    assert_every_world_looks_as_stored("low");
}

#[test]
fn every_world_looks_as_stored_on_high() {
    assert_every_world_looks_as_stored("high");
}

#[test]
fn the_tolerance_tells_one_preset_from_another() {
    let lake = image::open(references().join("lake-low.png")).unwrap().into_rgba8();
    assert_eq!(mismatch(&lake, &references().join("lake-low.png")), None);
    let fault = mismatch(&lake, &references().join("lake-high.png"));
    assert!(fault.is_some_and(|fault| fault.contains("differs")));
}

#[test]
fn water_caves_and_forests_look_as_stored_on_medium() {
    let worlds = ["lake", "caves", "frontier"];
    let faults: Vec<_> = worlds.iter().filter_map(|world| fault(world, "medium")).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
