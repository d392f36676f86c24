//! Chunks filled brick by brick, against the same points filled in whole layers.

use crate::density::bricks::{BRICK_SIDE, Brick, ChunkGrid, MARGIN, SIDE};
use crate::density::fractal::splitmix64;
use crate::density::{Density, Sampled, is_rock, simd};
use crate::formula::Formula;
use std::array;
use std::sync::Arc;

/// `N` stands for a number.
const LEAVES: [&str; 13] = [
    "(x + y - z)/2",
    "(N - y + x*z/90)",
    "(y*z/30 - x)",
    "(x*y/30 + z - N)",
    "N*perlin(x/40, y/30, z/50, octaves=3)",
    "N*ridged(x/90, -y/80, z/70, octaves=2)",
    "N*perlin(x/3, y/2, z/3)",
    "N*perlin(repeat(x, 9)/20, y/60, abs(z - 9)/60)",
    "(N*simplex(p/30) - y)",
    "(N*hash(x/9, z/14) - y)",
    "sphere(p - N, N)",
    "box(rotate_x(p - N, 1), N, 9, 20)",
    "torus(p.xzy - 9, N, 4)",
];

/// These reach every rule of `intervals`, and some operations that have none.
const JOINS: [&str; 24] = [
    "(A + B)",
    "(A - B)",
    "(A * B / 20)",
    "(A / B + 1)",
    "(0.3*A - B)",
    "(A - 0.7*B)",
    "min(A, B)",
    "max(-A, B)",
    "(abs(A) - B)",
    "(sqrt(A) + B)",
    "(A^2/N - B)",
    "(length(A, B) - N)",
    "(mod(A, N) - B)",
    "(mod(A, -N) + B)",
    "(floor(A/-7) + B)",
    "(N*smoothstep(0, 9, A) + B)",
    "(smoothstep(5, 0, A)*B + x - y)",
    "((A < N)*B + (B <= 0)*9 - y)",
    "(max(4 - abs(A - B), 0)*9 - y)",
    "union(A, B, smooth=5)",
    "subtract(A, B, smooth=3)",
    "if(A, B, 9 - y)",
    "mix(A, B, saturate(x*y/90 - z/9))",
    "(N*sin(A/9) + B)",
];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = splitmix64(self.0);
        (self.0 % limit as u64) as usize
    }

    fn formula(&mut self, depth: usize) -> String {
        let forms: &[&str] = if depth == 0 { &LEAVES } else { &JOINS };
        let text = forms[self.below(forms.len())].replace('N', &(2 + self.below(30)).to_string());
        let Some(depth) = depth.checked_sub(1) else { return text };
        text.replace('A', &self.formula(depth)).replace('B', &self.formula(depth))
    }
}

/// The first sample that breaks the promise of `fill_chunk`.
fn first_fault(chunk: ChunkGrid<'_>, exact: &[f32], given: &[f32]) -> Option<[usize; 3]> {
    let (read, index) = (chunk.bricks_read(), |[x, y, z]: [usize; 3]| chunk.grid().index(x, y, z));
    let is_read = |at: [usize; 3]| {
        let [x, y, z] = at.map(|it| it / BRICK_SIDE);
        at.iter().all(|&it| it < SIDE) && read.contains(Brick { x, y, z })
    };
    let mut places = (0..SIDE.pow(3)).map(|i| [i % SIDE, i / SIDE / SIDE, i / SIDE % SIDE]);
    places.find(|&at| {
        let (value, sample) = (exact[index(at)], given[index(at)]);
        let crosses = |axis: usize, by: isize| {
            let mut next = at;
            next[axis] = at[axis].wrapping_add_signed(by);
            is_read(next) && is_rock(exact[index(next)]) != is_rock(value)
        };
        if value.is_nan() || sample.is_nan() {
            return value.is_nan() != sample.is_nan();
        } else if value.to_bits() == sample.to_bits() || !is_read(at) {
            return false;
        }
        let steps: &[isize] =
            if at.iter().all(|it| it % 2 == 0) { &[-1, 1, -2, 2] } else { &[-1, 1] };
        is_rock(value) != is_rock(sample)
            || (0..3).any(|axis| steps.iter().any(|&by| crosses(axis, by)))
    })
}

