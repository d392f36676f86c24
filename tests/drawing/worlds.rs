//! Each built-in world's opening view, against a stored picture.
//!
//! After a change that is meant, remake the pictures and look at them:
//! `FARFIELD_BLESS=1 cargo test --test drawing worlds`

use crate::stage::share_differing;
use crate::support::program::Folder;
use farfield::world::WorldSource;
use std::path::Path;

/// Adapters round and filter a little differently, so a few pixels may be far off.
const TOLERANCE: u8 = 10;
const SHARE_ALLOWED: f64 = 0.02;

/// What is wrong with a world's picture, if anything.
fn fault(world: &str, quality: &str) -> Option<String> {
    let name = format!("{world}-{quality}.png");
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/drawing/pictures").join(&name);
    let is_blessing = std::env::var_os("FARFIELD_BLESS").is_some();
    let drawn = if is_blessing {
        stored.clone()
    } else {
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
    };
    let shot = ["shot", world, "--quality", quality, "-o", drawn.to_str().unwrap()];
    let small = ["--size", "192x108", "--detail", "2", "--msaa", "1"];
    Folder::new().run(&[shot, small].concat()).succeeds();

    let Ok(expected) = image::open(&stored) else { return Some(format!("{stored:?} is missing")) };
    let found = image::open(&drawn).unwrap();
    let share = share_differing(&expected.into_rgba8(), &found.into_rgba8(), TOLERANCE);
    (share > SHARE_ALLOWED)
        .then(|| format!("{:.1}% of {drawn:?} differs from {stored:?}", 100.0 * share))
}

#[test]
fn every_world_looks_as_stored_on_low() {
    let faults: Vec<_> =
        WorldSource::built_in_names().filter_map(|world| fault(world, "low")).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn water_and_caves_look_as_stored_on_the_finer_presets() {
    let shots = [("lake", "high"), ("caves", "medium")];
    let faults: Vec<_> =
        shots.iter().filter_map(|(world, quality)| fault(world, quality)).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
