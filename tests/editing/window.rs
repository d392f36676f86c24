//! Sculpting with the mouse, in the real window.

use super::support::desktop::Desktop;
use super::support::program::Folder;
use super::*;
use farfield::files::save::read_save;

const SMALL: [&str; 6] = ["--size", "480x270", "--view", "100", "--detail", "1"];
const SAVE: &str = "data/farfield/saves/plain-1.farfield";

fn start_sculpting(folder: &Folder, args: &[&str]) -> Desktop {
    let mut desktop = Desktop::open(folder, &[&["play"][..], &SMALL, args].concat());
    desktop.press("b");
    desktop.wait_until("sculpting", |desktop| desktop.title().contains("edits"));
    desktop
}

fn wait_for_edits(desktop: &mut Desktop, count: f64) {
    desktop.wait_until("the edit", |desktop| desktop.figures("edits") == [count]);
}

fn wait_for_eye(desktop: &mut Desktop, height: f64) {
    desktop.wait_until("the player", |desktop| (desktop.figures("at")[1] - height).abs() < 0.05);
}

#[test]
fn a_pit_dug_with_the_mouse_is_in_the_save_with_the_water_and_the_player() {
    let folder = Folder::new();
    folder.write("plain.toml", "name = 'Plain'\ndensity = '0.5 - y'");
    // From 10 m up and 45° down, the brush is at (0, 0.5, -10).
    let mut desktop =
        start_sculpting(&folder, &["plain.toml", "--fly", "--at", "0,10.5,0", "--look", "0,-45"]);
    assert!(!folder.path("data").exists());
    desktop.xdotool(&["click", "4", "click", "4", "click", "1"]);
    wait_for_edits(&mut desktop, 1.0);
    desktop.xdotool(&["click", "3"]);
    wait_for_edits(&mut desktop, 2.0);
    for (keys, count) in [("ctrl+z", 1.0), ("ctrl+y", 2.0), ("ctrl+z", 1.0)] {
        desktop.press(keys);
        wait_for_edits(&mut desktop, count);
    }
    // The stroke is on disk while the window is still open.
    let edits_on_disk = || read_save(&folder.path(SAVE)).ok().map(|saved| saved.edits.len());
    desktop.wait_until("the save", |_| edits_on_disk() == Some(1));
    desktop.press("equal");
    desktop.quit();

    let world = read_save(&folder.path(SAVE)).unwrap().build().unwrap();
    let (floor, beside) =
        (height(&**world.density(), 0.0, -10.0), height(&**world.density(), 8.0, -10.0));
    assert!(floor < -3.5 && beside == 0.5, "two notches make the pit deeper than 3 m: {floor}");
    assert!(world.ground().water_level.is_some_and(|level| floor < level && level < 0.5));

    let mut desktop = start_sculpting(&folder, &[SAVE]);
    assert_eq!(
        [desktop.figures("at"), desktop.figures("edits")],
        [vec![0.0, 10.5, 0.0], vec![1.0]]
    );
    desktop.press("ctrl+z");
    wait_for_edits(&mut desktop, 0.0);
    desktop.press("Home");
    wait_for_eye(&mut desktop, 2.2);
    desktop.quit();
    assert_eq!(edits_on_disk(), Some(0));
}

#[test]
fn the_picker_leads_from_a_save_to_its_plain_world_and_back_with_its_history() {
    const PICKER: [&str; 2] = ["300", "52"];
    const LINES: [[&str; 2]; 2] = [["300", "79"], ["300", "103"]];
    let folder = Folder::new();
    folder.write("plain.toml", "name = 'Plain'\ndensity = '-y'\nlook = [0, -90]");
    let mut desktop = start_sculpting(&folder, &["plain.toml", "--size", "640x400"]);
    desktop.xdotool(&["click", "3"]);
    wait_for_eye(&mut desktop, 4.7);
    desktop.press("p");
    for (line, edits, eye) in [(LINES[0], 0.0, 1.7), (LINES[1], 1.0, 4.7)] {
        desktop.click(PICKER);
        desktop.click(line);
        wait_for_edits(&mut desktop, edits);
        wait_for_eye(&mut desktop, eye);
    }
    desktop.press("ctrl+z");
    wait_for_edits(&mut desktop, 0.0);
    desktop.quit();
    assert!(read_save(&folder.path(SAVE)).unwrap().edits.is_empty());
    assert_eq!(std::fs::read_dir(folder.path("data/farfield/saves")).unwrap().count(), 1);
}

#[test]
fn a_save_keeps_no_place_in_an_endless_fall() {
    let folder = Folder::new();
    folder.run(&["new", "-e", "box(x, y, z, 4, 1, 4)", "-o", "raft.farfield"]).succeeds();
    let mut desktop = start_sculpting(&folder, &["raft.farfield"]);
    desktop.xdotool(&["keydown", "w"]);
    desktop.wait_until("a fall", |desktop| desktop.figures("at")[1] < -20.0);
    desktop.quit();
    let eye = read_save(&folder.path("raft.farfield")).unwrap().build().unwrap().start().eye;
    assert!(eye.y > 1.0, "{eye}");
}

#[test]
fn building_underfoot_lifts_the_player() {
    let folder = Folder::new();
    let mut desktop = start_sculpting(&folder, &["-e", "-y", "--at", "0,1.7,0", "--look", "0,-90"]);
    desktop.xdotool(&["click", "3"]);
    wait_for_edits(&mut desktop, 1.0);
    assert!((desktop.figures("at")[1] - 4.7).abs() < 0.05, "{}", desktop.title());
    desktop.quit();
}
