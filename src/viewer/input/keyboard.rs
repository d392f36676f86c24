//! Which keys are down, and what they ask of the player.

use crate::viewer::bindings::{Action, Bindings};
use crate::viewer::player::Steering;
use glam::{DVec2, DVec3};
use rustc_hash::FxHashSet;
use winit::keyboard::KeyCode::{self, *};

/// While the key for running is held, these look around instead of moving.
const ARROWS: [KeyCode; 9] =
    [ArrowUp, ArrowDown, ArrowLeft, ArrowRight, Numpad2, Numpad4, Numpad5, Numpad6, Numpad8];

/// Keys go by their place on the keyboard, so WASD keeps its shape in every layout.
#[derive(Default)]
pub(super) struct Keyboard {
    held: FxHashSet<KeyCode>,
    /// Held at any moment since the last frame, so that a tap within a slow frame still counts.
    touched: FxHashSet<KeyCode>,
}

impl Keyboard {
    pub fn press(&mut self, key: KeyCode) {
        self.held.insert(key);
        self.touched.insert(key);
    }

    pub fn release(&mut self, key: KeyCode) {
        self.held.remove(&key);
    }

    /// A window without focus is never told that its keys came up.
    pub fn release_all(&mut self) {
        *self = Self::default();
    }

    /// The steering for this frame.
    pub fn take_steering(&mut self, bindings: &Bindings) -> Steering {
        let down = std::mem::replace(&mut self.touched, self.held.clone());
        let keys_down = |action| bindings.keys(action).iter().filter(|key| down.contains(key));
        let is_down = |action| keys_down(action).next().is_some();
        let is_running = is_down(Action::Run);
        let looks = |key: &KeyCode| is_running && ARROWS.contains(key);
        let direction = |looking: bool| {
            let push = |action| f64::from(keys_down(action).any(|key| looks(key) == looking));
            let right = push(Action::Right) - push(Action::Left);
            DVec2::new(right, push(Action::Forward) - push(Action::Back))
        };
        let level = direction(false);
        let rise = f64::from(is_down(Action::Rise)) - f64::from(is_down(Action::Sink));
        let travel = DVec3::new(level.x, rise, level.y);
        Steering {
            travel,
            turn: direction(true),
            run: is_running && travel != DVec3::ZERO,
            jump: is_down(Action::Jump),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steering(keys: &[KeyCode]) -> Steering {
        let mut keyboard = Keyboard::default();
        keys.iter().for_each(|key| keyboard.press(*key));
        keyboard.take_steering(&Bindings::default())
    }

    #[test]
    fn letters_arrows_and_the_keypad_all_move() {
        for key in [KeyW, ArrowUp, Numpad8] {
            assert_eq!(steering(&[key]).travel, DVec3::Z);
        }
        assert_eq!(steering(&[KeyA, ArrowLeft, PageUp]).travel, DVec3::new(-1.0, 1.0, 0.0));
    }

    #[test]
    fn shift_turns_with_arrows_and_runs_with_letters() {
        assert_eq!(
            steering(&[ShiftLeft, ArrowRight]),
            Steering { turn: DVec2::X, ..Steering::default() }
        );
        assert_eq!(
            steering(&[ShiftRight, KeyW]),
            Steering { travel: DVec3::Z, run: true, ..Steering::default() }
        );
    }

    #[test]
    fn a_tap_between_frames_counts_once() {
        let mut keyboard = Keyboard::default();
        keyboard.press(Space);
        keyboard.release(Space);
        assert!(keyboard.take_steering(&Bindings::default()).jump);
        assert!(!keyboard.take_steering(&Bindings::default()).jump);
    }

    #[test]
    fn losing_focus_stops_the_player() {
        let mut keyboard = Keyboard::default();
        keyboard.press(KeyW);
        keyboard.release_all();
        assert_eq!(keyboard.take_steering(&Bindings::default()), Steering::default());
    }
}
