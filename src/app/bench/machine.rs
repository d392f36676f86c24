//! What the system says of the processor, and of this process's memory.

use crate::stream::MEGABYTE;
use std::time::{Duration, Instant};
use sysinfo::{CpuRefreshKind, Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// Asking costs a system call or several, so fast frames share a reading.
const READING_LIFE: Duration = Duration::from_millis(15);

pub(super) fn megabytes(bytes: usize) -> f64 {
    bytes as f64 / MEGABYTE as f64
}

pub(super) fn cpu_name() -> String {
    let brand = System::new().ok().and_then(|mut system| {
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        Some(system.cpus().first()?.brand().trim().to_owned())
    });
    brand.filter(|brand| !brand.is_empty()).unwrap_or_else(|| std::env::consts::ARCH.to_owned())
}

/// Reads the resident memory of the whole process.
pub(super) struct MemoryGauge {
    /// `None` on a system that tells nothing, where every reading is 0.
    system: Option<System>,
    last: Option<(Instant, f64)>,
    peak: f64,
}

impl MemoryGauge {
    pub fn new() -> Self {
        Self { system: System::new().ok(), last: None, peak: 0.0 }
    }

    pub fn megabytes(&mut self) -> f64 {
        if let Some((_, reading)) = self.last.filter(|(taken, _)| taken.elapsed() < READING_LIFE) {
            return reading;
        }
        let process = Pid::from_u32(std::process::id());
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        let bytes = self.system.as_mut().and_then(|system| {
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, memory);
            Some(system.process(process)?.memory() as usize)
        });
        let reading = megabytes(bytes.unwrap_or(0));
        self.last = Some((Instant::now(), reading));
        self.peak = self.peak.max(reading);
        reading
    }

    /// The highest reading, or the system's own high-water mark where it keeps one.
    pub fn peak_megabytes(&self) -> f64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        let kilobytes = mark.and_then(|number| number.trim().parse::<usize>().ok());
        self.peak.max(megabytes(kilobytes.unwrap_or(0) * 1024))
    }
}
