//! Buffers grow with the land, and only with it; and what is out of sight costs nothing.

use crate::stage::*;
use farfield::glam::DVec3;
use farfield::render::Overlay;
use farfield::stream::Land;

const MEGABYTE: u64 = 1 << 20;

#[test]
fn buffers_stay_bounded_on_a_long_journey() {
    let start = DVec3::new(0.0, 9.0, 0.0);
    let mut stage = Stage::new(waves, start, 200.0);
    let first = stage.overlay(Overlay::Normals);
    let bytes = stage.renderer.bytes();
    for leg in 1..=20 {
        stage.go_to(start + DVec3::new(5003.0, 0.0, 37.0) * f64::from(leg));
        stage.overlay(if leg % 2 == 0 { Overlay::Wire } else { Overlay::Normals });
    }
    stage.go_to(start);
    assert!(stage.overlay(Overlay::Normals) == first);
    assert!(
        stage.renderer.bytes() <= bytes + 16 * MEGABYTE,
        "{bytes} became {}",
        stage.renderer.bytes()
    );
}

#[test]
fn the_densest_chunk_is_drawn_whole_and_its_room_is_given_back() {
    let checkers = |p: DVec3| {
        let inside = p.min_element() >= 0.0 && p.max_element() <= 64.0;
        if inside && p.element_sum() % 2.0 == 1.0 { 1.0 } else { -1.0 }
    };
    let eye = DVec3::new(32.0, 32.0, 80.0);
    let mut settings = small_view(64.0);
    settings.detail = 3;
    let mut stage = Stage::on(&GPU, Land::new(checkers), eye, settings);
    assert!(stage.streamer.draws().iter().any(|draw| draw.mesh.vertices().len() > 100_000));
    stage.camera.fov = 140.0;
    stage.overlay(Overlay::Cracks);
    // Each rock sample becomes an octahedron.
    assert_eq!(stage.stats.triangles, 65usize.pow(3) / 2 * 8);
    assert!(stage.renderer.bytes() > 24 * MEGABYTE);
    stage.go_to(DVec3::splat(1e6));
    assert!(stage.renderer.bytes() < 9 * MEGABYTE);
}

#[test]
fn chunks_outside_the_frustum_are_culled() {
    let mut stage = Stage::new(waves, DVec3::new(0.0, 9.0, 0.0), 400.0);
    stage.overlay(Overlay::Levels);
    assert!((1..stage.streamer.draws().len() / 2).contains(&stage.stats.chunks));
    stage = stage.looking(0.0, 80.0);
    stage.overlay(Overlay::Levels);
    assert_eq!(stage.stats.chunks, 0);
}
