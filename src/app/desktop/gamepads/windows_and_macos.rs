//! Gamepads on Windows and macOS, through gilrs.

use super::Gamepads;
use crate::viewer::platform::{Gamepad, GamepadButton};
use gilrs::{Axis, Button, GilrsBuilder};
use glam::DVec2;
use std::time::Duration;

/// The pause after a wait that brought no event, so that a failing backend does not spin.
const IDLE_PERIOD: Duration = Duration::from_millis(5);

const BUTTONS: [(Button, GamepadButton); 15] = [
    (Button::South, GamepadButton::South),
    (Button::East, GamepadButton::East),
    (Button::West, GamepadButton::West),
    (Button::North, GamepadButton::North),
    (Button::LeftTrigger, GamepadButton::LeftBumper),
    (Button::RightTrigger, GamepadButton::RightBumper),
    (Button::LeftTrigger2, GamepadButton::LeftTrigger),
    (Button::RightTrigger2, GamepadButton::RightTrigger),
    (Button::LeftThumb, GamepadButton::LeftStick),
    (Button::Select, GamepadButton::Select),
    (Button::Start, GamepadButton::Start),
    (Button::DPadUp, GamepadButton::DPadUp),
    (Button::DPadDown, GamepadButton::DPadDown),
    (Button::DPadLeft, GamepadButton::DPadLeft),
    (Button::DPadRight, GamepadButton::DPadRight),
];

pub(super) fn watch(gamepads: &Gamepads) {
    let Ok(mut gilrs) = GilrsBuilder::new().with_force_feedback(false).build() else { return };
    for (id, pad) in gilrs.gamepads() {
        gamepads.report(id.into(), Some(state_of(pad)));
    }
    loop {
        match gilrs.next_event_blocking(None) {
            Some(event) => {
                gamepads.report(event.id.into(), gilrs.connected_gamepad(event.id).map(state_of));
            }
            None => std::thread::sleep(IDLE_PERIOD),
        }
    }
}

fn state_of(pad: gilrs::Gamepad<'_>) -> Gamepad {
    let stick = |right, up| DVec2::new(pad.value(right).into(), pad.value(up).into());
    Gamepad {
        left_stick: stick(Axis::LeftStickX, Axis::LeftStickY),
        right_stick: stick(Axis::RightStickX, Axis::RightStickY),
        buttons: BUTTONS.iter().filter(|(it, _)| pad.is_pressed(*it)).map(|(_, it)| *it).collect(),
    }
}
