//! The viewer's native host: the system's clock, threads, files, terminal and event loop.

mod storage;
mod watcher;

pub(super) use storage::Disk;

use super::failure::{Context, Failure, NoDisplay};
use super::interrupt;
use super::terminal::{Progress, note, warn};
use crate::lattice::LimitError;
use crate::render::{Gpu, Offscreen};
use crate::stream::{Land, Settings, Streamer};
use crate::viewer::platform::{Platform, ProgressBar, Severity, Storage};
use crate::viewer::session::{Graphics, GraphicsOptions, Launch, Session};
use crate::viewer::tool::Tool;
use crate::viewer::window::{self, WindowHandler, WindowSetup};
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use sysinfo::{CpuRefreshKind, System};
use winit::event_loop::{ControlFlow, EventLoop};

struct Desktop {
    epoch: Instant,
}

fn platform() -> Rc<dyn Platform> {
    Rc::new(Desktop { epoch: Instant::now() })
}

impl Platform for Desktop {
    fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }

    fn wait_for_gpu(&self, gpu: &Gpu) {
        gpu.wait();
    }

    fn spawn(&self, work: Box<dyn FnOnce() + Send>) {
        std::thread::spawn(work);
    }

    fn new_streamer(&self, land: Land, settings: Settings) -> Result<Streamer, LimitError> {
        Streamer::new(land, settings)
    }

    fn storage(&self) -> Arc<dyn Storage> {
        Arc::new(Disk)
    }

    fn log(&self, severity: Severity, line: &dyn fmt::Display) {
        match severity {
            Severity::Note => note(line),
            Severity::Warning => warn(line),
            Severity::Error => note(format_args!("error: {line}")),
        }
    }

    fn show_progress(&self, task: &'static str) -> ProgressBar {
        let progress = Progress::new(task);
        Box::new(move |share| progress.set(share))
    }

    fn is_interrupted(&self) -> bool {
        interrupt::was_asked()
    }

    fn cores(&self) -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    fn cpu_name(&self) -> String {
        let brand = System::new().ok().and_then(|mut system| {
            system.refresh_cpu_list(CpuRefreshKind::nothing());
            Some(system.cpus().first()?.brand().trim().to_owned())
        });
        brand.filter(|brand| !brand.is_empty()).unwrap_or_else(|| std::env::consts::ARCH.to_owned())
    }

    fn memory_bytes(&self) -> usize {
        memory_stats::memory_stats().map_or(0, |it| it.physical_mem)
    }

    fn peak_memory_bytes(&self) -> usize {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        let kilobytes = mark.and_then(|number| number.trim().parse::<usize>().ok());
        kilobytes.unwrap_or(0) * 1024
    }
}

/// A session with no window.
pub(super) fn open_session(launch: Launch, graphics: Option<Graphics>) -> Result<Session, Failure> {
    Session::new(platform(), launch, graphics)
}

/// Draws one frame off screen, of a session that `prepare` has made ready. `size` is in pixels.
pub(super) fn screenshot(
    launch: Launch,
    options: &GraphicsOptions,
    size: [u32; 2],
    prepare: impl FnOnce(&mut Session) -> Result<(), Failure>,
) -> Result<image::RgbImage, Failure> {
    let gpu = Gpu::new(&options.gpu)?;
    let target = Offscreen::new(&gpu, size)?;
    let mut session = open_session(launch, Some(Graphics::new(gpu, Offscreen::FORMAT, options)?))?;
    prepare(&mut session)?;
    session.draw(target.view(), size)?;
    Ok(image::DynamicImage::from(target.read()?).into_rgb8())
}

/// A connection to the windowing system. A process can make only one.
pub(super) struct Display(EventLoop<()>);

impl Display {
    pub fn connect() -> Result<Self, Failure> {
        match EventLoop::new() {
            Ok(events) => Ok(Self(events)),
            Err(winit::error::EventLoopError::Os(_)) => Err(NoDisplay.into()),
            Err(other) => Err(other).context("cannot open a window"),
        }
    }

    /// Runs a window until it is closed. `size` is in pixels; `None` suits the screen.
    pub fn run(
        self,
        launch: Launch,
        graphics: GraphicsOptions,
        size: Option<[u32; 2]>,
        tools: impl FnOnce(&dyn Platform) -> Vec<Box<dyn Tool>>,
    ) -> Result<(), Failure> {
        let (platform, attributes) = (platform(), window::attributes(size)?);
        let tools = tools(&*platform);
        let mut handler =
            WindowHandler::new(WindowSetup { platform, attributes, graphics, launch, tools });
        self.0.set_control_flow(ControlFlow::Poll);
        interrupt::defer(|| {
            let run = self.0.run_app(&mut handler).context("the window failed");
            handler.finish().and(run)
        })
    }
}
