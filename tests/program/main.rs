//! The program's conventions and its small commands, run as a user runs them.
#![cfg(feature = "viewer")]

#[path = "../support/mod.rs"]
mod support;

mod control_characters;
#[cfg(target_os = "linux")]
mod file_systems;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use support::program::Folder;

fn numbers(text: &str) -> Vec<f64> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn values_may_start_with_a_minus_wherever_they_stand() {
    let args = ["sample", "-e", "-y*k", "-5,3,-2", "-1,-0.1,0", "--set", "k=-2", "0,1e9,0"];
    assert_eq!(numbers(&Folder::new().run(&args).succeeds()), [6.0, -0.2, 2e9]);
}

#[test]
fn points_come_from_standard_input_in_any_saved_form() {
    let text = "\"1\",\"2\",\"3\"\r\n\r\n,,\r\n−4 5 6\r\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [text.as_bytes(), &utf16] {
        let printed = Folder::new().run_with_input(&["sample", "-e", "x"], input).succeeds();
        assert_eq!(numbers(&printed), [1.0, -4.0]);
    }
    Folder::new()
        .run_with_input(&["sample", "-e", "x"], b"1,2,3\n#REF!,2\n")
        .fails(1, &["line 2", "X,Y,Z"]);
}

#[test]
fn long_input_is_never_cut_within_a_line() {
    let args = ["sample", "-e", "z"];
    let printed =
        Folder::new().run_with_input(&args, "0,0,1234\r".repeat(9000).as_bytes()).succeeds();
    assert_eq!(numbers(&printed), [1234.0; 9000]);
    Folder::new().run_with_input(&args, &[b'1'; 1 << 18]).fails(1, &["64 KiB"]);
}

