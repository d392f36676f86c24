//! Relief finer than the mesh. The ground is a plane, so all that shows on it is relief.

use crate::fixture::*;
use farfield::density::Lipschitz;
use farfield::glam::{DVec3, I64Vec3, Vec2};
use farfield::lattice::ChunkKey;
use farfield::look::{Colour, Look, LookDecorator};
use farfield::mesh::{Mesher, Normals};
use farfield::render::{Camera, Quality};
use farfield::stream::Decorator;
use image::RgbaImage;
use image::imageops::{self, FilterType};
use std::sync::Arc;

/// Looks squarely at a plane `distance` metres off, which rises by `slope` degrees towards `yaw`.
fn facing_slope(yaw: f64, slope: f64, distance: f64) -> Fixture {
    let forward = Camera::new(DVec3::ZERO, yaw, slope - 90.0).forward();
    let plane = Lipschitz::new(move |p: DVec3| p.dot(forward) - distance, 1.0);
    let mut fixture = Fixture::new(plane, DVec3::ZERO, 1.6 * distance).looking(yaw, slope - 90.0);
    fixture.set_quality(Quality::Medium, 1);
    fixture.camera.fov = 30.0;
    fixture
}

/// Even grey in clear air, with the sun behind the eye's left shoulder.
fn look_with_relief(relief: f32, yaw: f64) -> Look {
    let mut look = grey_look();
    look.materials[0].relief = Some(relief);
    (look.sky.sun, look.sky.haze) = ([yaw as f32 - 110.0, 35.0], 0.0);
    look
}

fn picture_of(fixture: &mut Fixture, look: &Look) -> RgbaImage {
    fixture.renderer.set_look(look);
    fixture.picture()
}

fn mean_green(picture: &RgbaImage) -> f32 {
    picture.pixels().map(|pixel| f32::from(pixel[1])).sum::<f32>() / picture.pixels().len() as f32
}

/// The mean change of green over two pixels, along x and along y.
fn roughness(picture: &RgbaImage) -> Vec2 {
    let [width, height] = [picture.width() - 2, picture.height() - 2];
    let green = |x, y| rgb(picture, x, y).y;
    let change = |(x, y)| (Vec2::new(green(x + 2, y), green(x, y + 2)) - green(x, y)).abs();
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    pixels.map(change).sum::<Vec2>() / (width * height) as f32
}

#[test]
fn a_far_slope_has_gullies_that_run_down_it_whichever_way_it_faces() {
    for (yaw, distance) in [(0.0, 400.0), (110.0, 2500.0)] {
        let mut fixture = facing_slope(yaw, 35.0, distance);
        let [bare, cut] =
            [0.0, 1.0].map(|relief| picture_of(&mut fixture, &look_with_relief(relief, yaw)));
        let [control, found] = [&bare, &cut].map(roughness);
        assert!(found.x > 5.0 * control.x, "at {distance} m: {found} against {control}");
        assert!(found.x > 1.2 * found.y, "at {distance} m they do not run downhill: {found}");
        let brightness = mean_green(&cut) / mean_green(&bare);
        assert!((0.93..1.03).contains(&brightness), "at {distance} m: {brightness}");
    }
}

#[test]
fn level_ground_has_no_relief() {
    let mut fixture = facing_slope(0.0, 0.0, 400.0);
    let [bare, cut] =
        [0.0, 1.0].map(|relief| picture_of(&mut fixture, &look_with_relief(relief, 0.0)));
    assert_eq!(share_differing(&bare, &cut, 1), 0.0);
}

#[test]
fn a_cliff_keeps_its_form_in_shade_and_does_not_alias() {
    let mut fixture = facing_slope(0.0, 90.0, 400.0);
    let backlit = |relief| look_with_relief(relief, 110.0);
    let [bare, craggy] = [0.0, 1.0].map(|relief| picture_of(&mut fixture, &backlit(relief)));
    let [control, found] = [&bare, &craggy].map(|it| roughness(it).min_element());
    assert!(found > 3.0 * control, "{found} against {control}");

    // Detail that shimmers would differ from the mean of many samples by as much as its own contrast.
    let small = SIZE.map(|side| side / 4);
    let supersampled = imageops::resize(&craggy, small[0], small[1], FilterType::Triangle);
    let sampled_once = fixture.sized(small).picture();
    let errors = supersampled.pixels().zip(sampled_once.pixels()).map(|(a, b)| a[1].abs_diff(b[1]));
    let error = errors.map(f32::from).sum::<f32>() / sampled_once.pixels().len() as f32;
    let contrast = roughness(&supersampled).max_element();
    assert!(error < 0.4 * contrast, "{error} against {contrast}");
}

