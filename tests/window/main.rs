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

/// Waits until a frame leaves the figures after `label` as they were.
fn wait_until_still(desktop: &mut Desktop, label: &str) -> Vec<f64> {
    const MOST_TRIES: usize = 100;
    let still = (0..MOST_TRIES).find_map(|_| {
        let before = desktop.figures(label);
        desktop.wait_for_a_frame();
        (desktop.figures(label) == before).then_some(before)
    });
    still.expect("it comes to rest")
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
    // It shows even while the panels are hidden.
    desktop.xdotool(&["key", "F1", "g"]);
    desktop.wait_for_a_frame();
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
        desktop.wait_for_a_frame();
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

    let importing =
        world("late", "h(x, z) - y") + "[heightfields.h]\nmode = 'import'\nfrom = 'h.csv'";
    assert!(desktop.title().contains("second"));
    folder.write("mine.toml", importing);
    desktop.wait_until("the missing heightmap", |desktop| desktop.title().contains("error"));
    folder.write("h.csv", "-2,-2\n-2,-2\n");
    desktop.wait_until("the heightmap", |desktop| is_near(desktop.figures("at"), [7.0, -0.3, 9.0]));

    folder.write("mine.toml", world("third", "-3 - yy"));
    desktop.wait_until("the error", |desktop| desktop.title().contains("error"));
    assert!(desktop.title().contains("late"));

    let meshed = desktop.figures("meshed")[0];
    folder.write("mine.tmp", world("fourth", "-6 - y"));
    std::fs::rename(folder.path("mine.tmp"), folder.path("mine.toml")).unwrap();
    desktop.wait_until("the mended land", |desktop| {
        is_near(desktop.figures("at"), [7.0, -4.3, 9.0]) && desktop.figures("meshed")[0] > meshed
    });
    assert!(desktop.title().contains("fourth") && !desktop.title().contains("error"));
    desktop.press("Home");
    assert!(is_near(wait_until_still(&mut desktop, "at"), [7.0, -4.3, 9.0]), "--at is still home");
    desktop.quit();
}

#[test]
fn the_world_panel_reshapes_the_land_and_writes_it_to_its_file() {
    const SEED: [&str; 2] = ["340", "75"];
    const SLIDERS_LOW_END: [&str; 2] = ["261", "99"];
    const FORMULA: [&str; 2] = ["440", "155"];
    const WRITE: [&str; 2] = ["530", "212"];
    let folder = Folder::new();
    folder.write("mine.toml", "# Mine.\ndensity = 'level - y'\n[params]\nlevel = 0\n");
    let flags = [&["play", "mine.toml"][..], &SMALL, &["--size", "640x400"]].concat();
    let mut desktop = Desktop::open(&folder, &flags);
    let stands_on = |desktop: &mut Desktop, ground: f64| {
        desktop.wait_until("other land", |desktop| {
            is_near(desktop.figures("at"), [0.0, ground + 1.7, 0.0])
                && !desktop.title().contains("building")
        });
    };
    desktop.press("p");
    desktop.hold(SLIDERS_LOW_END);
    stands_on(&mut desktop, -1.0);
    desktop.fill_in(SEED, "41");
    // On its way the formula is all rock, then all air.
    desktop.fill_in(FORMULA, "3");
    stands_on(&mut desktop, -1.0);
    desktop.type_text("*level");
    stands_on(&mut desktop, -1.0);
    desktop.type_text(" - y");
    stands_on(&mut desktop, -3.0);
    desktop.click(WRITE);
    desktop.wait_until("the file", |_| folder.read("mine.toml").contains("seed = 41"));
    assert!(folder.read("mine.toml").starts_with("# Mine."));
    assert_eq!(folder.run(&["sample", "mine.toml", "0,0,0"]).succeeds().trim(), "-3.0");
}

#[test]
fn other_shading_meshes_afresh_and_a_frozen_eye_streams_nothing() {
    let mut desktop = play(&Folder::new(), &["-e", "-y - 0.5"]);
    for overlay in ["1", "2", "3", "4", "5"] {
        desktop.press(overlay);
        desktop.wait_for_a_frame();
    }
    let first = wait_until_still(&mut desktop, "meshed")[0];
    desktop.press("n");
    desktop.wait_until("new meshes", |desktop| desktop.figures("meshed")[0] >= 2.0 * first);
    let frozen = wait_until_still(&mut desktop, "meshed");
    desktop.xdotool(&["key", "x", "keydown", "Shift_L", "keydown", "w"]);
    desktop.wait_until("a flight", |desktop| desktop.figures("at")[2] < -300.0);
    desktop.xdotool(&["keyup", "w", "keyup", "Shift_L"]);
    assert_eq!(desktop.figures("meshed"), frozen);
    desktop.press("x");
    desktop.wait_until("streaming", |desktop| desktop.figures("meshed") > frozen);
}
