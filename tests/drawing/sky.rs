//! Clouds, haze, the edge of the view, the night and soft shadows, in pictures.

use crate::fixture::*;
use crate::support::program::Folder;
use farfield::Density;
use farfield::glam::{DVec3, Vec3};
use farfield::look::{Colour, Look};
use farfield::render::Quality;
use farfield::stream::Land;
use image::RgbaImage;

fn with_material(colour: u32) -> Look {
    let mut look = grey_look();
    let material = &mut look.materials[0];
    (material.colour, material.accent) = (Colour::hex(colour), Some(Colour::hex(colour)));
    look
}

fn share_brighter(picture: &RgbaImage, red: u8) -> f64 {
    picture.pixels().filter(|pixel| pixel[0] > red).count() as f64 / picture.pixels().len() as f64
}

fn linear(srgb: Vec3) -> Vec3 {
    Colour(srgb.to_array().map(|byte| byte as u8)).linear()
}

fn colour_of(fixture: &mut Fixture, position: DVec3) -> Vec3 {
    let picture = fixture.picture();
    fixture.colour_at(&picture, position)
}

/// Terrain with the default view distance and few cells, seen from a height.
fn from_the_air(density: impl Density + 'static, height: f64, pitch: f64) -> Fixture {
    let mut settings = small_view(8000.0);
    settings.cell = 100.0;
    Fixture::on(&GPU, Land::new(density), DVec3::Y * height, settings).looking(0.0, pitch)
}

#[test]
fn clouds_lie_between_a_high_eye_and_the_land_and_hide_little_of_it() {
    let (mut fixture, mut look) = (from_the_air(plain, 3000.0, -45.0), with_material(0x205020));
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let mut cloudy_share = |cover, height| {
            (look.sky.clouds, look.sky.cloud_height) = (cover, height);
            fixture.renderer.set_look(&look);
            share_brighter(&fixture.picture(), 150)
        };
        let usual = Look::default().sky;
        let shares = [0.0, usual.clouds, 1.0].map(|cover| cloudy_share(cover, usual.cloud_height));
        assert!(shares[0] == 0.0 && (0.03..0.35).contains(&shares[1]), "{quality}: {shares:?}");
        assert!(shares[2] > 0.95, "{quality}: {shares:?}");
        // Those that are above the eye, or under the ground, do not show from here.
        assert_eq!(
            [4000.0, -2000.0].map(|height| cloudy_share(1.0, height)),
            [0.0; 2],
            "{quality}"
        );
    }
}

#[test]
fn a_tower_stands_out_of_the_clouds_and_their_shadow_is_only_below_them() {
    let tower = |p: DVec3| (300.0 - p.x.hypot(p.z + 1500.0)).min(2000.0 - p.y);
    let mut fixture = from_the_air(tower, 2500.0, -40.0);
    let mut look = with_material(0xc00000);
    let [top, foot] = [(2000.0, -1500.0), (600.0, -1200.0)].map(|(y, z)| DVec3::new(0.0, y, z));
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let [clear, overcast] = [0.0, 1.0].map(|cover| {
            look.sky.clouds = cover;
            fixture.renderer.set_look(&look);
            let picture = fixture.picture();
            [top, foot].map(|at| fixture.colour_at(&picture, at))
        });
        // Bloom from the clouds may add a step.
        assert!(clear[0].abs_diff_eq(overcast[0], 1.0), "{quality}: {clear:?} {overcast:?}");
        assert!(clear[1].y < 110.0 && overcast[1].y > 150.0, "{quality}: {clear:?} {overcast:?}");
    }
    fixture = from_the_air(plain, 800.0, -89.0);
    let [sunny, shaded] = [0.0, 1.0].map(|cover| {
        look.sky.clouds = cover;
        fixture.renderer.set_look(&look);
        colour_of(&mut fixture, DVec3::ZERO).x
    });
    assert!(shaded < 0.8 * sunny, "{shaded} {sunny}");
}

/// Between two colours of ground, the difference that reaches the eye is the transmittance.
#[test]
fn haze_thins_with_height_as_an_exponential_layer_does() {
    let mut fixture = from_the_air(plain, 3000.0, -89.0);
    let mut contrast = |haze| {
        let [dark, light] = [0x000000, 0xa0a0a0].map(|colour| {
            let mut look = with_material(colour);
            look.sky.haze = haze;
            fixture.renderer.set_look(&look);
            linear(colour_of(&mut fixture, DVec3::ZERO)).y
        });
        light - dark
    };
    let column = |scale_height: f32| scale_height * (1.0 - (-3000.0 / scale_height).exp());
    let depth = (0.25 / 8000.0 + 1.0 / 14_000.0) * column(700.0) + 1.4e-5 * column(8000.0);
    let clear = contrast(0.0);
    for haze in [1.0, 5.0] {
        let (found, expected) = (contrast(haze) / clear, (-haze * depth).exp());
        assert!((found - expected).abs() < 0.03, "haze {haze}: {found}, not {expected}");
    }
    assert!(contrast(1.0) > 0.87 * clear);
}

