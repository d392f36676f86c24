//! What the `low` preset costs: its frame time over that of plain lit terrain.
//!
//! Both draw each world's opening view, settled, at the default view and detail. A frame is timed
//! until the adapter has finished it. An argument keeps only the worlds whose names hold it.

use farfield::render::{
    Camera, Frame, Gpu, GpuChoice, Offscreen, Overlay, Quality, RenderSettings, Renderer,
};
use farfield::stream::Streamer;
use farfield::world::{World, WorldSource};
use std::error::Error;
use std::time::Instant;

const SIZE: [u32; 2] = [1280, 720];
const ROUNDS: usize = 31;
const TARGET: f64 = 1.3;

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    let gpu = Gpu::new(&GpuChoice::default())?;
    println!("{}, {}x{}, median of {ROUNDS} interleaved frames", gpu.info(), SIZE[0], SIZE[1]);
    let mut ratios = Vec::new();
    for name in WorldSource::built_in_names().filter(|name| name.contains(&filter)) {
        let [plain, low, ratio] = frame_times(&gpu, &World::built_in(name)?)?;
        println!("{name:12} plain {plain:7.2} ms   low {low:7.2} ms");
        ratios.push((name, ratio));
    }
    for (name, ratio) in ratios {
        let verdict = if ratio > TARGET { format!("  (over {TARGET})") } else { String::new() };
        println!("cost {name} {ratio:.2}{verdict}");
    }
    Ok(())
}

/// The milliseconds that a plain frame and a `low` one take, and their ratio. That is taken round
/// by round, since the machine's speed drifts.
fn frame_times(gpu: &Gpu, world: &World) -> Result<[f64; 3], Box<dyn Error>> {
    let settings = RenderSettings::for_gpu(gpu, Some(Quality::Low), None);
    let mut renderer = Renderer::new(gpu, Offscreen::FORMAT, settings)?;
    renderer.set_look(world.look());
    let start = world.start();
    let mut streamer = Streamer::new(world.land(), world.settings())?;
    streamer.settle(start.eye, &mut renderer, |_| {});

    let target = Offscreen::new(gpu, SIZE)?;
    let camera = Camera::new(start.eye, start.look[0], start.look[1]);
    let mut frame = Frame::new(camera, streamer.draws(), world.view());
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..=ROUNDS {
        for (times, overlay) in times.iter_mut().zip([Some(Overlay::Plain), None]) {
            frame.overlay = overlay;
            let began = Instant::now();
            renderer.draw(&frame, target.view(), SIZE)?;
            gpu.wait();
            times.push(began.elapsed().as_secs_f64() * 1e3);
        }
    }
    let [plain, low] = times;
    let ratios = low.iter().zip(&plain).map(|(low, plain)| low / plain).collect();
    Ok([plain, low, ratios].map(|mut times| {
        // The first round compiled the shaders and drew the shadow map.
        times.remove(0);
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    }))
}
