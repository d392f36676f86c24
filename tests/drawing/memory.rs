//! GPU memory stays in proportion to the meshes held, and chunks outside the frustum are culled.

use crate::fixture::*;
use farfield::glam::DVec3;
use farfield::render::Overlay;
use farfield::stream::Land;

const MEGABYTE: u64 = 1 << 20;

#[test]
fn buffers_stay_bounded_on_a_long_journey() {
    let start = DVec3::new(0.0, 9.0, 0.0);
    let mut fixture = Fixture::new(waves, start, 200.0);
    let first = fixture.overlay(Overlay::Normals);
    let bytes = fixture.renderer.bytes();
    assert!(is_varied(&first) && bytes >= 8 * MEGABYTE);
    for leg in 1..=20 {
        fixture.go_to(start + DVec3::new(5003.0, 0.0, 37.0) * f64::from(leg));
        fixture.overlay(if leg % 2 == 0 { Overlay::Wire } else { Overlay::Normals });
        assert!(fixture.stats.triangles > 0, "leg {leg} drew nothing");
    }
    fixture.go_to(start);
    assert!(fixture.overlay(Overlay::Normals) == first);
    assert!(
        fixture.renderer.bytes() <= bytes + 16 * MEGABYTE,
        "{bytes} became {}",
        fixture.renderer.bytes()
    );
}

#[test]
fn the_densest_chunk_is_drawn_whole_and_its_memory_is_released() {
    let checkers = |p: DVec3| {
        let inside = p.min_element() >= 0.0 && p.max_element() <= 64.0;
        if inside && p.element_sum() % 2.0 == 1.0 { 1.0 } else { -1.0 }
    };
    let eye = DVec3::new(32.0, 32.0, 80.0);
    let mut settings = small_view(64.0);
    settings.detail = 3;
    let mut fixture = Fixture::on(&GPU, Land::new(checkers), eye, settings);
    assert!(fixture.streamer.draws().iter().any(|draw| draw.mesh.vertices().len() > 100_000));
    fixture.camera.fov = 140.0;
    fixture.overlay(Overlay::Cracks);
    // Each rock sample becomes an octahedron.
    assert_eq!(fixture.stats.triangles, 65usize.pow(3) / 2 * 8);
    assert!(fixture.renderer.bytes() > 24 * MEGABYTE);
    fixture.go_to(DVec3::splat(1e6));
    // They are kept for a fade, until a frame shows that there is none.
    fixture.next_picture(0.01, None);
    assert!(fixture.renderer.bytes() < 9 * MEGABYTE);
}

#[cfg(target_os = "linux")]
#[test]
fn a_picture_too_large_for_the_memory_is_refused_in_words() {
    use std::os::unix::process::CommandExt;
    let folder = crate::support::program::Folder::new();
    let mut shot = folder.command(&["shot", "-e", "-y", "--size", "16384x16384", "-o", "a.png"]);
    let cap = libc::rlimit { rlim_cur: 3_000_000_000, rlim_max: 3_000_000_000 };
    // SAFETY: `setrlimit` is safe to call between fork and exec, and `cap` is a valid limit.
    unsafe { shot.pre_exec(move || Ok(_ = libc::setrlimit(libc::RLIMIT_AS, &cap))) };
    let outcome = shot.output().unwrap();
    let message = String::from_utf8_lossy(&outcome.stderr);
    let is_refused = outcome.status.code() == Some(1) && message.contains("lower the size");
    assert!(is_refused != folder.path("a.png").exists(), "{}: {message}", outcome.status);
}

#[test]
fn chunks_outside_the_frustum_are_culled() {
    let mut fixture = Fixture::new(waves, DVec3::new(0.0, 9.0, 0.0), 400.0);
    fixture.overlay(Overlay::Levels);
    assert!((1..fixture.streamer.draws().len() / 2).contains(&fixture.stats.chunks));
    fixture = fixture.looking(0.0, 80.0);
    fixture.overlay(Overlay::Levels);
    assert_eq!(fixture.stats.chunks, 0);
}
