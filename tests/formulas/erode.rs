//! `erode`: where its gullies run, how deep they go, and that it leaves no cliff.

use crate::host::Sum;
use crate::support::{Lattice, Random, assert_paths_agree, at, compile};
use farfield::Density;
use farfield::formula::{Compiler, Formula};
use farfield::glam::{DVec2, DVec3};
use farfield::lattice::Bounds;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const HILLS: &str = "300*perlin(x/900, z/900, octaves=3)";

/// Heights that are smooth, creased, of one axis, too steep for an `f32`, and eroded already.
const HEIGHTS: [&str; 6] = [
    HILLS,
    "200*ridged(x/700, z/700, octaves=2)",
    "min(abs(repeat(x, 900)), 0.6*abs(repeat(z, 700)))",
    "80*sin(x/150)",
    "1e30*simplex(x/900, z/900)",
    "erode(300*perlin(x/900, z/900), 500, 40, octaves=2)",
];

/// Places near the origin, and at the edge of the world.
const PLACES: [DVec3; 2] = [DVec3::new(-700.0, 0.0, -300.0), DVec3::new(9.9e9, 0.0, -9.9e9)];

/// The values at `count` points, from `start` on.
fn along(formula: &Formula, start: DVec3, step: DVec2, count: usize) -> Vec<f64> {
    let step = DVec3::new(step.x, 0.0, step.y);
    let points: Vec<DVec3> = (0..count).map(|i| start + step * i as f64).collect();
    let mut values = vec![0.0; count];
    formula.values(&points, &mut values);
    values
}

/// What erosion adds to a plane that rises along `uphill`.
fn gullies_of_plane(uphill: DVec2, octaves: u32) -> Formula {
    let plane = format!("{}*x + {}*z", 0.5 * uphill.x, 0.5 * uphill.y);
    compile(&format!("erode({plane}, 100, 10, octaves={octaves}) - ({plane})"))
}

fn sign_changes(values: &[f64]) -> f64 {
    values.windows(2).filter(|pair| (pair[0] > 0.0) != (pair[1] > 0.0)).count() as f64
}

#[test]
fn the_widest_gullies_are_size_apart_and_run_down_the_slope() {
    for place in PLACES {
        for degrees in [0.0, 20.0, 45.0, 90.0, 200.0_f64] {
            let uphill = DVec2::from_angle(degrees.to_radians());
            let gullies = gullies_of_plane(uphill, 1);
            let [across, down] =
                [uphill.perp(), uphill].map(|way| along(&gullies, place, 5.0 * way, 8000));
            let spacing = 2.0 * 5.0 * 8000.0 / sign_changes(&across);
            assert!((spacing - 100.0).abs() < 8.0, "{degrees}°: {spacing} m apart");
            assert!(sign_changes(&down) < 0.5 * sign_changes(&across), "{degrees}°");
        }
    }
}

#[test]
fn finer_gullies_turn_down_the_walls_of_coarser_ones() {
    let [coarse, both] = [1, 2].map(|octaves| gullies_of_plane(DVec2::X, octaves));
    let slope = |formula: &Formula, point: DVec3| {
        let [here, east, south] =
            [DVec3::ZERO, DVec3::X, DVec3::Z].map(|step| formula.value(point + step));
        DVec2::new(east - here, south - here)
    };
    let (mut random, mut walls, mut turned) = (Random(3), 0.0, 0.0);
    for point in (0..3000).map(|_| random.point(1e4)) {
        let wall = slope(&coarse, point);
        // Of two octaves, the first has two thirds of the depth.
        let fine = slope(&both, point) - wall * (2.0 / 3.0);
        if wall.y.abs() > 0.3 {
            // A gully's own slope is across it. So if it runs along (1, s), that is along (−s, 1).
            walls += 1.0;
            turned += f64::from(fine.x * fine.y * wall.y < 0.0);
        }
    }
    assert!(walls > 1000.0 && turned > 0.75 * walls, "{turned} of {walls}");
}

#[test]
fn the_result_is_within_the_depth_and_uses_most_of_it() {
    for height in HEIGHTS {
        let [plain, eroded] = [height, &format!("erode({height}, 200, 25)")].map(compile);
        for place in PLACES {
            let [plain, eroded] =
                [&plain, &eroded].map(|it| along(it, place, DVec2::new(7.0, 3.0), 3000));
            let moves = plain.iter().zip(&eroded).map(|(plain, eroded)| (eroded - plain).abs());
            assert!(moves.clone().all(|moved| moved <= 25.0), "{height}");
            assert!(moves.fold(0.0, f64::max) > 20.0 || height.starts_with("1e30"), "{height}");
        }
    }
    let range =
        compile("erode(clamp(x, 0, 100), 200, 25)").bounds(Bounds::around(DVec3::ZERO, 1e4));
    assert!(range.low >= -25.0 && range.high <= 125.0, "{range:?}");
}

