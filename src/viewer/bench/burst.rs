//! The frames of `--fixed`: once a view has settled, the path from it to the next view is drawn as
//! frames back to back, with streaming held.
//!
//! They are successive frames, and not one frame again and again, so that cached shadows are redrawn
//! and LOD fades run as they do in play.

use crate::viewer::session::FrameReport;
use glam::DVec3;
use std::time::Duration;

/// The settled views for each second of the path.
pub(super) const VIEWS_A_SECOND: f64 = 20.0;

/// The frames for each view. A software adapter is never idle, so it needs only enough to overlap.
const FRAMES: u32 = 12;
const SOFTWARE_FRAMES: u32 = 2;

pub(super) struct Burst {
    /// Where the view was settled.
    pub eye: DVec3,
    length: u32,
    reports: Vec<FrameReport>,
    /// When the CPU began the first frame.
    began: Duration,
}

impl Burst {
    pub fn new(eye: DVec3, is_software: bool, now: Duration) -> Self {
        let length = if is_software { SOFTWARE_FRAMES } else { FRAMES };
        Self { eye, length, reports: Vec::new(), began: now }
    }

    /// The seconds of the path from the settled view to the next frame.
    pub fn lead(&self) -> f64 {
        self.reports.len() as f64 / (f64::from(self.length) * VIEWS_A_SECOND)
    }

    pub fn add(&mut self, report: FrameReport) {
        self.reports.push(report);
    }

    pub fn is_complete(&self) -> bool {
        self.reports.len() == self.length as usize
    }

    /// What a frame costs when frames overlap, if the GPU finished the last at `now`: its time or
    /// the CPU's, whichever is longer. Neither pays for waiting on the other at the two ends.
    pub fn frame_time(&self, now: Duration) -> Duration {
        let cpu = |report: &FrameReport| report.stream + report.draw;
        let gpu = (now - self.began).saturating_sub(cpu(&self.reports[0]));
        gpu.max(self.reports.iter().map(cpu).sum()) / self.length
    }

    /// The settled view's report, with the mean of each cost that varies from frame to frame.
    pub fn report(&self) -> FrameReport {
        let mean = |pick: fn(&FrameReport) -> usize| {
            self.reports.iter().map(pick).sum::<usize>() / self.reports.len()
        };
        let mut report = self.reports[0];
        report.draw = self.reports.iter().map(|it| it.draw).sum::<Duration>() / self.length;
        report.drawn.triangles_submitted = mean(|it| it.drawn.triangles_submitted);
        report.drawn.draw_calls = mean(|it| it.drawn.draw_calls);
        report
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frame time on a model machine, whose CPU waits for the frame before the one it has drawn.
    fn measured(cpu: Duration, gpu: Duration, is_software: bool) -> Duration {
        let (mut now, mut gpu_idle_at) = (Duration::from_secs(7), Duration::ZERO);
        let mut burst = Burst::new(DVec3::ZERO, is_software, now);
        while !burst.is_complete() {
            assert!(burst.lead() < 1.0 / VIEWS_A_SECOND);
            now += cpu;
            burst.add(FrameReport { draw: cpu, ..FrameReport::default() });
            now = now.max(gpu_idle_at);
            gpu_idle_at = now + gpu;
        }
        burst.frame_time(gpu_idle_at)
    }

    #[test]
    fn a_frame_costs_the_longer_of_the_cpu_and_the_gpu_and_not_their_sum() {
        for microseconds in [[900, 200], [900, 900], [900, 1000], [300, 40_000]] {
            let [cpu, gpu] = microseconds.map(Duration::from_micros);
            assert_eq!([false, true].map(|it| measured(cpu, gpu, it)), [cpu.max(gpu); 2]);
        }
    }
}
