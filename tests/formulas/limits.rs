//! Formulas at and past the limits, on a stack far smaller than any thread's default.

use crate::support::{Lattice, assert_paths_agree, at, compile};
use farfield::formula::Formula;
use farfield::glam::DVec3;

fn on_a_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(512 << 10).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_refused(text: &str, limit: &str) {
    let Err(error) = Formula::new(text) else { panic!("it compiled") };
    assert!(error.message().contains("limit") && error.message().contains(limit), "{error}");
}

/// `f0(a) = first`, then `count` functions that each use the one before as `f`.
fn chain(first: &str, next: &str, count: usize) -> String {
    let link = |i: usize| format!("fn f{}(a) = {}\n", i + 1, next.replace('f', &format!("f{i}")));
    format!("fn f0(a) = {first}\n{}f{count}(x)", (0..count).map(link).collect::<String>())
}

#[test]
fn brackets_nest_200_deep() {
    on_a_small_stack(|| {
        let nested = |open: &str, depth| format!("{}x{}", open.repeat(depth), ")".repeat(depth));
        assert_eq!(at(&nested("(1+", 200), [1.0; 3]), 201.0);
        assert_eq!(at(&nested("abs(", 200), [-2.0; 3]), 2.0);
        assert_refused(&nested("(", 201), "200");
        assert_refused(&"abs(".repeat(200_000), "200");
    });
}

#[test]
fn chains_of_operators_reach_100_000() {
    on_a_small_stack(|| {
        assert_eq!(at(&format!("x{}", "+x".repeat(100_000)), [1.0; 3]), 100_001.0);
        assert_refused(&format!("x{}", "+x".repeat(100_001)), "100,000");
        assert_eq!(at(&format!("{}x", "-".repeat(50_001)), [2.0; 3]), -2.0);
        assert_eq!(at(&format!("x{}", "^x".repeat(50_000)), [1.0; 3]), 1.0);
        assert_refused(&format!("min(x{})", ",y".repeat(100_001)), "100,000");
    });
}

#[test]
fn functions_cannot_blow_up() {
    on_a_small_stack(|| {
        assert_eq!(at(&chain("a", "f(a) + 1", 20_000), [0.0; 3]), 20_000.0);
        assert_eq!(at(&chain("a + 1", "f(f(a))", 16), [0.0; 3]), 65_536.0);
        assert_refused(&chain("a + 1", "f(f(a))", 200), "100,000");
        assert_refused(&chain("a", "f(f(a))", 200), "100,000");
        let doubled = format!("let a = x\n{}a", "let a = a + a\n".repeat(1000));
        assert_eq!(at(&doubled, [1.0; 3]), 2f64.powi(1000));
    });
}

#[test]
fn noise_has_up_to_24_octaves() {
    assert!(at("perlin(x, y, z, octaves=24)", [1e10; 3]).abs() <= 1.0);
    assert_refused("perlin(x, y, z, octaves=25)", "24");
    assert_refused("cells(x, z, octaves=1e18)", "24");
}

#[test]
fn a_formula_too_wide_for_one_tile_gives_the_same_values() {
    let term = |i| format!("perlin(x/9, y/9, z/9, seed={i}) * (x + {i}*z)");
    let formula = compile(&(0..1200).map(term).collect::<Vec<_>>().join(" + "));
    assert_paths_agree(&formula, &Lattice::new(DVec3::ZERO, 1.0, [21, 2, 21]), 0);
}