#[test]
fn samples_at_the_surface_are_exact_and_the_rest_have_their_sign() {
    let (thinned, caught) = check_chunks(900, |random, round| random.formula(1 + round % 3));
    assert!(thinned > 150 && caught > 400, "{thinned} thinned, {caught} caught");
}

#[test]
fn so_they_are_where_a_mod_wraps() {
    let (thinned, _) = check_chunks(200, |random, round| {
        let [a, b, c] = [(); 3].map(|()| random.formula(0));
        let period = [19, -23, 40][round % 3];
        let wrapped = format!("let m = mod({a}/3 + y, {period}); let n = mod({b}/3 - y, 27);");
        let joins = ["min(m - 5, 30 - m, 9 + C)", "max(3 - abs(m - 9), 3 - abs(n - 9), C - 20)"];
        wrapped + &joins[round % 2].replace('C', &c)
    });
    assert!(thinned > 15, "{thinned} thinned");
}

#[test]
fn so_they_are_in_wide_unions_even_of_shapes_too_steep_for_the_band() {
    let (thinned, _) = check_chunks(200, |random, round| {
        let mut ball = |i: usize| {
            let [x, y, z] = [(); 3].map(|()| random.below(70) as f64 - 35.0);
            let ball = format!("sphere(p - vec3({x}, {y}, {z}), {})", 4 + i);
            // A step at the surface puts the samples beside it far from zero.
            if round % 3 == 0 { format!("{ball} + if({ball}, 0, -{})", 3 * i) } else { ball }
        };
        let balls: Vec<String> = (0..14).map(&mut ball).collect();
        let (solids, holes) = (balls[..10].join(", "), balls[10..].join(", "));
        format!("{}subtract(union({solids}), union({holes}))", ["", "-"][round % 2])
    });
    assert!(thinned > 60, "{thinned} thinned");
}

/// Checks a chunk of each of some formulas. Returns how many were mostly stand-ins, and in how many
/// the check would have caught stand-ins everywhere.
fn check_chunks(rounds: usize, formula: impl Fn(&mut Random, usize) -> String) -> (usize, usize) {
    let (mut random, levels) = (Random(1), simd::levels());
    let (mut exact, mut given) = (vec![0.0; SIDE.pow(3)], vec![0.0; SIDE.pow(3)]);
    let (mut thinned, mut caught) = (0, 0);
    for round in 0..rounds {
        let text = formula(&mut random, round);
        let (mut formula, (name, level)) =
            (Formula::new(&text).unwrap(), levels[round % levels.len()]);
        Arc::get_mut(&mut formula.0).unwrap().tape.tables.level = level;
        let spacing = [0.25, 1.0, 1.0, 4.0][random.below(4)];
        let coordinates = array::from_fn(|_| {
            let first = random.below(40) as f64 - 30.0;
            array::from_fn(|i| (first + i as f64) * spacing)
        });
        let high_transitions = array::from_fn(|_| random.below(2) == 1);
        let chunk =
            ChunkGrid { coordinates: &coordinates, high_transitions, needs_every_sign: false };
        formula.fill(&chunk.grid(), &mut exact);
        let sampled = formula.fill_chunk(chunk, &mut given);
        if sampled.is_skipped() {
            let [x, y, z] = coordinates.each_ref().map(|list| &list[MARGIN..SIDE - MARGIN]);
            let mut inner = vec![0.0; x.len().pow(3)];
            formula.fill(&crate::lattice::Grid { x, y, z }, &mut inner);
            assert!(inner.iter().all(|&it| is_rock(it) == (sampled == Sampled::AllRock)), "{text}");
            continue;
        }
        assert_eq!(first_fault(chunk, &exact, &given), None, "{text} with {name}");
        let stand_ins = exact.iter().zip(&given).filter(|(a, b)| a != b && b.abs() == 1.0).count();
        thinned += usize::from(2 * stand_ins > given.len());
        // The check must be able to fail: stand-ins everywhere will not do.
        given.iter_mut().for_each(|sample| *sample = if is_rock(*sample) { 1.0 } else { -1.0 });
        caught += usize::from(first_fault(chunk, &exact, &given).is_some());
    }
    (thinned, caught)
}
