//! How many workers the frame thread can feed, measured on any number of cores.
//!
//! The streamer is told that it has 15 workers. Their tasks are held, and run here between frames,
//! so every job that a frame queues is done before the next. The time that those jobs take, over a
//! frame's time, is how many workers the streamer kept busy. The frame thread's own time has no
//! upload in it, since that is the host's.

use farfield::glam::DVec3;
use farfield::mesh::ChunkMesh;
use farfield::stream::{MEGABYTE, MeshId, MeshSink, Streamer, Task};
use farfield::world::World;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

const WORKERS: usize = 15;
const FRAME_SECONDS: f64 = 1.0 / 60.0;
/// The share of its budget that an update aims at.
const AIMED_SHARE: f64 = 0.7;
const FILLING_FRAMES: u32 = 15;
const MEASURED_FRAMES: u32 = 30;

/// Each world, with a detail and a speed in metres a second at which it has work for many cores.
const FLIGHTS: [(&str, u32, f64); 2] = [("frontier", 6, 20_000.0), ("caves", 4, 10_000.0)];

/// Holds on to meshes, so that the frame thread does not free them. Real workers would.
struct Holder(Vec<Arc<ChunkMesh>>);

impl MeshSink for Holder {
    fn add(&mut self, _: MeshId, mesh: &Arc<ChunkMesh>) {
        self.0.push(mesh.clone());
    }

    fn remove(&mut self, _: MeshId) {}
}

pub fn many_workers() {
    for (name, detail, speed) in FLIGHTS {
        let world = World::built_in(name).expect("it is built in");
        let mut settings = world.settings();
        let budget = settings.budget.as_secs_f64();
        (settings.threads, settings.detail, settings.budget) = (WORKERS, detail, Duration::MAX);
        // A frame takes in a sixteenth of this at most.
        settings.memory = 2048 * MEGABYTE;
        let (spawned, tasks) = mpsc::channel::<Task>();
        let spawn = move |task| spawned.send(task).expect("the tasks are collected");
        let mut streamer = Streamer::with_pool(world.land(), settings, spawn).expect("in range");

        let mut sink = Holder(Vec::new());
        let (mut frame_thread, mut workers, mut meshed_before) = (0.0, 0.0, 0);
        for frame in 0..FILLING_FRAMES + MEASURED_FRAMES {
            if frame == FILLING_FRAMES {
                (frame_thread, workers, meshed_before) = (0.0, 0.0, streamer.stats().meshed);
            }
            let eye = world.start().eye + DVec3::X * speed * FRAME_SECONDS * f64::from(frame);
            streamer.update(eye, DVec3::X, &mut sink);
            frame_thread += streamer.stats().last_update.total.as_secs_f64();
            let start = Instant::now();
            tasks.try_iter().for_each(|task| task());
            workers += start.elapsed().as_secs_f64();
            sink.0.retain(|mesh| Arc::strong_count(mesh) > 1);
        }
        let [frame_cost, worker_cost] = [frame_thread, workers]
            .map(|seconds| seconds * 1e6 / (streamer.stats().meshed - meshed_before) as f64);
        let fed = workers / frame_thread;
        println!(
            "  {name}: a sampled chunk takes {frame_cost:.1} µs of the frame thread, and {worker_cost:.0} µs of a worker\n  \
             {name}: so that thread can feed {fed:.0} workers, or {:.0} within the default budget\n  \
             {name}: this flight kept {:.0} busy",
            fed * budget * AIMED_SHARE / FRAME_SECONDS,
            workers / (f64::from(MEASURED_FRAMES) * FRAME_SECONDS),
        );
    }
}
