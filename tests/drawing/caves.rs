//! Cave mouths, eye adaptation, the light of what glows, and bloom.

use crate::fixture::*;
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::look::{Colour, Plant, Shape};
use farfield::render::Quality;

/// A cliff at z = 0 that faces +z, with a tunnel 16 m wide that runs 300 m into it.
fn cliff() -> Formula {
    let tunnel = "min(8 - length(x, y - 6), y - 0.25, z + 300)";
    Formula::new(&format!("subtract(max(0.25 - y, min(-z, 40 - y)), {tunnel})")).unwrap()
}

#[test]
fn a_cave_mouth_is_black_from_near_and_far() {
    let mut look = grey_look();
    look.sky.sun = [150.0, 40.0];
    let mut fixture = Fixture::painted(cliff(), &look, DVec3::new(0.0, 6.0, 30.0), 900.0);
    for (distance, fov) in [(30.0, 60.0), (400.0, 6.0)] {
        fixture.go_to(DVec3::new(0.0, 6.0, distance));
        fixture.camera.fov = fov;
        for quality in [Quality::Low, Quality::Medium] {
            fixture.set_quality(quality, 1);
            let picture = fixture.picture();
            let [mouth, wall] =
                [0.0, 18.0].map(|x| fixture.colour_at(&picture, DVec3::new(x, 6.0, 0.0)).y);
            assert!(
                mouth < 0.1 * wall + distance as f32 / 6.0,
                "{quality}, {distance} m: {mouth}, {wall}"
            );
        }
    }
}

#[test]
fn the_far_end_of_a_tunnel_is_darker_than_its_near_end() {
    let mut fixture = Fixture::painted(cliff(), &grey_look(), DVec3::new(0.0, 6.0, -40.0), 400.0);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let picture = fixture.picture();
        let floor = |z: f64| fixture.colour_at(&picture, DVec3::new(0.0, 0.25, z)).element_sum();
        let end = fixture.colour_at(&picture, DVec3::new(0.0, 6.0, -300.0));
        assert!(
            end.element_sum() < 0.5 * floor(-55.0) && end.max_element() < 30.0,
            "{quality}: {end}"
        );
    }
}

#[test]
fn the_exit_glares_and_the_eye_adapts_within_a_few_seconds() {
    let (inside, outside) = (DVec3::new(0.0, 6.0, -50.0), DVec3::new(0.0, 6.0, 20.0));
    let mut fixture = Fixture::painted(cliff(), &grey_look(), inside, 200.0).looking(180.0, 0.0);
    let ground = |fixture: &mut Fixture, seconds: f64| {
        let picture = fixture.next_picture(seconds, None);
        fixture.colour_at(&picture, DVec3::new(0.0, 0.25, 60.0)).y
    };
    let glaring = ground(&mut fixture, 0.0);
    fixture.go_to(outside);
    let [at_once, soon, later] = [0.02, 0.4, 3.0].map(|seconds| ground(&mut fixture, seconds));
    let still = ground(&mut fixture, 0.0);
    assert!(glaring > still + 50.0 && at_once > glaring - 10.0, "{glaring}, {at_once}, {still}");
    assert!(soon < at_once - 10.0 && soon > still + 10.0, "{at_once}, {soon}, {still}");
    assert!((later - still).abs() <= 1.0, "{later}, {still}");

    fixture.go_to(inside);
    assert_eq!(ground(&mut fixture, 0.0), glaring, "a still is fully adapted");
}

#[test]
fn a_crystal_lights_the_ground_and_the_plants_around_it_on_every_preset() {
    let plant = |shape, colour, size, spacing| {
        let mut plant = Plant::default();
        (plant.shape, plant.size, plant.spacing) = (shape, Some([size; 2]), Some(spacing));
        (plant.colour, plant.accent) = (Some(Colour::hex(colour)), Some(Colour::hex(colour)));
        plant
    };
    let mut look = grey_look();
    (look.sky.underground, look.sky.cave) = (true, Colour([0; 3]));
    look.plants =
        vec![plant(Shape::Crystal, 0xff0000, 3.0, 14.0), plant(Shape::Bush, 0xffffff, 2.0, 4.0)];
    look.plants[0].glow = 1.0;
    let mut fixture = Fixture::painted(plain, &look, DVec3::Y * 20.0, 60.0).looking(0.0, -80.0);
    let red_share = |fixture: &mut Fixture, look: &_| {
        fixture.renderer.set_look(look);
        let picture = fixture.picture_with(|frame| frame.headlamp = false);
        let red = picture.pixels().filter(|pixel| pixel[0] > 30 && pixel[1] < 10).count();
        red as f64 / picture.pixels().len() as f64
    };
    let mut black_ground = look.clone();
    (black_ground.materials[0].colour, black_ground.materials[0].accent) = (Colour([0; 3]), None);
    let mut green_bushes = black_ground.clone();
    green_bushes.plants[1] = plant(Shape::Bush, 0x00ff00, 2.0, 4.0);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let [all, plants, crystals] =
            [&look, &black_ground, &green_bushes].map(|look| red_share(&mut fixture, look));
        assert!(
            all > plants + 0.2 && plants > crystals + 0.03,
            "{quality}: {all}, {plants}, {crystals}"
        );
    }
}

#[test]
fn what_glows_has_a_halo_but_not_on_low() {
    let mut look = grey_look();
    (look.sky.underground, look.sky.cave, look.materials[0].glow) = (true, Colour([0; 3]), 6.0);
    let centre = DVec3::NEG_Z * 30.0;
    let mut fixture = Fixture::new(move |p: DVec3| 3.0 - p.distance(centre), DVec3::ZERO, 100.0);
    fixture.renderer.set_look(&look);
    let mut halo = |quality| {
        fixture.set_quality(quality, 1);
        let picture = fixture.picture();
        [4.0, 8.0, 20.0].map(|x| fixture.colour_at(&picture, centre + DVec3::X * x).y)
    };
    assert_eq!(halo(Quality::Low), [0.0; 3]);
    let [near, middle, far] = halo(Quality::Medium);
    assert!(near > middle + 10.0 && middle > far + 5.0 && near < 150.0, "{near}, {middle}, {far}");
}
