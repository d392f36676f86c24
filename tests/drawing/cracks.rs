//! No pixel opens between chunks or levels, and nothing jitters, however far from the origin.

use crate::fixture::*;
use crate::measures::cavern;
use farfield::glam::DVec3;
use farfield::look::Look;
use farfield::render::{Offscreen, Overlay, Quality};
use farfield::stream::Land;
use std::collections::BTreeSet;

#[test]
fn a_closed_cavern_shows_no_magenta_in_any_direction() {
    for (distance, cell) in [(0.0, 1.0), (1e9, 1.0), (-9.99e9, 1.3)] {
        let centre = DVec3::splat(distance);
        let mut settings = small_view(2200.0);
        settings.cell = cell;
        // Close to the wall, which then crosses every level.
        let eye = centre + DVec3::new(551.3, -549.8, 553.1);
        let mut fixture = Fixture::on(&GPU, Land::new(cavern(centre)), eye, settings);
        let levels: BTreeSet<_> =
            fixture.streamer.draws().iter().map(|d| d.mesh.key().level).collect();
        assert!(levels.len() >= 5, "{levels:?}");
        fixture.target = Offscreen::new(&GPU, [512, 512]).unwrap();
        fixture.camera.fov = 92.0;
        for (yaw, pitch) in [(0, 0), (90, 0), (180, 0), (270, 0), (0, 90), (0, -90)] {
            fixture = fixture.looking(yaw.into(), pitch.into());
            let picture = fixture.overlay(Overlay::Cracks);
            assert_eq!(count(&picture, MAGENTA), 0, "at {distance}, looking {yaw},{pitch}");
        }
    }
}

#[test]
fn leaving_out_the_transition_strips_shows_magenta() {
    let mut fixture = Fixture::new(waves, DVec3::new(3.0, 30.0, 5.0), 600.0).looking(20.0, -35.0);
    fixture.target = Offscreen::new(&GPU, [640, 480]).unwrap();
    assert_eq!(count(&fixture.overlay(Overlay::Cracks), MAGENTA), 0);
    let mut draws = fixture.streamer.draws().to_vec();
    draws.iter_mut().for_each(|draw| draw.seams = Default::default());
    let picture = fixture.picture_with(|f| (f.draws, f.overlay) = (&draws, Some(Overlay::Cracks)));
    assert!(count(&picture, MAGENTA) > 0);
}

#[test]
fn cracks_are_grey_or_pure_magenta_whatever_the_settings() {
    let mut fixture = Fixture::new(waves, DVec3::new(0.0, 12.0, 0.0), 200.0);
    fixture.set_quality(Quality::High, 4);
    fixture.renderer.set_look(&with_sea(Look::default(), 2.0));
    let picture = fixture.overlay(Overlay::Cracks);
    let grey = picture.pixels().filter(|p| p[0] == p[1] && p[1] == p[2]).count();
    assert!(grey > 5000 && count(&picture, MAGENTA) > 5000);
    assert_eq!(grey + count(&picture, MAGENTA), picture.pixels().len());
}

#[test]
fn back_faces_are_magenta_and_hide_what_is_behind_them() {
    let two_balls = |p: DVec3| (5.0 - p.length()).max(9.0 - p.distance(DVec3::NEG_Z * 30.0));
    let mut fixture = Fixture::new(two_balls, DVec3::ZERO, 64.0);
    let picture = fixture.overlay(Overlay::Cracks);
    assert_eq!(count(&picture, MAGENTA), picture.pixels().len());
    fixture.camera.eye.z = -8.0;
    assert!(count(&fixture.overlay(Overlay::Cracks), MAGENTA) < picture.pixels().len() * 9 / 10);
}

#[test]
fn millimetre_steps_look_the_same_at_the_origin_and_at_the_limit() {
    // A whole number of chunks at every level, just short of 1e10 m.
    let far = DVec3::new(1.0, -1.0, 1.0) * 152_587.0 * 65_536.0;
    let eye = DVec3::new(16.0, 5.5, 0.0);
    let mut fixtures = [DVec3::ZERO, far].map(|origin| {
        let fixture = Fixture::new(move |p: DVec3| waves(p - origin), origin + eye, 200.0);
        fixture.looking(30.0, -60.0)
    });
    let mut pictures = Vec::new();
    for _ in 0..3 {
        let [near, far] = fixtures.each_mut().map(|fixture| {
            fixture.camera.eye.x += 1.0 / 256.0;
            fixture.overlay(Overlay::Wire);
            fixture
                .picture_with(|frame| (frame.overlay, frame.flat) = (Some(Overlay::Normals), true))
        });
        assert!(near == far);
        assert!(!pictures.contains(&far), "a step of 1/256 m did not move the picture");
        pictures.push(far);
    }
}

#[test]
fn textures_stay_on_the_ground_where_their_coordinates_wrap() {
    for quality in [Quality::Low, Quality::Medium] {
        // Half way through a period of the broad noise, and of the default grass's pattern.
        for x in [152_000.5 * 65_536.0, 4_000_000.5 * 2048.0] {
            let mut fixture =
                Fixture::new(plain, DVec3::new(x - 1e-4, 3.0, 7.0), 64.0).looking(0.0, -50.0);
            fixture.set_quality(quality, 1);
            let before = fixture.picture();
            fixture.camera.eye.x += 2e-4;
            assert!(share_differing(&before, &fixture.picture(), 4) < 0.01, "{quality} at {x}");
            fixture.camera.eye.x += 0.5;
            assert!(
                share_differing(&before, &fixture.picture(), 4) > 0.2,
                "{quality} has no texture"
            );
        }
    }
}
