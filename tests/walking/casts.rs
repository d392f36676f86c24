//! Sphere and capsule casts, against closed forms and a search over the mesher's triangles.

use super::drawn::{Drawn, distance_from_origin};
use super::*;
use farfield::density::Interval;
use farfield::lattice::Bounds;
use farfield::mesh::{BoxOptions, mesh_box};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A floor at a height that the mesher places exactly.
fn floor(at: DVec3) -> f64 {
    0.5 - at.y
}

#[test]
fn a_plane_stops_the_lower_end_one_radius_above_it_anywhere_in_the_world() {
    let (ground, way) = (Ground::new(&floor, 1.0), DVec3::new(0.6, -0.8, 0.0));
    for (far, tolerance) in [(0.0, 1e-8), (9e9, 1e-4)] {
        for radius in [0.0f64, 0.01, 1.5, 12.0] {
            let low = DVec3::new(far + 0.3, 20.5, -far);
            let high = low + DVec3::new(1.0, 2.0, 3.0);
            for ends in [[low, low], [low, high], [high, low]] {
                let distance = (20.0 - radius.max(1e-6)) / 0.8;
                let hit = ground.cast_capsule(ends, radius, way * 7.0, 100.0).unwrap();
                assert!((hit.distance - distance).abs() < tolerance, "{radius}: {hit:?}");
                let contact = (low + way * distance).with_y(0.5);
                assert!(hit.position.abs_diff_eq(contact, 0.02), "{radius}: {hit:?}");
                assert!(radius == 0.0 || hit.normal.abs_diff_eq(DVec3::Y, 0.05), "{hit:?}");
                assert_eq!(ground.cast_capsule(ends, radius, way, distance - 0.01), None);
            }
        }
    }
}

#[test]
fn a_ball_of_rock_stops_a_sphere_at_the_sum_of_their_radii() {
    let ground = Ground::new(&|at: DVec3| 20.0 - at.length(), 0.5);
    let cast = |aside| ground.cast_sphere(DVec3::new(-60.0, aside, 0.0), 5.0, DVec3::X, 120.0);
    for aside in [0.0, 7.0, 20.0] {
        let (hit, along) = (cast(aside).unwrap(), (625.0f64 - aside * aside).sqrt());
        assert!((hit.distance - (60.0 - along)).abs() < 0.02, "{hit:?}");
        assert!(hit.normal.abs_diff_eq(DVec3::new(-along, aside, 0.0) / 25.0, 0.02), "{hit:?}");
    }
    assert_eq!(cast(25.05), None);
}

#[test]
fn a_peak_stops_a_sphere_and_the_side_of_a_capsule_at_its_very_corner() {
    let pyramid = |at: DVec3| 0.5 - at.y - 4.0 * (at.x.abs() + at.z.abs());
    let (ground, peak) = (Ground::new(&pyramid, 1.0), DVec3::Y * 0.5);
    let from = DVec3::new(0.6, 10.0, 0.0);
    for half in [DVec3::ZERO, DVec3::Z * 5.0] {
        let hit = ground.cast_capsule([from - half, from + half], 1.0, DVec3::NEG_Y, 20.0).unwrap();
        assert!(
            (hit.distance - 8.7).abs() < 1e-8 && hit.position.abs_diff_eq(peak, 1e-8),
            "{hit:?}"
        );
        assert!(hit.normal.abs_diff_eq(DVec3::new(0.6, 0.8, 0.0), 1e-8), "{hit:?}");
    }
}

#[test]
fn a_shape_that_starts_in_the_surface_hits_at_once_unless_it_is_leaving() {
    let ground = Ground::new(&floor, 1.0);
    let at = |y: f64| DVec3::new(0.3, y, 0.4);
    for ends in [[at(2.5); 2], [at(1.0); 2], [at(0.0); 2], [at(-3.0), at(4.0)]] {
        let cast = |way| ground.cast_capsule(ends, 2.0, way, 30.0);
        let hit = cast(DVec3::new(1.0, -0.1, 0.0)).unwrap();
        assert!(hit.distance == 0.0 && hit.position.abs_diff_eq(at(0.5), 1e-4), "{hit:?}");
        assert!(hit.normal.abs_diff_eq(DVec3::Y, 1e-4), "{hit:?}");
        assert_eq!([cast(DVec3::Y), cast(DVec3::X)], [None; 2]);
    }
    assert_eq!(ground.cast_sphere(at(-9.0), 2.0, DVec3::Y, 30.0), None);
}

/// A floor with exact bounds, which counts the calls that it gets.
struct BoundedFloor(AtomicUsize);

impl Density for BoundedFloor {
    fn value(&self, at: DVec3) -> f64 {
        self.0.fetch_add(1, Relaxed);
        floor(at)
    }

    fn bounds(&self, region: Bounds) -> Interval {
        self.0.fetch_add(1, Relaxed);
        Interval::new(floor(region.max), floor(region.min))
    }
}

#[test]
fn a_cast_of_a_million_kilometres_skips_the_empty_space() {
    let density = std::sync::Arc::new(BoundedFloor(AtomicUsize::new(0)));
    let (world, from) = (World::new(density.clone()), DVec3::Y * (8e8 + 1.5));
    let cast = |way| world.ground_with_obstacles().cast_sphere(from, 1.0, way, f64::INFINITY);
    assert!((cast(DVec3::new(0.6, -0.8, 0.0)).unwrap().distance - 1e9).abs() < 1e-3);
    assert_eq!(cast(DVec3::ONE), None);
    assert!(density.0.load(Relaxed) < 2000, "{:?}", density.0);
}

