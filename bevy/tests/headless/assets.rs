//! World files as assets, and their hot reload.

use crate::rig::{run_until, server, settle, small, terrain};
use crate::terrain::drop_from;
use bevy::asset::{AssetLoadFailedEvent, LoadState};
use bevy::math::DVec3;
use bevy::prelude::*;
use bevy_farfield::{Terrain, TerrainCamera, WorldAsset};
use std::fs;
use tempfile::TempDir;

fn app_with(files: &[(&str, &[u8])]) -> (App, TempDir, Handle<WorldAsset>) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("worlds")).unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let file_path = folder.path().to_str().unwrap().to_owned();
    let mut app =
        server(AssetPlugin { file_path, watch_for_changes_override: Some(true), ..default() });
    let handle = app.world().resource::<AssetServer>().load(files[0].0.to_owned());
    app.world_mut().spawn(small(Terrain::from_asset(handle.clone())));
    app.world_mut().spawn(TerrainCamera);
    (app, folder, handle)
}

fn load(app: &mut App, handle: &Handle<WorldAsset>) -> Result<(), String> {
    let state = |app: &App| app.world().resource::<AssetServer>().load_state(handle);
    run_until(app, |app| state(app).is_failed() || state(app).is_loaded());
    if let LoadState::Failed(error) = state(app) { Err(error.to_string()) } else { Ok(()) }
}

fn height(app: &mut App, x: f32) -> f32 {
    (100.0 - drop_from(app, vec3(x, 100.0, 0.0)).unwrap()).round()
}

#[test]
fn saving_a_world_or_a_file_that_it_includes_reloads_it_and_keeps_the_edits() {
    // As Windows saves it: a byte order mark, and CRLF.
    let world = b"\xef\xbb\xbfinclude = ['..\\level.txt']\r\ndensity = 'level - y'\r\n";
    let (mut app, folder, _) =
        app_with(&[("worlds/flat.toml", world), ("level.txt", b"let level = 3")]);
    settle(&mut app);
    terrain(&mut app).dig(DVec3::ZERO, 10.0).unwrap();
    assert_eq!([0.0, 50.0].map(|x| height(&mut app, x)), [-10.0, 3.0]);

    fs::write(folder.path().join("level.txt"), "let level = 5").unwrap();
    run_until(&mut app, |app| height(app, 50.0) == 5.0);
    fs::write(folder.path().join("worlds/flat.toml"), "density = '7 - y'").unwrap();
    run_until(&mut app, |app| height(app, 50.0) == 7.0);
    settle(&mut app);
    let streamed = terrain(&mut app);
    let bounds = streamed.streamer().unwrap().draws().iter().map(|draw| draw.mesh.bounds());
    let bounds = bounds.reduce(|a, b| a.union(b)).unwrap();
    assert_eq!([bounds.min.y, bounds.max.y].map(f64::round), [-10.0, 7.0]);

    // A mistake is reported with its place, and the land stays until it is mended.
    fs::write(folder.path().join("worlds/flat.toml"), "\ndensity = '7 - yy'").unwrap();
    run_until(&mut app, |app| {
        let mut failures =
            app.world_mut().resource_mut::<Messages<AssetLoadFailedEvent<WorldAsset>>>();
        failures.drain().any(|failure| failure.error.to_string().contains("flat.toml:2:16"))
    });
    assert_eq!([0.0, 50.0].map(|x| height(&mut app, x)), [-10.0, 7.0]);
    fs::write(folder.path().join("worlds/flat.toml"), "density = '8 - y'").unwrap();
    run_until(&mut app, |app| height(app, 50.0) == 8.0);
}

#[test]
fn a_heightmap_loads_with_its_world() {
    let world = b"density = 'land(x, z) - y'\n[heightfields.land]\nmode = 'import'\nfrom = 'land.csv'\nwidth = 400";
    let (mut app, _folder, handle) = app_with(&[
        ("worlds/real.world.toml", world),
        ("worlds/land.csv", b"9,9,9\n9,9,9\n9,9,9\n"),
    ]);
    assert_eq!(load(&mut app, &handle), Ok(()));
    settle(&mut app);
    assert_eq!(height(&mut app, 1.0), 9.0);
}

#[test]
fn a_missing_file_is_named() {
    let world = b"include = ['gone.txt']\ndensity = '-y'";
    let (mut app, _folder, handle) = app_with(&[("worlds/flat.toml", world)]);
    let error = load(&mut app, &handle).unwrap_err();
    assert!(error.contains("gone.txt"), "{error}");
    assert!(
        terrain(&mut app).world().is_none() && terrain(&mut app).dig(DVec3::ZERO, 1.0).is_err()
    );
}
