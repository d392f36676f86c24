//! The figures that a bench prints, and the files that it writes.

use crate::support::program::Folder;
use crate::{Row, arguments, json, number, rerun_until, traced_in, traced_past};
use serde_json::Value;

#[test]
fn the_json_agrees_with_the_trace() {
    let (report, rows) = traced_past(0.1, "--no-render --threads 1 --budget 3");
    for name in ["chunks.skipped", "chunks.cancelled", "chunks.cache_hits", "frames_refilling"] {
        assert!(number(&report, name) >= 0.0);
    }
    for name in ["chunks.meshed", "triangles", "first_ground_ms", "full_detail_share"] {
        assert!(number(&report, name) > 0.0, "{name}");
    }
    assert_eq!(report["version"], env!("CARGO_PKG_VERSION"));
    assert!(
        report["cpu"].is_string() && report["adapter"].is_null() && report["software"] == false
    );
    assert_eq!(["threads", "budget_ms"].map(|name| number(&report, name)), [1.0, 3.0]);
    assert!(number(&report, "first_ground_ms") <= number(&report, "full_view_ms"));

    assert_eq!(number(&report, "frames"), rows.len() as f64);
    assert!(rows.len() <= 19, "0.3 s are paced at 60 frames a second");
    let close = |a: f64, b: f64| (a - b).abs() < 1e-6;
    let seconds = rows.iter().map(|row| row["frame_ms"]).sum::<f64>() / 1000.0;
    assert!(seconds >= 0.3 && close(number(&report, "fps.mean"), rows.len() as f64 / seconds));
    for name in ["frame_ms", "stream_ms"] {
        let longest = rows.iter().map(|row| row[name]).fold(0.0, f64::max);
        assert!(close(number(&report[name], "max"), longest));
        assert!(number(&report[name], "p50") <= number(&report[name], "p99"));
    }
    for pair in rows.windows(2) {
        assert!(
            close(pair[0]["t"] + pair[0]["frame_ms"] / 1000.0, pair[1]["t"]),
            "time was dropped"
        );
    }
    let peak = number(&report, "peak_memory_mb");
    assert!(
        rows.iter()
            .all(|row| row["stream_memory_mb"] < row["memory_mb"] && row["memory_mb"] <= peak)
    );
}

#[test]
fn a_baseline_shows_changes_and_warns_of_other_settings() {
    let folder = Folder::new();
    let mut old = json(&folder, "--no-render");
    old["fps"]["mean"] = 1000.0.into();
    // As PowerShell saves what it redirects.
    let text = format!("\u{feff}{old:#}").replace('\n', "\r\n");
    folder.write("old.json", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());

    let alike = folder.run(&arguments("--no-render --baseline old.json"));
    assert_eq!(alike.stderr, "");
    let table = alike.succeeds();
    let row = table.lines().find(|line| line.starts_with("fps.mean")).unwrap();
    assert!(row.contains("1000.00") && row.ends_with("% worse"), "{table}");

    let other = folder.run(&arguments("--no-render --baseline old.json --view 150 --json"));
    assert_eq!(other.stderr, "warning: view differs from the baseline: it was 200, and is 150\n");
    let other: Value = serde_json::from_str(&other.succeeds()).unwrap();
    assert_eq!(other["baseline"]["changes"][0]["old"], 1000.0);
}

#[test]
fn repeats_give_a_spread() {
    let (report, rows) = traced_in(&Folder::new(), "--no-render --repeat 3 --seconds 0.1");
    assert_eq!(report["spread"]["fps"].as_array().unwrap().len(), 3);
    let [min, mean, max] =
        ["spread.min", "fps.mean", "spread.max"].map(|name| number(&report, name));
    assert!(min <= mean && mean <= max);
    assert!(rows.is_sorted_by_key(|row| row["t"]) && rows[rows.len() - 1]["run"] == 3.0);
}

#[test]
fn a_ramp_reports_its_fastest_trial_that_passed() {
    // From the middle of a chunk, a slow trial needs no new chunk, so it passes on any machine.
    let flags = "--no-render --ramp --at 16,15,16 --speed 400 --seconds 0.15";
    // A trial of one frame never leaves the start, so stalls alone could pass the top speed.
    let report = rerun_until(|| json(&Folder::new(), flags), |report| report["frames"] != 1);
    let trials = report["ramp"].as_array().unwrap();
    let passes = |trial: &&Value| {
        trial["frames_with_holes"] == 0 && number(trial, "full_detail_share") >= 0.95
    };
    let best = trials.iter().filter(passes).map(|trial| number(trial, "speed")).fold(0.0, f64::max);
    assert_eq!(number(&report, "max_speed"), best);
    assert!(best > 0.0 && trials.iter().any(|trial| number(trial, "speed") > best));
    assert!(passes(&&report), "the figures are those of that trial");
}