#[test]
fn nonsense_misses_and_a_huge_cast_ends() {
    let world = World::new(floor);
    let (ground, from, down) = (world.ground_with_obstacles(), DVec3::Y * 5.0, DVec3::NEG_Y);
    for bad in [f64::NAN, f64::INFINITY, -1e300, 1e300] {
        assert_eq!(ground.cast_sphere(from, bad, down, 9.0), None);
        assert_eq!(ground.cast_capsule([from, from * bad], 1.0, down, 9.0), None);
        assert_eq!(ground.cast_ray(from * bad, down, 9.0), None);
        assert_eq!(ground.cast_sphere(from, 1.0, down * bad * 0.0, 9.0), None);
        assert_eq!(Ground::new(&floor, bad).cast_sphere(from, 1.0, down, 9.0), None);
        assert_eq!(ground.cast_sphere(from, 1.0, down, bad).is_some(), bad > 0.0);
    }
    assert_eq!(ground.cast_sphere(from, 1.0, DVec3::X, f64::INFINITY), None);
    ground.cast_capsule([from, DVec3::splat(1e9)], 1e9, down, f64::INFINITY);
}

#[test]
fn casts_hit_the_plants_that_are_drawn_only_if_the_ground_has_them() {
    for shape in ["boulder", "crystal", "spike", "mushroom", "tree", "pine", "palm"] {
        let plants = format!("plants = [{{shape = '{shape}', size = [20, 20], spacing = 70}}]");
        let world = from_text(&format!("density = '-y'\n{plants}"));
        let (drawn, ground) = (Drawn::around(&world, DVec3::ZERO), world.ground_with_obstacles());
        let plant = drawn.nearest(DVec3::ZERO);
        assert!(Bounds::around(plant.base, 40.0).union(plant.bounds).size().max_element() < 80.001);

        let from = plant.base + DVec3::new(-25.0, 1.5, 0.0);
        let clearance = |distance: f64| drawn.clearance(from + DVec3::X * distance, [0.0; 2]);
        let ray = ground.cast_ray(from, DVec3::X, 30.0).unwrap();
        assert!(clearance(ray.distance) < 1e-4 && clearance(ray.distance - 0.01) > 0.0, "{shape}");
        let sphere = ground.cast_sphere(from, 0.3, DVec3::X, 30.0).unwrap();
        assert!((clearance(sphere.distance) - 0.3).abs() < 1e-4, "{shape}: {sphere:?}");
        assert_eq!(world.ground().cast_sphere(from, 0.3, DVec3::X, 30.0), None);
        assert_eq!(world.cast_ray(from, DVec3::X, 30.0), None);

        let footing = ground.find_footing(plant.base).unwrap();
        assert!(!drawn.overlaps(footing) && footing.distance(plant.base) > 0.3, "{shape}");
    }
}

/// The distance from a segment to the nearest triangle within `reach`, by ternary search.
fn clearance(triangles: &[[DVec3; 3]], [a, b]: [DVec3; 2], reach: f64) -> f64 {
    let around = Bounds::new(a, b).grown(reach + 1.01);
    let distance = |corners: &[DVec3; 3]| {
        let at = |part: f64| distance_from_origin(corners.map(|corner| corner - a.lerp(b, part)));
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..if a == b { 0 } else { 45 } {
            let third = (high - low) / 3.0;
            if at(low + third) < at(high - third) { high -= third } else { low += third }
        }
        at(low)
    };
    triangles.iter().filter(|it| around.contains(it[0])).map(distance).fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        ..Default::default()
    })]

    #[test]
    fn a_cast_ends_where_the_shape_first_touches_the_meshed_triangles(
        from in prop::array::uniform3(-50.0..50.0),
        axis in prop::option::of(prop::array::uniform3(-1.5..1.5)),
        way in prop::array::uniform3(-1.0..1.0),
        radius in 0.05..1.2,
    ) {
        const LIMIT: f64 = 12.0;
        let (from, way) = (DVec3::from(from), DVec3::from(way).normalize());
        let ends = [from, from + axis.map_or(DVec3::ZERO, DVec3::from)];
        prop_assume!(sponge(from) < -0.5);
        let region = Bounds::new(from, from + way * LIMIT).grown(4.0);
        let mesh = mesh_box(&sponge, region, &BoxOptions::default()).unwrap();
        let triangles: Vec<_> = mesh.world_triangles().collect();
        let moved = |distance: f64| ends.map(|end| end + way * distance);
        let gap = |distance: f64| clearance(&triangles, moved(distance), radius) - radius;
        prop_assume!(gap(0.0) > 0.0);

        let hit = Ground::new(&sponge, 1.0).cast_capsule(ends, radius, way, LIMIT);
        let free = hit.map_or(LIMIT, |hit| hit.distance);
        prop_assert!((1..=24).all(|n| gap(free * f64::from(n) / 24.0) > -1e-6), "{hit:?}");
        if let Some(hit) = hit {
            prop_assert!(gap(free).abs() < 1e-6, "{hit:?}");
            prop_assert!(clearance(&triangles, [hit.position; 2], 0.0) < 1e-6);
            let (on_axis, [a, b]) = (hit.position + hit.normal * radius, moved(free));
            prop_assert!(on_axis.distance(a) + on_axis.distance(b) < a.distance(b) + 1e-6);
        }
    }
}
