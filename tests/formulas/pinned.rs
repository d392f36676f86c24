//! Saves hold edits over generated terrain, so these values must hold in every release, on every CPU.

use crate::support::{Lattice, same};
use farfield::Density;
use farfield::formula::Compiler;
use farfield::glam::DVec3;
use std::process::Command;

const SEED: u64 = 7;
const POINTS: [[f64; 3]; 3] =
    [[0.3, -0.7, 2.9], [-123.456, 7.89, 654.321], [9.9e9 + 0.25, -4e9, 0.125]];

/// A formula a line, then after `=>` its value at each of the points.
const PINNED: &str = include_str!("pinned.txt");

#[test]
fn each_noise_and_function_keeps_its_values() {
    assert!(PINNED.lines().count() > 60);
    for line in PINNED.lines() {
        let (text, values) = line.split_once(" => ").unwrap();
        let formula = Compiler::new().seed(SEED).compile(text).unwrap();
        let values: Vec<f64> =
            values.split_whitespace().map(|value| value.parse().unwrap()).collect();
        assert_eq!(values.len(), POINTS.len());
        for (point, pinned) in POINTS.map(DVec3::from).into_iter().zip(values) {
            let value = formula.value(point);
            assert!(
                same(value, pinned),
                "{text} at {point} has moved from {pinned:?} to {value:?}"
            );
            let sample = Lattice::new(point, 1.0, [5; 3]).fill(&formula)[0];
            assert!(same(sample.into(), (pinned as f32).into()), "{text} at {point}, on a grid");
        }
    }
}

/// The SIMD level is chosen once in a process, so this reruns the bit-exact tests in child processes.
#[test]
fn every_simd_level_gives_the_same_bits() {
    for path in ["baseline", "sse4.2", "avx2"] {
        let mut tests = Command::new(std::env::current_exe().unwrap());
        tests.args(["keeps_its_values", "agree_with_single_values", "bits_of_single_points"]);
        let output = tests.env("FARFIELD_SIMD", path).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("ok. 3 passed"), "{path}: {report}");
    }
}

#[test]
fn threads_share_a_formula_and_get_the_same_bits() {
    let text = "min(40*perlin(x/90, z/90, octaves=4) - y, 9*ridged(x/20, y/20, z/20))";
    let formula = Compiler::new().seed(SEED).compile(text).unwrap();
    let lattice = Lattice::new(DVec3::splat(-18.0), 1.0, [37; 3]);
    let alone = lattice.fill(&formula);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert!(lattice.fill(&formula) == alone));
        }
    });
}
