//! A deterministic simulation of streaming, with no thread and no clock.
//!
//! It drives the scheduler through random paths, teleports, edits, swaps, settings and points of
//! interest, with results shuffled, late or never run, and checks every frame. Each case comes from
//! a seed of its own, and one that fails is shrunk to a few steps. `scripts/simulate` runs more
//! cases, or replays one.

mod cases;
mod driver;
mod ground;
mod invariants;
mod sink;

use cases::{Case, DEFAULT_CASES, cases, long_cases, seeds, test_seed};
use driver::{Reached, Simulation, has_strip};
use invariants::{Checker, Snapshot};
use proptest::test_runner::TestCaseResult;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

/// Each state that matters must be reached by at least one case in this many.
const RAREST: u64 = 20;

const SEEDS_PER_LONG_CASE: usize = 30;

/// Plays a case for each seed, and asserts that enough of them reach each of `states`.
fn search(is_limited: bool, states: &[Reached], check_end: fn(&Simulation) -> TestCaseResult) {
    let (counts, trace) = (RefCell::new(BTreeMap::<Reached, u64>::new()), Cell::new(0u64));
    let test = |case: &Case| {
        let simulation = Simulation::play(case)?;
        for &state in simulation.reached() {
            *counts.borrow_mut().entry(state).or_default() += 1;
        }
        trace.set(trace.get().wrapping_add(simulation.trace()));
        check_end(&simulation)
    };
    let (seeds, cases) = (seeds(), cases(is_limited));
    let total = seeds.end - seeds.start;
    for seed in seeds {
        test_seed(seed, &cases, test).unwrap_or_else(|failure| panic!("{failure:?}"));
    }
    let counts = counts.into_inner();
    println!("{total} cases, with trace {:016x}, reached {counts:?}", trace.get());
    // A replay of one case cannot reach everything.
    if total >= DEFAULT_CASES {
        for state in states {
            let count = counts.get(state).copied().unwrap_or(0);
            assert!(count * RAREST >= total, "only {count} of {total} cases reached {state:?}");
        }
    }
}

const ALWAYS: [Reached; 17] = [
    Reached::Split,
    Reached::Merge,
    Reached::TransitionStrip,
    Reached::MissingRoot,
    Reached::Swap,
    Reached::EditShown,
    Reached::EditDuringSwap,
    Reached::LateResult,
    Reached::UnwantedResult,
    Reached::CancelledJob,
    Reached::CacheHit,
    Reached::DeferredRemoval,
    Reached::SeamsChanged,
    Reached::PointAtEye,
    Reached::PointEdited,
    Reached::PointSwapped,
    Reached::PointWithoutEye,
];

const AT_LIMITS: [Reached; 5] = [
    Reached::MemoryLimit,
    Reached::TriangleLimit,
    Reached::FinestLevelLost,
    Reached::DetailRestored,
    Reached::PointRefused,
];

#[test]
fn every_frame_is_watertight_and_the_end_is_as_a_fresh_start() {
    search(false, &ALWAYS, Simulation::check_is_as_fresh);
}

#[test]
fn every_frame_is_watertight_at_the_memory_and_triangle_limits() {
    search(true, &[&ALWAYS[..], &AT_LIMITS].concat(), |_| Ok(()));
}

#[test]
fn every_frame_is_watertight_in_long_cases_with_an_event_in_each() {
    for seed in seeds().step_by(SEEDS_PER_LONG_CASE) {
        test_seed(seed, &long_cases(false), |case| Simulation::play(case)?.check_is_as_fresh())
            .and_then(|()| {
                test_seed(seed, &long_cases(true), |case| Simulation::play(case).map(drop))
            })
            .unwrap_or_else(|failure| panic!("{failure:?}"));
    }
}

#[test]
fn points_of_interest_keep_to_two_megabytes_and_lose_no_ground_unannounced() {
    let play = |case: &Case| Simulation::play(case).map(drop);
    test_seed(23_418_339_580_928, &cases(true), play)
        .and_then(|()| test_seed(23_418_339_582_481, &long_cases(true), play))
        .unwrap_or_else(|failure| panic!("{failure:?}"));
}

#[test]
fn each_check_refuses_a_frame_that_breaks_it() {
    let case =
        Case { x: 0, megabytes: 512, is_cold: false, keeps_allowance: true, steps: Vec::new() };
    type Spoil<'a> = &'a dyn Fn(&mut Snapshot);
    let good = Simulation::play(&case).unwrap().last_frame().clone();
    let refusal = |spoil: Spoil<'_>| {
        let (mut checker, mut frame) = (Checker::default(), good.clone());
        checker.check(&frame).unwrap();
        spoil(&mut frame);
        checker.check(&frame).unwrap_err().to_string()
    };
    let is_fine_edge = |draw: &super::Draw| draw.mesh.key().level == 0 && has_strip(draw);
    let edge = good.draws.iter().position(is_fine_edge).unwrap();
    let key = good.draws[edge].mesh.key();
    // Replaces all of LOD 1 around the eye with LOD 2, but for the parents of LOD 0.
    let unbalance = |frame: &mut Snapshot| {
        let is_beside_finest = |leaf: &crate::lattice::ChunkKey| {
            let siblings = leaf.parent().children().unwrap();
            siblings.iter().any(|sibling| !good.leaves.contains(sibling))
        };
        for leaf in good.leaves.iter().filter(|it| it.level == 1 && !is_beside_finest(it)) {
            frame.leaves.remove(leaf);
            frame.leaves.insert(leaf.parent());
        }
    };
    let spoilers: [(Spoil<'_>, &str); 6] = [
        (&|frame| _ = frame.leaves.remove(&key), "nothing covers"),
        (&|frame| _ = frame.leaves.insert(key.parent()), "lies under another"),
        (&unbalance, "2 levels coarser"),
        (&|frame| _ = frame.draws.remove(edge), "not drawn"),
        (&|frame| frame.draws.push(good.draws[edge].clone()), "drawn twice"),
        (&|frame| frame.draws[edge].seams = Default::default(), "a crack"),
    ];
    for (spoil, words) in spoilers {
        let refusal = refusal(spoil);
        assert!(refusal.contains(words), "{refusal}");
    }
}
