//! The meter can fail: each fault is planted, and shows in the figure that is meant to catch it.

use farfield::Density;
use farfield::app::bench::{self, Options, Report, Target};
use farfield::density::Interval;
use farfield::glam::DVec3;
use farfield::lattice::{Bounds, Grid};
use farfield::stream::Settings;
use farfield::world::{Start, World};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Flat ground, with something to do before sampling a chunk of the finest level that lies wholly
/// beyond the opening view.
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

/// Flies 200 m along +x. With no worker and no end to the budget, how busy the machine is does not
/// change what each frame has loaded.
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

#[test]
fn a_density_that_sleeps_lowers_the_share_of_full_detail() {
    let [quick, sleepy] = [0, 400].map(|milliseconds| {
        fly(move || std::thread::sleep(Duration::from_millis(milliseconds)), 1).full_detail_share
    });
    assert!(sleepy < 0.6 && quick > sleepy + 0.3, "{quick} and {sleepy}");
}

#[test]
fn a_withheld_chunk_counts_as_a_hole() {
    let whole = fly(|| (), 0);
    assert!(whole.full_detail_share > 0.9 && whole.frames_with_holes == 0, "{whole}");
    let report = fly(|| panic!("withheld"), 0);
    assert!((1..report.frames).contains(&report.frames_with_holes), "{report}");
    assert_eq!(report.frames_refilling, 0);
}

#[test]
fn a_stalled_frame_shows_in_the_longest_frame() {
    let is_first = AtomicBool::new(true);
    let stall = move || {
        if is_first.swap(false, Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(600));
        }
    };
    let report = fly(stall, 0);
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
