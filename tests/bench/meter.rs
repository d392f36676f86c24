//! Negative controls for the measurements: each injected fault shows in the figure meant for it.

use crate::rerun_until;
use farfield::Density;
use farfield::app::bench::{self, Options, Report, Target};
use farfield::density::Interval;
use farfield::glam::DVec3;
use farfield::lattice::{Bounds, Grid};
use farfield::stream::Settings;
use farfield::world::{Start, World};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Flat ground that calls a hook before it samples a LOD 0 chunk beyond the opening view.
struct Flat<F>(F);

impl<F: Fn() + Send + Sync> Density for Flat<F> {
    fn value(&self, at: DVec3) -> f64 {
        10.5 - at.y
    }

    fn bounds(&self, region: Bounds) -> Interval {
        Interval::new(10.5 - region.max.y, 10.5 - region.min.y)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        if grid.x.len() > 32 && grid.x[0] > 120.0 && grid.x[32] - grid.x[0] < 40.0 {
            self.0();
        }
        for (layer, y) in samples.chunks_mut(grid.x.len() * grid.z.len()).zip(grid.y) {
            layer.fill((10.5 - y) as f32);
        }
    }
}

/// Flies 200 m along +x in 2 s. The budget has no end, so with no worker each frame finishes all the
/// jobs that the frame before it planned.
fn fly(before_chunk: impl Fn() + Send + Sync + 'static, threads: usize) -> Report {
    let mut start = Start::at(DVec3::new(60.0, 20.0, 16.0));
    start.look = [90.0, 0.0];
    let mut settings = Settings::default();
    (settings.view, settings.detail) = (200.0, 2);
    (settings.threads, settings.budget) = (threads, Duration::MAX);
    let mut options = Options::default();
    (options.target, options.settings) = (Target::Nowhere, Some(settings));
    (options.speed, options.seconds) = (Some(100.0), Some(2.0));
    bench::run(World::new(Flat(before_chunk)).with_start(start), &options).unwrap()
}

/// Whether the frames cover the path: a third of the 120 that are due, and less than a chunk apart.
fn covers_the_path(report: &Report) -> bool {
    report.frames >= 40 && report.frame_ms.max < 300.0
}

#[test]
fn with_no_fault_there_is_full_detail_and_no_hole() {
    let report = rerun_until(|| fly(|| (), 0), covers_the_path);
    assert!(report.full_detail_share > 0.9 && report.frames_with_holes == 0, "{report}");
}

#[test]
fn a_blocked_worker_lowers_the_share_of_full_detail() {
    let run = || {
        // The worker waits until the sender is dropped, after the bench.
        let (_sender, receiver) = crossbeam_channel::bounded::<()>(0);
        fly(move || _ = receiver.recv(), 1)
    };
    // Full detail ends 36 m along the path, which at 60 frames a second is at most 23 frames.
    let blocked = rerun_until(run, covers_the_path).full_detail_share;
    let free = rerun_until(|| fly(|| (), 1), covers_the_path).full_detail_share;
    assert!(0.0 < blocked && blocked < 0.6 && free > blocked + 0.3, "{free} and {blocked}");
}

#[test]
fn a_withheld_chunk_counts_as_a_hole() {
    let report = rerun_until(|| fly(|| panic!("withheld"), 0), covers_the_path);
    assert!((1..report.frames).contains(&report.frames_with_holes), "{report}");
    assert_eq!(report.frames_refilling, 0);
}

#[test]
fn a_stalled_frame_shows_in_the_longest_frame() {
    let run = || {
        let has_stalled = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&has_stalled);
        let stall_once = move || {
            if !flag.swap(true, Ordering::Relaxed) {
                std::thread::sleep(Duration::from_millis(600));
            }
        };
        (fly(stall_once, 0), has_stalled.load(Ordering::Relaxed))
    };
    // At most four frames of 600 ms begin in 2 s, so the median of eight is shorter.
    let (report, _) = rerun_until(run, |(report, has_stalled)| *has_stalled && report.frames >= 8);
    assert!(report.frame_ms.max >= 600.0 && report.stream_ms.max >= 600.0, "{report}");
    assert!(report.frame_ms.p50 < 600.0 && report.fps.low_1_percent < 2.0, "{report}");
}

#[test]
fn one_call_benchmarks_a_closure() {
    let mut options = Options::default();
    (options.target, options.seconds) = (Target::Nowhere, Some(0.1));
    let report =
        bench::run(World::new(|at: DVec3| -at.y).with_view(10.0).unwrap(), &options).unwrap();
    assert!(report.triangles > 0 && report.to_string().contains("streaming alone"));

    options.seconds = Some(f64::NAN);
    assert!(bench::run(|at: DVec3| -at.y, &options).unwrap_err().to_string().contains("seconds"));
}
