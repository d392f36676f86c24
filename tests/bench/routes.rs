//! Route files: how they are written, read and followed.

use crate::commands::assert_runs_again;
use crate::support::program::Folder;
use crate::{Row, arguments, json, number, rerun_until, traced_in};
use farfield::glam::DVec3;
use farfield::viewer::bench::{Route, Waypoint};

const CLEAN: &str = "t,x,y,z,yaw,pitch\n0,0,20,0,350,-5\n0.5,1234.5,20,-8.25,10,0\n";

fn parse(text: &str) -> Result<Route, String> {
    Route::parse(text, "r.csv", 1.0).map_err(|error| error.to_string())
}

#[test]
fn a_recording_is_thinned_and_reads_back_with_its_jumps_as_cuts() {
    let mut route = Route::default();
    for (t, x) in [(100.0, 0.0), (100.001, 0.5), (100.25, 2.0), (100.5, 1e9)] {
        assert!(route.record(Waypoint { t, eye: DVec3::new(x, 1.75, -3.0), look: [359.5, -9.0] }));
    }
    let expected = "t,x,y,z,yaw,pitch\n0,0,1.75,-3,359.5,-9\n0.25,2,1.75,-3,359.5,-9\n\
                    0.5,2,1.75,-3,359.5,-9\n0.5,1e9,1.75,-3,359.5,-9";
    assert!(route.to_csv().starts_with("t,x,y,z,yaw,pitch\n"));
    assert_eq!(parse(&route.to_csv()).unwrap(), parse(expected).unwrap());
}

#[test]
fn a_route_reads_alike_however_it_was_saved() {
    for saved in [
        "sep=;\nt;x;y;z;yaw;pitch\ns;m;m;m;°;°\n0;0;20;0;350;-5\n0,5;1.234,5;20;-8,25;10;0\n;;;;;\n",
        "My flight, 2 legs\n\nT\tX\tY\tZ\tYaw\tPitch\n0\t0\t20\t0\t-10\t−5\n.5\t1234.5\t20\t-8.25\t370\t0",
        "# t  x  y  z  yaw  pitch\n 0  0  20  0  350  -5\n# 1 2 3\n0.5  1.2345e3  20  -8.25  10  0",
        ",pitch (deg),yaw (°),z,y,x [m],time (s),note\n0,-5,350,0,20,0,0,\"start, slowly\"\n\n\
         1,0,10,-8.25,20,\"1,234.5\",0.5,\nDrawn up on Monday",
    ] {
        assert_eq!(parse(saved), Ok(parse(CLEAN).unwrap()), "{saved}");
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (row, words) in [
        ("1,2,3,4,5", "pitch is missing"),
        ("1,2,,4,5,6", "y is missing"),
        ("1,2,3,4,5,6,5", "7 cells"),
        ("l,2,3,4,5,6", "t is \"l\""),
        ("#REF!,#REF!,#REF!,#REF!,#REF!,#REF!", "t is \"#REF!\""),
        ("1,nan,3,4,5,6", "x is \"nan\""),
        ("1,2,3,1e999,5,6", "not a finite number"),
        ("1,\"2,5\",3,4,5,6", "another decimal mark"),
        ("1,2,3,4,5,91", "-90 to 90"),
        ("0.4,2,3,4,5,6", "t goes back"),
        ("1e5,2,3,4,5,6", "86,400"),
        ("1,1e15,3,4,5,6", "limit"),
    ] {
        let error = parse(&format!("title\n{CLEAN}\n\n{row}\n")).unwrap_err();
        assert!(error.starts_with("r.csv:7: ") && error.contains(words), "{error}");
    }
    for text in
        ["", "0,1,2,3,4,5", "t,x,y,z,yaw\n", "t (ms),x,y,z,yaw,pitch", "t,x,x,y,z,yaw,pitch"]
    {
        assert!(parse(text).unwrap_err().contains("header `t,x,y,z,yaw,pitch`"), "{text}");
    }
    assert!(parse("t,x,y,z,yaw,pitch\n").unwrap_err().contains("no row"));
}

#[test]
fn a_bench_follows_a_route_at_its_own_pace_or_at_another() {
    let folder = Folder::new();
    // It is 30 m long, and need not start at time 0.
    folder.write("my.csv", "t,x,y,z,yaw,pitch\n7,0,20,0,0,0\n7.25,10,20,0,0,0\n7.5,10,40,0,0,0\n");
    let flags = "bench -e -y --view 20 --fixed --size 16x16 --quality low --path my.csv --json";
    for (speed, pace) in [("", 1.0), ("--speed=120", 2.0)] {
        let flags = format!("{flags} --trace t.csv {speed}");
        let report = folder.run(&flags.split_whitespace().collect::<Vec<_>>()).succeeds();
        let report = serde_json::from_str(&report).unwrap();
        assert_eq!(number(&report, "settings.speed"), 60.0 * pace);
        assert_eq!(number(&report, "frames"), 10.0 / pace);
        for row in csv::Reader::from_path(folder.path("t.csv")).unwrap().deserialize() {
            let row: Row = row.unwrap();
            let t = row["t"] * pace;
            let expected = [40.0 * t.min(0.25), 20.0 + 80.0 * (t - 0.25).max(0.0)];
            assert!((row["x"] - expected[0]).hypot(row["y"] - expected[1]) < 1e-9, "{row:?}");
        }
        assert_eq!(report["settings"]["path"], "my.csv");
    }
    assert_runs_again(&folder, &json(&folder, "--no-render --path my.csv"));
}

#[test]
fn a_cut_is_a_teleport_and_the_eye_stays_at_the_end() {
    let folder = Folder::new();
    folder.write("r.csv", "t,x,y,z,yaw,pitch\n0,0,9,0,0,0\n0.1,0,9,0,0,0\n0.1,0,9,9000,0,0\n");
    let run = || traced_in(&folder, "--no-render --path r.csv");
    let (report, rows) = rerun_until(run, |(_, rows)| rows.last().unwrap()["t"] >= 0.1);
    assert!(rows.iter().all(|row| row["z"] == if row["t"] < 0.1 { 0.0 } else { 9000.0 }));
    assert!(number(&report, "frames_refilling") > 0.0 && report["frames_with_holes"] == 0);
}

#[test]
fn a_path_that_cannot_be_followed_is_refused() {
    let folder = Folder::new();
    folder.write("r.csv", CLEAN);
    folder.write("bad.csv", CLEAN.replace("-5", "down"));
    for (flags, code, words) in [
        ("--path flyy", 2, "fly, walk, orbit, teleport"),
        ("--path missing.csv", 1, "missing.csv"),
        ("--path bad.csv", 1, "bad.csv:2: pitch"),
        ("--path r.csv --ramp", 1, "route"),
    ] {
        folder.run(&arguments(&format!("--no-render {flags}"))).fails(code, &[words]);
    }
}
