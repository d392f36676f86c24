//! The entities and the mesh assets, against the streamer's own draws.

use crate::rig::{client, settle, small, terrain};
use bevy::math::DVec3;
use bevy::prelude::*;
use bevy_farfield::farfield::mesh::Seams;
use bevy_farfield::*;
use std::collections::HashMap;

/// Asserts that the entities draw just the triangles of the draw set, each chunk in its place.
fn assert_scene_is_the_draws(app: &mut App) -> usize {
    let draws = terrain(app).streamer().unwrap().draws().to_vec();
    let mut draws: HashMap<_, _> = draws.iter().map(|draw| (draw.mesh.key(), draw)).collect();
    let count = draws.len();
    let mut chunks =
        app.world_mut().query::<(&TerrainChunk, &GlobalTransform, &Mesh3d, Option<&Children>)>();
    let ecs = app.world();
    let triangles = |mesh: &Mesh3d| {
        let mesh = ecs.resource::<Assets<Mesh>>().get(mesh).unwrap();
        let is_ground = mesh.attributes().any(|(attribute, _)| attribute.name == "WaterDepth");
        if is_ground { mesh.indices().unwrap().len() / 3 } else { 0 }
    };
    for (chunk, transform, surface, children) in chunks.iter(ecs) {
        let draw = draws.remove(&chunk.key).expect("it is drawn, and once");
        let corner = ecs.resource::<FloatingOrigin>().to_world(transform.translation());
        assert_eq!((corner, chunk.seams), (draw.mesh.origin().to_bevy(), draw.seams));
        assert_eq!(triangles(surface), draw.mesh.triangle_count(Seams::default()));
        let strips: usize =
            children.into_iter().flatten().map(|&it| triangles(ecs.get(it).unwrap())).sum();
        assert_eq!(triangles(surface) + strips, draw.mesh.triangle_count(draw.seams));
    }
    assert!(draws.is_empty(), "{} draws have no entity", draws.len());
    count
}

#[test]
fn every_frame_shows_the_draws_through_flight_edits_reloads_and_shifts_of_the_origin() {
    let mut app = client();
    app.world_mut().spawn(small(Terrain::built_in("hills").unwrap()));
    let camera = app.world_mut().spawn((TerrainCamera, WorldSky::default(), PlaceAt::Start)).id();
    settle(&mut app);
    for frame in 0..120 {
        let mut transform = app.world_mut().get_mut::<Transform>(camera).unwrap();
        transform.translation.x += 12.0;
        let at = transform.translation;
        let at = app.world().resource::<FloatingOrigin>().to_world(at);
        match frame {
            20 | 100 => terrain(&mut app).dig(at, 30.0).unwrap(),
            50 => terrain(&mut app)
                .set_world(farfield::world::World::built_in("lake").unwrap())
                .unwrap(),
            _ => {}
        }
        app.update();
        assert_scene_is_the_draws(&mut app);
    }
    settle(&mut app);
    assert!(assert_scene_is_the_draws(&mut app) > 50);
    assert_ne!(app.world().resource::<FloatingOrigin>().position(), DVec3::ZERO);
    let suns =
        |app: &mut App| app.world_mut().query::<&DirectionalLight>().iter(app.world()).count();
    assert_eq!(suns(&mut app), 1);
    app.world_mut().entity_mut(camera).remove::<WorldSky>();
    assert_eq!(suns(&mut app), 0);
}

#[test]
fn a_terrain_that_goes_takes_its_entities_and_meshes_with_it() {
    let mut app = client();
    app.world_mut().spawn((TerrainCamera, PlaceAt::Start));
    let owner = app.world_mut().spawn(Transform::default()).id();
    let child = app.world_mut().spawn(ChildOf(owner)).id();
    let counts = |app: &mut App| {
        (0..3).for_each(|_| app.update());
        let entities = app.world_mut().query::<&Mesh3d>().iter(app.world()).count();
        (entities, app.world().resource::<Assets<Mesh>>().len())
    };
    let before = counts(&mut app);
    for name in ["hills", "lake"] {
        app.world_mut().entity_mut(owner).insert(small(Terrain::built_in(name).unwrap()));
        settle(&mut app);
        let chunks = assert_scene_is_the_draws(&mut app);
        assert!(counts(&mut app).0 > chunks + 20, "there are no strips or plants");
    }
    app.world_mut().entity_mut(owner).remove::<Terrain>();
    assert_eq!(counts(&mut app), before);
    assert!(app.world().get_entity(child).is_ok());
}
