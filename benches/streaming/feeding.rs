//! How many workers the frame thread can feed, measured on any number of cores.
//!
//! The streamer is told that it has 15 workers. Their tasks are held, and run here between frames,
//! so every job that a frame queues is done before the next. The time that those jobs take, over a
//! frame's time, is how many workers the streamer kept busy. The frame thread's own time includes
//! freeing the meshes, which real workers would do, and no upload.

use crate::target::at_least;
use farfield::glam::DVec3;
use farfield::stream::{Streamer, Task};
use farfield::world::World;
use std::sync::mpsc;
use std::time::Instant;

const WORKERS: usize = 15;
const FRAME_SECONDS: f64 = 1.0 / 60.0;
/// Frames that fill the view, and frames that are measured after those.
const FRAMES: [u32; 2] = [20, 40];

/// Metres a second: fast enough to want more chunks than the workers could make.
const SPEED: f64 = 20_000.0;

pub fn many_workers() {
    for name in ["frontier", "caves"] {
        let world = World::built_in(name).expect("it is built in");
        let mut settings = world.settings();
        // Each LOD level waits a frame for the one above it. At the default detail that leaves too
        // few chunks to ask for in a frame.
        (settings.threads, settings.detail) = (WORKERS, 6);
        let (spawned, tasks) = mpsc::channel::<Task>();
        let spawn = move |task| spawned.send(task).expect("the tasks are collected");
        let mut streamer =
            Streamer::with_pool(world.land(), settings, spawn).expect("within limits");

        let (mut frame_thread, mut workers, mut meshed_before) = (0.0, 0.0, 0);
        for frame in 0..FRAMES[0] + FRAMES[1] {
            if frame == FRAMES[0] {
                (frame_thread, workers, meshed_before) = (0.0, 0.0, streamer.stats().meshed);
            }
            let eye = world.start().eye + DVec3::X * SPEED * FRAME_SECONDS * f64::from(frame);
            streamer.update(eye, DVec3::X, &mut ());
            frame_thread += streamer.stats().last_update.total.as_secs_f64();
            let start = Instant::now();
            tasks.try_iter().for_each(|task| task());
            workers += start.elapsed().as_secs_f64();
        }
        let (meshes, frames) =
            ((streamer.stats().meshed - meshed_before) as f64, f64::from(FRAMES[1]));
        println!(
            "  {name}: {:.0} meshes and {:.2} ms of the frame thread in a frame; for each mesh, \
             {:.2} µs of the frame thread and {:.0} µs of a worker",
            meshes / frames,
            frame_thread / frames * 1e3,
            frame_thread / meshes * 1e6,
            workers / meshes * 1e6,
        );
        let share = settings.budget.as_secs_f64() / FRAME_SECONDS;
        let fed = workers / frame_thread * share;
        at_least(&format!("{name}: workers that the frame budget could feed"), fed, WORKERS as f64);
        println!(
            "  {name}: workers kept busy in this flight: {:.1}",
            workers / frames / FRAME_SECONDS
        );
    }
}
