//! What points of interest cost: in one place, and far apart.

use crate::target::{at_most, median};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::stream::Streamer;
use farfield::world::World;
use std::time::Instant;

const POINTS: usize = 32;
const ROUNDS: usize = 7;
const FRAMES: u32 = 120;

/// Metres that each point goes in a frame, and that its box reaches.
const STEP: f64 = 1.0;
const REACH: f64 = 24.0;

/// The seconds of all the work, on one thread, to keep points loaded while they cross `frontier`.
fn cost(places: &[DVec3]) -> f64 {
    // A world of its own, so that no run finds another's light in a cache.
    let world = World::built_in("frontier").expect("it is built in");
    let mut settings = world.settings();
    settings.threads = 0;
    let mut streamer = Streamer::new(world.land(), settings).expect("these are its own settings");
    let start = Instant::now();
    for frame in 0..FRAMES {
        let moved = DVec3::X * STEP * f64::from(frame);
        let boxes: Vec<_> = places.iter().map(|&at| Bounds::around(at + moved, REACH)).collect();
        streamer.set_points_of_interest(&boxes).expect("the boxes are small");
        streamer.settle_without_eye(&mut ());
        assert!(boxes.iter().all(|&it| streamer.is_loaded(it)));
    }
    start.elapsed().as_secs_f64()
}

pub fn points() {
    let world = World::built_in("frontier").expect("it is built in");
    let ground = |x: f64, z: f64| world.start_on_ground(x, z).expect("there is ground").eye;
    let home = ground(0.0, 0.0);
    // A crowd, each a step or two from the next.
    let beside = |n: usize| home + DVec3::new((n % 6) as f64, 0.0, (n / 6) as f64);
    let together: Vec<_> = (0..POINTS).map(beside).collect();
    let apart: Vec<_> = (0..POINTS).map(|number| ground(0.0, 3000.0 * number as f64)).collect();
    let ratio = |over: &dyn Fn() -> f64, under: &dyn Fn() -> f64| {
        median((0..ROUNDS).map(|_| over() / under()))
    };
    let crowd = ratio(&|| cost(&together), &|| cost(&[home]));
    at_most("32 points in one place, over one", crowd, 2.0);
    let spread = ratio(&|| cost(&apart), &|| apart.iter().map(|&at| cost(&[at])).sum());
    at_most("32 points far apart, over the sum of each alone", spread, 1.1);
}
