//! Gamepads, and the way back from a fall.

use super::*;
use crate::viewer::bindings::Action;
use crate::viewer::platform::{Gamepad, GamepadButton};
use glam::DVec2;

const RAFT: &str = "density = 'box(x, y+5, z, 20, 5, 20)'";
const OFFER: &str = "There is nothing below you";

impl Rig {
    /// Holds a gamepad so for a while, and lets go. Returns the metres moved.
    fn play(&mut self, pad: Gamepad, seconds: f64) -> DVec3 {
        let before = self.eye();
        self.platform.gamepad.replace(Some(pad));
        self.wait(seconds);
        self.platform.gamepad.replace(Some(Gamepad::default()));
        self.wait(1.0);
        self.eye() - before
    }

    fn tap(&mut self, button: GamepadButton) {
        self.play(Gamepad { buttons: [button].into(), ..Gamepad::default() }, 2.0 * FRAME);
    }
}

#[test]
fn a_gamepad_walks_runs_and_looks_but_not_from_its_dead_zone_or_without_the_focus() {
    let mut rig = Rig::on(&Rc::default(), PLAIN);
    let ahead = |tilt| Gamepad { left_stick: DVec2::Y * tilt, ..Gamepad::default() };
    assert_eq!(rig.play(ahead(0.15), 1.0).z, 0.0);
    assert!(rig.shows("Gamepad connected"));
    // Walking is 5 m/s and running 11 m/s.
    let running = Gamepad { buttons: [GamepadButton::LeftStick].into(), ..ahead(1.0) };
    for (pad, metres) in [(ahead(0.575), 5.0), (running, 22.0), (ahead(1.0), 10.0)] {
        let moved = rig.play(pad, 2.0);
        assert!(moved.abs_diff_eq(DVec3::NEG_Z * metres, 0.1), "{moved}");
    }
    let look = |right_stick| Gamepad { right_stick, ..Gamepad::default() };
    rig.play(look(DVec2::X), 0.5);
    rig.viewer.preferences.invert_y = true;
    rig.play(look(DVec2::Y), 0.1);
    assert!(DVec2::from(rig.viewer.session.player.look()).abs_diff_eq([90.0, -18.0].into(), 1e-6));

    rig.controls.set_focus(false, &mut rig.viewer);
    assert!(rig.play(ahead(1.0), 1.0).length() < 1e-6);
    rig.platform.gamepad.take();
    rig.settle();
    assert!(rig.shows("Gamepad disconnected"));
}

#[test]
fn a_gamepads_buttons_fly_dig_and_list_themselves() {
    let mut rig = Rig::on(&Rc::default(), "density = '-y'\nlook = [0, -60]");
    rig.tap(GamepadButton::West);
    let rising = Gamepad { buttons: [GamepadButton::RightBumper].into(), ..Gamepad::default() };
    assert!((rig.play(rising, 1.0).y - 25.0).abs() < 0.1);
    rig.tap(GamepadButton::DPadUp);
    rig.tap(GamepadButton::RightTrigger);
    assert!(rig.viewer.is_on(Action::Sculpt) && rig.shows("1 edit"));
    rig.tap(GamepadButton::Start);
    assert!(rig.shows("Right stick"));
}

#[test]
fn a_walk_off_the_edge_is_offered_a_way_back_to_where_it_stood() {
    let mut rig = Rig::on(&Rc::default(), RAFT);
    rig.hold(KeyCode::KeyW, 5.0);
    assert!(rig.eye().y < 0.0 && !rig.shows(OFFER));
    rig.wait(3.0);
    assert!(rig.shows(OFFER));
    rig.click("Back to solid ground");
    rig.wait(2.0);
    let eye = rig.eye();
    assert!((eye.y - 1.7).abs() < 0.05 && (-19.5..-10.0).contains(&eye.z), "{eye}");
    assert!((rig.viewer.session.player.look()[0] - 180.0).abs() < 1.0);
    assert!(!rig.shows(OFFER));
}

#[test]
fn a_fall_that_will_end_is_offered_nothing() {
    for world in [PLAIN.to_owned(), format!("{RAFT}\n[water]\nlevel = -100")] {
        let mut rig = Rig::on(&Rc::default(), &world);
        rig.viewer.session.player.put_eye(DVec3::new(100.0, 600.0, 0.0));
        rig.wait(5.0);
        assert!(rig.viewer.session.player.is_falling() && !rig.shows(OFFER));
    }
}

#[test]
fn one_who_started_in_empty_sky_goes_back_to_hover() {
    let mut launch = launch(WorldSource::new("w", RAFT), Origin::Memory);
    launch.start = crate::world::Start::at(DVec3::X * 100.0);
    let mut rig = Rig::with(&Rc::default(), launch, None, crate::viewer::tools::for_world());
    rig.wait(4.0);
    assert!(rig.shows(OFFER));
    rig.press(KeyCode::KeyR);
    rig.wait(1.0);
    assert_eq!(rig.eye(), DVec3::X * 100.0);
}
