//! Capturing the mouse for looking (pointer lock), as far as the platform allows.

use glam::DVec2;
use winit::window::{CursorGrabMode, Window};

#[derive(Default)]
pub(super) struct Mouse {
    /// How the cursor is held. `Some(CursorGrabMode::None)` looks without holding it.
    grab: Option<CursorGrabMode>,
    /// The last motion, while its duplicate may still come.
    last_motion: Option<DVec2>,
}

impl Mouse {
    pub fn is_captured(&self) -> bool {
        self.grab.is_some()
    }

    pub fn set_captured(&mut self, window: &Window, has_mouse: bool) {
        if has_mouse == self.is_captured() {
            return;
        }
        self.grab = has_mouse.then(|| best_grab(|mode| window.set_cursor_grab(mode).is_ok()));
        if !has_mouse {
            // This fails only where there was no grab to undo.
            let _ = window.set_cursor_grab(CursorGrabMode::None);
        }
        window.set_cursor_visible(!has_mouse);
    }

    /// Passes raw motion on, less the copy that X11 sends of each while the cursor is confined.
    pub fn deduplicate(&mut self, motion: DVec2) -> Option<DVec2> {
        let is_duplicated = cfg!(unix) && self.grab == Some(CursorGrabMode::Confined);
        if is_duplicated && self.last_motion.take() == Some(motion) {
            return None;
        }
        self.last_motion = Some(motion);
        Some(motion)
    }
}

/// X11 cannot lock the cursor and macOS cannot confine it.
fn best_grab(mut try_grab: impl FnMut(CursorGrabMode) -> bool) -> CursorGrabMode {
    let modes = [CursorGrabMode::Locked, CursorGrabMode::Confined];
    modes.into_iter().find(|mode| try_grab(*mode)).unwrap_or(CursorGrabMode::None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grab_falls_back_to_the_other_then_to_neither() {
        for supported in [CursorGrabMode::Locked, CursorGrabMode::Confined] {
            assert_eq!(best_grab(|mode| mode == supported), supported);
        }
        assert_eq!(best_grab(|_| false), CursorGrabMode::None);
    }
}
