//! What the built-in worlds promise.

use crate::scene::plants_of;
use farfield::glam::{DVec3, Vec3Swizzles};
use farfield::stream::{MEGABYTE, Streamer};
use farfield::walk::{Body, EYE_HEIGHT, Intent};
use farfield::world::{World, WorldSource};

pub fn seeded(name: &str, seed: Option<u64>) -> World {
    let mut source = WorldSource::built_in(name).unwrap();
    source.seed = seed;
    World::build(source).unwrap()
}

fn opening_view(world: &World) -> Streamer {
    let mut streamer = Streamer::new(world.land(), world.settings()).unwrap();
    streamer.settle(world.start().eye, &mut (), |_| {});
    streamer
}

#[test]
fn every_world_starts_on_solid_ground_under_any_seed() {
    for name in WorldSource::built_in_names() {
        for seed in [None, Some(0), Some(2), Some(3), Some(1 << 32), Some(u64::MAX)] {
            let world = seeded(name, seed);
            let start = world.start();
            assert!(!start.flying, "{name}, seed {seed:?}");
            let feet = start.eye - DVec3::Y * EYE_HEIGHT;
            let mut body = Body::new(feet);
            for _ in 0..10 {
                body.advance(&world.ground(), &Intent::default(), 0.1);
            }
            assert!(body.is_standing() && !body.is_swimming(), "{name}, seed {seed:?}, at {feet}");
            assert!(body.feet().distance(feet) < 0.5, "{name}, seed {seed:?}, at {feet}");
        }
    }
}

#[test]
fn every_opening_view_fits_in_half_the_default_memory() {
    for name in WorldSource::built_in_names() {
        let mut streamer = opening_view(&seeded(name, None));
        let megabytes = streamer.stats().mesh_bytes / MEGABYTE;
        assert!((1..250).contains(&megabytes), "{name} takes {megabytes} MB");
        assert!(streamer.take_notices().is_empty(), "{name}");
    }
}

#[test]
fn the_lake_opens_on_water_ringed_with_plants() {
    let lake = seeded("lake", None);
    let (start, level) = (lake.start(), lake.look().water.as_ref().unwrap().level);
    let (sin, cos) = start.look[0].to_radians().sin_cos();
    let ahead = DVec3::new(sin, 0.0, -cos);
    assert!(lake.density().value((start.eye + ahead * 100.0).with_y(level - 2.0)) < 0.0);

    let plants = plants_of(opening_view(&lake).draws().iter().map(|draw| &*draw.mesh));
    assert!(plants.iter().all(|(foot, _)| foot.y >= level));
    let is_ahead = |foot: DVec3| (foot - start.eye).xz().angle_to(ahead.xz()).abs() < 0.6;
    let is_ashore = |foot: DVec3| foot.y < level + 20.0;
    let tall = plants
        .iter()
        .filter(|(foot, plant)| plant.size > 1.25 && is_ahead(*foot) && is_ashore(*foot));
    let count = tall.count();
    assert!(count >= 1250, "{count} plants, not counting ground cover");
}
