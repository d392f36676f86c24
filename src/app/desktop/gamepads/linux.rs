//! Gamepads on Linux, through evdev: devices that follow the kernel's gamepad specification.

use super::Gamepads;
use crate::viewer::platform::{Gamepad, GamepadButton as Button};
use evdev::raw_stream::RawDevice;
use evdev::{AbsInfo, AbsoluteAxisCode as Axis, AttributeSetRef, KeyCode};
use glam::DVec2;
use std::collections::BTreeSet;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

const DEVICES: &str = "/dev/input";
const SCAN_PERIOD: Duration = Duration::from_secs(1);

const BUTTONS: [(KeyCode, Button); 15] = [
    (KeyCode::BTN_SOUTH, Button::South),
    (KeyCode::BTN_EAST, Button::East),
    (KeyCode::BTN_WEST, Button::West),
    (KeyCode::BTN_NORTH, Button::North),
    (KeyCode::BTN_TL, Button::LeftBumper),
    (KeyCode::BTN_TR, Button::RightBumper),
    (KeyCode::BTN_TL2, Button::LeftTrigger),
    (KeyCode::BTN_TR2, Button::RightTrigger),
    (KeyCode::BTN_THUMBL, Button::LeftStick),
    (KeyCode::BTN_SELECT, Button::Select),
    (KeyCode::BTN_START, Button::Start),
    (KeyCode::BTN_DPAD_UP, Button::DPadUp),
    (KeyCode::BTN_DPAD_DOWN, Button::DPadDown),
    (KeyCode::BTN_DPAD_LEFT, Button::DPadLeft),
    (KeyCode::BTN_DPAD_RIGHT, Button::DPadRight),
];

/// Looks for new devices now and then, and starts a thread for each pad.
pub(super) fn watch(gamepads: &Gamepads) {
    // By name and inode, since a new device may get the name of one that has gone.
    let mut opened = BTreeSet::new();
    loop {
        for entry in Path::new(DEVICES).read_dir().into_iter().flatten().flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            let node = (entry.file_name(), metadata.ino());
            if !node.0.as_encoded_bytes().starts_with(b"event") || opened.contains(&node) {
                continue;
            }
            // One that is refused is tried again, since udev grants access a moment after it appears.
            let Ok(device) = RawDevice::open(entry.path()) else { continue };
            opened.insert(node);
            if device.supported_keys().is_some_and(|keys| keys.contains(KeyCode::BTN_SOUTH)) {
                let id = opened.len();
                gamepads.spawn(move |gamepads| {
                    // It ends with an error when the pad is unplugged.
                    let _ = follow(device, |state| gamepads.report(id, Some(state)));
                    gamepads.report(id, None);
                });
            }
        }
        std::thread::sleep(SCAN_PERIOD);
    }
}

/// Events only wake the thread. It asks the kernel for the whole state, so a dropped one is harmless.
fn follow(mut device: RawDevice, report: impl Fn(Gamepad)) -> io::Result<()> {
    loop {
        let axes: Vec<_> = device.get_absinfo()?.collect();
        report(state_of(&device.get_key_state()?, &axes));
        match device.fetch_events() {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
            _ => {}
        }
    }
}

fn state_of(keys: &AttributeSetRef<KeyCode>, axes: &[(Axis, AbsInfo)]) -> Gamepad {
    // From −1 to 1. A trigger rests at −1.
    let position = |axis: Axis| {
        let (_, info) = axes.iter().find(|(other, _)| *other == axis)?;
        let [value, least, most] = [info.value(), info.minimum(), info.maximum()].map(f64::from);
        (least < most).then(|| 2.0 * (value - least) / (most - least) - 1.0)
    };
    let stick = |right, down| Some(DVec2::new(position(right)?, -position(down)?));
    // Pads that the generic HID driver serves, such as over Bluetooth, have the right stick where
    // the others have their triggers.
    let (right_stick, [left_trigger, right_trigger]) = match stick(Axis::ABS_RX, Axis::ABS_RY) {
        Some(stick) => (Some(stick), [Axis::ABS_Z, Axis::ABS_RZ]),
        None => (stick(Axis::ABS_Z, Axis::ABS_RZ), [Axis::ABS_BRAKE, Axis::ABS_GAS]),
    };
    let is_pulled = |trigger| position(trigger).is_some_and(|position| position > 0.25);
    let hat = stick(Axis::ABS_HAT0X, Axis::ABS_HAT0Y).unwrap_or_default();
    let by_axis = [
        (is_pulled(left_trigger), Button::LeftTrigger),
        (is_pulled(right_trigger), Button::RightTrigger),
        (hat.y > 0.5, Button::DPadUp),
        (hat.y < -0.5, Button::DPadDown),
        (hat.x < -0.5, Button::DPadLeft),
        (hat.x > 0.5, Button::DPadRight),
    ];
    let buttons = BUTTONS.map(|(key, button)| (keys.contains(key), button)).into_iter();
    Gamepad {
        left_stick: stick(Axis::ABS_X, Axis::ABS_Y).unwrap_or_default(),
        right_stick: right_stick.unwrap_or_default(),
        buttons: buttons.chain(by_axis).filter_map(|(is_down, it)| is_down.then_some(it)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use evdev::AttributeSet;

    fn axis(code: Axis, value: i32, [least, most]: [i32; 2]) -> (Axis, AbsInfo) {
        (code, AbsInfo::new(value, least, most, 0, 0, 0))
    }

    #[test]
    fn wired_and_bluetooth_pads_read_alike() {
        let (signed, unsigned, hat) = ([-32768, 32767], [0, 65535], [-1, 1]);
        let wired = [
            axis(Axis::ABS_X, 32767, signed),
            axis(Axis::ABS_Y, -32768, signed),
            axis(Axis::ABS_RX, -32768, signed),
            axis(Axis::ABS_RY, 32767, signed),
            axis(Axis::ABS_Z, 0, [0, 255]),
            axis(Axis::ABS_RZ, 255, [0, 255]),
            axis(Axis::ABS_HAT0X, 0, hat),
            axis(Axis::ABS_HAT0Y, -1, hat),
        ];
        let bluetooth = [
            axis(Axis::ABS_X, 65535, unsigned),
            axis(Axis::ABS_Y, 0, unsigned),
            axis(Axis::ABS_Z, 0, unsigned),
            axis(Axis::ABS_RZ, 65535, unsigned),
            axis(Axis::ABS_BRAKE, 0, [0, 1023]),
            axis(Axis::ABS_GAS, 1023, [0, 1023]),
            axis(Axis::ABS_HAT0X, 0, hat),
            axis(Axis::ABS_HAT0Y, -1, hat),
        ];
        let keys = AttributeSet::from_iter([KeyCode::BTN_SOUTH]);
        let expected = Gamepad {
            left_stick: DVec2::ONE,
            right_stick: DVec2::NEG_ONE,
            buttons: [Button::South, Button::RightTrigger, Button::DPadUp].into(),
        };
        assert_eq!(
            [wired, bluetooth].map(|axes| state_of(&keys, &axes)),
            [(); 2].map(|()| expected.clone())
        );
    }

    #[test]
    fn an_axis_with_no_range_is_at_rest() {
        let axes = [Axis::ABS_X, Axis::ABS_Y].map(|code| axis(code, 0, [0, 0]));
        assert_eq!(state_of(&AttributeSet::new(), &axes), Gamepad::default());
    }
}
