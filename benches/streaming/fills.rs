//! Filling a view from cold, through the library.

use crate::target::{at_least, at_most, median};
use farfield::glam::DVec3;
use farfield::mesh::Vertex;
use farfield::stream::{MEGABYTE, Settings, Streamer};
use farfield::world::World;
use std::time::{Duration, Instant};

const ROUNDS: usize = 5;

fn hills() -> World {
    World::built_in("hills").expect("it is built in")
}

/// The settled streamer, and the seconds that it took.
fn fill(world: &World, adjust: impl Fn(&mut Settings)) -> (Streamer, f64) {
    let (mut settings, eye) = (world.settings(), world.start().eye);
    adjust(&mut settings);
    let start = Instant::now();
    let mut streamer = Streamer::new(world.land(), settings).expect("the settings are in range");
    streamer.settle(eye, &mut (), |_| {});
    (streamer, start.elapsed().as_secs_f64())
}

/// Fills the view under two variants of the settings, interleaved, and prints each. Returns the
/// second's time and memory over the first's.
fn compare(world: &World, names: [&str; 2], adjust: impl Fn(usize, &mut Settings)) -> [f64; 2] {
    let one = |variant| {
        let (streamer, seconds) = fill(world, |settings| adjust(variant, settings));
        [seconds, streamer.stats().bytes() as f64 / MEGABYTE as f64]
    };
    let rounds: Vec<[[f64; 2]; 2]> = (0..ROUNDS).map(|_| [one(0), one(1)]).collect();
    for (variant, name) in names.into_iter().enumerate() {
        let [seconds, megabytes] =
            [0, 1].map(|i| median(rounds.iter().map(|round| round[variant][i])));
        println!("  {name}: {:.0} ms, {megabytes:.0} MB", seconds * 1000.0);
    }
    [0, 1].map(|i| median(rounds.iter().map(|[first, second]| second[i] / first[i])))
}

pub fn longer_view() {
    let adjust =
        |variant: usize, settings: &mut Settings| settings.view = [1600.0, 16_000.0][variant];
    let [time, memory] = compare(&hills(), ["1.6 km", "16 km"], adjust);
    at_most("hills: time for a 16 km view over a 1.6 km one", time, 2.5);
    at_most("hills: memory for a 16 km view over a 1.6 km one", memory, 2.0);
}

pub fn empty_share() {
    let stats = fill(&hills(), |_| {}).0.stats();
    println!("  {} sampled in 3D, {} skipped", stats.meshed, stats.skipped);
    at_most(
        "hills: share of those sampled that are empty",
        stats.empty as f64 / stats.meshed as f64,
        0.1,
    );
}

pub fn two_workers() {
    let adjust = |variant: usize, settings: &mut Settings| settings.threads = [2, 1][variant];
    let [speedup, _] = compare(&hills(), ["two workers", "one worker"], adjust);
    at_least("hills: two workers over one", speedup, 1.7);
}

pub fn idle() {
    let world = hills();
    let (mut streamer, eye) = (fill(&world, |_| {}).0, world.start().eye);
    let jobs = |streamer: &Streamer| streamer.stats().meshed + streamer.stats().skipped;
    // A worker spins for some microseconds before it sleeps.
    std::thread::sleep(Duration::from_millis(50));
    let before = (jobs(&streamer), workers_milliseconds());
    for turn in 0..60 {
        streamer.update(eye, DVec3::X.rotate_y(f64::from(turn)), &mut ());
        std::thread::sleep(Duration::from_millis(16));
    }
    at_most("jobs in a second of standing still", (jobs(&streamer) - before.0) as f64, 0.0);
    match before.1.zip(workers_milliseconds()) {
        Some((before, after)) => at_most("workers' processor time in it, ms", after - before, 0.0),
        None => println!("  this system does not tell the workers' processor time"),
    }
}

/// The CPU time so far of every thread but the main one, from Linux's `/proc`.
fn workers_milliseconds() -> Option<f64> {
    let main = std::process::id().to_string();
    let threads = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let nanoseconds = threads.filter(|thread| thread.file_name() != *main).map(|thread| {
        let figures = std::fs::read_to_string(thread.path().join("schedstat")).ok()?;
        figures.split(' ').next()?.parse::<f64>().ok()
    });
    Some(nanoseconds.sum::<Option<f64>>()? / 1e6)
}

pub fn vertex() {
    at_most("bytes in a vertex", size_of::<Vertex>() as f64, 16.0);
}
