//! Water from above and from below.

use crate::fixture::*;
use farfield::glam::DVec3;
use farfield::look::{Colour, Water};
use farfield::render::Quality;

/// Falls 1 m in every 2 towards −z, and meets the level of 0 at z = −10.
fn beach(p: DVec3) -> f64 {
    0.5 * (p.z + 10.0) - p.y
}

#[test]
fn water_deepens_in_colour_from_a_clear_shore_and_leaves_dry_land_alone() {
    let mut fixture = Fixture::new(beach, DVec3::new(0.0, 70.0, -20.0), 300.0).looking(0.0, -80.0);
    for quality in Quality::ALL {
        fixture.set_quality(quality, 1);
        fixture.renderer.set_look(&grey_look());
        let dry = fixture.picture();
        fixture.renderer.set_water_level(Some(0.0));
        let wet = fixture.picture();
        let at =
            |picture, z: f64| fixture.colour_at(picture, DVec3::new(0.0, beach(DVec3::Z * z), z));
        assert!(at(&dry, -4.0).abs_diff_eq(at(&wet, -4.0), 2.0), "{quality}");
        let [shallow, middle, deep] = [-12.0, -20.0, -70.0].map(|z| at(&wet, z));
        assert!(shallow.x > middle.x && middle.y > deep.y, "{quality}: {shallow} {middle} {deep}");
        assert!(deep.z > 2.0 * deep.x, "{quality}: {deep}");
    }
}

#[test]
fn the_sea_reaches_past_the_land_to_the_horizon() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::new(0.0, 500.0, 0.0), 8000.0);
    let void = fixture.picture();
    fixture.renderer.set_water_level(Some(0.0));
    let sea = fixture.picture();
    let change = |y| (rgb(&void, 80, y) - rgb(&sea, 80, y)).length();
    assert!(
        change(SIZE[1] / 2 - 2) == 0.0
            && change(SIZE[1] / 2 + 6) > 5.0
            && change(SIZE[1] - 1) > 50.0
    );
}

#[test]
fn still_water_reflects_the_terrain_on_high() {
    let ball = DVec3::new(10.0, 10.0, -80.0);
    let mut fixture = Fixture::new(move |p: DVec3| 6.0 - p.distance(ball), DVec3::Y * 3.0, 400.0);
    let (mut look, mut water) = (grey_look(), Water::at(0.0));
    water.ripples = 0.0;
    look.water = Some(water);
    (look.materials[0].colour, look.materials[0].accent) = (Colour([255, 0, 0]), None);
    look.materials[0].glow = 1.0;
    fixture.renderer.set_look(&look);
    fixture.set_quality(Quality::High, 1);
    let picture = fixture.picture();
    let [image, beside] =
        [1.0, -1.0].map(|x| fixture.colour_at(&picture, ball * DVec3::new(x, -1.0, 1.0)));
    assert!(image.x > image.z && beside.x < beside.z, "{image} {beside}");
}

#[test]
fn under_water_near_land_shows_and_far_land_is_lost_in_fog() {
    let mut fixture = Fixture::new(plain, DVec3::Y * 2.0, 300.0).looking(0.0, -20.0);
    fixture.renderer.set_look(&grey_look());
    fixture.renderer.set_water_level(Some(6.0));
    let bed = fixture.picture();
    let open_water = fixture.picture_with(|frame| frame.draws = &[]);
    let change = |z| {
        let [bed, open] =
            [&bed, &open_water].map(|p| fixture.colour_at(p, DVec3::new(0.0, 0.25, z)));
        (bed - open).length()
    };
    assert!(change(-2.0) > 25.0 && change(-80.0) < 4.0, "{} {}", change(-2.0), change(-80.0));
}
