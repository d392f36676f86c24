//! Random cases for the simulation, and the search that runs them and shrinks a failure.

use crate::stream::Swap;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestError, TestRunner};
use std::fmt;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How many cases a search runs, unless `FARFIELD_CASES` says otherwise.
pub(super) const DEFAULT_CASES: u64 = 150;

const MAX_STEPS: usize = 32;
const LONG_STEPS: usize = 150;

/// Something that the host does. Lengths are whole metres, so that a case prints exactly.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// Moves the eye by this much.
    Move([i64; 3]),
    /// Moves the eye by this much along x and z, and to this height.
    Teleport([i64; 3]),
    /// Adds a ball of rock at this offset from the eye.
    Edit([i64; 3]),
    /// Replaces the land with bare ground at this height.
    Replace(i64, Swap),
    /// Meshes the same land afresh, as a new kind of normal does.
    Reload,
    /// Sets the view distance and the detail.
    View(u32, u32),
    /// Sets the triangle limit, in thousands, and a detail of 3: the least that it can reduce.
    Triangles(usize),
    /// Sets the number of workers. Memory is reserved for each, so this can force the LOD down.
    Threads(usize),
    /// Puts the point of interest with this number at an offset from the eye, with this reach.
    Point(usize, [i64; 3], u32),
    /// Moves every point of interest by this much.
    MovePoints([i64; 3]),
    /// Removes the point of interest with this number.
    DropPoint(usize),
    /// Adds a ball of rock at the point of interest with this number.
    EditAtPoint(usize),
    /// Goes without an eye for this step.
    NoEye,
    /// Takes every mesh out of the sink.
    Clear,
}

/// How the workers and the frame budget behave.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pace {
    /// Hundreds of jobs run in a frame, and all their meshes are uploaded in the next.
    Prompt,
    /// Jobs are held, declined or run at random, and results come back late and out of order.
    Erratic {
        /// The most jobs that start in a frame.
        jobs: usize,
        /// The most meshes that are uploaded in a frame.
        uploads: usize,
        /// Whether the frame's time runs out after as many transfers, leaving meshes to be freed.
        is_rushed: bool,
        seed: u8,
    },
}

/// An event, and the frames that follow it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub event: Event,
    pub frames: u32,
    pub pace: Pace,
}

#[derive(Clone)]
pub(super) struct Case {
    /// Where the eye starts along x.
    pub x: i64,
    pub megabytes: usize,
    /// Whether the steps begin before anything has loaded.
    pub is_cold: bool,
    /// Whether the workers decline jobs while outstanding results fill their allowance.
    pub keeps_allowance: bool,
    pub steps: Vec<Step>,
}

/// One step a line.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { x, megabytes, is_cold, keeps_allowance, steps } = self;
        write!(f, "Case {{ x: {x}, megabytes: {megabytes}, is_cold: {is_cold}, ")?;
        writeln!(f, "keeps_allowance: {keeps_allowance}, steps: vec![")?;
        steps.iter().try_for_each(|step| writeln!(f, "    {step:?},"))?;
        write!(f, "] }}")
    }
}

/// Cases that meet no limit, or else ones with little memory and a limit on triangles.
pub(super) fn cases(is_limited: bool) -> impl Strategy<Value = Case> {
    cases_of(is_limited, 0..=MAX_STEPS).prop_map(move |mut case| {
        // Detail seldom comes back by chance, so some cases end high up, where there is room for it.
        if is_limited && case.x % 6 == 0 {
            let event = Event::Teleport([0, 5000, 0]);
            case.steps.push(Step { event, frames: 1, pace: Pace::Prompt });
        }
        case
    })
}

/// Cases with an event in each of many frames, and workers that ignore their allowance.
pub(super) fn long_cases(is_limited: bool) -> impl Strategy<Value = Case> {
    cases_of(is_limited, LONG_STEPS..=LONG_STEPS).prop_map(|mut case| {
        case.steps.iter_mut().for_each(|step| step.frames = 1);
        Case { keeps_allowance: false, ..case }
    })
}

