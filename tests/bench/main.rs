//! `farfield bench`, and the library's call behind it.

#![cfg(feature = "viewer")]

#[path = "../support/mod.rs"]
mod support;

mod drawing;
mod figures;
mod meter;
mod outputs;
mod paths;

use serde_json::Value;
use std::collections::HashMap;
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

/// Runs a bench with a trace, and gives both.
fn traced(flags: &str) -> (Value, Vec<Row>) {
    let folder = Folder::new();
    let report = json(&folder, &format!("--trace t.csv {flags}"));
    let rows = csv::Reader::from_path(folder.path("t.csv")).unwrap().into_deserialize();
    (report, rows.map(Result::unwrap).collect())
}
