//! The real window, under Xvfb, worked by keys and the mouse.
#![cfg(feature = "viewer")]

#[path = "../support/mod.rs"]
mod support;

use support::desktop::Desktop;
use support::program::Folder;

const SMALL: [&str; 6] = ["--size", "320x200", "--view", "100", "--detail", "1"];

fn play(folder: &Folder, args: &[&str]) -> Desktop {
    Desktop::open(folder, &[&["play"], args, &SMALL].concat())
}

fn is_near(figures: Vec<f64>, expected: [f64; 3]) -> bool {
    figures.iter().zip(expected).all(|(figure, expected)| (figure - expected).abs() < 0.05)
}

/// Waits until two titles in a row, a second apart, agree on `label`.
fn wait_until_still(desktop: &mut Desktop, label: &str) -> Vec<f64> {
    desktop.wait_for("stillness", |desktop| {
        let before = desktop.figures(label);
        std::thread::sleep(std::time::Duration::from_millis(1200));
        (desktop.figures(label) == before).then_some(before)
    })
}

#[test]
fn keys_move_the_player_and_new_chunks_arrive() {
    let mut desktop = play(&Folder::new(), &["-e", "-y - 0.5"]);
    let meshed = wait_until_still(&mut desktop, "meshed")[0];
    desktop.xdotool(&["keydown", "w"]);
    desktop.wait_until("a walk to the north", |desktop| desktop.figures("at")[2] < -3.0);
    assert!((desktop.figures("at")[1] - 1.2).abs() < 0.05);

    desktop.press("f");
    desktop.xdotool(&["keydown", "Shift_L"]);
    desktop.wait_until("new chunks", |desktop| {
        desktop.figures("at")[2] < -300.0 && desktop.figures("meshed")[0] > meshed
    });
    desktop.xdotool(&["keyup", "w", "keydown", "Right"]);
    desktop.wait_until("a turn", |desktop| desktop.figures("look")[0] > 10.0);
    desktop.xdotool(&["keyup", "Right", "keyup", "Shift_L"]);
    desktop.press("Home");
    desktop.wait_until("the way home", |desktop| is_near(desktop.figures("at"), [0.0, 1.2, 0.0]));
    desktop.quit();
}

#[test]
fn the_mouse_turns_past_a_full_circle_until_escape_frees_it() {
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    wait_until_still(&mut desktop, "meshed");
    // 3,750 steps of 0.12° are a turn and a quarter, and far wider than the screen.
    for _ in 0..15 {
        desktop.xdotool(&["mousemove_relative", "250", "0"]);
    }
    desktop.wait_until("450 degrees", |desktop| desktop.figures("look") == [90.0, 0.0]);
    desktop.press("Escape");
    desktop.xdotool(&["mousemove_relative", "0", "100"]);
    assert_eq!(wait_until_still(&mut desktop, "look"), [90.0, 0.0]);
}

#[test]
fn a_typed_position_inside_rock_ends_standing_on_it() {
    let mut desktop = play(&Folder::new(), &["-e", "0.1*x - y"]);
    desktop.press("g");
    wait_until_still(&mut desktop, "meshed");
    desktop.xdotool(&["type", "10000, 0, 0"]);
    desktop.press("Return");
    desktop.wait_until("the arrival", |desktop| {
        is_near(desktop.figures("at"), [10000.0, 1001.7, 0.0])
    });
}

#[test]
fn the_player_stops_when_focus_is_lost_and_drawing_survives_resizing() {
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    desktop.xdotool(&["keydown", "d"]);
    desktop.wait_until("a walk", |desktop| desktop.figures("at")[0] > 1.0);
    // Unmapping takes the focus away with the key still down.
    desktop.on_window("windowunmap", &[]);
    desktop.on_window("windowmap", &[]);
    let stopped = wait_until_still(&mut desktop, "at")[0];
    desktop.xdotool(&["keyup", "d"]);

    // X11 has no window of no area: the unit tests of the surface cover that.
    for size in [["1", "1"], ["800", "1"], ["800", "600"]] {
        desktop.on_window("windowsize", &size);
        std::thread::sleep(std::time::Duration::from_millis(300));
    }
    desktop.on_window("windowfocus", &[]);
    desktop.xdotool(&["keydown", "a"]);
    desktop.wait_until("more frames", |desktop| desktop.figures("at")[0] < stopped - 1.0);
    desktop.quit();
}

#[test]
fn a_world_file_is_rewritten_broken_and_mended_while_the_window_runs() {
    let folder = Folder::new();
    let world = |name: &str, density: &str| format!("name = \"{name}\"\ndensity = '{density}'\n");
    folder.write("mine.toml", world("first", "-y"));
    let mut desktop = play(&folder, &["mine.toml", "--at", "7,1.7,9"]);

    folder.write("mine.toml", world("second\\u0000", "-3 - y"));
    desktop
        .wait_until("the lower land", |desktop| is_near(desktop.figures("at"), [7.0, -1.3, 9.0]));

    folder.write("mine.toml", world("third", "-3 - yy"));
    desktop.wait_until("the error", |desktop| desktop.title().contains("error"));
    assert!(desktop.title().contains("second"));

    let meshed = desktop.figures("meshed")[0];
    folder.write("mine.tmp", world("fourth", "-6 - y"));
    std::fs::rename(folder.path("mine.tmp"), folder.path("mine.toml")).unwrap();
    desktop.wait_until("the mended land", |desktop| {
        is_near(desktop.figures("at"), [7.0, -4.3, 9.0]) && desktop.figures("meshed")[0] > meshed
    });
    assert!(desktop.title().contains("fourth") && !desktop.title().contains("error"));
    desktop.quit();
}
