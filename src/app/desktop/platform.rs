//! The system's clock, threads, memory figures and terminal, as the viewer's [`Platform`].

use super::storage::Disk;
use crate::app::interrupt;
use crate::app::terminal::{Progress, note, warn};
use crate::lattice::LimitError;
use crate::render::{Fence, Gpu};
use crate::stream::{Land, Settings, Streamer};
use crate::viewer::platform::{Platform, ProgressBar, Severity, Storage};
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use sysinfo::{CpuRefreshKind, System};

struct Desktop {
    epoch: Instant,
}

pub(super) fn platform() -> Rc<dyn Platform> {
    Rc::new(Desktop { epoch: Instant::now() })
}

impl Platform for Desktop {
    fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }

    fn wait_for_gpu(&self, gpu: &Gpu, fence: &Fence) {
        gpu.wait_for(fence);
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
