//! Flights in the real frame loop: each is a run of `farfield bench --no-render`.

use crate::target::{at_least, at_most, median};
use farfield::world::WorldSource;
use serde_json::Value;
use std::process::Command;

fn bench(arguments: &str) -> Value {
    bench_with(&arguments.split(' ').collect::<Vec<_>>())
}

fn bench_with(arguments: &[&str]) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_farfield"));
    let output = command.args(["bench", "--no-render", "--json"]).args(arguments).output();
    let output = output.expect("the program runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).expect("it prints JSON")
}

fn figure(report: &Value, name: &str) -> f64 {
    name.split('.').fold(report, |json, key| &json[key]).as_f64().unwrap_or(f64::NAN)
}

pub fn opening() {
    let reports = [(); 3].map(|()| bench("frontier --seconds 0.01"));
    let [ground, view] = ["first_ground_ms", "full_view_ms"]
        .map(|name| median(reports.iter().map(|report| figure(report, name))));
    println!("  first ground {ground:.0} ms, full view {view:.0} ms");
    at_most("frontier: first ground over full view", ground / view, 0.1);
}

pub fn wilds() {
    let rounds =
        [(); 3].map(|()| ["wilds", "frontier"].map(|it| bench(&format!("{it} --seconds 0.01"))));
    for (what, name, limit) in
        [("first ground", "first_ground_ms", 1.0), ("full view", "full_view_ms", 4.0)]
    {
        let ratios =
            rounds.iter().map(|[ours, other]| figure(ours, name) / figure(other, "full_view_ms"));
        at_most(&format!("wilds: {what} over frontier's full view"), median(ratios), limit);
    }
    let flight = bench("wilds --speed 1000 --seconds 20");
    for name in ["frames_with_holes", "basin_waits"] {
        at_most(&format!("wilds at 1,000 m/s: {name}"), figure(&flight, name), 0.0);
    }
}

pub fn budget() {
    for path in ["--speed 50", "--speed 500", "--speed 5000", "--path teleport"] {
        let report = bench(&format!("frontier --seconds 5 {path}"));
        let (p99, budget) = (figure(&report, "stream_ms.p99"), figure(&report, "budget_ms"));
        at_most(&format!("frontier {path}: stream_ms.p99"), p99, budget);
        at_most(
            &format!("frontier {path}: frames with holes"),
            figure(&report, "frames_with_holes"),
            0.0,
        );
    }
}

pub fn distance() {
    const SPEED: f64 = 2500.0;
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let trace = folder.path().join("trace.csv");
    let flight = format!("frontier --cache 64 --speed {SPEED} --seconds {} --trace", 100e3 / SPEED);
    bench_with(&[flight.split(' ').collect(), vec![&*trace.to_string_lossy()]].concat());

    #[derive(serde::Deserialize)]
    struct Row {
        t: f64,
        memory_mb: f64,
    }
    let rows = csv::Reader::from_path(&trace).and_then(|it| it.into_deserialize().collect());
    let rows: Vec<Row> = rows.expect("the trace reads");
    let [early, late] = [10e3, 100e3].map(|metres| {
        rows.iter().rfind(|row| row.t * SPEED <= metres).map_or(f64::NAN, |row| row.memory_mb)
    });
    println!("  {early:.0} MB at 10 km, {late:.0} MB at 100 km");
    at_most("frontier: memory at 100 km over memory at 10 km", late / early, 1.1);
}

pub fn peak_memory() {
    for world in WorldSource::built_in_names() {
        // Far and fast enough to fill the cache.
        let report = bench(&format!("{world} --speed 600 --seconds 5"));
        at_most(&format!("{world}: peak_memory_mb"), figure(&report, "peak_memory_mb"), 400.0);
    }
}

pub fn ramp() {
    for (world, aim) in [("frontier", 1000.0), ("caves", 500.0)] {
        let report = bench(&format!("{world} --ramp --speed {aim}"));
        at_least(
            &format!("{world}: top speed with full detail, m/s"),
            figure(&report, "max_speed"),
            aim,
        );
    }
}
