//! What a gamepad's sticks and buttons ask for.

use crate::viewer::bindings::Action;
use crate::viewer::platform::{Gamepad, GamepadButton as Button};
use crate::viewer::player::Steering;
use crate::viewer::preferences::Preferences;
use crate::viewer::tool::Input;
use glam::{DVec2, DVec3};
use std::collections::BTreeSet;
use winit::event::MouseButton;

/// A stick rests anywhere within this share of its travel.
const DEAD_ZONE: f64 = 0.2;
/// Some sticks reach no farther than this.
const FULL_TILT: f64 = 0.95;
/// How much faster than the keys a stick turns the view.
const TURN_RATE: f64 = 1.8;

#[derive(Default)]
pub(super) struct GamepadControls {
    held: BTreeSet<Button>,
    /// A click of the left stick starts a run, which lasts until the player stops.
    is_running: bool,
}

impl GamepadControls {
    /// Returns the steering for this frame, and what the buttons ask for.
    pub fn update(&mut self, state: Gamepad, preferences: &Preferences) -> (Steering, Vec<Input>) {
        let changed = state.buttons.symmetric_difference(&self.held);
        let inputs = changed.filter_map(|it| input_for(*it, state.buttons.contains(it))).collect();
        self.held = state.buttons;

        let is_held = |button| self.held.contains(&button);
        let (level, look) = (tilt(state.left_stick), tilt(state.right_stick));
        let rise = f64::from(is_held(Button::RightBumper)) - f64::from(is_held(Button::LeftBumper));
        let travel = DVec3::new(level.x, rise, level.y);
        self.is_running = (self.is_running || is_held(Button::LeftStick)) && travel != DVec3::ZERO;
        // Squaring the tilt leaves more of the stick's travel for fine aim.
        let turn = preferences.turn_for(look * look.length());
        let steering = Steering {
            travel,
            turn: turn * TURN_RATE * preferences.stick_sensitivity,
            run: self.is_running,
            jump: is_held(Button::South),
        };
        (steering, inputs)
    }
}

/// A stick's direction, with a length that grows from 0 at the rim of a round dead zone to 1.
fn tilt(stick: DVec2) -> DVec2 {
    let share = ((stick.length() - DEAD_ZONE) / (FULL_TILT - DEAD_ZONE)).clamp(0.0, 1.0);
    stick.try_normalize().map_or(DVec2::ZERO, |direction| direction * share)
}

fn input_for(button: Button, pressed: bool) -> Option<Input> {
    Some(match button {
        Button::RightTrigger => Input::Button { button: MouseButton::Left, pressed },
        Button::LeftTrigger => Input::Button { button: MouseButton::Right, pressed },
        _ if !pressed => return None,
        // Linux's drivers disagree on which of these two is which.
        Button::North | Button::West => Input::Action(Action::Fly),
        Button::East => Input::Action(Action::Ground),
        Button::Select => Input::Action(Action::Home),
        Button::Start => Input::Action(Action::Keys),
        Button::DPadUp => Input::Action(Action::Sculpt),
        Button::DPadDown => Input::Action(Action::NextBrush),
        Button::DPadLeft => Input::Wheel(-1.0),
        Button::DPadRight => Input::Wheel(1.0),
        Button::South | Button::LeftBumper | Button::RightBumper | Button::LeftStick => {
            return None;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stick_rests_in_its_dead_zone_and_keeps_its_direction_beyond() {
        for resting in [DVec2::ZERO, DVec2::new(0.14, -0.14), DVec2::NAN] {
            assert_eq!(tilt(resting), DVec2::ZERO);
        }
        assert!(tilt(DVec2::new(0.0, 0.21)).length() < 0.02);
        assert!(tilt(DVec2::new(0.6, -0.8) * 0.575).abs_diff_eq(DVec2::new(0.3, -0.4), 1e-12));
        // A stick with a square gate is no faster in its corners.
        assert!((tilt(DVec2::ONE).length() - 1.0).abs() < 1e-12);
    }
}