/// The steepest step along each line is divided up again and again. Only a cliff keeps its height.
#[test]
fn creases_and_summits_leave_no_cliff() {
    let greatest_jump = |text: &str, place: DVec3| {
        let formula = compile(text);
        let jumps = (0..12).map(|line| {
            let mut step = DVec2::from_angle(line.into()) * 0.5;
            let (mut start, mut count, mut jump) =
                (place + DVec3::X * f64::from(90 * line), 2000, 0.0);
            for _ in 0..5 {
                let values = along(&formula, start, step, count);
                let differences = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
                let (index, most) =
                    differences.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
                start += DVec3::new(step.x, 0.0, step.y) * index as f64;
                (step, count, jump) = (step / 8.0, 9, most);
            }
            jump
        });
        jumps.fold(0.0, f64::max)
    };
    for place in PLACES {
        for height in HEIGHTS.iter().filter(|height| !height.starts_with("1e30")) {
            // The last step is 0.12 mm long.
            let jump = greatest_jump(&format!("erode({height}, 200, 25)"), place);
            assert!(jump < 0.005, "{height} at {place}: {jump}");
        }
        assert!(greatest_jump(&format!("erode(floor({HILLS}), 200, 25)"), place) > 0.5);
    }
}

#[test]
fn level_ground_and_no_depth_change_nothing() {
    for x in [-950.0, -400.0, -101.0] {
        assert_eq!(at("erode(max(x, 0) + 7, 200, 25)", [x, 0.0, x]), 7.0);
        assert_eq!(at("erode(7, 200, 25)", [x, 0.0, x]), 7.0);
        for depth in ["0", "x/10", "25*smoothstep(0, 100, x)", "sqrt(x)"] {
            assert_eq!(at(&format!("erode(z, 200, {depth})"), [x, 0.0, x]), x, "{depth}");
        }
    }
}

#[test]
fn nan_nearby_does_not_spread() {
    let eroded = compile("erode(10*sqrt(x), 200, 25)");
    assert!(eroded.value(DVec3::NEG_X).is_nan());
    assert!((eroded.value(DVec3::X) - 10.0).abs() <= 25.0);
}

#[test]
fn every_path_gives_the_same_bits() {
    let others = ["sqrt(x)", "1/(x + 700)"];
    for height in HEIGHTS.iter().chain(&others) {
        for depth in ["25", "40*smoothstep(0, 0.3, perlin(x/300, z/300))"] {
            let formula = compile(&format!("erode({height}, 200, {depth}, octaves=6) - y"));
            for (place, sides) in PLACES.into_iter().zip([[19, 5, 11], [5, 5, 70]]) {
                assert_paths_agree(&formula, &Lattice::new(place, 50.0, sides), 2);
            }
        }
    }
}

#[test]
fn a_height_is_evaluated_five_times_a_column() {
    let sum = Arc::new(Sum::of(2));
    let formula =
        Compiler::new().function("sum", sum.clone()).compile("erode(sum(x, z), 90, 9) - y");
    Lattice::new(DVec3::ZERO, 1.0, [20; 3]).fill(&formula.unwrap());
    assert_eq!(sum.calls.load(Relaxed), 5 * 20 * 20);
}

#[test]
fn each_argument_and_the_worlds_seed_matter() {
    let with = |seed, rest: &str| {
        Compiler::new().seed(seed).compile(&format!("erode(x + z, {rest})")).unwrap()
    };
    let plain = with(0, "200, 25");
    assert!(plain.computes_same_as(&with(0, "200, 25, octaves=5, seed=0")));
    let others = ["210, 25", "200, 26", "200, 25, octaves=4", "200, 25, seed=1"];
    for other in others.map(|rest| with(0, rest)).into_iter().chain([with(1, "200, 25")]) {
        assert!(!plain.computes_same_as(&other), "{other:?}");
        assert_ne!(plain.value(PLACES[0]), other.value(PLACES[0]), "{other:?}");
    }
}

#[test]
fn wrong_arguments_are_underlined() {
    for [text, underlined, message] in [
        [
            "erode(9*perlin(p) - y, 200, 25)",
            "9*perlin(p) - y",
            "height of `erode` must not depend on y",
        ],
        ["erode(x, 200, y)", "y", "depth of `erode` must not depend on y"],
        ["erode(x, z, 25)", "z", "must be constant"],
        ["erode(x, 0, 25)", "0", "from 0.001 to 1e9"],
        ["erode(x, 200, -1)", "-1", "0 or more"],
        ["erode(x, 200, 1/0)", "1/0", "finite"],
        ["erode(x, 200, 25, octaves=25)", "25", "limit of 24"],
        ["erode(p.xz, 25)", "p.xz", "cannot take"],
        ["erode(x, 200)", "erode(x, 200)", "takes 3 arguments"],
    ] {
        let error = Formula::new(text).expect_err(text);
        assert_eq!(&text[error.span()], underlined, "{error}");
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn deep_nesting_is_refused_before_it_multiplies() {
    let nested =
        (0..40).fold("x*z".to_owned(), |inner, i| format!("erode({inner}, {}, 1)", 50 + i));
    assert!(Formula::new(&nested).unwrap_err().message().contains("100,000 operations"));
}
