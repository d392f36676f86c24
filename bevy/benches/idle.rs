//! What a frame costs the plug-in when nothing changes, against a full pass over the draws.
//!
//! The pass is the least that a scene needs without events: it finds each draw's entity, compares
//! its transition strips, and looks for entities that are no longer drawn.

#[path = "../tests/headless/rig.rs"]
#[allow(dead_code)]
mod rig;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy_farfield::farfield::stream::MeshId;
use bevy_farfield::*;
use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 15;
const FRAMES: u32 = 500;
const LIMIT: f64 = 0.1;

/// Each draw's entity, and the last frame that it was drawn in.
#[derive(Resource)]
struct Scene(HashMap<MeshId, (Entity, u32)>);

fn full_pass(
    terrain: Single<&Terrain>,
    chunks: Query<&TerrainChunk>,
    mut scene: ResMut<Scene>,
    mut frame: Local<u32>,
) {
    *frame += 1;
    let mut changes = 0;
    for draw in terrain.streamer().into_iter().flat_map(|it| it.draws()) {
        let (entity, drawn_in) = scene.0.get_mut(&draw.id).expect("nothing has changed");
        *drawn_in = *frame;
        changes += usize::from(chunks.get(*entity).is_ok_and(|it| it.seams != draw.seams));
    }
    changes += scene.0.values().filter(|(_, drawn_in)| drawn_in != &*frame).count();
    assert_eq!(black_box(changes), 0);
}

fn microseconds(mut frame: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..FRAMES).for_each(|_| frame());
    start.elapsed().as_secs_f64() * 1e6 / f64::from(FRAMES)
}

fn main() -> Result {
    let mut app = rig::client();
    app.world_mut().spawn(Terrain::built_in("frontier")?);
    app.world_mut().spawn((TerrainCamera, WorldSky::default(), PlaceAt::Start));
    rig::settle(&mut app);

    let draws = rig::terrain(&mut app).streamer().ok_or("it has settled")?.draws().to_vec();
    let ecs = app.world_mut();
    let mut chunks = ecs.query::<(&TerrainChunk, Entity)>();
    let entities: HashMap<_, _> = chunks.iter(ecs).map(|(chunk, it)| (chunk.key, it)).collect();
    ecs.insert_resource(Scene(
        draws.iter().map(|it| (it.id, (entities[&it.mesh.key()], 0))).collect(),
    ));
    let pass = ecs.register_system(full_pass);

    let round = |_| {
        let ours = microseconds(|| ecs.run_schedule(StreamTerrain));
        (ours, microseconds(|| ecs.run_system(pass).expect("it is registered")))
    };
    let mut rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    rounds.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
    let (ours, full) = rounds[ROUNDS / 2];
    let (ratio, count) = (ours / full, draws.len());
    let verdict = if ratio < LIMIT { "" } else { "  MISSED" };
    println!("a frame at rest {ours:.2} µs, a pass over {count} draws {full:.2} µs");
    println!("ratio {ratio:.3}, at most {LIMIT}{verdict}");
    Ok(())
}