#[test]
fn a_world_too_dense_for_its_memory_says_so() {
    let outcome = Folder::new().run(&arguments("--no-render --memory 3"));
    assert!(outcome.stderr.contains("too dense for 3 MB"), "{}", outcome.stderr);
    assert!(outcome.succeeds().contains("gave up far detail"));
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    let folder = Folder::new();
    folder.write("torn.json", "{\n  \"fps\": {");
    folder.write("other.json", "[1, 2]");
    for (flags, code, words) in [
        ("--speed -1", 2, "--speed"),
        ("--seconds 0", 2, "--seconds"),
        ("--repeat 0", 2, "--repeat"),
        ("--ramp --repeat 2", 2, "--repeat"),
        ("--window", 2, "--no-render"),
        ("--fixed", 2, "--no-render"),
        ("--gpu-ramp", 2, "--no-render"),
        ("--seconds 1e6", 1, "86,400"),
        ("--speed 1e12", 1, "leave the world"),
        ("--detail 99", 1, "from 1 to 32"),
        ("--trace t.txt", 1, ".csv"),
        ("--report nowhere/r.html", 1, "nowhere/r.html"),
        ("--dump torn.json", 1, "needs a folder"),
        ("--baseline missing.json", 1, "missing.json"),
        ("--baseline torn.json", 1, "torn.json:2:"),
        ("--baseline other.json", 1, "bench --json"),
    ] {
        folder
            .run(&arguments(&format!("--no-render --seconds 5000 {flags}")))
            .fails(code, &[words]);
    }
}

#[test]
fn five_frames_are_dumped_along_the_path() {
    // The frames that are current a tenth of the way along, three tenths, and so on.
    let due = |rows: &[Row]| {
        [0.3, 0.9, 1.5, 2.1, 2.7].map(|t| rows.iter().rfind(|row| row["t"] < t).unwrap()["x"])
    };
    let run = || {
        let folder = Folder::new();
        // With no worker and no end to the budget, streaming does not fall behind a busy machine.
        let flags = "--no-render --threads 0 --budget 1e6 --at 0,9,0 --look 90,0 --speed 10";
        let (_, rows) = traced_in(&folder, &format!("{flags} --seconds 3 --dump a/b"));
        (folder, due(&rows))
    };
    let (folder, expected) = rerun_until(run, |(_, xs)| xs.is_sorted_by(|a, b| a < b));
    assert_eq!(std::fs::read_dir(folder.path("a/b")).unwrap().count(), 5);
    for (number, x) in (1..).zip(expected) {
        let obj = folder.read(&format!("a/b/frame-{number}.obj"));
        assert!(obj.lines().filter(|line| line.starts_with("f ")).count() > 10_000);
        let eye = obj.lines().next().unwrap().strip_prefix("# eye ").unwrap();
        let eye: Vec<f64> = eye.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!(eye.len() == 3 && eye[..2] == [x, 9.0] && x < 30.0, "{eye:?} is not at {x}");
    }
}

#[test]
fn the_report_stands_alone_and_keeps_a_users_text_as_text() {
    let folder = Folder::new();
    let formula = "-y # </title><script>alert(1)</script> & <img src=x>";
    folder
        .run(&[arguments("--no-render --report R.HTML"), vec!["-e", formula]].concat())
        .succeeds();
    let page = folder.read("R.HTML");
    assert_eq!([page.matches("<svg").count(), page.matches("<polyline").count()], [5, 5]);
    assert!(page.contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp; "));
    for absent in ["<script", "<img", "<link", "http", "NaN", "inf,"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn a_timeline_has_every_stage_of_streaming() {
    let folder = Folder::new();
    folder.run(&arguments("--no-render --seconds 0.05 --timeline t.json")).succeeds();
    let events: Vec<Value> = serde_json::from_str(&folder.read("t.json")).unwrap();
    for stage in ["stream", "follow", "receive", "transfer", "derive", "plan", "job", "decorate"] {
        assert!(events.iter().any(|event| event["name"] == stage), "{stage}");
    }
}
