//! Measures frame rates and streaming under load, in the frame loop that the window runs.
//!
//! Guarantees: a frame's time runs from its start to the next one's, and every frame of the path
//! counts. As in the window, the GPU draws one frame while the CPU prepares the next. Holes are found
//! by an audit of each frame's draws.
//!
//! ```no_run
//! use farfield::app::bench;
//! use farfield::glam::DVec3;
//!
//! let waves = |p: DVec3| 8.0 * (p.x / 30.0).sin() - p.y;
//! println!("{}", bench::run(waves, &bench::Options::default())?);
//! # Ok::<(), farfield::app::Error>(())
//! ```

#[doc(inline)]
pub use crate::viewer::bench::{
    ChunkCounts, FrameRate, Options, PathKind, Percentiles, Report, Target,
};

use super::desktop::{Display, open_session};
use super::failure::{Error, Failure};
use super::terminal::note;
use crate::render::{Gpu, Offscreen};
use crate::viewer::bench::{Bench, BenchSetup, BenchTool, Finished, SettingsRecord};
use crate::viewer::session::{Graphics, GraphicsOptions, Launch};
use crate::world::World;
use std::sync::mpsc;
use std::time::Instant;

/// Benchmarks a [`World`] or any [`Density`](crate::Density), as `farfield bench` does.
///
/// # Errors
/// If an option is past its limit, or the adapter or the display that it asks for is missing.
pub fn run(world: impl Into<World>, options: &Options) -> Result<Report, Error> {
    let began = Instant::now();
    let mut launch = Launch::new(world.into());
    launch.settings = options.settings.unwrap_or(launch.settings);
    launch.limits_software_triangles = options.settings.is_none();
    let setup = BenchSetup {
        given: SettingsRecord::from_iter([("name".to_owned(), launch.world.name().into())]),
        launch,
        graphics: GraphicsOptions::default(),
        options: options.clone(),
        opened_in: began.elapsed(),
        keeps_snapshots: false,
    };
    Ok(run_setup(setup).map_err(Error)?.report)
}

/// Runs a bench where its options ask: in a window, off screen, or with no drawing.
pub(super) fn run_setup(setup: BenchSetup) -> Result<Finished, Failure> {
    let Options { target, size, vsync, .. } = setup.options;
    let needs_adapter = setup.options.compares_gpus();
    let (mut bench, launch, options) = Bench::new(setup)?;
    if target == Target::Window {
        let (sender, finished) = mpsc::channel();
        let tool = BenchTool { bench, on_finish: Box::new(move |it| drop(sender.send(it))) };
        Display::connect()?.run(launch, options, Some(size), |_| vec![Box::new(tool)])?;
        let closed = |_| "the window was closed before the bench had ended".into();
        return finished.try_recv().map_err(closed);
    }
    let gpu = match (target != Target::Nowhere).then(|| Gpu::new(&options.gpu)) {
        Some(Err(_)) if target == Target::Auto && !needs_adapter => {
            note("There is no graphics adapter, so this measures streaming alone.");
            None
        }
        Some(Err(error)) => return Err(format!("{error} (`--no-render` needs no adapter)").into()),
        gpu => gpu.transpose()?,
    };
    let offscreen = gpu.as_ref().map(|gpu| Offscreen::new(gpu, size)).transpose()?;
    let graphics = gpu.map(|gpu| Graphics::new(gpu, Offscreen::FORMAT, &options)).transpose()?;
    if vsync || graphics.is_none() {
        bench.pace();
    }
    let mut session = open_session(launch, graphics)?;
    loop {
        bench.before_frame(&mut session)?;
        let report = session.frame(offscreen.as_ref().map(|it| (it.view(), size)))?;
        if let Some(finished) = bench.after_frame(&mut session, &report)? {
            return Ok(finished);
        }
    }
}
