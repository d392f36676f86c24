//! Benches that draw. They need an adapter, and some need Xvfb.

use crate::commands::assert_runs_again;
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
fn the_time_of_day_is_among_the_settings() {
    let folder = Folder::new();
    let report = json(&folder, "--size 16x16 --seconds 0.01 --time 6.1");
    assert_eq!(number(&report, "settings.time"), 6.1);
    assert_runs_again(&folder, &report);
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

#[test]
fn a_fixed_bench_leads_with_the_time_of_the_gpu() {
    let (folder, flags) = (Folder::new(), "--fixed --size 64x36 --quality low");
    let report = json(&folder, flags);
    // Not every adapter has timestamps.
    assert_eq!(report["gpu_frame_ms"].is_null(), report["gpu_ms"].is_null());
    if let Some(mean) = report["gpu_frame_ms"].as_f64() {
        let passes = report["gpu_ms"].as_object().unwrap().values();
        assert!(mean > 0.0 && mean <= passes.map(|pass| number(pass, "max")).sum(), "{report}");
    }
    let table = folder.run(&arguments(flags)).succeeds();
    let first_finding = table.lines().skip_while(|line| !line.starts_with("adapter")).nth(1);
    assert!(first_finding.unwrap().starts_with("gpu time"), "{table}");
}

#[test]
fn a_walk_turns_from_a_wall_the_same_way_at_any_frame_rate() {
    let places = |flags: &str| {
        let view = "-e max(-y,x-8) --view 20 --fixed --size 16x16 --quality low";
        let flags = format!("{view} --path walk --at 0,1.7,0 --look 90,0 {flags}");
        let (_, rows) = traced_in(&Folder::new(), &flags);
        rows.iter().map(|row| [row["x"], row["y"], row["z"]]).collect::<Vec<_>>()
    };
    let (coarse, fine) = (places("--speed 50 --seconds 0.5"), places("--speed 25 --seconds 1"));
    assert_eq!(coarse, fine.into_iter().step_by(2).collect::<Vec<_>>());
    let [x, _, z] = coarse[9];
    assert!(x < 8.0 && z.abs() > 2.0, "{coarse:?}");
}

#[test]
fn a_gpu_ramp_multiplies_the_triangles_and_reports_the_most_that_held() {
    let folder = Folder::new();
    let flags = "--gpu-ramp --view 20 --look 0,-60 --size 16x16 --quality low --seconds 0.05";
    let report = json(&folder, flags);
    let trials = report["gpu_ramp"].as_array().unwrap();
    let triangles = |trial| number(trial, "triangles_submitted");
    let in_view = number(&report, "triangles_in_view");
    assert!(in_view > 0.0 && trials[0]["copies"] == 1.0, "{report}");
    for trial in trials {
        assert!(triangles(trial) >= number(trial, "copies").floor() * in_view, "{report}");
    }
    let held = trials.iter().filter(|trial| number(trial, "fps") >= 60.0).map(triangles);
    let held = held.fold(0.0, f64::max);
    assert_eq!(number(&report, "triangles_held"), held);
    assert_eq!(number(&report, "fps.mean") >= 60.0, held > 0.0, "the figures are that trial's");
    assert_runs_again(&folder, &report);
}
