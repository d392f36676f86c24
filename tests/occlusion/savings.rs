//! What culling saves at the default settings, and what it holds on to.
//!
//! With `--nocapture` these print the share of the frustum's triangles that is left to draw.

use crate::scene::{Camera, built_in, settings, settled};
use farfield::glam::DVec3;
use farfield::occlusion::Occlusion;
use farfield::stream::Draw;
use farfield::walk::{EYE_HEIGHT, find_footing};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;

/// The share that is left, over all these cameras.
fn share_left(case: &str, draws: &[Draw], cameras: &[Camera]) -> f64 {
    let mut occlusion = Occlusion::new();
    let (mut in_frustum, mut left) = (0, 0);
    for camera in cameras {
        occlusion.update(&camera.frustum(), draws);
        for Draw { mesh, seams, .. } in draws.iter().filter(|it| camera.may_see(it.mesh.bounds())) {
            in_frustum += mesh.triangle_count(*seams);
            left += if occlusion.is_mesh_hidden(mesh) { 0 } else { mesh.triangle_count(*seams) };
        }
    }
    let share = left as f64 / in_frustum as f64;
    println!("{case}: {share:.3}");
    share
}

fn turning(eye: DVec3) -> [Camera; 6] {
    [10.0, 70.0, 130.0, 190.0, 250.0, 310.0].map(|yaw| Camera::looking(eye, [yaw, 0.0]))
}

#[test]
fn a_quarter_is_left_in_caves() {
    let world = built_in("caves");
    let start = world.start();
    let draws = settled(world.density().clone(), world.settings(), start.eye);
    let opening = [Camera::looking(start.eye, start.look)];
    assert!(share_left("caves, the opening view", &draws, &opening) <= 0.25);

    let corner = |i: i32| DVec3::from([i & 1, i >> 1 & 1, i >> 2].map(f64::from)) * 40.0 - 20.0;
    let feet = (0..8).map(|i| find_footing(&**world.density(), 1.0, start.eye + corner(i)));
    let eyes = feet.map(|feet| feet.unwrap() + DVec3::Y * EYE_HEIGHT);
    let cameras: Vec<_> = eyes.flat_map(turning).collect();
    assert!(share_left("caves, turning at eight places", &draws, &cameras) <= 0.25);
}

#[test]
fn a_quarter_is_left_in_a_tunnel_of_frontier() {
    let (world, eye) = (built_in("frontier"), DVec3::new(-160.0, 20.3, 200.0));
    let draws = settled(world.density().clone(), world.settings(), eye);
    let along = [Camera::looking(eye, [280.0, 0.0])];
    assert!(share_left("frontier, along a tunnel", &draws, &along) <= 0.25);
    assert!(share_left("frontier, turning in a tunnel", &draws, &turning(eye)) <= 0.25);
}

#[test]
fn hills_hide_land_outdoors_in_frontier() {
    let world = built_in("frontier");
    let start = world.start();
    let draws = settled(world.density().clone(), world.settings(), start.eye);
    let opening = [Camera::looking(start.eye, start.look)];
    assert!(share_left("frontier, the opening view", &draws, &opening) <= 0.9);
    assert!(share_left("frontier, turning at the start", &draws, &turning(start.eye)) <= 0.6);
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

// SAFETY: each call goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the contract, which is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got this pointer from the system's allocator, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_warm_culler_allocates_nothing_and_keeps_no_mesh() {
    let world = built_in("hills");
    let eye = world.start().eye;
    let draws = settled(world.density().clone(), settings(1.0, 300.0, 2), eye);
    let mut occlusion = Occlusion::new();
    let mut allocations_in_a_turn = || {
        let before = ALLOCATIONS.get();
        for camera in turning(eye) {
            occlusion.update(&camera.frustum(), &draws);
            assert!(draws.iter().any(|draw| occlusion.is_mesh_hidden(&draw.mesh)));
        }
        ALLOCATIONS.get() - before
    };
    assert!(allocations_in_a_turn() > 0);
    assert_eq!(allocations_in_a_turn(), 0);
    assert!(draws.iter().all(|draw| Arc::strong_count(&draw.mesh) == 1));
}
