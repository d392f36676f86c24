//! The ray cast.

use super::*;
use farfield::density::Interval;
use farfield::glam::I64Vec3;
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{Mesher, Normals, Seams};
use farfield::walk::cast_ray;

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
fn bounds_carry_a_ray_across_any_emptiness() {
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
