//! Sun, shadows, haze and materials, compared with where geometry says they must be.

use crate::fixture::*;
use farfield::glam::DVec3;
use farfield::look::{Colour, Look};
use farfield::render::{Camera, Frame, Offscreen, Quality, RenderSettings, Renderer};
use image::imageops::{self, FilterType};

/// A ball 60 m up. With the sun 45° high in the east, its shadow lies 60 m west of it.
fn ball_over_plain(origin: DVec3) -> impl Fn(DVec3) -> f64 {
    move |p| plain(p - origin).max(12.0 - p.distance(origin + DVec3::new(60.0, 60.0, -60.0)))
}

fn morning() -> Look {
    let mut look = grey_look();
    look.sky.sun = [90.0, 45.0];
    look
}

#[test]
fn a_floating_ball_shades_the_ground_and_the_rest_has_no_acne() {
    for origin in [DVec3::ZERO, DVec3::splat(9e9)] {
        let eye = origin + DVec3::new(0.0, 50.0, 0.0);
        let mut fixture = Fixture::new(ball_over_plain(origin), eye, 400.0).looking(0.0, -45.0);
        fixture.renderer.set_look(&morning());
        for quality in Quality::ALL {
            fixture.set_quality(quality, 1);
            let picture = fixture.picture();
            let ground =
                |x: f64, z: f64| fixture.colour_at(&picture, origin + DVec3::new(x, 0.25, z)).y;
            let shade = ground(0.0, -60.0);
            let lit = (-20..20).map(|x| ground(x.into(), -30.0)).chain([ground(24.0, -60.0)]);
            let dimmest = lit.fold(f32::MAX, f32::min);
            assert!(
                shade < 0.8 * dimmest && shade > 40.0,
                "{quality}: {shade} in shade, {dimmest} lit"
            );
        }
    }
}

#[test]
fn far_shadows_follow_new_terrain_within_25_frames() {
    let eye = DVec3::new(0.0, 50.0, 0.0);
    let mut fixture = Fixture::new(ball_over_plain(DVec3::ZERO), eye, 400.0).looking(0.0, -45.0);
    fixture.renderer.set_look(&morning());
    let whole = fixture.picture();
    fixture.adjust(|settings| settings.fade = 0.0);
    fixture.picture_with(|frame| frame.draws = &[]);
    let mut frames = (0..26).map(|_| fixture.next_picture(0.01, None));
    assert!(frames.next().unwrap() != whole);
    assert!(frames.last().unwrap() == whole);
}

#[test]
fn the_sun_is_where_the_look_puts_it() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::ZERO, 64.0).looking(80.0, 30.0);
    fixture.renderer.set_look(&morning());
    let picture = fixture.picture();
    assert!(fixture.colour_at(&picture, DVec3::new(1.0, 1.0, 0.0)).min_element() > 250.0);
    assert!(fixture.colour_at(&picture, DVec3::new(1.0, 0.5, -0.5)).x < 200.0);
}

#[test]
fn the_zenith_has_the_colour_that_was_written_on_plain_and_srgb_targets() {
    let mut fixture = Fixture::new(|_: DVec3| -1.0, DVec3::ZERO, 64.0).looking(0.0, 90.0);
    let mut look = grey_look();
    (look.sky.zenith, look.sky.sunlight) = (Colour([40, 110, 190]), 0.0);
    fixture.renderer.set_look(&look);
    let zenith = rgb(&fixture.picture(), SIZE[0] / 2, SIZE[1] / 2);
    assert!(zenith.abs_diff_eq([40.0, 110.0, 190.0].into(), 1.0), "{zenith}");

    let low = RenderSettings::for_gpu(&GPU, Some(Quality::Low), None);
    let target = Offscreen::srgb(&GPU, SIZE).unwrap();
    let mut renderer = Renderer::new(&GPU, Offscreen::FORMAT.add_srgb_suffix(), low).unwrap();
    renderer.set_look(&look);
    renderer.draw(&Frame::new(fixture.camera, &[], 64.0), target.view(), SIZE).unwrap();
    assert_eq!(share_differing(&fixture.picture(), &target.read().unwrap(), 1), 0.0);
}

#[test]
fn the_edge_of_the_view_fades_into_the_sky() {
    let mut fixture = Fixture::new(plain, DVec3::new(0.0, 60.0, 0.0), 400.0);
    fixture.renderer.set_look(&grey_look());
    fixture.target = Offscreen::new(&GPU, [8, 480]).unwrap();
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let picture = fixture.picture();
        let steps =
            (1..480).map(|y| (rgb(&picture, 4, y) - rgb(&picture, 4, y - 1)).abs().max_element());
        assert!(steps.fold(0.0, f32::max) < 10.0, "{quality} has a hard edge");
        assert!(
            rgb(&picture, 4, 479).z < rgb(&picture, 4, 240).z - 40.0,
            "{quality} shows no land"
        );
    }
}

