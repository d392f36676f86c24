//! A change of LOD is spread over a fade, in which nothing opens and no shadow is lost.

use crate::fixture::*;
use crate::measures::*;
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::render::{Culling, Overlay, Quality};
use farfield::stream::Land;
use farfield::world::World;

#[test]
fn the_change_at_an_lod_border_in_frontier_is_spread_over_the_fade() {
    let world = World::built_in("frontier").unwrap();
    let mut fixture = open(&world, small_view(500.0)).sized([160, 90]).looking(350.0, 6.0);
    fixture.camera.eye = DVec3::new(-7.0, 62.4, 0.0);
    let [faded, cut] = [0.5, 0.0].map(|fade| worst_change_at_a_border(&mut fixture, fade, 24));
    assert!(faded < cut / 4.0, "{faded} with a fade, and {cut} without");
}

#[test]
fn a_closed_cavern_shows_no_magenta_during_fades_at_200_metres_a_second() {
    let (magenta, _, fading) = cracks_in_flight(45, [256, 192]);
    assert!(magenta == 0 && fading >= 15, "{magenta} magenta pixels in {fading} frames of fades");
}

/// A view over waves that has just crossed from x = 1 to x = −1, where every LOD ring moves.
fn crossing(culling: Culling) -> (Fixture, image::RgbaImage) {
    let mut fixture = Fixture::new(waves, DVec3::new(1.0, 6.0, 9.0), 400.0).looking(270.0, -10.0);
    fixture.adjust(|settings| settings.culling = culling);
    fixture.camera.eye.x = -1.0;
    let before = fixture.overlay(Overlay::Levels);
    fixture.go_to(fixture.camera.eye);
    (fixture, before)
}

#[test]
fn each_pixel_of_a_fade_is_the_old_picture_or_the_new_in_proportion_to_the_time() {
    for culling in [Culling::Frustum, Culling::Occlusion] {
        let (mut fixture, before) = crossing(culling);
        let frames = [(); 4].map(|()| fixture.next_picture(0.125, Some(Overlay::Levels)));
        let after = fixture.overlay(Overlay::Levels);
        let changed = share_differing(&before, &after, 0);
        assert!(changed > 0.02, "{changed}");
        for (quarters, frame) in (1..).zip(&frames) {
            let mut pixels = frame.pixels().zip(before.pixels().zip(after.pixels()));
            assert!(pixels.all(|(pixel, (old, new))| pixel == old || pixel == new));
            let done = share_differing(&before, frame, 0) / changed;
            assert!((done - f64::from(quarters) / 4.0).abs() < 0.05, "{done} after {quarters}");
        }
    }
}

#[test]
fn an_edit_shows_at_once() {
    let (mut fixture, _) = crossing(Culling::Occlusion);
    fixture.next_picture(0.01, None);
    assert!(fixture.stats.fading > 0);
    let ball = DVec3::new(-20.0, 6.0, 9.0);
    let with_ball =
        Land::new(move |p: DVec3| waves(p).max((4.0 - p.distance(ball)).min(0.5) * 1e3));
    fixture.streamer.change(with_ball, &[Bounds::around(ball, 8.0)]);
    fixture.go_to(fixture.camera.eye);
    let next = fixture.next_picture(0.01, Some(Overlay::Normals));
    assert!(next == fixture.overlay(Overlay::Normals));
    assert!(fixture.colour_at(&next, ball).x > 240.0);
}

#[test]
fn far_shadows_have_no_hole_while_their_casters_split_and_merge() {
    // A roof 100 m up shades all the ground in view, under a sun that is overhead.
    let roofed =
        |p: DVec3| waves(p).max((20.0 - (p.y - 100.0).abs()).min(300.0 - p.abs().max_element()));
    let mut look = grey_look();
    look.sky.sun = [0.0, 89.0];
    let eye = DVec3::new(0.0, 60.0, 0.0);
    let mut fixture = Fixture::new(roofed, eye, 400.0).looking(0.0, -89.0).sized([48, 32]);
    fixture.camera.fov = 110.0;
    fixture.renderer.set_look(&look);
    let brightest = |picture: image::RgbaImage| picture.pixels().map(|it| it[0]).max().unwrap();
    for (quality, fade) in [(Quality::Low, 0.0), (Quality::High, 0.1)] {
        fixture.set_quality(quality, 1);
        fixture.adjust(|settings| settings.fade = fade);
        let shade = brightest(fixture.picture());
        for frame in 0..30 {
            // Only the streaming moves, so the roof's chunks come and go during each redraw.
            let centre = eye + DVec3::X * [0.0, 130.0, -130.0][frame / 3 % 3];
            fixture.streamer.settle(centre, &mut fixture.renderer, |_| {});
            let found = brightest(fixture.next_picture(1.0 / 60.0, None));
            assert!(found < shade + 8, "{found} against {shade} in frame {frame} on {quality}");
        }
        fixture.streamer.replace(Land::new(waves), farfield::stream::Swap::Sharp);
        fixture.go_to(eye);
        assert!(brightest(fixture.picture()) > shade + 30, "the roof cast no shadow");
        fixture.streamer.replace(Land::new(roofed), farfield::stream::Swap::Sharp);
        fixture.go_to(eye);
    }
}

#[test]
fn no_pipeline_is_compiled_in_play() {
    let world = World::built_in("lake").unwrap();
    let mut fixture = open(&world, small_view(200.0)).sized([32, 24]);
    let level = world.look().water.as_ref().unwrap().level;
    for quality in [Quality::Low, Quality::High] {
        fixture.set_quality(quality, 1);
        fixture.renderer.build_pipelines();
        let built = fixture.renderer.pipeline_count();
        for (height, overlay) in
            [(9.0, None), (1.0, None), (-1.0, None), (5.0, Some(Overlay::Wire))]
        {
            fixture.go_to(fixture.camera.eye.with_y(level + height) + DVec3::X * 30.0);
            fixture.next_picture(0.1, overlay);
        }
        assert_eq!(fixture.renderer.pipeline_count(), built, "{quality}");
    }
}
