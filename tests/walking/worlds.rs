//! Walking in worlds built from text.

use super::*;
use farfield::stream::Streamer;
use farfield::walk::{EYE_HEIGHT, cast_ray};

#[test]
fn a_world_with_no_surface_opens_flying() {
    for formula in ["1", "-1"] {
        let start = from_formula(formula).start();
        assert!(start.flying && start.found_no_surface);
    }
}

#[test]
fn the_feet_stay_on_the_ground_while_no_job_is_run() {
    let world = from_formula("-y");
    let mut streamer = Streamer::with_pool(world.land(), world.settings(), |_| {}).unwrap();
    let mut body = Body::default();
    for _ in 0..300 {
        body.advance(&world.ground(), &Intent::towards(DVec3::X), FRAME);
        streamer.update(body.eye(), DVec3::X, &mut ());
        assert!(body.feet().y.abs() < 0.002 && streamer.draws().is_empty());
    }
    assert!((24.0..25.0).contains(&body.feet().x));
}

#[test]
fn a_run_through_each_built_in_world_gets_on_and_never_crosses_the_surface() {
    for name in WorldSource::built_in_names() {
        let world = World::build(WorldSource::built_in(name).unwrap()).unwrap();
        let mut body = Body::new(world.start().eye - DVec3::Y * EYE_HEIGHT);
        go(&mut body, &world.ground(), Intent::default(), 0.1);
        let mut travelled = 0.0;
        for frame in 0..1200 {
            let heading = f64::from(frame / 150) * 1.1;
            let direction = DVec3::new(heading.sin(), 0.0, -heading.cos());
            let before = body.eye();
            let intent = Intent::towards(direction).running(true).jumping(frame % 200 == 0);
            body.advance(&world.ground(), &intent, FRAME);
            let moved = body.eye() - before;
            let crossed = cast_ray(&**world.density(), world.cell(), before, moved, moved.length());
            assert!(crossed.is_none() && moved.length() < 1.5, "{name}, frame {frame}: {body:?}");
            travelled += moved.with_y(0.0).length();
        }
        assert!(travelled > 60.0, "{name}: stuck after {travelled} m");
    }
}