#[test]
fn height_bands_are_painted_at_their_heights() {
    let mut look = grey_look();
    let band = |colour, height| {
        let mut material = look.materials[0].clone();
        (material.colour, material.accent) = (Colour(colour), Some(Colour(colour)));
        material.height = Some(height);
        material
    };
    look.materials = vec![band([200, 0, 0], [0.0, 1020.0]), band([0, 200, 0], [980.0, 2000.0])];
    (look.sky.sun, look.sky.haze) = ([180.0, 30.0], 0.0);
    let mut fixture = Fixture::new(|p: DVec3| -60.5 - p.z, DVec3::new(0.0, 1000.0, 0.0), 200.0);
    fixture.renderer.set_look(&look);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        let picture = fixture.picture();
        let [low, middle, high] =
            [975.0, 1000.0, 1025.0].map(|y| fixture.colour_at(&picture, DVec3::new(0.0, y, -60.5)));
        assert!(low.x > 4.0 * low.y && high.y > 4.0 * high.x, "{low} {high}");
        assert!(middle.x > 90.0 && middle.y > 90.0, "{quality}: {middle}");
    }
}

#[test]
fn the_hdr_path_keeps_the_colours_that_were_written_on_plain_and_srgb_targets() {
    let mut look = grey_look();
    (look.sky.zenith, look.sky.sunlight) = (Colour([40, 110, 190]), 0.0);
    let settings = RenderSettings::for_gpu(&GPU, Some(Quality::Medium), None);
    let frame = Frame::new(Camera::new(DVec3::ZERO, 0.0, 90.0), &[], 64.0);
    for (target, format) in [
        (Offscreen::new(&GPU, SIZE), Offscreen::FORMAT),
        (Offscreen::srgb(&GPU, SIZE), Offscreen::FORMAT.add_srgb_suffix()),
    ] {
        let (target, mut renderer) =
            (target.unwrap(), Renderer::new(&GPU, format, settings).unwrap());
        renderer.set_look(&look);
        renderer.draw(&frame, target.view(), SIZE).unwrap();
        let zenith = rgb(&target.read().unwrap(), SIZE[0] / 2, SIZE[1] / 2);
        assert!(zenith.abs_diff_eq([40.0, 110.0, 190.0].into(), 1.0), "{zenith}");
    }
}

#[test]
fn a_render_scale_gives_the_smaller_picture_scaled_up() {
    let mut fixture =
        Fixture::new(ball_over_plain(DVec3::ZERO), DVec3::Y * 50.0, 100.0).looking(40.0, -5.0);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        fixture.adjust(|settings| settings.scale = 1.0);
        let whole = fixture.picture();
        fixture = fixture.sized(SIZE.map(|side| side / 4));
        let expected = imageops::resize(&fixture.picture(), SIZE[0], SIZE[1], FilterType::Triangle);
        fixture = fixture.sized(SIZE);
        fixture.adjust(|settings| settings.scale = 0.25);
        let scaled = fixture.picture();
        // Edges differ a little on `medium`, which filters in linear light.
        let [off_expected, off_whole] =
            [expected, whole].map(|it| share_differing(&it, &scaled, 8));
        assert!(
            off_expected < off_whole / 4.0 && off_whole > 0.02,
            "{quality}: {off_expected} {off_whole}"
        );
    }
}

#[test]
fn antialiasing_softens_a_silhouette() {
    let mut fixture =
        Fixture::new(|p: DVec3| 8.0 - p.distance(DVec3::NEG_Z * 25.0), DVec3::ZERO, 100.0);
    let hard = fixture.picture();
    fixture.set_quality(Quality::Low, 4);
    let share = share_differing(&hard, &fixture.picture(), 10);
    assert!((0.002..0.03).contains(&share), "{share}");
}

#[test]
fn a_deep_cave_is_dark_but_for_the_headlamp_and_what_glows() {
    // A straight tunnel 200 m down, which runs on past the edge of the view.
    let tunnel = |p: DVec3| plain(p).min((p.x * p.x + (p.y + 200.0).powi(2)).sqrt() - 5.0);
    let mut look = grey_look();
    let mut fixture = Fixture::painted(tunnel, &look, DVec3::NEG_Y * 200.0, 150.0);
    let floor = DVec3::new(0.0, -205.0, -10.0);
    for quality in [Quality::Low, Quality::Medium] {
        fixture.set_quality(quality, 1);
        look.materials[0].glow = 0.0;
        fixture.renderer.set_look(&look);
        let dark = fixture.picture_with(|frame| frame.headlamp = false);
        assert!(dark.pixels().all(|pixel| pixel[0].max(pixel[2]) < 60), "{quality}");
        let lamplit = fixture.picture();
        assert!(fixture.colour_at(&lamplit, floor).x > 70.0, "{quality}");
        look.materials[0].glow = 1.0;
        fixture.renderer.set_look(&look);
        let glowing = fixture.picture_with(|frame| frame.headlamp = false);
        assert!(fixture.colour_at(&glowing, floor).x > 110.0, "{quality}");
    }
}
