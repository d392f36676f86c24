//! The heightfield generators beside the `noise` crate, on one thread, and the measure of creases.
//!
//! `cargo bench --bench heightfields [-- NAME]` prints the times, then `ratio NAME VALUE` for each
//! row: the `noise` crate's time over ours.

mod creases;

use farfield::heightfield::{Mode, Recipe};
use noise::{NoiseFn, Perlin, Simplex};
use std::hint::black_box;
use std::time::Instant;

const SIDE: u32 = 2048;
const ROUNDS: usize = 9;
const CREASE_SEEDS: u64 = 200;

/// A mode, the size that it starts from, and the levels that take that to about [`SIDE`].
const ROWS: [(Mode, u32, u32); 7] = [
    (Mode::Spline, 32, 6),
    (Mode::Fractal, 32, 6),
    (Mode::DiamondSquare, 32, 6),
    (Mode::Mixed, 32, 6),
    (Mode::Squares, 34, 6),
    (Mode::Faults, SIDE, 0),
    (Mode::Island, SIDE, 0),
];

fn main() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let mut ratios = Vec::new();
    for (mode, size, levels) in ROWS.into_iter().filter(|row| row.0.name().contains(&filter)) {
        let [full, quarter] = [size, size / 2].map(|size| recipe(mode, size, levels));
        let build =
            |recipe: &Recipe| drop(black_box(recipe.build(None, |_| {}).expect("a legal recipe")));
        let (peer, theirs): (_, fn()) = match mode {
            Mode::Island => ("4 octaves of simplex", simplex_octaves),
            _ => ("1 octave of Perlin", perlin_octave),
        };
        let [ours, smaller, theirs] = median_ms([&|| build(&full), &|| build(&quarter), &theirs]);
        println!(
            "{mode:<15}{ours:7.1} ms ({:.1} times a quarter of the points)   {peer}: {theirs:.1} ms",
            ours / smaller
        );
        ratios.push((mode, theirs / ours));
    }
    for (mode, ratio) in ratios {
        println!("ratio {mode} {ratio:.2}");
    }
    if "creases".contains(&filter) {
        for mode in [Mode::Triangles, Mode::Squares, Mode::Hexagons] {
            println!("creases {mode} {:.2}", creases::measure(mode, CREASE_SEEDS));
        }
    }
}

fn recipe(mode: Mode, size: u32, levels: u32) -> Recipe {
    let mut recipe = Recipe::new(mode);
    (recipe.size, recipe.levels, recipe.faults) = (Some(size), Some(levels), Some(500));
    recipe.steps = Some("sf".to_owned());
    recipe
}

/// The median time of each workload. They are interleaved, so that a slow spell affects all alike.
fn median_ms<const N: usize>(workloads: [&dyn Fn(); N]) -> [f64; N] {
    let time = |workload: &dyn Fn()| {
        let start = Instant::now();
        workload();
        start.elapsed().as_secs_f64() * 1e3
    };
    let rounds = [(); ROUNDS].map(|()| workloads.map(time));
    std::array::from_fn(|workload| {
        let mut times = rounds.map(|round| round[workload]);
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    })
}

/// Calls `noise` over the grid and stores nothing, so that the peer pays for no memory.
fn over_grid(noise: impl Fn([f64; 2]) -> f64) {
    let mut sum = 0.0;
    for z in 0..black_box(SIDE) {
        for x in 0..black_box(SIDE) {
            sum += noise([x, z].map(|at| f64::from(at) * (3.0 / f64::from(SIDE))));
        }
    }
    black_box(sum);
}

fn perlin_octave() {
    let perlin = Perlin::new(1);
    over_grid(|place| perlin.get(place));
}

fn simplex_octaves() {
    let simplex = Simplex::new(1);
    over_grid(|[x, z]| [1.0, 2.0, 4.0, 8.0].iter().map(|k| simplex.get([x * k, z * k]) / k).sum());
}
