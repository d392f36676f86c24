//! The heightfield window, driven by real keys and a real mouse.

use crate::common::*;
use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::support::screenshot::Pixel;
use farfield::heightfield::Mode;
use farfield::walk::EYE_HEIGHT;

const SMALL: [&str; 2] = ["--resolution", "640x480"];

fn open(folder: &Folder, args: &str) -> Desktop {
    Desktop::open(folder, &args.split(' ').chain(SMALL).collect::<Vec<_>>())
}

fn wait_for_title(desktop: &mut Desktop, ending: &str) {
    desktop.wait_until(ending, |desktop| desktop.title().trim_end().ends_with(ending));
}

fn enter(desktop: &mut Desktop, field: Pixel, text: &str) {
    desktop.fill_in(field, text);
    desktop.send(&["key", "Return"]);
}

#[test]
fn levels_come_and_go_and_one_can_orbit_fly_and_walk() {
    let folder = Folder::new();
    let mut desktop = open(&folder, "terrain squares --size 6 --levels 2");
    wait_for_title(&mut desktop, "points 324");
    let home = desktop.figures("at");
    desktop.press("Return");
    wait_for_title(&mut desktop, "points 1156");
    desktop.xdotool(&["key", "BackSpace", "BackSpace"]);
    wait_for_title(&mut desktop, "points 100");
    assert_eq!(desktop.figures("at"), home, "a level keeps the camera");

    let yaw = desktop.figures("look")[0];
    // 120 pixels to the right, in the corner opposite the panel.
    let (width, height) = desktop.screenshot().dimensions();
    desktop.drag([width - 121, height - 1], [width - 1, height - 1]);
    desktop.wait_until("an orbit", |desktop| desktop.figures("look")[0] == (yaw + 30.0) % 360.0);
    let orbited = desktop.figures("at");
    assert!(
        (orbited[1] - home[1]).abs() < 0.1
            && (orbited[0] - home[0]).hypot(orbited[2] - home[2]) > 100.0
    );
    desktop.xdotool(&["click", "4"]);
    desktop.wait_until("a zoom", |desktop| desktop.figures("at")[1] < orbited[1] - 10.0);
    desktop.xdotool(&["keydown", "e"]);
    desktop.wait_until("flight", |desktop| desktop.figures("at")[1] > orbited[1]);
    desktop.xdotool(&["keyup", "e", "key", "space"]);
    desktop.wait_until("a reset", |desktop| desktop.figures("look")[0] == yaw);

    desktop.press("f");
    wait_for_title(&mut desktop, "walking");
    let landed = desktop.figures("at");
    desktop.xdotool(&["keydown", "w"]);
    desktop.wait_until("a walk", |desktop| (desktop.figures("at")[2] - landed[2]).abs() > 3.0);
    desktop.xdotool(&["keyup", "w"]);
    let (eye, terrain) = (desktop.figures("at"), build(Mode::Squares, "size = 6; levels = 1"));
    assert!((eye[1] - EYE_HEIGHT - terrain.height(eye[0], eye[2]).unwrap()).abs() < 0.5, "{eye:?}");
    desktop.quit();
}

#[test]
fn the_panel_names_a_bad_field_and_a_long_job_freezes_nothing() {
    let folder = Folder::new();
    let mut desktop = open(&folder, "terrain faults --size 20 --faults 864");
    wait_for_title(&mut desktop, "points 400");
    let faults = desktop.find("864");
    enter(&mut desktop, faults, "many");
    wait_for_title(&mut desktop, "check Faults");
    enter(&mut desktop, faults, "50");
    wait_for_title(&mut desktop, "points 400");

    // The fields form a column, each in the row of its label.
    let weathering = [faults[0], desktop.find("Weathering")[1]];
    enter(&mut desktop, weathering, "20");
    // Each press doubles the side and quadruples the passes, to 10¹¹ updates of a point.
    desktop.xdotool(&["key", "Return", "Return", "Return", "Return", "Return", "Return"]);
    wait_for_title(&mut desktop, "generating");
    let height = desktop.figures("at")[1];
    desktop.xdotool(&["keydown", "e"]);
    desktop.wait_until("flight", |desktop| desktop.figures("at")[1] > height + 20.0);
    assert!(desktop.title().trim_end().ends_with("generating"));
    desktop.quit();
}
