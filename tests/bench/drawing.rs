//! Benches that draw. They need an adapter, and some need Xvfb.

use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::{arguments, json, number, traced_in};

#[test]
fn the_report_names_the_adapter_and_says_if_it_is_software() {
    let folder = Folder::new();
    let report = json(&folder, "--size 64x36");
    let adapter = &report["adapter"];
    assert!(["name", "backend", "driver"].iter().all(|key| adapter[key].is_string()));
    assert!(number(&report, "triangles_in_view") > 0.0);
    let table = folder.run(&arguments("--size 64x36")).succeeds();
    assert!(table.contains(adapter["name"].as_str().unwrap()));
    assert_eq!(report["software"], table.contains("software rendering"));
}

#[test]
fn fixed_frames_do_not_depend_on_how_fast_they_are_streamed() {
    let frames = |flags: &str| {
        let (report, rows) =
            traced_in(&Folder::new(), &format!("--fixed --size 64x36 --speed 400 {flags}"));
        assert_eq!(number(&report, "full_detail_share"), 1.0);
        let columns = ["t", "x", "y", "z", "triangles", "triangles_in_view"];
        rows.iter().map(|row| columns.map(|name| row[name])).collect::<Vec<_>>()
    };
    let quick = frames("--threads 2 --budget 100");
    assert_eq!(quick.len(), 6);
    assert_eq!(quick, frames("--threads 0 --budget 0.01"));
}

#[test]
fn a_window_needs_a_display() {
    Folder::new().run(&arguments("--window")).fails(1, &["no display"]);
}

#[test]
fn a_bench_in_a_window_moves_the_eye() {
    let flags = "--window --size 160x90 --seconds 600 --look 90,0";
    let mut desktop = Desktop::open(&Folder::new(), &arguments(flags));
    desktop.wait_until("flight", |desktop| desktop.figures("at")[0] > 20.0);
}
