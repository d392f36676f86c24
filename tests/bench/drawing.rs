//! Benches that draw. They need an adapter, and some need Xvfb.

#[cfg(target_os = "linux")]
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

#[cfg(target_os = "linux")]
#[test]
fn a_window_needs_a_display() {
    Folder::new().run(&arguments("--window")).fails(1, &["no display"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_bench_in_a_window_moves_the_eye() {
    let flags = "--window --size 160x90 --seconds 600 --look 90,0";
    let mut desktop = Desktop::open(&Folder::new(), &arguments(flags));
    desktop.wait_until("flight", |desktop| desktop.figures("at")[0] > 20.0);
}

#[test]
fn the_counts_over_all_passes_are_the_means_of_the_trace() {
    let (report, rows) = traced_in(&Folder::new(), "--size 64x36 --fov 40");
    for name in ["triangles_submitted", "draw_calls"] {
        let mean = rows.iter().map(|row| row[name]).sum::<f64>() / rows.len() as f64;
        assert_eq!(number(&report, name), mean.floor(), "{name}");
    }
    assert!(rows.iter().all(|row| row["triangles_submitted"] >= row["triangles_in_view"]));
    assert!(rows.iter().all(|row| row["draw_calls"] >= 1.0));
    assert_eq!(number(&report, "settings.fov"), 40.0);
}

#[test]
fn a_baseline_from_before_a_flag_existed_counts_as_having_its_old_value() {
    let folder = Folder::new();
    let mut old = json(&folder, "--size 64x36 --seconds 0.01");
    old["settings"].as_object_mut().unwrap().remove("fov").unwrap();
    folder.write("old.json", old.to_string());
    let differences = |flags: &str| {
        let flags = format!("--size 64x36 --seconds 0.01 --baseline old.json {flags}");
        json(&folder, &flags)["baseline"]["differences"].to_string()
    };
    assert_eq!(differences("--fov 60"), "[]");
    assert!(differences("--fov 90").contains("fov differs from the baseline: it was 60"));
}
