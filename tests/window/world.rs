//! Live editing: reloading the world file, and the world panel.

use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::{ROOMY, is_near, play, wait_for_eye};
use farfield::files::read_world_file;
use farfield::world::World;

/// Level ground whose height is a slider from -1 to 1. The seed is long, so that it can be found.
const TUNABLE: &str = "# Mine.
seed = 86420
density = 'level - y'
[params]
level = 0
[sky]
sun = [100, 40]
";

#[track_caller]
fn wait_to_stand_on(desktop: &mut Desktop, ground: f64) {
    wait_for_eye(desktop, [0.0, ground + 1.7, 0.0]);
}

/// Opens the world panel on [`TUNABLE`], and drags its slider to -1.
fn lower_the_ground(desktop: &mut Desktop) {
    desktop.press("p");
    // The slider's rail is below the seed's field, in the row of its own label.
    let ([x, _], [_, y]) = (desktop.find("86420"), desktop.find("level"));
    desktop.drag([x, y], [0, y]);
    wait_to_stand_on(desktop, -1.0);
}

#[test]
fn a_world_file_is_rewritten_broken_and_mended_while_the_window_runs() {
    let folder = Folder::new();
    let world = |name: &str, density: &str| format!("name = \"{name}\"\ndensity = '{density}'\n");
    folder.write("mine.toml", world("first", "-y"));
    let mut desktop = play(&folder, &["mine.toml", "--at", "7,1.7,9"]);

    folder.write("mine.toml", world("second\\u0000", "-3 - y"));
    wait_for_eye(&mut desktop, [7.0, -1.3, 9.0]);

    let importing =
        world("late", "h(x, z) - y") + "[heightfields.h]\nmode = 'import'\nfrom = 'h.csv'";
    assert!(desktop.title().contains("second"));
    folder.write("mine.toml", importing);
    desktop.wait_until("the missing heightmap", |desktop| desktop.title().contains("error"));
    folder.write("h.csv", "-2,-2\n-2,-2\n");
    wait_for_eye(&mut desktop, [7.0, -0.3, 9.0]);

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

    // Home still leads to `--at`, not to the new world's own start.
    desktop.xdotool(&["keydown", "w"]);
    desktop.wait_until("a walk", |desktop| desktop.figures("at")[2] < 8.0);
    desktop.send(&["keyup", "w"]);
    desktop.press("Home");
    wait_for_eye(&mut desktop, [7.0, -4.3, 9.0]);
    desktop.quit();
}

#[test]
fn the_world_panel_reshapes_the_land_and_writes_it_to_its_file() {
    let folder = Folder::new();
    folder.write("mine.toml", TUNABLE);
    let mut desktop = play(&folder, &[&["mine.toml"][..], &ROOMY].concat());
    // Each press moves the sun 5°.
    desktop.xdotool(&["key", "bracketright", "bracketright", "bracketleft"]);
    desktop.xdotool(&["key", "comma", "comma", "comma", "period"]);
    lower_the_ground(&mut desktop);
    let seed = desktop.find("86420");
    desktop.fill_in(seed, "41");
    // Half-typed, the formula is all rock and then all air. The player must hover through both.
    let formula = desktop.find("level - y");
    desktop.fill_in(formula, "3");
    wait_to_stand_on(&mut desktop, -1.0);
    desktop.type_text("*level");
    wait_to_stand_on(&mut desktop, -1.0);
    desktop.type_text(" - y");
    wait_to_stand_on(&mut desktop, -3.0);
    desktop.click_on("Write to file");
    desktop.wait_until("the file", |_| folder.read("mine.toml").contains("seed = 41"));
    assert!(folder.read("mine.toml").starts_with("# Mine."));
    assert_eq!(folder.run(&["sample", "mine.toml", "0,0,0"]).succeeds().trim(), "-3.0");
    let written = World::build(read_world_file(&folder.path("mine.toml")).unwrap()).unwrap();
    assert_eq!(written.look().sky.sun, [105.0, 30.0]);
}

#[test]
fn a_slider_outlasts_a_reload_and_a_visit_elsewhere_until_the_file_is_picked_afresh() {
    let folder = Folder::new();
    folder.write("mine.toml", TUNABLE);
    let mut desktop = play(&folder, &[&["mine.toml"][..], &ROOMY].concat());
    lower_the_ground(&mut desktop);
    folder.write("mine.toml", TUNABLE.replace("level - y", "level - 4 - y"));
    wait_to_stand_on(&mut desktop, -5.0);

    // The picker shows the present world's name, and lists the others below it once clicked.
    desktop.click_on("mine.toml");
    desktop.click_on("hills");
    wait_for_eye(&mut desktop, World::built_in("hills").unwrap().start().eye.to_array());
    desktop.click_on("hills");
    desktop.click_on("mine.toml");
    wait_to_stand_on(&mut desktop, -5.0);

    let picker = desktop.find("mine.toml");
    desktop.click(picker);
    let line = desktop.find_where("mine.toml", |&[_, y]| y > picker[1]);
    desktop.click(line);
    wait_to_stand_on(&mut desktop, -4.0);
    desktop.quit();
}
