//! `farfield bench`, the library's call behind it, and `farfield record`.
//!
//! A bench follows its path in real time, so on a busy machine one long frame can swallow much of
//! it. Each assertion here holds for any frame times, given the frames that it needs. A run that
//! lacks those is made again; a run that has them is judged, and never repeated.

#![cfg(feature = "viewer")]

#[path = "../support/mod.rs"]
mod support;

mod commands;
mod drawing;
mod meter;
mod outputs;
mod paths;
mod record;
mod routes;

use serde_json::Value;
use std::collections::HashMap;
use support::poll;
use support::program::Folder;

/// A small, cheap view of sloping ground.
const SLOPE: [&str; 7] = ["bench", "-e", "0.2*x - y", "--view", "200", "--detail", "1"];

/// The arguments for a bench of the slope. Later flags win over earlier ones.
fn arguments(flags: &str) -> Vec<&str> {
    SLOPE.into_iter().chain(["--seconds", "0.3"]).chain(flags.split(' ')).collect()
}

fn json(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(&folder.run(&arguments(&format!("--json {flags}"))).succeeds()).unwrap()
}

fn number(json: &Value, name: &str) -> f64 {
    let value = name.split('.').fold(json, |json, key| &json[key]);
    value.as_f64().unwrap_or_else(|| panic!("no number at {name} in {json}"))
}

type Row = HashMap<String, f64>;

/// Runs a bench with a trace in `folder`, and gives its report and its rows.
fn traced_in(folder: &Folder, flags: &str) -> (Value, Vec<Row>) {
    let report = json(folder, &format!("--trace t.csv {flags}"));
    let rows = csv::Reader::from_path(folder.path("t.csv")).unwrap().into_deserialize();
    (report, rows.map(Result::unwrap).collect())
}

/// A traced bench that has a frame from `seconds` into its path or later.
fn traced_past(seconds: f64, flags: &str) -> (Value, Vec<Row>) {
    rerun_until(
        || traced_in(&Folder::new(), flags),
        |(_, rows)| rows.last().unwrap()["t"] >= seconds,
    )
}

/// The first run that has the frames which a test needs.
#[track_caller]
fn rerun_until<T>(mut run: impl FnMut() -> T, has_frames: impl Fn(&T) -> bool) -> T {
    poll(|| Some(run()).filter(&has_frames)).expect("no run had the frames that the test needs")
}
