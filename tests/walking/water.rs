//! Swimming.

use super::*;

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
