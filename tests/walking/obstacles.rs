//! Slopes, steps, walls and ceilings.

use super::*;
use farfield::walk::{cast_ray, find_footing};

/// Level up to x = 2, and then rising at an angle.
fn ramp(degrees: f64) -> impl Density {
    move |at: DVec3| (at.x - 2.0).max(0.0) * degrees.to_radians().tan() - at.y
}

fn ledge(height: f64) -> impl Density {
    move |at: DVec3| flat(at).max((at.x - 2.0).min(height - at.y))
}

#[test]
fn gentle_slopes_are_climbed_and_steep_ones_are_not_even_by_jumping() {
    for degrees in [20.0, 45.0, 50.0] {
        assert!(walk_east(&ramp(degrees), 1.0, 3.0).x > 14.0, "{degrees}°");
    }
    for degrees in [55.0, 65.0, 80.0] {
        let ramp = ramp(degrees);
        let ground = Ground::new(&ramp, 0.5);
        assert!(highest(&go(&mut Body::default(), &ground, Intent::towards(DVec3::X), 4.0)) < 0.1);
        assert!(highest(&go(&mut Body::default(), &ground, jumping(DVec3::X), 6.0)) < 1.5);
    }
}

#[test]
fn a_body_rests_on_a_gentle_slope_and_slides_off_a_steep_one() {
    let rest = |degrees: f64| {
        let mut body = Body::new(DVec3::new(10.0, 8.0 * degrees.to_radians().tan() + 1.0, 0.0));
        go(&mut body, &Ground::new(&ramp(degrees), 1.0), Intent::default(), 5.0);
        body.feet()
    };
    assert_eq!(rest(45.0).x, 10.0);
    assert!(rest(60.0).y < 0.01 && rest(75.0).y < 0.01);
}

#[test]
fn running_downhill_keeps_the_feet_down() {
    let ramp = ramp(45.0);
    let mut body = Body::new(DVec3::new(42.0, 40.0, 0.0));
    let run = Intent::towards(DVec3::NEG_X).running(true);
    let path = go(&mut body, &Ground::new(&ramp, 1.0), run, 3.0);
    assert!(path.iter().all(|&feet| ramp.value(feet).abs() < 0.01) && body.feet().x < 12.0);
}

#[test]
fn low_steps_are_walked_and_higher_ones_jumped() {
    for cell in [0.05, 0.125, 0.25] {
        let top = walk_east(&ledge(0.5), cell, 1.5);
        assert!(top.x > 6.5 && (top.y - 0.5).abs() < 0.002, "cell {cell}: {top}");
        let high = ledge(1.1);
        let ground = Ground::new(&high, cell);
        let mut body = Body::default();
        go(&mut body, &ground, Intent::towards(DVec3::X), 1.0);
        assert!(body.feet().x < 2.0 && body.feet().y < 0.1, "cell {cell}: {body:?}");
        go(&mut body, &ground, jumping(DVec3::X), 1.0);
        assert!(body.feet().x > 3.0, "cell {cell}: {body:?}");
    }
}

#[test]
fn the_eye_glides_over_a_step() {
    let step = ledge(0.5);
    let mut body = Body::default();
    for _ in 0..60 {
        let before = body.eye().y;
        body.advance(&Ground::new(&step, 0.05), &Intent::towards(DVec3::X), FRAME);
        assert!((body.eye().y - before).abs() < 0.2);
    }
    assert!((body.eye().y - 2.2).abs() < 0.01);
}

#[test]
fn a_wall_met_at_an_angle_is_slid_along() {
    for slant in [0.0, 0.3] {
        let wall = move |at: DVec3| flat(at).max(at.x - 2.0 - slant * at.y);
        let mut body = Body::default();
        go(&mut body, &Ground::new(&wall, 0.5), Intent::towards(DVec3::new(1.0, 0.0, 1.0)), 3.0);
        assert!(body.feet().x < 2.1 && body.feet().z > 10.0, "{body:?}");
    }
}

#[test]
fn a_ceiling_stops_a_jump_and_a_lowering_one_a_walk() {
    let room = |at: DVec3| flat(at).max(at.y - 2.25);
    let top = highest(&go(&mut Body::default(), &Ground::new(&room, 0.5), jumping(DVec3::X), 2.0));
    assert!((0.3..=0.402).contains(&top), "{top}");
    let wedge = |at: DVec3| flat(at).max(at.y - 3.0 + 0.1 * at.x);
    let end = walk_east(&wedge, 0.25, 5.0);
    assert!((11.0..11.55).contains(&end.x) && end.y.abs() < 0.002, "{end}");
}

#[test]
fn a_body_wedged_in_a_crevice_can_jump() {
    let crevice = |at: DVec3| 4.0 * at.x.abs() - at.y;
    let ground = Ground::new(&crevice, 0.25);
    let mut body = Body::new(DVec3::new(0.3, 4.0, 0.0));
    let bottom = go(&mut body, &ground, Intent::default(), 2.0).pop().unwrap();
    assert!(highest(&go(&mut body, &ground, jumping(DVec3::ZERO), 1.0)) > bottom.y + 1.0);
}

#[test]
fn a_wild_run_through_rough_caves_never_crosses_the_surface() {
    for (trial, cell) in [0.5, 1.0, 1.0, 2.0].into_iter().enumerate() {
        let start = find_footing(&sponge, cell, DVec3::splat(37.0 * trial as f64)).unwrap();
        let mut body = Body::new(start);
        let (mut heading, mut travelled) = (trial as f64, 0.0);
        for frame in 0..3000 {
            heading += if frame % 45 == 0 { f64::from(frame).sin() * 3.0 } else { 0.0 };
            let direction = DVec3::new(heading.cos(), 0.0, heading.sin());
            let intent =
                Intent::towards(direction).running(frame % 200 < 120).jumping(frame % 70 < 9);
            let before = body.eye();
            body.advance(&Ground::new(&sponge, cell), &intent, FRAME);
            let moved = body.eye() - before;
            assert!(moved.length() < 1.0, "trial {trial}, frame {frame}: {moved}");
            assert_eq!(cast_ray(&sponge, cell, before, moved, moved.length()), None);
            travelled += moved.length();
        }
        assert!(travelled > 120.0, "trial {trial} stuck after {travelled} m");
    }
}
