//! Sculpting with the mouse, in the real window.

use super::support::desktop::Desktop;
use super::support::program::Folder;
use super::*;
use farfield::files::save::read_save;

const SMALL: [&str; 6] = ["--size", "480x270", "--view", "100", "--detail", "1"];
const SAVE: &str = "data/farfield/saves/plain-1.farfield";

fn start_sculpting(folder: &Folder, args: &[&str]) -> Desktop {
    let mut desktop = Desktop::open(folder, &[&["play"], args, &SMALL].concat());
    desktop.press("b");
    desktop.wait_until("sculpting", |desktop| desktop.title().contains("edits"));
    desktop
}

fn wait_for_edits(desktop: &mut Desktop, count: f64) {
    desktop.wait_until("the edit", |desktop| desktop.figures("edits") == [count]);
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
    desktop.quit();
    assert_eq!(edits_on_disk(), Some(0));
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
