//! `app` and `app::bench`.

use super::plain;
use farfield::app::bench::{self, ChunkCounts, Options, PathKind, Percentiles, Report, Target};
use farfield::app::{self, Error};
use farfield::stream::Settings;
use farfield::world::World;

/// A window must open on the main thread, which no test has, so only the signature is pinned here.
const _: fn(World) -> Result<(), Error> = app::play;
const _: fn() -> Result<(), Error> = || app::play(plain);

#[test]
fn bench_options_keep_their_defaults() {
    let options = Options::default();
    assert_eq!((options.path, options.target), (PathKind::Fly, Target::Auto));
    assert_eq!((options.size, options.repeat), ([1280, 720], 1));
    assert_eq!((options.speed, options.seconds, options.settings), (None, None, None));
    assert!(options.follows_land && !options.vsync && !options.fixed && !options.ramp);
}

#[test]
fn a_bench_reports_on_any_density() {
    let (mut options, mut settings) = (Options::default(), Settings::default());
    (settings.view, settings.detail) = (100.0, 1);
    (options.target, options.path) = (Target::Nowhere, PathKind::Orbit);
    (options.speed, options.seconds, options.settings) = (Some(0.0), Some(0.1), Some(settings));
    let report: Report = bench::run(plain, &options).unwrap();

    assert!(report.frames > 0 && report.triangles > 0 && report.peak_memory_mb > 0.0);
    assert_eq!((report.frames_with_holes, report.frames_refilling), (0, 0));
    assert_eq!((report.full_detail_share, report.max_speed, report.software), (1.0, None, false));
    assert!(report.first_ground_ms.unwrap() <= report.full_view_ms);
    assert!(report.fps.low_1_percent > 0.0 && report.fps.mean > 0.0);
    for Percentiles { p50, p99, max, .. } in [report.frame_ms, report.stream_ms] {
        assert!([0.0, p50, p99, max].is_sorted() && max > 0.0);
    }
    let ChunkCounts { meshed, empty, cache_hits, .. } = report.chunks;
    assert!(meshed > empty && cache_hits == 0);

    let json = serde_json::to_value(&report).unwrap();
    assert!(json["frames"] == report.frames && json["settings"]["path"] == "orbit");
    assert!(report.to_string().contains("fps"), "{report}");

    options.speed = Some(-1.0);
    let error: Error = bench::run(World::new(plain), &options).unwrap_err();
    assert!(!error.is_no_display() && error.to_string().contains("speed"), "{error}");
}