#[test]
fn ground_goes_on_past_the_view_but_floating_land_does_not() {
    let sheet = |p: DVec3| 300.0 - (p.y + 300.0).abs();
    let [within, beyond] = [-4500.0, -9000.0].map(|z| DVec3::new(0.0, 0.0, z));
    let floating = from_the_air(sheet, 3000.0, -25.0);
    for (mut fixture, is_ground) in [(from_the_air(plain, 3000.0, -25.0), true), (floating, false)]
    {
        fixture.renderer.set_look(&with_material(0xc05000));
        let picture = fixture.picture();
        let [within, beyond] = [within, beyond].map(|at| fixture.colour_at(&picture, at));
        assert!(within.x > within.z, "{within}");
        assert_eq!(beyond.x > beyond.z, is_ground, "{beyond}");
    }
}

#[test]
fn midnight_has_a_dark_sky_with_stars_and_the_moon_in_the_south() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::ZERO, 64.0).looking(180.0, 45.0);
    fixture = fixture.sized([320, 240]);
    let mut look = grey_look();
    look.sky.time = Some(0.0);
    let moon = farfield::look::Daylight::new(&look.sky).to_moon.as_dvec3();
    fixture.renderer.set_look(&look);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        fixture.camera.yaw = 180.0;
        assert!(colour_of(&mut fixture, moon).min_element() > 180.0, "{quality}");
        fixture.camera.yaw = 0.0;
        let stars = share_brighter(&fixture.picture(), 70);
        assert!((0.001..0.05).contains(&stars), "{quality}: {stars}");
    }
}

/// The sun's disc spreads the shadow of a straight edge in proportion to the edge's height.
#[test]
fn a_penumbra_widens_with_the_height_of_its_caster() {
    let mut look = grey_look();
    (look.sky.sun, look.sky.haze) = ([0.0, 90.0], 0.0);
    let widths = [40.0, 250.0, 600.0].map(|height: f64| {
        let roof = move |p: DVec3| plain(p).max((-p.x).min(16.0 - (p.y - height - 16.0).abs()));
        let mut settings = small_view(700.0);
        settings.cell = 8.0;
        let mut fixture =
            Fixture::on(&GPU, Land::new(roof), DVec3::Y * 25.0, settings).looking(0.0, -89.9);
        fixture.renderer.set_look(&look);
        fixture.set_quality(Quality::Medium, 1);
        let picture = fixture.picture();
        let column = |x| (0..SIZE[1]).map(|y| linear(rgb(&picture, x, y)).y).sum::<f32>();
        let [shade, sun] = [0, SIZE[0] - 1].map(column);
        assert!(sun > 2.0 * shade, "{height}: {sun} {shade}");
        let partial =
            (0..SIZE[0]).filter(|&x| (0.1..0.9).contains(&((column(x) - shade) / (sun - shade))));
        partial.count() as f64 * 2.0 * 24.75 * 30_f64.to_radians().tan() / f64::from(SIZE[1])
    });
    // From a tenth to nine tenths of a disc's area is 1.37 radii, and the sun's radius is 0.016.
    let expected = [250.0, 600.0].map(|height| 1.37 * 0.016 * height);
    assert!(widths[0] < 2.0, "{widths:?}");
    assert!((0..2).all(|i| (widths[i + 1] / expected[i] - 1.0).abs() < 0.25), "{widths:?}");
}

#[test]
fn the_time_flag_reads_hours_or_a_clock_and_refuses_others() {
    let folder = Folder::new();
    let shot = |time| {
        let view = ["--view", "64", "--size", "32x24", "--quality", "low", "--time", time];
        folder.run(&[&["shot", "-e", "-y", "-o", "a.png"], &view[..]].concat())
    };
    let [noon, hours, clock] = ["12", "22.5", "22:30"].map(|time| {
        shot(time).succeeds();
        image::open(folder.path("a.png")).unwrap().into_rgba8()
    });
    assert!(hours == clock && rgb(&hours, 16, 0).z < 0.5 * rgb(&noon, 16, 0).z);
    for time in ["24.1", "-1", "6:60"] {
        shot(time).fails(2, &["--time", "0 to 24"]);
    }
}
