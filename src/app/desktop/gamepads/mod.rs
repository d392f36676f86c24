//! Gamepads, read on threads of their own.
//!
//! Guarantees: the frame thread never calls a device. Pads may come and go at any time, and a press
//! that is shorter than a frame is not lost.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(windows, target_os = "macos"))]
mod windows_and_macos;

use crate::viewer::platform::{Gamepad, GamepadButton};
use glam::DVec2;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Default)]
pub(super) struct Gamepads(Arc<Mutex<Shared>>);

#[derive(Default)]
struct Shared {
    /// By a number of the backend's choosing.
    connected: BTreeMap<usize, Gamepad>,
    /// The buttons that have gone down since the state was last taken.
    pressed: BTreeSet<GamepadButton>,
}

impl Gamepads {
    /// Starts to watch for pads, until the process ends.
    pub fn start() -> Self {
        let gamepads = Self::default();
        #[cfg(target_os = "linux")]
        gamepads.spawn(linux::watch);
        #[cfg(any(windows, target_os = "macos"))]
        gamepads.spawn(windows_and_macos::watch);
        gamepads
    }

    /// Without a thread there are no pads, which is no reason to stop.
    fn spawn(&self, work: impl FnOnce(&Self) + Send + 'static) {
        let gamepads = self.clone();
        let _ = std::thread::Builder::new().name("gamepads".into()).spawn(move || work(&gamepads));
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes a pad's new state, or `None` once it is unplugged.
    fn report(&self, id: usize, state: Option<Gamepad>) {
        let mut shared = self.shared();
        let before = shared.connected.remove(&id).unwrap_or_default();
        if let Some(state) = state {
            shared.pressed.extend(state.buttons.difference(&before.buttons));
            shared.connected.insert(id, state);
        }
    }

    /// All the pads as one: each stick is the one that is tilted farthest.
    pub fn take_state(&self) -> Option<Gamepad> {
        let mut shared = self.shared();
        let mut all =
            Gamepad { buttons: std::mem::take(&mut shared.pressed), ..Gamepad::default() };
        let farther = |a: DVec2, b: DVec2| if a.length() < b.length() { b } else { a };
        for pad in shared.connected.values() {
            all.left_stick = farther(all.left_stick, pad.left_stick);
            all.right_stick = farther(all.right_stick, pad.right_stick);
            all.buttons.extend(&pad.buttons);
        }
        (!shared.connected.is_empty()).then_some(all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pads_come_and_go_and_a_tap_between_frames_counts_once() {
        let gamepads = Gamepads::default();
        assert_eq!(gamepads.take_state(), None);
        let tilted = Gamepad { left_stick: DVec2::X, ..Gamepad::default() };
        let jumping = Gamepad { buttons: [GamepadButton::South].into(), ..Gamepad::default() };
        gamepads.report(0, Some(tilted.clone()));
        gamepads.report(1, Some(jumping.clone()));
        gamepads.report(1, Some(Gamepad::default()));
        assert_eq!(gamepads.take_state(), Some(Gamepad { left_stick: DVec2::X, ..jumping }));
        assert_eq!(gamepads.take_state(), Some(tilted));
        gamepads.report(0, None);
        assert_eq!(gamepads.take_state(), Some(Gamepad::default()));
        gamepads.report(1, None);
        assert_eq!(gamepads.take_state(), None);
    }
}
