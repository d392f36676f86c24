//! What the noise functions promise.

use crate::support::{Lattice, Random, assert_paths_agree, at, compile};
use farfield::Density;
use farfield::formula::Compiler;
use farfield::glam::DVec3;
use std::collections::HashSet;

/// Each noise in two and three dimensions, with `settings`.
fn every_noise(settings: &str) -> Vec<String> {
    let calls =
        |name| [format!("{name}(x, z, {settings})"), format!("{name}(x, y, z, {settings})")];
    ["perlin", "simplex", "ridged", "cells"].into_iter().flat_map(calls).collect()
}

fn random_points(count: usize, reach: f64) -> Vec<DVec3> {
    let mut random = Random(1);
    (0..count).map(|_| random.point(reach)).collect()
}

fn values(text: &str, points: &[DVec3]) -> Vec<f64> {
    let mut values = vec![0.0; points.len()];
    compile(text).values(points, &mut values);
    values
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64 - mean(a) * mean(b)
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

#[test]
fn whole_numbers_are_not_special() {
    let points: Vec<DVec3> = random_points(4000, 500.0).iter().map(|point| point.round()).collect();
    for text in every_noise("seed=0") {
        let values = values(&text, &points);
        assert!(covariance(&values, &values).sqrt() > 0.2, "{text}");
    }
    for (one, two) in every_noise("seed=1").iter().zip(&every_noise("seed=2")) {
        assert_ne!(at(one, [0.0; 3]), at(two, [0.0; 3]), "{one}");
    }
}

#[test]
fn a_million_samples_stay_within_one_and_within_their_bounds() {
    let mut random = Random(2);
    for octaves in 1..=8 {
        for text in every_noise(&format!("octaves={octaves}")) {
            let formula = compile(&text);
            for _ in 0..125 {
                let spacing = 0.3 * 0.003f64.powf(random.unit());
                let sides = if text.contains("y,") { [10; 3] } else { [32, 1, 32] };
                let lattice = Lattice::new(random.point(1000.0), spacing, sides);
                let range = formula.bounds(lattice.grid().bounds().unwrap());
                assert!(range.low >= -1.0 && range.high <= 1.0, "{text}: {range:?}");
                let inside = |&sample: &f32| (range.low..=range.high).contains(&sample.into());
                assert!(lattice.fill(&formula).iter().all(inside), "{text} leaves {range:?}");
            }
        }
    }
}

#[test]
fn perlin_is_centred_with_the_stated_spread() {
    for text in ["perlin(x, z)", "perlin(x, y, z)"] {
        let values = values(text, &random_points(100_000, 1e4));
        let spread = covariance(&values, &values).sqrt();
        assert!(mean(&values).abs() < 0.005 && (0.25..0.3).contains(&spread), "{text}: {spread}");
    }
}

#[test]
fn features_are_about_one_unit_wide_and_unrelated_beyond() {
    let points = random_points(40_000, 60.0);
    // Ridged noise is left out: it peaks at every lattice point, so it does correlate with itself.
    for text in every_noise("seed=4").into_iter().filter(|text| !text.starts_with("ridged")) {
        let here = values(&text, &points);
        let with = |moved: &dyn Fn(DVec3) -> DVec3| {
            correlation(
                &here,
                &values(&text, &points.iter().map(|&p| moved(p)).collect::<Vec<_>>()),
            )
        };
        assert!(with(&|p| p + 0.03) > 0.85, "{text}");
        for step in [
            DVec3::X * 3.0,
            DVec3::Z * 4.0,
            DVec3::splat(5.0),
            DVec3::X * 256.0,
            DVec3::Z * 65536.0,
        ] {
            assert!(with(&|p| p + step).abs() < 0.04, "{text} repeats after {step}");
        }
        assert!(
            with(&|p| -p).abs() < 0.04 && with(&|p| DVec3::new(p.z, p.y, p.x)).abs() < 0.04,
            "{text}"
        );
        assert!(
            correlation(&here, &values(&text.replace("=4", "=5"), &points)).abs() < 0.04,
            "{text}"
        );
    }
}

#[test]
fn ridges_fold_perlin_and_octaves_are_weighted() {
    // Unlike `f64::max`, this order does not pass over NaN.
    let largest = |text| {
        values(text, &random_points(5000, 50.0))
            .into_iter()
            .map(f64::abs)
            .max_by(f64::total_cmp)
            .unwrap()
    };
    assert!(largest("ridged(x, y, z, seed=3) - (1 - 2*abs(perlin(x, y, z, seed=3)))") < 1e-6);
    assert!(largest("ridged(x, z) - (1 - 2*abs(perlin(x, z)))") < 1e-6);
    assert_eq!(largest("perlin(x, z, octaves=5, gain=0) - perlin(x, z)"), 0.0);
    // Both sides are the second octave alone.
    let second = "(1.5*perlin(x, z, octaves=2) - perlin(x, z))*2 - (2*perlin(x, z, octaves=2, gain=1) - perlin(x, z))";
    assert!(largest(second) < 1e-5);
    let finer = "2*perlin(x, z, octaves=2, gain=1, lacunarity=6) - perlin(x, z)
        - (2*perlin(2*x, 2*z, octaves=2, gain=1, lacunarity=3) - perlin(2*x, 2*z))";
    assert!(largest(finer) < 1e-5);
}

#[test]
fn every_seed_is_another_world() {
    let seeds = || (0..1000).chain([1 << 32, u64::MAX]);
    for text in ["perlin(x, y, z)", "simplex(x, z)", "cells(x, y, z)", "hash(x, z)"] {
        let lattice = Lattice::new(DVec3::ZERO, 3.3, [2, 1, 2]);
        let world = |seed| lattice.fill(&Compiler::new().seed(seed).compile(text).unwrap());
        let bits = |samples: Vec<f32>| samples.into_iter().map(f32::to_bits).collect::<Vec<_>>();
        assert_eq!(seeds().map(world).map(bits).collect::<HashSet<_>>().len(), 1002, "{text}");
    }
    let mixed = |world, own| {
        Compiler::new().seed(world).compile(&format!("perlin(x, z, seed={own})")).unwrap()
    };
    assert_ne!(mixed(1, 2).value(DVec3::ZERO), mixed(2, 1).value(DVec3::ZERO));
}

#[test]
fn a_hash_is_even_and_holds_for_its_whole_cell() {
    let points = random_points(50_000, 1e6);
    let hashes = values("hash(x, y, z)", &points);
    assert_eq!(hashes, values("hash(floor(x), floor(y) + 0.999, z)", &points));
    for tenth in 0..10 {
        let share =
            hashes.iter().filter(|&&hash| (hash * 10.0).floor() == f64::from(tenth)).count();
        assert!((4700..5300).contains(&share), "{share} in tenth {tenth}");
    }
    assert!(correlation(&hashes, &values("hash(x + 1, y, z)", &points)).abs() < 0.02);
    assert_ne!(at("hash(x)", [-0.5; 3]), at("hash(x)", [0.5; 3]));
}

#[test]
fn noise_is_as_smooth_at_the_coordinate_limit_as_at_the_origin() {
    // 2³¹ and 2³² are where a cell's number wraps.
    for start in [0.0, 2f64.powi(31) - 2.0, 2f64.powi(32) - 2.0, -1e10] {
        let line: Vec<DVec3> =
            (0..4096).map(|i| DVec3::splat(start + f64::from(i) / 1024.0)).collect();
        for text in every_noise("octaves=2") {
            let values = values(&text, &line);
            let steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
            assert!(steps.iter().all(|&step| step < 0.02), "{text} jumps near {start}");
            assert!(
                steps.iter().filter(|&&step| step > 0.0).count() > 4000,
                "{text} has stairs near {start}"
            );
        }
    }
}

#[test]
fn the_grid_path_gives_the_bits_of_single_points() {
    for arguments in [
        "x/30, y/30, z/30",
        "-x/7, repeat(y, 9)/4, abs(z - 5)/3",
        "y/9, z/9, x/9",
        "z/9, y/9, x/9",
        "x/9, 2, z/9",
        "x/9, y/9, 2",
        "2, y/9, z/9",
        "x/30, z/30",
        "z/9, x/9",
        "x/9, y/9",
        "y/9, z/9",
        "x/9, x/7, z/9",
    ] {
        for call in ["perlin(@, octaves=6)", "ridged(@, octaves=2, lacunarity=2.7)"] {
            let formula = compile(&call.replace('@', arguments));
            for (corner, spacing, sides) in [
                (-3.0, 1.0, [37, 9, 19]),
                (1e10, 64.0, [17, 5, 6]),
                (0.0, 0.3, [3, 3, 3]),
                (9.0, 2.0, [70, 2, 3]),
            ] {
                assert_paths_agree(
                    &formula,
                    &Lattice::new(DVec3::splat(corner), spacing, sides),
                    2,
                );
            }
        }
    }
}
