//! The share of the frustum's triangles that is left to draw, at the default settings.
//!
//! With `--nocapture` these print their figures, beside the least that a ray cast can find.

use crate::rays::RayCaster;
use crate::scene::{Camera, built_in, settled};
use farfield::glam::{DVec2, DVec3};
use farfield::occlusion::Occlusion;
use farfield::stream::Draw;
use farfield::walk::{EYE_HEIGHT, find_footing};
use std::collections::HashSet;

/// Rays across and down the image.
const RAYS: [i32; 2] = [96, 54];

/// The share that is left, over all these cameras.
fn share_left(case: &str, draws: &[Draw], cameras: &[Camera]) -> f64 {
    let (caster, mut occlusion) = (RayCaster::new(draws), Occlusion::new());
    let triangles = |draw: &Draw| draw.mesh.triangle_count(draw.seams) as f64;
    let (mut in_frustum, mut left, mut hit) = (0.0, 0.0, 0.0);
    for camera in cameras {
        occlusion.update(&camera.frustum(), draws);
        for draw in draws.iter().filter(|draw| camera.may_see(draw.mesh.bounds())) {
            in_frustum += triangles(draw);
            left += if occlusion.is_mesh_hidden(&draw.mesh) { 0.0 } else { triangles(draw) };
        }
        let [across, down] = RAYS;
        let pixels =
            (0..across * down).map(|i| DVec2::new((i % across).into(), (i / across).into()));
        let places = pixels.map(|it| (it + 0.5) / DVec2::from(RAYS.map(f64::from)) * 2.0 - 1.0);
        let hits = places.filter_map(|place| caster.cast(camera.ray(place), |_| true));
        let seen: HashSet<_> = hits.map(|(_, number)| number).collect();
        assert!(seen.iter().all(|&number| !occlusion.is_mesh_hidden(&draws[number].mesh)));
        hit += seen.iter().map(|&number| triangles(&draws[number])).sum::<f64>();
    }
    println!("{case}: {:.3} is left; rays hit {:.3}", left / in_frustum, hit / in_frustum);
    left / in_frustum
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

    let offsets =
        (0..8).map(|i| DVec3::from([i & 1, i >> 1 & 1, i >> 2].map(f64::from)) * 40.0 - 20.0);
    let feet = offsets.map(|offset| find_footing(&**world.density(), 1.0, start.eye + offset));
    let cameras: Vec<_> =
        feet.flat_map(|it| turning(it.unwrap() + DVec3::Y * EYE_HEIGHT)).collect();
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
    assert!(share_left("frontier, turning at the start", &draws, &turning(start.eye)) <= 0.75);
}