#[test]
fn sample_answers_each_point_at_once_and_stops_quietly_on_a_closed_pipe() {
    let folder = Folder::new();
    let mut command = folder.command(&["sample", "-e", "x"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"7,0,0\n").unwrap();
    let mut answer = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(numbers(&answer), [7.0]);
    input.write_all(b"8,0,0\n").unwrap();
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn every_listed_world_opens() {
    let folder = Folder::new();
    let listing = folder.run(&["worlds"]).succeeds();
    let names: Vec<_> = listing.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!((names[0], names.len()), ("frontier", 11));
    for name in names {
        assert!(
            numbers(&folder.run(&["sample", &name.to_uppercase(), "1,2,3"]).succeeds())[0]
                .is_finite()
        );
    }
}

#[test]
fn wrong_usage_exits_with_2_and_errors_with_1() {
    let folder = Folder::new();
    folder.write("bad.toml", "seed = 1\ndensity = 'x +* y'");
    folder.run(&["sample"]).fails(2, &["WORLD"]);
    folder.run(&["shot", "hills", "-e", "1", "-o", "a.png"]).fails(2, &["not both"]);
    folder.run(&["shot", "hills", "--at", "1", "-o", "a.png"]).fails(2, &["X,Y,Z"]);
    folder.run(&["sample", "hils", "0,0,0"]).fails(1, &["`hills`"]);
    folder.run(&["sample", "gone.toml", "0,0,0"]).fails(1, &["gone.toml"]);
    folder.run(&["sample", "bad.toml", "0,0,0"]).fails(1, &["bad.toml:2:15"]);
    folder.run(&["sample", "-e", "1 + q", "0,0,0"]).fails(1, &["<formula>:1:5"]);
    folder.run(&["sample", "hills", "--set", "nothing=1", "0,0,0"]).fails(1, &["nothing"]);
    folder.run(&["shot", "hills", "-o", "a.jpg"]).fails(1, &[".png"]);
    folder.run(&["shot", "hills", "-o", "nowhere/a.png"]).fails(1, &["nowhere/a.png"]);
}

#[test]
fn each_limit_is_named() {
    let folder = Folder::new();
    folder.write("big.toml", "#".repeat((1 << 20) + 1));
    folder.run(&["sample", "big.toml", "0,0,0"]).fails(1, &["big.toml", "1 MiB"]);
    folder.run(&["sample", "hills", "0,1.1e10,0"]).fails(1, &["1e10"]);
    folder.run(&["sample", "hills", "--cell", "0.001", "0,2e9,0"]).fails(1, &["2^40"]);
    folder.run(&["sample", "hills", "--cell", "0", "0,0,0"]).fails(1, &["0.001 m"]);
    folder.run(&["shot", "hills", "--view", "1000001", "-o", "a.png"]).fails(1, &["1,000 km"]);
}

#[test]
fn new_starts_the_same_land_and_never_overwrites() {
    let folder = Folder::new();
    let flags = ["--seed", "18446744073709551615"];
    for (world, file) in [
        (&["caves"][..], "a.TOML"),
        (&["-e", "perlin(x, z) - y"], "b.toml"),
        (&["hills"], "c.farfield"),
    ] {
        folder.run(&[&["new", "-o", file], world, &flags].concat()).succeeds();
        let original = folder.run(&[&["sample"], world, &flags, &["5,6,7"]].concat()).succeeds();
        assert_eq!(folder.run(&["sample", file, "5,6,7"]).succeeds(), original);
    }
    let before = folder.read("b.toml");
    assert!(before.starts_with('#'));
    folder.run(&["new", "hills", "-o", "b.toml"]).fails(1, &["never overwrites"]);
    assert_eq!(folder.read("b.toml"), before);
    folder.run(&["sample", "c.farfield", "--seed", "1", "0,0,0"]).fails(2, &["--seed"]);
}

#[test]
fn new_moves_a_spawn_that_was_written_for_other_land() {
    let folder = Folder::new();
    folder.write("a.toml", "density = 'k - y'\nspawn = [0, 0, 0]\n[params]\nk = 0");
    folder.run(&["new", "a.toml", "--set", "k=-30", "-o", "b.toml"]).succeeds();
    let source = farfield::files::read_world_file(&folder.path("b.toml")).unwrap();
    let eye = farfield::world::World::build(source).unwrap().start().eye;
    assert!((eye.y - farfield::walk::EYE_HEIGHT + 30.0).abs() < 0.02, "{eye}");
}

#[test]
fn a_world_started_from_nothing_has_working_sliders() {
    let folder = Folder::new();
    folder.run(&["new", "-o", "mine.toml"]).succeeds();
    let deep = folder.run(&["sample", "mine.toml", "--set", "height=0", "0,-500,0"]).succeeds();
    assert!(numbers(&deep)[0] > 0.0);
    let near_the_surface = |flags: &[&str]| {
        folder.run(&[&["sample", "mine.toml", "70,5,30"], flags].concat()).succeeds()
    };
    for setting in ["height=0", "width=5"] {
        assert_ne!(near_the_surface(&["--set", setting]), near_the_surface(&[]), "{setting}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_play_says_so_in_one_line() {
    let outcome = Folder::new().run(&["play", "hills"]);
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
    outcome.fails(1, &["no display", "DISPLAY", "farfield shot"]);
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_adapter_shot_says_so_in_one_line() {
    let folder = Folder::new();
    let mut command = folder.command(&["shot", "-e", "-y", "-o", "a.png", "--backend", "vulkan"]);
    let output = command.env("VK_ICD_FILENAMES", folder.path("none.json")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1), "{message}");
    assert!(message.contains("adapter") && !folder.path("a.png").exists(), "{message}");
}

#[test]
fn a_shot_has_sky_above_and_land_below_and_leaves_a_timeline() {
    let folder = Folder::new();
    let flags =
        "shot -e -y --at 0,5,0 --view 200 --size 64x32 --overlay cracks -o a.PNG --timeline t.json";
    folder.run(&flags.split(' ').collect::<Vec<_>>()).succeeds();
    let picture =
        image::load_from_memory(&std::fs::read(folder.path("a.PNG")).unwrap()).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (64, 32));
    assert_eq!(picture.get_pixel(32, 2).0, [255, 0, 255]);
    let [red, green, blue] = picture.get_pixel(32, 30).0;
    assert!(red == green && green == blue);
    let timeline: serde_json::Value = serde_json::from_str(&folder.read("t.json")).unwrap();
    assert!(timeline.as_array().unwrap().iter().any(|event| event["ph"] == "B"));
}

#[test]
fn a_pebble_of_tiny_cells_shows_from_a_few_centimetres() {
    let folder = Folder::new();
    let flags =
        "shot -e sphere(x,y,z,0.02) --cell 0.001 --at 0,0,0.06 --overlay cracks --size 32x32";
    folder.run(&flags.split(' ').chain(["-o", "a.png"]).collect::<Vec<_>>()).succeeds();
    let [red, green, _] =
        image::open(folder.path("a.png")).unwrap().into_rgb8().get_pixel(16, 16).0;
    assert_eq!(red, green, "the middle is grey, not magenta");
}

#[test]
fn completions_know_the_commands() {
    assert!(Folder::new().run(&["completions", "bash"]).succeeds().contains("--gradient-step"));
}

#[test]
fn a_timeline_never_replaces_a_file_of_another_kind() {
    let folder = Folder::new();
    folder.write("mine.toml", "density = '-y'");
    folder.run(&["worlds", "--timeline", "mine.toml"]).fails(1, &["mine.toml", ".json"]);
    assert_eq!(folder.read("mine.toml"), "density = '-y'");
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_and_no_adapter_the_plain_command_benches_streaming() {
    let mut command = Folder::new().command(&[]);
    command
        .current_dir(".")
        .env("VK_ICD_FILENAMES", "none")
        .env("__EGL_VENDOR_LIBRARY_FILENAMES", "none");
    let output = command.output().unwrap();
    let [said, printed] =
        [output.stderr, output.stdout].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success() && said.contains("no display"), "{said}");
    assert!(said.contains("streaming alone") && printed.contains("frontier"), "{said}{printed}");
}

#[test]
fn each_listed_adapter_can_be_named() {
    let folder = Folder::new();
    let listed = folder.run(&["adapters"]).succeeds();
    let names: BTreeSet<_> = listed.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert!(!names.is_empty());
    let shot = ["shot", "-e", "-y", "--view", "50", "--size", "8x8", "-o", "a.png", "--adapter"];
    for name in names {
        folder.run(&[&shot[..], &[name]].concat()).succeeds();
    }
    folder.run(&[&shot[..], &["unlisted"]].concat()).fails(1, &["unlisted"]);
}

#[test]
fn a_shot_from_inside_rock_says_so() {
    let warning = |at| {
        let shot = ["shot", "-e", "-y", "--view", "50", "--size", "8x8", "-o", "a.png", "--at", at];
        Folder::new().run(&shot).stderr.contains("inside rock")
    };
    assert_eq!(["0,-5,0", "0,5,0"].map(warning), [true, false]);
}
