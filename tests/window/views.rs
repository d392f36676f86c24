//! Keys and panels that change what is shown: overlays, lights, shading and streaming settings.

use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::support::screenshot::share_different;
use crate::{PLAIN, ROOMY, SMALL, play, wait_for_meshed, wait_for_opening_view};
use image::RgbImage;

/// Pictures with a smaller share of differing pixels than this count as the same.
pub const SAME: f64 = 0.01;

/// With no clouds, water or plants, nothing in the picture moves.
pub const STILL: &str = "density = '3*sin(x/9) - y'\n[sky]\nclouds = 0";
pub const STILL_VIEW: [&str; 5] = ["still.toml", "--at", "0,20,0", "--look", "30,-20"];

/// What `farfield shot` draws, at the size of the window.
pub fn shot(folder: &Folder, args: &[&str]) -> RgbImage {
    folder.run(&[&["shot", "-o", "shot.png"][..], &SMALL, args].concat()).succeeds();
    image::open(folder.path("shot.png")).unwrap().into_rgb8()
}

#[track_caller]
pub fn wait_for_picture(desktop: &mut Desktop, what: &str, expected: &RgbImage) {
    desktop.wait_until(what, |desktop| share_different(&desktop.screenshot(), expected) < SAME);
}

/// Whether `screenshot` is `bare` with the lines that `wire` adds to it. They may be fainter, since
/// the window blends in another colour space than a shot.
fn has_the_lines_of(wire: &RgbImage, bare: &RgbImage, screenshot: &RgbImage) -> bool {
    let mut clamped = screenshot.clone();
    for ((value, &a), &b) in clamped.iter_mut().zip(wire.iter()).zip(bare.iter()) {
        *value = (*value).clamp(a.min(b), a.max(b));
    }
    share_different(screenshot, &clamped) < SAME
        && share_different(screenshot, bare) > 0.5 * share_different(wire, bare)
}

#[test]
fn each_overlay_key_shows_what_a_shot_with_that_overlay_does() {
    let folder = Folder::new();
    folder.write("still.toml", STILL);
    let view = STILL_VIEW;
    let bare = shot(&folder, &view);
    let overlays =
        [("1", "wire"), ("2", "levels"), ("3", "zones"), ("4", "normals"), ("5", "cracks")].map(
            |(key, name)| (key, name, shot(&folder, &[&view[..], &["--overlay", name]].concat())),
        );
    // No screenshot can pass for two of these pictures.
    for (index, (_, name, picture)) in overlays.iter().enumerate() {
        for other in overlays[..index].iter().map(|(.., other)| other).chain([&bare]) {
            assert!(share_different(picture, other) > 2.0 * SAME, "{name}");
        }
    }

    let mut desktop = play(&folder, &[&view[..], &["--fly"]].concat());
    desktop.press("F1");
    wait_for_picture(&mut desktop, "the land with no panels", &bare);
    let [(wire_key, _, wire), opaque @ ..] = &overlays;
    desktop.press(wire_key);
    desktop.wait_until("wire", |desktop| has_the_lines_of(wire, &bare, &desktop.screenshot()));
    for (key, name, picture) in opaque {
        desktop.press(key);
        wait_for_picture(&mut desktop, name, picture);
    }
    desktop.press("5");
    wait_for_picture(&mut desktop, "the same key to turn its overlay off", &bare);
}

#[test]
fn the_headlamp_key_darkens_a_cave_and_lights_it_again() {
    let folder = Folder::new();
    folder.write("cave.toml", "density = 'length(x, y, z) - 6'\n[sky]\nunderground = true");
    let view = ["cave.toml", "--at", "0,0,0"];
    let lit = shot(&folder, &view);
    let brightness =
        |picture: &RgbImage| picture.iter().map(|&value| f64::from(value)).sum::<f64>();
    let mut desktop = play(&folder, &[&view[..], &["--fly"]].concat());
    desktop.press("F1");
    wait_for_picture(&mut desktop, "the lit cave", &lit);
    desktop.press("l");
    desktop.wait_until("darkness", |desktop| {
        brightness(&desktop.screenshot()) < 0.7 * brightness(&lit)
    });
    desktop.press("l");
    wait_for_picture(&mut desktop, "the light to return", &lit);
}

#[test]
fn the_list_of_keys_and_the_hud_come_and_go() {
    let mut desktop = play(&Folder::new(), &["-e", PLAIN, "--size", "800x450"]);
    let lines = ["return to the start", "go to a position", "headlamp", "undo and redo"];
    for closing_key in ["h", "Escape"] {
        desktop.press("h");
        desktop.wait_until("the list", |desktop| lines.iter().all(|line| desktop.shows(line)));
        desktop.press(closing_key);
        desktop.wait_until("the list to close", |desktop| !desktop.shows(lines[0]));
    }
    for is_shown in [true, false, true] {
        desktop.wait_until("the HUD", |desktop| desktop.shows("Performance") == is_shown);
        desktop.press("F1");
    }
}

#[test]
fn other_shading_meshes_afresh_and_a_frozen_eye_streams_nothing() {
    let mut desktop = play(&Folder::new(), &["-e", PLAIN]);
    let chunks = wait_for_opening_view(&mut desktop);
    desktop.press("n");
    wait_for_meshed(&mut desktop, 2.0 * chunks);
    desktop.xdotool(&["key", "x", "keydown", "Shift_L", "keydown", "w"]);
    desktop.wait_until("a flight", |desktop| desktop.figures("at")[2] < -300.0);
    desktop.send(&["keyup", "w", "keyup", "Shift_L"]);
    assert_eq!(desktop.figures("meshed"), [2.0 * chunks]);
    desktop.press("x");
    desktop.wait_until("streaming", |desktop| desktop.figures("meshed")[0] > 2.0 * chunks);
}

#[test]
fn the_performance_panel_opens_on_its_key_and_changes_the_view_distance() {
    let mut desktop = play(&Folder::new(), &[&["-e", PLAIN][..], &ROOMY].concat());
    let chunks = wait_for_opening_view(&mut desktop);
    desktop.press("m");
    desktop.wait_until("the panel", |desktop| desktop.title().contains("performance panel"));
    let [_, row] = desktop.find("view, m");
    let field = desktop.find_where("100", |&[_, y]| y.abs_diff(row) <= 5);
    assert_eq!(desktop.figures("meshed"), [chunks]);
    desktop.fill_in(field, "900");
    desktop.send(&["key", "Return"]);
    desktop.wait_until("farther land", |desktop| desktop.figures("meshed")[0] > chunks);
    desktop.press("m");
    desktop
        .wait_until("the panel to close", |desktop| !desktop.title().contains("performance panel"));
    desktop.quit();
}
