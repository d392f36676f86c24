//! Knock-backs and launches.

use super::*;

/// A body that has come to rest at the origin.
fn standing(ground: &Ground<'_>, mut body: Body) -> Body {
    go(&mut body, ground, Intent::default(), 0.2);
    assert!(body.is_standing() && body.velocity() == DVec3::ZERO);
    body
}

#[test]
fn a_launch_flies_a_parabola_even_with_the_jump_held() {
    let ground = Ground::new(&flat, 1.0);
    for intent in [Intent::default(), jumping(DVec3::ZERO)] {
        let mut body = standing(&ground, Body::default());
        body.apply_impulse(DVec3::new(15.0, 18.0, 0.0)).unwrap();
        go(&mut body, &ground, intent, 1.0);
        assert!(body.feet().abs_diff_eq(DVec3::new(15.0, 9.0, 0.0), 0.1), "{body:?}");
        assert!(body.velocity().abs_diff_eq(DVec3::X * 15.0, 1e-6), "{body:?}");
    }
}

#[test]
fn a_knock_back_slides_as_far_as_friction_allows_whatever_the_input() {
    let ground = Ground::new(&flat, 1.0);
    for friction in [5.0, 20.0] {
        for intent in [Intent::default(), Intent::towards(DVec3::NEG_X)] {
            let mut body = standing(&ground, body_with(|it| it.friction = friction));
            body.apply_impulse(DVec3::X * 4.0).unwrap();
            body.apply_impulse(DVec3::X * 6.0).unwrap();
            let path = go(&mut body, &ground, intent, 4.0);
            let slid = path.iter().map(|feet| feet.x).fold(0.0, f64::max);
            assert!((slid - 100.0 / (2.0 * friction)).abs() < 0.05, "{slid} m");
            // Then it is steered as sharply as before.
            go(&mut body, &ground, Intent::towards(DVec3::Z), 0.4);
            assert!(body.velocity().abs_diff_eq(DVec3::Z * 5.0, 0.05), "{body:?}");
        }
    }
}

#[test]
fn input_bends_a_flight_by_no_more_than_a_walk() {
    let ground = Ground::new(&flat, 1.0);
    let mut body = Body::new(DVec3::Y * 500.0);
    body.set_velocity(DVec3::new(30.0, -120.0, 0.0)).unwrap();
    go(&mut body, &ground, Intent::towards(DVec3::Z), 3.0);
    assert!(body.velocity().abs_diff_eq(DVec3::new(30.0, -120.0, 5.0), 0.01), "{body:?}");
}

#[test]
fn water_damps_an_impulse() {
    let mut sea = Ground::new(&|_: DVec3| -1.0, 1.0);
    sea.water_level = Some(1.3);
    let mut body = Body::default();
    body.apply_impulse(DVec3::X * 20.0).unwrap();
    go(&mut body, &sea, Intent::default(), 3.0);
    assert!((body.feet().x - 4.0).abs() < 0.1 && body.velocity().length() < 0.01, "{body:?}");
}

#[test]
fn the_highest_speed_does_not_tunnel_through_a_shell_one_sample_thick() {
    let shell = |at: DVec3| 0.05 - (at.abs().max_element() - 8.0).abs();
    let ground = Ground::new(&shell, 1.0);
    for scale in [0.15, 1.0, 3.0] {
        for way in (0..27).map(|n| DVec3::from([n % 3, n / 3 % 3, n / 9].map(f64::from)) - 1.0) {
            let mut body = body_with(|it| resize(it, scale));
            body.set_velocity((way + 0.03).normalize() * 500.0).unwrap();
            let path = [0.1, FRAME, 0.2].map(|seconds| {
                body.advance(&ground, &Intent::default(), seconds);
                body.feet().abs().max(body.eye().abs()).max_element()
            });
            assert!(path[0] > 3.0 && path.iter().all(|&out| out < 8.0), "{way}: {body:?}");
        }
    }
}

#[test]
fn a_velocity_past_the_limit_is_refused_and_impulses_add_up_to_it() {
    let mut body = Body::default();
    for bad in [DVec3::NAN, DVec3::INFINITY, DVec3::X * 501.0, DVec3::splat(1e300)] {
        assert!(body.set_velocity(bad).unwrap_err().to_string().contains("500 m/s"));
        assert!(body.apply_impulse(bad).unwrap_err().to_string().contains("impulse"));
    }
    assert_eq!(body.velocity(), DVec3::ZERO);
    (0..10).for_each(|_| body.apply_impulse(DVec3::splat(200.0)).unwrap());
    assert!((body.velocity().length() - 500.0).abs() < 1e-9);
    body.set_velocity(body.velocity()).unwrap();
}
