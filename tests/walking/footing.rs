//! Finding a place to stand.

use super::*;
use farfield::walk::find_footing;
use std::sync::atomic::{AtomicU32, Ordering};

#[test]
fn the_search_of_a_world_with_no_surface_is_bounded() {
    for value in [1.0, -1.0, f64::NAN] {
        let samples = AtomicU32::new(0);
        let same = |_: DVec3| {
            samples.fetch_add(1, Ordering::Relaxed);
            value
        };
        assert_eq!(find_footing(&same, 1.0, DVec3::ZERO), None);
        assert!(samples.into_inner() < 1_500_000);
    }
}

#[test]
fn balls_are_found_from_inside_and_from_afar() {
    for (centre, radius) in [
        (DVec3::ZERO, 6_371_000.0),
        (DVec3::new(20.3, 5.2, -7.1), 10.0),
        (DVec3::new(5000.0, 3000.0, 0.0), 900.0),
    ] {
        let ball = move |at: DVec3| radius - at.distance(centre);
        let feet = find_footing(&ball, 1.0, DVec3::ZERO).unwrap();
        assert!(ball(feet).abs() < 0.05 && feet.y - centre.y > 0.7 * radius, "{feet}");
    }
}

#[test]
fn a_cave_nearby_wins_over_the_surface_but_a_crawlway_does_not() {
    let feet = |height: f64| {
        let cave = move |at: DVec3| (500.0 - at.y).min((-at.y).max(at.y - height).max(10.0 - at.x));
        find_footing(&cave, 0.5, DVec3::ZERO).unwrap()
    };
    assert!(feet(3.0).distance(DVec3::X * 11.0) < 1.5, "{}", feet(3.0));
    assert!(feet(1.5).distance(DVec3::Y * 500.0) < 0.01, "{}", feet(1.5));
}

#[test]
fn a_body_stays_where_footing_was_found() {
    for start in (0..40).map(|i| DVec3::new(13.7, -5.3, 7.9) * f64::from(i)) {
        let feet = find_footing(&sponge, 1.0, start).unwrap();
        let mut body = Body::new(feet);
        go(&mut body, &Ground::new(&sponge, 1.0), Intent::default(), 0.5);
        assert!(body.is_standing() && body.feet().distance(feet) < 0.001, "{feet} {body:?}");
        assert!(feet.distance(start) < 25.0);
    }
}
