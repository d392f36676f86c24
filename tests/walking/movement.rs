//! Standing, falling, running, flying and swimming.

use super::*;
use farfield::walk::{EYE_HEIGHT, cast_ray, find_footing};

#[test]
fn the_scale_of_the_density_changes_nothing() {
    let walk = |scale: f64| {
        let hills = move |at: DVec3| scale * (2.0 * (at.x / 5.0).sin() - at.y);
        (walk_east(&hills, 1.0, 8.0), walk_east(&move |at: DVec3| -scale * at.y, 1.0, 8.0))
    };
    let (steep, shallow) = (walk(1000.0), walk(0.001));
    assert!(steep.0.distance(shallow.0) < 0.002 && steep.0.x > 35.0);
    assert_eq!(steep.1, shallow.1);
}

#[test]
fn a_long_fall_lands_on_a_thin_floor_whenever_the_long_frame_comes() {
    let sheet = |at: DVec3| 0.6 - at.y.abs();
    let ground = Ground::new(&sheet, 1.0);
    for stall_below in [1000.0, 39.0, 20.0, 3.0] {
        let mut body = Body::new(DVec3::Y * 2000.0);
        while body.feet().y > stall_below {
            body.advance(&ground, &Intent::default(), FRAME);
        }
        body.advance(&ground, &Intent::default(), 0.5);
        go(&mut body, &ground, Intent::default(), 15.0);
        assert!((body.feet().y - 0.6).abs() < 0.002 && body.is_standing(), "{body:?}");
    }
}

#[test]
fn a_teleport_into_rock_stands_on_top() {
    let slope = |at: DVec3| 0.1 * at.x - at.y;
    let mut body = Body::default();
    body.teleport(DVec3::X * 10_000.0);
    go(&mut body, &Ground::new(&slope, 1.0), Intent::default(), 1.0);
    assert!(body.feet().distance(DVec3::new(10_000.0, 1000.0, 0.0)) < 0.002, "{body:?}");
}

#[test]
fn a_body_in_endless_rock_takes_flight() {
    let mut body = Body::default();
    body.advance(&Ground::new(&|_: DVec3| 1.0, 1.0), &Intent::default(), FRAME);
    assert!(body.is_flying() && body.feet() == DVec3::ZERO);
}

#[test]
fn the_walk_at_the_coordinate_limit_is_the_walk_at_the_origin() {
    let walk = |origin: DVec3| {
        let hills = move |at: DVec3| {
            let at = at - origin;
            2.0 * (at.x / 5.0).sin() + (at.z / 3.0).sin() - at.y
        };
        let ground = Ground::new(&hills, 1.0);
        let mut body = Body::new(origin);
        go(&mut body, &ground, Intent::towards(DVec3::new(0.8, 0.0, 0.6)), 6.0);
        body.feet() - origin
    };
    let (near, far) = (walk(DVec3::ZERO), walk(DVec3::new(1.0, -1.0, -1.0) * 9_999_999_000.0));
    assert!(near.distance(far) < 1.0 / 256.0 && near.length() > 25.0, "{near} {far}");
}

#[test]
fn the_feet_are_on_the_drawn_surface_at_any_cell_size() {
    for cell in [0.001, 0.03, 0.3, 1.0, 7.0, 1000.0] {
        let size = f64::max(cell * 2.0, 4.0);
        let hills = move |at: DVec3| 0.4 * size * (at.x / size).sin() * (at.z / size).cos() - at.y;
        let mut body = Body::new(find_footing(&hills, cell, DVec3::splat(0.3 * size)).unwrap());
        let start = body.feet();
        go(&mut body, &Ground::new(&hills, cell), Intent::towards(DVec3::X), 1.0);
        let below = cast_ray(&hills, cell, body.eye(), DVec3::NEG_Y, 10.0).unwrap();
        assert!((below.distance - EYE_HEIGHT).abs() < 0.002, "cell {cell}: {below:?}");
        assert!(body.feet().x - start.x > 4.5 && body.is_standing(), "cell {cell}");
    }
}

#[test]
fn running_is_faster_and_diagonals_are_not() {
    let distance = |intent| {
        go(&mut Body::default(), &Ground::new(&flat, 1.0), intent, 2.0).pop().unwrap().length()
    };
    let walked = distance(Intent::towards(DVec3::X));
    assert!((distance(Intent::towards(DVec3::ONE)) - walked).abs() < 0.001);
    assert!(distance(Intent::towards(DVec3::X).running(true)) > 2.0 * walked);
}

