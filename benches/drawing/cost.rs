//! What the `low` preset costs: its frame time over that of plain lit terrain.
//!
//! Both draw each world's opening view, settled, at the default view and detail. A frame is timed
//! until the adapter has finished it.

use farfield::render::{Camera, Frame, Gpu, Offscreen, Overlay, Quality, RenderSettings, Renderer};
use farfield::stream::Streamer;
use farfield::world::{World, WorldSource};
use std::error::Error;
use std::time::Instant;

const SIZE: [u32; 2] = [1280, 720];
const ROUNDS: usize = 31;

pub fn run(gpu: &Gpu) -> Result<(), Box<dyn Error>> {
    println!("{}x{}, median of {ROUNDS} interleaved frames", SIZE[0], SIZE[1]);
    for name in WorldSource::built_in_names() {
        let [plain, low, ratio] = frame_times(gpu, &World::built_in(name)?)?;
        println!("cost {name:12} plain {plain:7.2} ms   low {low:7.2} ms   {ratio:.2}");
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
