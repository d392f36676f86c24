//! The settings file, and the labels of keys.

use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::views::{STILL, STILL_VIEW, shot, wait_for_picture};
use crate::{PLAIN, ROOMY, SMALL, play};
use std::fs;

const FILE: &str = "config/settings.toml";

fn with_settings(text: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("config")).unwrap();
    folder.write(FILE, text);
    folder
}

#[test]
fn settings_reach_the_window_alone_and_a_flag_wins_without_being_remembered() {
    let settings = "quality = 'medium'\nfov = 100\nmouse-sensitivity = 2\ninvert-y = true\n";
    let mut folder = with_settings(settings);
    folder.log_to("log");
    folder.write("still.toml", STILL);
    let shot_with = |flags: &[&str]| shot(&folder, &[&STILL_VIEW[..], flags].concat());
    assert_eq!(shot_with(&[]), shot_with(&["--fov", "60", "--quality", "low"]));
    let expected = shot_with(&["--fov", "100", "--quality", "medium"]);

    let mut desktop = play(&folder, &[&STILL_VIEW[..], &["--fly"]].concat());
    desktop.press("F1");
    wait_for_picture(&mut desktop, "the settings' picture", &expected);
    desktop.xdotool(&["mousemove_relative", "--", "-50", "50"]);
    desktop.wait_until("a look left and up", |desktop| desktop.figures("look") == [18.0, -8.0]);
    desktop.quit();

    let flags = ["--fly", "--fov", "45", "--quality", "low"];
    let mut desktop = play(&folder, &[&STILL_VIEW[..], &flags, &ROOMY].concat());
    // A copied view has the values that are in force.
    desktop.xdotool(&["key", "F4", "o"]);
    desktop.wait_until("the flags", |_| folder.read("log").contains("--fov 45 --quality low"));
    desktop.click_on("Invert Y");
    desktop.quit();
    assert_eq!(folder.read(FILE), settings.replace("true", "false"));
}

#[test]
fn a_damaged_file_is_set_aside_by_the_window_and_never_read_by_a_bench() {
    let folder = with_settings(b"fov = \xff\x00");
    folder.write("config/settings-damaged-1.toml", "older");
    let bench = ["bench", "-e", PLAIN, "--window", "--seconds", "1000"];
    let mut desktop = Desktop::open(&folder, &[&bench[..], &SMALL].concat());
    desktop.wait_for_a_frame();
    drop(desktop);
    assert!(folder.path(FILE).exists());

    play(&folder, &["-e", PLAIN]).quit();
    assert!(!folder.path(FILE).exists());
    assert_eq!(folder.read("config/settings-damaged-1.toml"), "older");
    assert_eq!(fs::read(folder.path("config/settings-damaged-2.toml")).unwrap(), b"fov = \xff\x00");
}

#[test]
fn an_azerty_keyboard_has_its_own_labels_before_any_key_is_pressed() {
    let folder = with_settings("[keys]\nfly = 'W'");
    let args = ["terrain", "squares", "--size", "6", "--levels", "1", "--resolution", "800x450"];
    let mut desktop = Desktop::open_with_layout(&folder, &args, Some("fr"));
    // AZERTY has Z where a US keyboard has W. Its 1 types & unless Shift is held.
    desktop.wait_until("the hint", |desktop| desktop.shows("Z: walk   1: floor plan"));
}