#[test]
fn a_jump_is_as_high_at_any_frame_rate_and_only_works_from_the_ground() {
    let ground = Ground::new(&flat, 1.0);
    for rate in [20, 60, 500] {
        let mut body = Body::default();
        let frame = |_| {
            body.advance(&ground, &jumping(DVec3::ZERO), 1.0 / f64::from(rate));
            body.feet()
        };
        let top = highest(&(0..3 * rate).map(frame).collect::<Vec<_>>());
        assert!((1.24..1.34).contains(&top), "{top} m at {rate} Hz");
    }
}

#[test]
fn flight_hovers_and_passes_through_rock() {
    let ground = Ground::new(&flat, 1.0);
    let mut body = Body::new(DVec3::Y * 10.0);
    body.set_flying(true);
    assert_eq!(go(&mut body, &ground, Intent::default(), 1.0).pop(), Some(DVec3::Y * 10.0));
    go(&mut body, &ground, Intent::towards(DVec3::NEG_Y), 1.0);
    assert!(body.feet().y < -10.0);
    body.set_flying(false);
    go(&mut body, &ground, Intent::default(), 0.1);
    assert!(body.feet().length() < 0.002);
}

#[test]
fn nonsense_input_and_the_coordinate_limit_leave_the_body_in_the_world() {
    let ground = Ground::new(&flat, 1.0);
    let mut body = Body::new(DVec3::X * (1e10 - 1.0));
    for seconds in [f64::NAN, -1.0, 0.0, f64::INFINITY] {
        body.advance(&ground, &Intent::towards(DVec3::NAN), seconds);
        body.advance(&ground, &Intent::towards(DVec3::X), seconds);
    }
    assert!(body.feet().x == 1e10 && body.feet().y.abs() < 0.002, "{body:?}");
}

/// A lake 10 m deep, whose shore is at x = 30.
fn bed(at: DVec3) -> f64 {
    ((at.x - 30.0) / 2.0).max(-10.0) - at.y
}

fn lake() -> Ground<'static> {
    let mut ground = Ground::new(&bed, 1.0);
    ground.water_level = Some(0.0);
    ground
}

#[test]
fn a_dive_is_braked_and_ends_afloat_with_the_eye_in_the_air() {
    let mut body = Body::new(DVec3::Y * 15.0);
    let path = go(&mut body, &lake(), Intent::default(), 12.0);
    assert!(path.iter().all(|feet| feet.y > -8.0) && path.iter().any(|feet| feet.y < -3.0));
    assert!(body.is_swimming() && (0.3..0.5).contains(&body.eye().y), "{body:?}");
}

#[test]
fn a_swimmer_reaches_the_bed_and_no_farther() {
    let mut body = Body::default();
    go(&mut body, &lake(), Intent::towards(DVec3::NEG_Y), 6.0);
    assert!((body.feet().y + 10.0).abs() < 0.01, "{body:?}");
    go(&mut body, &lake(), Intent::towards(DVec3::Y), 6.0);
    assert!((0.3..0.5).contains(&body.eye().y), "{body:?}");
}

#[test]
fn swimming_is_slower_than_walking_and_leads_ashore() {
    let mut body = Body::new(DVec3::NEG_Y * 1.3);
    go(&mut body, &lake(), Intent::towards(DVec3::X), 5.0);
    assert!((13.0..15.0).contains(&body.feet().x));
    go(&mut body, &lake(), Intent::towards(DVec3::X), 8.0);
    assert!(body.feet().y > 2.0 && body.is_standing() && !body.is_swimming());
}

#[test]
fn a_swimmer_can_jump_onto_a_low_bank() {
    let quay = |at: DVec3| (-10.0 - at.y).max((at.x - 3.0).min(0.3 - at.y));
    let mut ground = Ground::new(&quay, 0.25);
    ground.water_level = Some(0.0);
    let mut body = Body::new(DVec3::NEG_Y * 1.3);
    go(&mut body, &ground, jumping(DVec3::X), 4.0);
    assert!(body.feet().x > 5.0, "{body:?}");
}