#[test]
fn a_blend_of_materials_becomes_crisp_from_afar_and_keeps_its_shares() {
    let mut fixture = facing_slope(0.0, 35.0, 400.0);
    let [blurred, crisp] = [0.0, 1.0].map(|relief| {
        let mut look = look_with_relief(relief, 0.0);
        look.materials = [[200, 0, 0], [0, 200, 0]]
            .map(|colour| {
                let mut material = look.materials[0].clone();
                (material.colour, material.accent) = (Colour(colour), Some(Colour(colour)));
                material
            })
            .into();
        // The bands overlap across the whole picture, which spans 60 m each way from −328 m.
        look.materials[0].height = Some([-1000.0, -268.0]);
        look.materials[1].height = Some([-388.0, 0.0]);
        let picture = picture_of(&mut fixture, &look);
        let share = |is: fn(f32, f32) -> bool| {
            let matching = picture.pixels().filter(|it| is(it[0].into(), it[1].into()));
            matching.count() as f32 / picture.pixels().len() as f32
        };
        [
            share(|red, green| red.min(green) > 0.55 * red.max(green)),
            share(|red, green| green > red),
        ]
    });
    assert!(crisp[0] < 0.6 * blurred[0], "mixed pixels: {} against {}", crisp[0], blurred[0]);
    assert!((crisp[1] - blurred[1]).abs() < 0.1, "green: {} against {}", crisp[1], blurred[1]);
}

/// The baked convexity, in radians for each metre, of each vertex of two chunks of 4 m cells that
/// share a ball. A negative radius makes it a hollow.
fn convexities_of_ball(radius: f64) -> [Vec<(DVec3, f64)>; 2] {
    let ball = move |p: DVec3| radius - p.distance(DVec3::new(5.3, 61.0, 66.0)).copysign(radius);
    let decorator = LookDecorator::new(&grey_look(), Arc::new(ball), Vec::new(), 1, 1.0);
    [-1, 0].map(|x| {
        let key = ChunkKey { level: 2, index: I64Vec3::new(x, 0, 0) };
        let mut mesh = Mesher::new().chunk(&ball, key, 1.0, Normals::Area).mesh.unwrap();
        decorator.decorate(&mut mesh);
        let baked = mesh.extras().iter().map(|it| f64::from(it.convexity) / 127.0 / 4.0);
        mesh.vertices().iter().map(|it| mesh.world_position(it)).zip(baked).collect()
    })
}

#[test]
fn baked_convexity_follows_the_curvature_of_a_ball_and_across_a_border() {
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    for radius in [15.0, 30.0, -30.0] {
        let [west, east] = convexities_of_ball(radius);
        let ratio = mean(west.iter().chain(&east).map(|(_, found)| found * radius).collect());
        assert!((0.65..1.1).contains(&ratio), "a radius of {radius} has {ratio} of its curvature");
        let twins = west.iter().flat_map(|a| east.iter().map(move |b| (a, b)));
        let steps = twins.filter(|(a, b)| a.0 == b.0).map(|(a, b)| ((a.1 - b.1) * radius).abs());
        let step = mean(steps.collect());
        assert!(step < 0.5, "a radius of {radius} steps by {step} of its curvature at the border");
    }
}

#[test]
fn flat_shading_on_low_has_its_patterns_before_any_other_preset_has_drawn() {
    let mut fixture = facing_slope(0.0, 35.0, 100.0);
    let mut look = grey_look();
    look.materials[0].bump = 1.0;
    fixture.renderer.set_look(&look);
    let [first, _, last] = [Quality::Low, Quality::Medium, Quality::Low].map(|quality| {
        fixture.set_quality(quality, 1);
        fixture.picture_with(|frame| frame.flat = true)
    });
    assert_eq!(share_differing(&first, &last, 1), 0.0);
}
