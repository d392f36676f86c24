//! Queries of a density: the ray cast, and the search for a place to stand.

use super::*;
use farfield::density::Interval;
use farfield::glam::I64Vec3;
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{Mesher, Normals, Seams};
use farfield::walk::{cast_ray, find_footing};
use std::sync::atomic::{AtomicU32, Ordering};

#[test]
fn rays_meet_a_ball_where_geometry_says_near_and_far() {
    for centre in [DVec3::new(20.3, 5.2, -7.1), DVec3::splat(-9.9e9)] {
        let ball = move |at: DVec3| 1000.0 * (10.0 - at.distance(centre));
        for turn in (0..100).map(f64::from) {
            let outward = DVec3::new(turn.sin(), (turn * 0.7).cos(), turn.cos()).normalize();
            let from = centre + outward * 50.0;
            let hit = cast_ray(&ball, 1.0, from, -3.0 * outward, 100.0).unwrap();
            assert!((hit.distance - 40.0).abs() < 0.05 && hit.normal.dot(outward) > 0.99);
            assert_eq!(cast_ray(&ball, 1.0, from, -outward, 39.9), None);
            assert_eq!(cast_ray(&ball, 1.0, centre, outward, 100.0), None);
        }
    }
}

#[test]
fn rays_meet_the_very_triangles_that_are_drawn() {
    let key = ChunkKey::new(0, I64Vec3::ZERO);
    let mesh = Mesher::new().chunk(&sponge, key, 1.0, Normals::Area).mesh.unwrap();
    let positions = mesh.positions();
    assert!(mesh.triangle_count(Seams::default()) > 1000);
    for triangle in mesh.triangles(Seams::default()).iter().step_by(17) {
        let [a, b, c] = triangle.map(|i| DVec3::from(positions[i as usize].map(f64::from)));
        let (middle, normal) = ((a + b + c) / 3.0, (b - a).cross(c - a).normalize());
        let hit = cast_ray(&sponge, 1.0, middle + normal * 1e-4, -normal, 1.0).unwrap();
        assert!(hit.position.distance(middle) < 0.001, "{hit:?} misses {middle}");
    }
}

#[test]
fn no_ray_slips_through_an_edge_or_a_vertex() {
    let ground = |at: DVec3| 0.5 - at.y;
    for i in (0..400).map(|i| f64::from(i) / 4.0) {
        let target = DVec3::new(i, 0.5, i.floor());
        for back in [DVec3::Y * 8.0, DVec3::new(i, 7.0, -3.0)] {
            let hit = cast_ray(&ground, 1.0, target + back, -back, 2.0 * back.length()).unwrap();
            assert!(hit.position.distance(target) < 1e-9);
        }
    }
}

#[test]
fn interval_bounds_let_a_ray_skip_any_length_of_empty_space() {
    struct Floor;
    impl Density for Floor {
        fn value(&self, at: DVec3) -> f64 {
            0.5 - at.y
        }
        fn bounds(&self, region: Bounds) -> Interval {
            Interval::new(0.5 - region.max.y, 0.5 - region.min.y)
        }
    }
    let cast = |direction| cast_ray(&Floor, 1.0, DVec3::Y * 9e9, direction, f64::INFINITY);
    assert!((cast(DVec3::NEG_Y).unwrap().position.y - 0.5).abs() < 0.001);
    assert_eq!([DVec3::X, DVec3::Y, DVec3::ZERO, DVec3::NAN].map(cast), [None; 4]);
}

#[test]
fn an_endless_ray_that_skims_the_bounds_gives_up() {
    let hills = farfield::formula::Formula::new("100*perlin(x/300, z/300) - y").unwrap();
    assert_eq!(cast_ray(&hills, 1.0, DVec3::Y * 97.0, DVec3::X, f64::INFINITY), None);
}

#[test]
fn the_search_of_a_world_with_no_surface_is_bounded() {
    for value in [1.0, -1.0, f64::NAN] {
        let samples = AtomicU32::new(0);
        let same = |_: DVec3| {
            samples.fetch_add(1, Ordering::Relaxed);
            value
        };
        assert_eq!(find_footing(&same, 1.0, DVec3::ZERO), None);
        assert!(samples.into_inner() < 1_500_000);
    }
}

#[test]
fn balls_are_found_from_inside_and_from_afar() {
    for (centre, radius) in [
        (DVec3::ZERO, 6_371_000.0),
        (DVec3::new(20.3, 5.2, -7.1), 10.0),
        (DVec3::new(5000.0, 3000.0, 0.0), 900.0),
    ] {
        let ball = move |at: DVec3| radius - at.distance(centre);
        let feet = find_footing(&ball, 1.0, DVec3::ZERO).unwrap();
        assert!(ball(feet).abs() < 0.05 && feet.y - centre.y > 0.7 * radius, "{feet}");
    }
}

#[test]
fn a_cave_nearby_wins_over_the_surface_but_a_crawlway_does_not() {
    let feet = |height: f64| {
        let cave = move |at: DVec3| (500.0 - at.y).min((-at.y).max(at.y - height).max(10.0 - at.x));
        find_footing(&cave, 0.5, DVec3::ZERO).unwrap()
    };
    assert!(feet(3.0).distance(DVec3::X * 11.0) < 1.5, "{}", feet(3.0));
    assert!(feet(1.5).distance(DVec3::Y * 500.0) < 0.01, "{}", feet(1.5));
}

#[test]
fn a_body_stays_where_footing_was_found() {
    for start in (0..40).map(|i| DVec3::new(13.7, -5.3, 7.9) * f64::from(i)) {
        let feet = find_footing(&sponge, 1.0, start).unwrap();
        let mut body = Body::new(feet);
        go(&mut body, &Ground::new(&sponge, 1.0), Intent::default(), 0.5);
        assert!(body.is_standing() && body.feet().distance(feet) < 0.001, "{feet} {body:?}");
        assert!(feet.distance(start) < 25.0);
    }
}