fn cases_of(is_limited: bool, steps: RangeInclusive<usize>) -> impl Strategy<Value = Case> {
    let offset = |flat: i64, up: i64| [-flat..=flat, -up..=up, -flat..=flat];
    let swap = prop_oneof![Just(Swap::Sharp), Just(Swap::Coarse)];
    let triangles_or_reload =
        move |thousands| if is_limited { Event::Triangles(thousands) } else { Event::Reload };
    // A choice shrinks towards the first in its list.
    let event = prop_oneof![
        20 => offset(4, 1).prop_map(Event::Move),
        40 => offset(70, 20).prop_map(Event::Move),
        5 => offset(900, 60).prop_map(Event::Teleport),
        2 => offset(900, 600).prop_map(Event::Teleport),
        15 => offset(150, 70).prop_map(Event::Edit),
        6 => (-5..=5i64, swap).prop_map(|(height, swap)| Event::Replace(4 * height, swap)),
        3 => Just(Event::Reload),
        6 => (60..600u32, 1..4u32).prop_map(|(view, detail)| Event::View(view, detail)),
        3 => (0..300usize).prop_map(triangles_or_reload),
        6 => (1..128usize).prop_map(Event::Threads),
        8 => (0..6usize, offset(60, 10), 0..40u32).prop_map(|(n, at, reach)| Event::Point(n, at, reach)),
        8 => (0..6usize, offset(3000, 10), 0..70u32).prop_map(|(n, at, reach)| Event::Point(n, at, reach)),
        8 => offset(40, 4).prop_map(Event::MovePoints),
        3 => (0..6usize).prop_map(Event::DropPoint),
        6 => (0..6usize).prop_map(Event::EditAtPoint),
        3 => Just(Event::NoEye),
        1 => Just(Event::Clear),
    ];
    let erratic = (0..90usize, 1..40usize, prop::bool::weighted(0.25), any::<u8>()).prop_map(
        |(jobs, uploads, is_rushed, seed)| Pace::Erratic { jobs, uploads, is_rushed, seed },
    );
    let pace = prop_oneof![1 => Just(Pace::Prompt), 4 => erratic];
    let step =
        (event, 1..6u32, pace).prop_map(|(event, frames, pace)| Step { event, frames, pace });
    let steps = prop::collection::vec(step, steps);
    let megabytes =
        if is_limited { prop_oneof![2..12usize, 12..32usize].boxed() } else { Just(512).boxed() };
    (steps, -1_000_000_000..1_000_000_000i64, megabytes, prop::bool::weighted(0.2)).prop_map(
        |(steps, x, megabytes, is_cold)| Case {
            x,
            megabytes,
            is_cold,
            keeps_allowance: true,
            steps,
        },
    )
}

/// A case that failed, shrunk.
pub(super) struct Failure {
    pub seed: u64,
    pub reason: String,
    pub case: Case,
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, reason, case } = self;
        writeln!(f, "{reason}\nThe shortest case found:\n{case:?}")?;
        write!(f, "To replay it: scripts/simulate 1 {seed}")
    }
}

/// The seeds to run: `FARFIELD_CASES` of them, counting up from `FARFIELD_SEED`.
pub(super) fn seeds() -> std::ops::Range<u64> {
    let number = |name, default| {
        let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} is no number"));
        std::env::var(name).map_or(default, parse)
    };
    let first = number("FARFIELD_SEED", 1);
    first..first + number("FARFIELD_CASES", DEFAULT_CASES)
}

/// Tests the one case that `seed` gives, and shrinks it if it fails.
pub(super) fn test_seed(
    seed: u64,
    cases: &impl Strategy<Value = Case>,
    test: impl Fn(&Case) -> TestCaseResult,
) -> Result<(), Failure> {
    let config = ProptestConfig {
        cases: 1,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 2000,
        ..ProptestConfig::default()
    };
    let (mut reason, mut case) = match TestRunner::new(config).run(cases, |case| test(&case)) {
        Ok(()) => return Ok(()),
        Err(TestError::Fail(reason, case)) => (reason.to_string(), case),
        Err(TestError::Abort(reason)) => panic!("{reason}"),
    };
    // Proptest tries to delete each step only once, before it simplifies the others.
    let without_a_step = |case: &Case| {
        (0..case.steps.len()).find_map(|index| {
            let mut shorter = case.clone();
            shorter.steps.remove(index);
            let reason = match catch_unwind(AssertUnwindSafe(|| test(&shorter))) {
                Ok(result) => result.err()?.to_string(),
                Err(_) => "it panicked, as printed above".to_owned(),
            };
            Some((reason, shorter))
        })
    };
    while let Some(shorter) = without_a_step(&case) {
        (reason, case) = shorter;
    }
    Err(Failure { seed, reason, case })
}

#[test]
fn a_failure_shrinks_to_the_steps_that_cause_it_and_its_seed_replays_it() {
    let no_edit_after_a_teleport = |case: &Case| {
        let events = case.steps.iter().map(|step| step.event);
        let mut after = events.skip_while(|event| !matches!(event, Event::Teleport(_)));
        prop_assert!(!after.any(|event| matches!(event, Event::Edit([10..=i64::MAX, _, _]))));
        Ok(())
    };
    let test = |seed| test_seed(seed, &cases(false), no_edit_after_a_teleport);
    let failure = (0..100).try_for_each(test).unwrap_err();
    let events: Vec<_> = failure.case.steps.iter().map(|step| step.event).collect();
    assert!(
        matches!(events[..], [Event::Teleport([0, 0, 0]), Event::Edit([10, 0, 0])]),
        "{events:?}"
    );
    assert_eq!(format!("{:?}", test(failure.seed).unwrap_err()), format!("{failure:?}"));
}
