//! What the system says of the processor, and of this process's memory.

use crate::stream::MEGABYTE;
use sysinfo::{CpuRefreshKind, System};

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
#[derive(Default)]
pub(super) struct MemoryGauge {
    peak: f64,
}

impl MemoryGauge {
    /// On a system that tells nothing, every reading is 0.
    pub fn megabytes(&mut self) -> f64 {
        let reading = megabytes(memory_stats::memory_stats().map_or(0, |it| it.physical_mem));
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
