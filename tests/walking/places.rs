//! Starting on the highest ground at a place on the map.

use super::*;
use farfield::walk::{EYE_HEIGHT, cast_ray};

/// The height of the feet, which must be at exactly that x and z.
fn height_at(world: &World, x: f64, z: f64) -> Option<f64> {
    let start = world.start_on_ground(x, z)?;
    assert_eq!((start.eye.x, start.eye.z, start.flying), (x, z, false));
    Some(start.eye.y - EYE_HEIGHT)
}

#[test]
fn the_highest_ground_is_found_at_any_height_and_distance() {
    for (formula, x, expected) in [
        ("0.25*x - y", 10.3, Some(2.575)),
        ("3*x - y", -7.5, Some(-22.5)),
        ("0.5*x - y", 1e10, Some(5e9)),
        ("9.99e9 - y", 0.0, Some(9.99e9)),
        ("-9.99e9 - y", -1e10, Some(-9.99e9)),
        ("max(-y, box(x, y - 900, z, 20, 1.5, 20))", 19.0, Some(901.5)),
        ("max(-y, box(x, y - 900, z, 20, 1.5, 20))", 21.0, Some(0.0)),
        ("max(-y, box(x, y - 9e9, z, 20, 1.5, 20))", 0.0, Some(9e9 + 1.5)),
        // A hall under endless rock, and one with a gap too low to stand in above it.
        ("abs(y - 15.5) - 5", 0.0, Some(10.5)),
        ("min(abs(y - 15.5) - 5, abs(y - 40) - 0.5)", 0.0, Some(10.5)),
        ("sqrt(50.5 - y) - 2", 0.0, Some(46.5)),
        ("sphere(x, y, z, 30)", 31.0, None),
        ("y", 0.0, None),
        ("1", 0.0, None),
        ("-y", 1.1e10, None),
        ("-y", f64::NAN, None),
    ] {
        let found = height_at(&from_formula(formula), x, 0.4);
        let error = found.zip(expected).map(|(found, expected)| (found - expected).abs());
        assert!(found == expected || error.is_some_and(|e| e < 0.02), "{formula}: {found:?}");
    }
}

#[test]
fn under_water_it_is_the_bed() {
    let sea = from_text("density = '-30.5 - y'\nwater.level = 0");
    assert_eq!(height_at(&sea, 3.0, 4.0), Some(-30.5));
}

#[test]
fn a_density_with_no_bounds_is_sampled() {
    let island = |at: DVec3| flat(at).max(10.0 - at.distance(DVec3::Y * 2000.5));
    assert!((height_at(&World::new(island), 0.0, 0.0).unwrap() - 2010.5).abs() < 0.01);
    let plateau = World::new(|at: DVec3| 3e8 - at.y);
    assert!((height_at(&plateau, 0.0, 0.0).unwrap() - 3e8).abs() < 0.01);
    assert_eq!(height_at(&World::new(|_: DVec3| -1.0), 0.0, 0.0), None);
}

#[test]
fn among_endless_floors_it_is_the_one_nearest_to_the_spawn_point() {
    let storeys = from_text("density = 'abs(mod(y, 40) - 20) - 9.5'\nspawn = [0, 400, 0]");
    assert_eq!(height_at(&storeys, 3.0, 4.0), Some(410.5));
}

#[test]
fn in_the_built_in_worlds_no_sample_above_it_is_rock() {
    for name in WorldSource::built_in_names().filter(|&name| name != "caves") {
        let world = World::built_in(name).unwrap();
        let (density, cell) = (world.density(), world.cell());
        for place in (0..12).map(|n| f64::from(n * n * n) * 7.0) {
            let (x, z) = (place * cell, -3.0 * place * cell);
            let feet = world.start_on_ground(x, z).map(|start| start.eye - DVec3::Y * EYE_HEIGHT);
            let mut samples = (-2000..3000).rev().map(|y| DVec3::new(x, f64::from(y) * cell, z));
            match (feet, samples.find(|&point| density.value(point) > 0.0)) {
                (Some(feet), Some(rock)) => {
                    assert!(feet.distance(rock) < 4.0 * cell, "{name}: {feet} for {rock}");
                    let floor = cast_ray(density, cell, feet + DVec3::Y, DVec3::NEG_Y, 2.0);
                    assert!(floor.unwrap().position.distance(feet) < 1e-3, "{name}: {feet}");
                }
                (feet, rock) => assert_eq!(feet, rock, "{name}"),
            }
        }
    }
}
