//! Shapes whose shadows are known in closed form.

use crate::scene::{Camera, settings, settled};
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::occlusion::{Frustum, Occlusion};
use farfield::stream::Draw;

const EYE: DVec3 = DVec3::new(0.3, 0.2, 0.1);

fn draws_of(formula: &str) -> Vec<Draw> {
    settled(Formula::new(formula).unwrap(), settings(1.0, 120.0, 2), EYE)
}

fn seen<'a>(camera: Camera, draws: impl IntoIterator<Item = &'a Draw>) -> Occlusion {
    let mut occlusion = Occlusion::new();
    occlusion.update(&camera.frustum(), draws);
    occlusion
}

fn ball(centre: DVec3) -> Bounds {
    Bounds::around(centre, 0.5)
}

/// The 26 directions to a cube's faces, edges and corners.
fn directions() -> impl Iterator<Item = DVec3> {
    let direction = |i: i32| DVec3::from([i % 3, i / 3 % 3, i / 9].map(|it| f64::from(it - 1)));
    (0..27).map(direction).filter_map(DVec3::try_normalize)
}

#[test]
fn a_wall_hides_its_shadow_and_no_more_along_each_axis() {
    // It is 8 m thick and 21 m square, and its front is 40 m away.
    let walls = draws_of(
        "fn wall(a, b, c) = box(abs(a) - 44, b, c, 4, 10.5, 10.5)
         union(wall(x, y, z), wall(y, z, x), wall(z, x, y))",
    );
    for forward in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let camera = Camera::new(DVec3::ZERO, forward);
        let occlusion = seen(camera, &walls);
        let hides = |at: DVec3| occlusion.is_hidden(ball(at));
        assert!(!hides(forward * 39.0) && hides(forward * 45.0) && hides(forward * 1e6));
        // At 400 m its shadow reaches 105 m to each side.
        for side in [camera.right, -camera.right, camera.up, -camera.up].map(DVec3::normalize) {
            assert!(hides(forward * 400.0 + side * 85.0), "{forward}, {side}");
            assert!(!hides(forward * 400.0 + side * 105.0), "{forward}, {side}");
        }
        assert!(!occlusion.is_sky_hidden());
        assert!(seen(camera.with_fov(10.0), &walls).is_sky_hidden());
    }
}

#[test]
fn a_sealed_cavern_hides_all_beyond_it() {
    // At 30.5 m the wall lies just inside the chunks, and the places behind them have no mesh.
    for radius in [6.0, 20.0, 30.5, 50.0] {
        let cavern = draws_of(&format!("length(x, y, z) - {radius}"));
        for forward in directions() {
            let occlusion = seen(Camera::new(EYE, forward), &cavern);
            assert!(occlusion.is_sky_hidden(), "{radius} m, {forward}");
            assert!(occlusion.is_hidden(ball(forward * (radius + 12.0))), "{radius} m, {forward}");
            assert!(!occlusion.is_hidden(ball(forward * radius)), "{radius} m, {forward}");
        }
    }
}

#[test]
fn the_ground_hides_a_cavern_and_water_beneath_it() {
    let land = draws_of("min(-5 - y, length(x - 40, y + 50, z) - 12)");
    let occlusion = seen(Camera::looking(EYE, [90.0, -25.0]), &land);
    let (cavern, ground): (Vec<_>, Vec<_>) =
        land.iter().map(|draw| &draw.mesh).partition(|mesh| mesh.bounds().max.y < -30.0);
    assert!(!cavern.is_empty() && cavern.iter().all(|mesh| occlusion.is_mesh_hidden(mesh)));
    assert!(ground.iter().any(|mesh| !occlusion.is_mesh_hidden(mesh)));

    let looking_down = seen(Camera::looking(EYE, [90.0, -60.0]), &land);
    let water = |y| Bounds::new(DVec3::NEG_INFINITY.with_y(y), DVec3::INFINITY.with_y(y));
    assert!(looking_down.is_hidden(water(-15.0)) && !looking_down.is_hidden(water(-4.9)));
}

#[test]
fn a_slit_far_narrower_than_a_pixel_stays_open() {
    // The slit is 2 cm wide, around the plane z = 0.
    let wall = draws_of("min(4 - abs(x - 44), abs(z) - 0.01)");
    let occlusion = seen(Camera::new(EYE.with_z(0.0), DVec3::X).with_fov(30.0), &wall);
    let point = |z| Bounds::around(DVec3::new(400.0, 0.0, z), 0.0);
    assert!(!occlusion.is_hidden(point(0.0)) && !occlusion.is_sky_hidden());
    assert!(occlusion.is_hidden(point(30.0)) && occlusion.is_hidden(point(-30.0)));
}

#[test]
fn rock_hides_nothing_from_an_eye_or_a_near_plane_inside_it() {
    // The wall runs from 10 m to 150 m, so it has chunks with no mesh. Its back faces are culled.
    let wall = draws_of("70 - abs(x - 80)");
    let hides_beyond = |x, near| {
        let camera = Camera { near, ..Camera::new(EYE.with_x(x), DVec3::X) };
        seen(camera, &wall).is_hidden(ball(DVec3::X * 300.0))
    };
    assert!(hides_beyond(0.0, 0.08) && hides_beyond(9.9, 0.08));
    assert!(!hides_beyond(9.95, 0.08) && !hides_beyond(0.0, 11.0));
    assert!([10.5, 20.0, 70.0, 140.0].into_iter().all(|x| !hides_beyond(x, 0.08)));
}

#[test]
fn rock_hides_nothing_where_its_front_is_not_drawn() {
    let wall = draws_of("20 - abs(x - 40)");
    let (camera, beyond) = (Camera::new(EYE, DVec3::X), ball(DVec3::new(300.0, 30.0, 30.0)));
    let part = |keep: fn(f64) -> bool| wall.iter().filter(move |it| keep(it.mesh.bounds().min.x));
    assert!(seen(camera, part(|x| x < 40.0)).is_hidden(beyond));
    assert!(!seen(camera, part(|x| x > 40.0)).is_hidden(beyond));
}

#[test]
fn a_frustum_or_a_box_that_makes_no_sense_hides_nothing() {
    let (cavern, beyond) = (draws_of("length(x, y, z) - 10"), ball(DVec3::X * 100.0));
    let Camera { eye, forward, right, up, near } = Camera::new(EYE, DVec3::X);
    let mut occlusion = Occlusion::new();
    assert!(!occlusion.is_hidden(beyond) && !occlusion.is_sky_hidden());
    for frustum in [
        Frustum::new(DVec3::NAN, forward, right, up, near),
        Frustum::new(DVec3::INFINITY, forward, right, up, near),
        Frustum::new(DVec3::MAX, forward, right, up, near),
        Frustum::new(eye, DVec3::ZERO, right, up, near),
        Frustum::new(eye, forward, DVec3::ZERO, up, near),
        Frustum::new(eye, forward, right, DVec3::INFINITY, near),
        Frustum::new(eye, forward, right, up, f64::NAN),
        Frustum::new(eye, forward, right, up, -1.0),
        Frustum::new(eye, forward, right, up, f64::MAX),
    ] {
        // A mirrored image is as good as any.
        occlusion.update(&Frustum::new(eye, forward, -right, up, near), &cavern);
        assert!(occlusion.is_hidden(beyond));
        assert!(!occlusion.is_hidden(Bounds { min: DVec3::NAN, ..beyond }));
        occlusion.update(&frustum, &cavern);
        assert!(!occlusion.is_hidden(beyond) && !occlusion.is_sky_hidden(), "{frustum:?}");
    }
}
