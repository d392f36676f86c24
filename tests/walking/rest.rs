//! A body at rest: what it costs, and what wakes it.

use super::*;
use farfield::edit::PlantingKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn rest_on(ground: &Ground<'_>, feet: DVec3) -> Body {
    let mut body = Body::new(feet);
    go(&mut body, ground, Intent::default(), 1.0);
    assert!(body.is_standing(), "{body:?}");
    body
}

/// Whether a copy of the body starts to fall in its first tick on `ground`.
fn falls_at_once(body: &Body, ground: &Ground<'_>) -> bool {
    let mut copy = body.clone();
    copy.advance(ground, &Intent::default(), 1.0 / 120.0);
    !copy.is_standing() && copy.feet().y < body.feet().y
}

#[test]
fn rest_samples_nothing_on_a_world_and_a_few_points_on_a_density() {
    let count = Arc::new(AtomicUsize::new(0));
    let counter = count.clone();
    let world = World::new(move |at: DVec3| {
        counter.fetch_add(1, Relaxed);
        0.4 * (at.x / 2.0).sin() * (at.z / 3.0).cos() - at.y
    });
    let plain = Ground::new(world.density(), 1.0);
    // Near y = 0 the last bits of the height are the least likely to settle.
    for n in 0..200 {
        let place = DVec3::new(f64::from(n) * 0.37, 0.5, f64::from(n) * 0.11);
        for (ground, most) in [(world.ground(), 0), (world.ground_with_obstacles(), 0), (plain, 80)]
        {
            let mut body = rest_on(&ground, place);
            let mut samples = |intent| {
                count.store(0, Relaxed);
                body.advance(&ground, &intent, FRAME);
                count.load(Relaxed)
            };
            let (resting, walking) = (samples(Intent::default()), samples(jumping(DVec3::X)));
            assert!(resting <= most && walking >= 36, "{resting} and {walking} at {place}");
        }
    }
}

#[test]
fn a_resting_body_falls_in_the_tick_after_the_ground_is_dug_away() {
    let world = World::new(flat);
    let dug_at = |centre: DVec3| {
        let mut editor = world.editor();
        editor.dig(centre, 3.0).unwrap();
        world.clone().with_edits(&editor)
    };
    let (under, elsewhere) = (dug_at(DVec3::ZERO), dug_at(DVec3::X * 20.0));
    let grounds: [fn(&World) -> Ground<'_>; 3] =
        [World::ground, World::ground_with_obstacles, |it| Ground::new(it.density(), 1.0)];
    for (before, after) in grounds.iter().flat_map(|a| grounds.iter().map(move |b| (a, b))) {
        let body = rest_on(&before(&world), DVec3::ZERO);
        assert!(falls_at_once(&body, &after(&under)) && !falls_at_once(&body, &after(&elsewhere)));
    }
}

#[test]
fn another_density_at_the_same_address_wakes_it() {
    let plane = |level: f64| move |at: DVec3| level - at.y;
    let mut density = plane(0.0);
    let body = rest_on(&Ground::new(&density, 1.0), DVec3::ZERO);
    density = plane(-5.0);
    assert!(falls_at_once(&body, &Ground::new(&density, 1.0)));

    let body = rest_on(&World::new(plane(0.0)).ground(), DVec3::ZERO);
    assert!(falls_at_once(&body, &World::new(plane(-5.0)).ground()));
}

#[test]
fn a_change_to_any_field_of_its_ground_wakes_it() {
    let world = World::new(|at: DVec3| 0.6 - (at.y - 2.0).abs());
    let mut body = rest_on(&world.ground(), DVec3::Y * 3.0);
    let [mut emptied, mut coarse, mut flooded] = [world.ground(); 3];
    (emptied.density, coarse.cell, flooded.water_level) = (&flat, 4.0, Some(9.0));
    assert!(falls_at_once(&body, &emptied) && falls_at_once(&body, &coarse));
    body.advance(&flooded, &Intent::default(), FRAME);
    assert!(body.is_swimming());
}

#[test]
fn a_body_on_a_boulder_falls_when_that_is_cleared_or_no_longer_solid() {
    let world =
        from_text("density = '-y'\nplants = [{shape = 'boulder', size = [4, 4], spacing = 30}]");
    let base = drawn::Drawn::around(&world, DVec3::ZERO).nearest(DVec3::ZERO).base;
    let ground = world.ground_with_obstacles();
    let top = ground.cast_ray(base + DVec3::Y * 20.0, DVec3::NEG_Y, 30.0).unwrap().position;
    let mut body = rest_on(&ground, top);
    go(&mut body, &ground, Intent::default(), 2.0);
    assert!(body.feet().y > 1.0 && !falls_at_once(&body, &ground), "{body:?}");

    let mut editor = world.editor();
    editor.apply(editor.planting(PlantingKind::Clear, base, 5.0).unwrap());
    assert!(falls_at_once(&body, &world.clone().with_edits(&editor).ground_with_obstacles()));
    assert!(falls_at_once(&body, &world.ground()));
}
