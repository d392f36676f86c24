//! Sources, casts, edits, points of interest and the floating origin.

use crate::rig::{server, settle, small, terrain};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::RunSystemOnce;
use bevy::math::{DVec3, dvec3};
use bevy::prelude::*;
use bevy_farfield::farfield::edit::{edits_from_bytes, edits_to_bytes};
use bevy_farfield::*;

/// How far below a translation the ground is.
pub fn drop_from(app: &mut App, from: Vec3) -> Option<f32> {
    let cast = move |terrains: Terrains| terrains.cast_ray(Ray3d::new(from, Dir3::NEG_Y), 500.0);
    app.world_mut().run_system_once(cast).unwrap().map(|hit| hit.distance)
}

#[test]
fn a_closure_and_a_formula_give_the_same_land() {
    let sources =
        [Terrain::from_fn(|at| 0.25 * at.x - at.y), Terrain::from_formula("x/4 - y").unwrap()];
    let triangles = sources.map(|source| {
        let mut app = server(());
        app.world_mut().spawn(small(source));
        app.world_mut().spawn(TerrainCamera);
        settle(&mut app);
        assert!((drop_from(&mut app, vec3(8.0, 10.0, 3.0)).unwrap() - 8.0).abs() < 0.002);
        let terrain = terrain(&mut app);
        assert!(!terrain.streamer().unwrap().has_hole());
        terrain.streamer().unwrap().stats().triangles
    });
    assert!(triangles[0] == triangles[1] && triangles[0] > 0);
}

#[test]
fn bad_input_is_an_error_that_names_its_cause() {
    assert!(Terrain::from_formula("x +* y").unwrap_err().to_string().contains('*'));
    assert!(Terrain::built_in("fronteer").unwrap_err().to_string().contains("frontier"));
    let mut flat = Terrain::from_formula("-y").unwrap();
    assert!(flat.dig(DVec3::ZERO, 1e9).unwrap_err().to_string().contains("limit"));
    assert!(flat.dig(DVec3::NAN, 1.0).is_err() && flat.editor().unwrap().edits().is_empty());

    let mut app = server(());
    let dig = |mut terrains: Terrains| terrains.dig(Vec3::ZERO, 1.0).unwrap_err().to_string();
    assert!(app.world_mut().run_system_once::<_, String, _>(dig).unwrap().contains("no terrain"));

    // Settings and points that make no sense stop nothing.
    app.world_mut().spawn(flat.with_settings(|settings| settings.detail = 0));
    for (reach, x) in [(f32::NAN, 0.0), (-5.0, 0.0), (1e9, 0.0), (8.0, f32::INFINITY), (8.0, 5e3)] {
        app.world_mut().spawn((PointOfInterest::new(reach), Transform::from_xyz(x, 0.0, 0.0)));
    }
    settle(&mut app);
    assert!(terrain(&mut app).is_loaded(dvec3(5e3, 0.0, 0.0), 8.0));
}

#[test]
fn the_origin_follows_the_camera_and_nothing_moves_in_the_world() {
    let mut app = server(());
    let land = app.world_mut().spawn(small(Terrain::from_formula("x/1024 - y").unwrap())).id();
    let player = app.world_mut().spawn(Transform::default()).id();
    app.world_mut().spawn((TerrainCamera, Transform::from_xyz(0.0, 2.0, 0.0), ChildOf(player)));
    let prop = app.world_mut().spawn(Transform::from_xyz(7.0, 8.0, 9.0)).id();
    let pooled = app.world_mut().spawn((Transform::default(), Disabled)).id();
    let sign = app.world_mut().spawn((Transform::default(), ChildOf(land))).id();
    let overlay = app.world_mut().spawn((Transform::default(), IgnoresOrigin)).id();
    let translation = |app: &App, of| app.world().get::<Transform>(of).unwrap().translation;
    let place =
        |app: &App, of| app.world().resource::<FloatingOrigin>().to_world(translation(app, of));
    for _ in 0..10 {
        app.world_mut().get_mut::<Transform>(player).unwrap().translation.x += 500.0;
        app.update();
        assert!(translation(&app, player).length() <= 1024.0);
    }
    assert_eq!(
        [player, prop].map(|of| place(&app, of)),
        [dvec3(5e3, 0.0, 0.0), dvec3(7.0, 8.0, 9.0)]
    );
    assert_eq!([pooled, sign].map(|of| place(&app, of)), [DVec3::ZERO; 2]);
    assert_eq!(translation(&app, overlay), Vec3::ZERO);

    // An `f32` would be 32 m out here.
    let far = dvec3(1024e6 + 0.125, 1e6 + 10.0, -0.25);
    for entity in [prop, player] {
        app.world_mut().entity_mut(entity).insert(PlaceAt::Position(far));
    }
    settle(&mut app);
    assert_eq!([prop, player].map(|of| place(&app, of)), [far; 2]);
    let from = translation(&app, player);
    assert!((drop_from(&mut app, from).unwrap() - 10.0).abs() < 0.01);
    assert!(terrain(&mut app).is_loaded(far, 30.0));
}

#[test]
fn a_camera_can_start_at_the_spawn_point() {
    let mut app = server(());
    app.world_mut().spawn(small(Terrain::built_in("frontier").unwrap()));
    let camera = app.world_mut().spawn((TerrainCamera, PlaceAt::Start)).id();
    app.update();
    let transform = *app.world().get::<Transform>(camera).unwrap();
    // The file has `look = [350, 6]`: a little west of north, and a little up.
    let ([west, north], up) = (10f32.to_radians().sin_cos().into(), 6f32.to_radians());
    assert!(
        transform.forward().distance(vec3(-west * up.cos(), up.sin(), -north * up.cos())) < 1e-4
    );
    let underfoot = move |terrains: TerrainCasts, _: Single<&Terrain>| {
        let hit = terrains.cast_ray(Ray3d::new(transform.translation, Dir3::NEG_Y), 5.0).unwrap();
        (hit.distance, terrains.material_at(&hit).unwrap().name.clone())
    };
    let (height, material) = app.world_mut().run_system_once(underfoot).unwrap();
    assert!((height - 1.7).abs() < 0.2 && material == "grass", "{height} m over {material}");
}

#[test]
fn a_server_with_no_camera_loads_its_points_and_takes_edits_as_bytes() {
    let mut client = Terrain::from_formula("-y").unwrap();
    client.dig(dvec3(4000.0, 0.0, 0.0), 5.0).unwrap();
    let bytes = edits_to_bytes(client.editor().unwrap().edits());

    let mut app = server(());
    app.world_mut().spawn(Terrain::from_formula("-y").unwrap());
    app.world_mut().spawn((PointOfInterest::new(10.0), Transform::from_xyz(4000.0, 0.0, 0.0)));
    settle(&mut app);
    let lowest = |app: &mut App| {
        settle(app);
        let terrain = terrain(app);
        let streamer = terrain.streamer().unwrap();
        assert!(streamer.draws().is_empty());
        streamer
            .interest_meshes()
            .map(|(_, mesh)| mesh.bounds().min.y)
            .reduce(f64::min)
            .unwrap()
            .round()
    };
    assert_eq!(lowest(&mut app), 0.0);
    for edit in edits_from_bytes(&bytes).unwrap() {
        terrain(&mut app).apply(edit).unwrap();
    }
    assert_eq!(lowest(&mut app), -5.0);
    assert!(terrain(&mut app).undo());
    assert_eq!(lowest(&mut app), 0.0);
    assert!(terrain(&mut app).redo() && !terrain(&mut app).redo());
    assert_eq!(lowest(&mut app), -5.0);
}
