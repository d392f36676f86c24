//! Which keys are down, and what they ask of the player.

use crate::viewer::player::Steering;
use glam::{DVec2, DVec3};
use rustc_hash::FxHashSet;
use winit::keyboard::KeyCode::{self, *};

const WASD: [KeyCode; 4] = [KeyW, KeyA, KeyS, KeyD];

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
    pub fn take_steering(&mut self) -> Steering {
        let down = std::mem::replace(&mut self.touched, self.held.clone());
        let any = |keys: &[KeyCode]| keys.iter().any(|key| down.contains(key));
        let axis =
            |plus: &[KeyCode], minus: &[KeyCode]| f64::from(any(plus)) - f64::from(any(minus));

        let shift = any(&[ShiftLeft, ShiftRight]);
        let letters = DVec2::new(axis(&[KeyD], &[KeyA]), axis(&[KeyW], &[KeyS]));
        let arrows = DVec2::new(
            axis(&[ArrowRight, Numpad6], &[ArrowLeft, Numpad4]),
            axis(&[ArrowUp, Numpad8], &[ArrowDown, Numpad2, Numpad5]),
        );
        let rise = axis(&[PageUp, KeyE, Numpad9], &[PageDown, KeyQ, Numpad3]);
        let (level, turn) = if shift { (letters, arrows) } else { (letters + arrows, DVec2::ZERO) };
        let level = level.clamp(DVec2::NEG_ONE, DVec2::ONE);
        Steering {
            travel: DVec3::new(level.x, rise, level.y),
            turn,
            run: shift && (any(&WASD) || rise != 0.0),
            jump: any(&[Space, Numpad0]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steering(keys: &[KeyCode]) -> Steering {
        let mut keyboard = Keyboard::default();
        keys.iter().for_each(|key| keyboard.press(*key));
        keyboard.take_steering()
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
        assert!(keyboard.take_steering().jump);
        assert!(!keyboard.take_steering().jump);
    }

    #[test]
    fn losing_focus_stops_the_player() {
        let mut keyboard = Keyboard::default();
        keyboard.press(KeyW);
        keyboard.release_all();
        assert_eq!(keyboard.take_steering(), Steering::default());
    }
}
