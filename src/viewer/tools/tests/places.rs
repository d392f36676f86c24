//! Going to a position, bookmarks, copied views and routes.

use super::*;
use crate::viewer::document::Command;
use crate::viewer::tools::command_line::path_word;
use crate::viewer::tools::for_world;
use KeyCode::*;

#[test]
fn two_numbers_lead_to_the_highest_ground_and_a_bad_position_says_why() {
    let mut rig = Rig::on(&Rc::default(), "density = 'union(-y, box(x-50, y-30, z, 9, 2, 9))'");
    rig.press(KeyG);
    assert!(!rig.viewer.has_mouse);
    rig.enter("50");
    assert!(rig.shows("expected") && rig.eye().x == 0.0);
    rig.enter(", 3");
    assert!(rig.eye().abs_diff_eq(DVec3::new(50.0, 33.7, 3.0), 0.05), "{}", rig.eye());
    assert!(rig.viewer.panel().is_none() && rig.viewer.has_mouse);
}

#[test]
fn bookmarks_are_remembered_for_their_own_world_and_two_windows_keep_each_others() {
    let platform = Rc::default();
    let [mut first, mut second] = [(); 2].map(|()| Rig::on(&platform, PLAIN));
    let player = &mut first.viewer.session.player;
    player.set_flying(true);
    player.put_eye(DVec3::new(1e9 + 0.1, 40.0, -7.0));
    player.face([123.0, -45.0]);
    let place = player.place();
    first.press(KeyK);
    second.press(KeyK);
    second.press(KeyG);
    for _ in 0..2 {
        second.click("A name for this place");
        second.enter("a \"b\".c");
    }

    let mut elsewhere = Rig::on(&platform, "seed = 1\ndensity = '-y'");
    elsewhere.press(KeyG);
    assert!(!elsewhere.shows("Place 1"));
    let mut later = Rig::on(&platform, PLAIN);
    // Moving the water turns the world into a save.
    later.viewer.send(Command::SetWaterLevel(Some(-9.0)));
    later.wait(1.0);
    later.press(KeyG);
    assert!(later.viewer.document().origin().is_save() && later.shows("a \"b\".c 2"));
    later.click("Remove");
    later.click("Place 1");
    assert_eq!(later.viewer.session.player.place(), place);
    let file: toml::Table = platform.text("bookmarks.toml").unwrap().parse().unwrap();
    let names: Vec<_> = file["w.toml, seed 0"].as_table().unwrap().keys().collect();
    assert_eq!(names, ["Place 1", "Place 2", "a \"b\".c"]);
}

#[test]
fn a_copied_view_names_a_built_in_world_or_writes_what_no_flag_can_say() {
    let (platform, source) = (Rc::default(), WorldSource::built_in("frontier").unwrap());
    let mut rig = Rig::with(&platform, launch(source, Origin::Memory), None, for_world());
    rig.viewer.send(Command::SetSeed(7));
    rig.viewer.send(Command::SetParam("relief".into(), 12.5));
    rig.press(KeyF);
    rig.viewer.session.player.put_eye(DVec3::new(100.0, 2000.25, -3.000_001));
    rig.viewer.session.player.face([-10.0, 0.0]);
    rig.press(F4);
    // Which words are quoted depends on the platform's shell.
    assert_eq!(
        rig.clipboard.replace(['\'', '"'], ""),
        "farfield shot frontier --seed 7 --set relief=12.5 --at 100,2000.25,-3 --look 350,0 -o view.png"
    );
    assert!(platform.files().worlds.is_empty());

    rig.viewer.send(Command::SetFormula("-17 - y".into()));
    rig.settle();
    rig.press(F4);
    let (path, (text, _)) = platform.files().worlds.pop_first().unwrap();
    assert!(rig.clipboard.starts_with(&format!("farfield shot {} --at", path_word(&path))));
    assert!(text.contains("-17 - y") && text.contains("seed = 7"));
}

#[test]
fn a_route_that_is_being_recorded_is_saved_when_the_window_closes() {
    let platform = Rc::default();
    let mut rig = Rig::on(&platform, PLAIN);
    rig.press(F9);
    rig.hold(KeyW, 1.0);
    assert!(rig.shows("Recording, 1 s"));
    let end = rig.eye();
    rig.close();
    let csv = platform.text("Route-0").unwrap();
    let last: Vec<f64> =
        csv.lines().last().unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    assert!(csv.starts_with("t,x,y,z,yaw,pitch") && (last[0] - 1.15).abs() < 1e-3, "{csv}");
    assert!(end.z < -4.0 && DVec3::from_slice(&last[1..4]).abs_diff_eq(end, 0.01));
    assert!(platform.has_logged("farfield record ") && platform.has_logged("farfield bench "));
}
