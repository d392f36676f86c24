//! Swimming at any height, and walking in dry caves below the sea.

use super::*;

/// The depth of a floating body's feet.
const AFLOAT: f64 = 1.3;

#[test]
fn a_swimmer_follows_a_river_down_and_climbs_out_of_it() {
    let world = from_text(
        "density = 'let fall = 300 - x/20; fall + min(abs(z)/2 - 4, 1) - y'
         water = { level = 'if(abs(z) < 9, fall, 0/0)' }",
    );
    let mut body = Body::new(DVec3::Y * 302.0);
    go(&mut body, &world.ground(), Intent::default(), 5.0);
    let path = go(&mut body, &world.ground(), Intent::towards(DVec3::X), 10.0);
    assert!(body.is_swimming() && body.feet().x > 20.0, "{body:?}");
    assert!(path.iter().all(|feet| (300.0 - feet.x / 20.0 - AFLOAT - feet.y).abs() < 0.15));
    go(&mut body, &world.ground(), Intent::towards(DVec3::Z), 5.0);
    assert!(body.is_standing() && !body.is_swimming() && body.feet().z > 10.0, "{body:?}");
}

#[test]
fn a_cave_below_the_sea_is_dry_but_for_its_own_lake() {
    let world = from_text(
        "density = 'min(-10 - y, max(y + 80, min(-100, -100 - x/4) - y))'
         water = [{ level = 0, where = 'y + 20' }, { level = -103, where = '-50 - y' }]",
    );
    let after = |feet: [f64; 3]| {
        let mut body = Body::new(feet.into());
        go(&mut body, &world.ground(), Intent::default(), 12.0);
        (body.is_swimming(), (body.feet().y * 10.0).round() / 10.0)
    };
    assert_eq!(after([-20.0, -5.0, 0.0]), (true, -AFLOAT));
    assert_eq!(after([-20.0, -95.0, 0.0]), (false, -100.0));
    assert_eq!(after([60.0, -95.0, 0.0]), (true, -104.3));
}

#[test]
fn the_start_is_on_the_bank_of_a_lake_at_any_height() {
    let world = from_text(
        "density = '200 + min(length(x, z)/4, 9) - y'
         water = { level = 205, where = '30 - length(x, z)' }",
    );
    let feet = world.start().eye - DVec3::Y * farfield::walk::EYE_HEIGHT;
    assert!(feet.y >= 205.0 && feet.with_y(0.0).length() < 40.0, "{feet}");
}
