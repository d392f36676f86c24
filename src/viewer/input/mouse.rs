//! Capturing the mouse for looking (pointer lock), and the motion that turns the view.
//!
//! A mouse's raw motion is a step. That of an absolute pointer, as in a virtual machine or on a
//! remote desktop, is a position, and winit does not say which it gives. So a position is recognised
//! by its value, and the view then follows the cursor instead.

use glam::DVec2;
use std::mem::take;
use winit::dpi::PhysicalPosition;
use winit::window::{CursorGrabMode, Window};

/// No mouse steps this far at once. Tablets and Windows give positions of up to 32,767 or 65,535.
const LONGEST_STEP: f64 = 2000.0;
/// Raw motion that is shorter than this may be a step even where the cursor's position equals it.
const SHORTEST_POSITION: f64 = 16.0;
/// How many pixels a position may be from the cursor's, through rounding.
const POSITION_TOLERANCE: f64 = 1.5;
/// The share of the window's width, at each side, in which an absolute pointer keeps turning.
const EDGE: f64 = 0.03;

#[derive(Default)]
pub(super) struct Mouse {
    /// How the cursor is held. `Some(CursorGrabMode::None)` looks without holding it.
    grab: Option<CursorGrabMode>,
    /// Where the window is on the screen, and its size, in pixels.
    origin: DVec2,
    size: DVec2,
    is_absolute: bool,
    /// The last raw motion, while its duplicate may still come.
    last_motion: Option<DVec2>,
    /// Whether raw motion has come since the cursor last moved. None comes when it is centred.
    has_moved: bool,
    /// Where the user last moved the captured cursor to.
    cursor: Option<DVec2>,
    frame: FrameMotion,
}

/// What has come since the last frame.
#[derive(Default)]
struct FrameMotion {
    raw: Vec<DVec2>,
    /// How far the user has moved the cursor.
    cursor: DVec2,
    has_position: bool,
}

impl Mouse {
    pub fn set_captured(&mut self, window: &Window, captured: bool, has_focus: bool) {
        // A locked cursor stands still, so an absolute pointer could not be followed.
        let must_unlock = self.is_absolute && self.grab == Some(CursorGrabMode::Locked);
        if captured == self.grab.is_some() && !must_unlock {
            return;
        }
        self.measure(window);
        // Windows and macOS lock the cursor where it is, which may be over another program. On X11
        // it wanders while it is hidden. Wayland refuses, and has no need.
        if !self.is_absolute && (captured || (has_focus && self.is_confined())) {
            let _ = window
                .set_cursor_position(PhysicalPosition::<f64>::from((self.size / 2.0).to_array()));
        }
        // This fails only where there was no grab to undo.
        let _ = window.set_cursor_grab(CursorGrabMode::None);
        let try_grab = |mode| window.set_cursor_grab(mode).is_ok();
        self.grab = captured.then(|| best_grab(self.is_absolute, try_grab));
        window.set_cursor_visible(!captured);
        (self.cursor, self.has_moved, self.frame) = (None, false, FrameMotion::default());
    }

    /// Call it when the window has moved or changed its size.
    pub fn measure(&mut self, window: &Window) {
        let (origin, size) = (window.inner_position().unwrap_or_default(), window.inner_size());
        self.origin = DVec2::new(origin.x.into(), origin.y.into());
        self.size = DVec2::new(size.width.into(), size.height.into());
    }

    fn is_confined(&self) -> bool {
        self.grab == Some(CursorGrabMode::Confined)
    }

    pub fn raw_motion(&mut self, motion: DVec2) {
        // X11 sends a copy of each while the cursor is confined.
        let is_copy = cfg!(unix) && self.is_confined() && self.last_motion.take() == Some(motion);
        if self.grab.is_some() && !is_copy {
            (self.last_motion, self.has_moved) = (Some(motion), true);
            self.frame.raw.push(motion);
            self.frame.has_position |= motion.max_element() > LONGEST_STEP;
        }
    }

    /// The cursor is now at these pixels of the window.
    pub fn cursor_moved(&mut self, cursor: DVec2) {
        if take(&mut self.has_moved) {
            self.frame.cursor += cursor - self.cursor.replace(cursor).unwrap_or(cursor);
            self.frame.has_position |=
                self.frame.raw.last().is_some_and(|raw| self.is_position_of(*raw, cursor));
        }
    }

    pub fn cursor_left(&mut self) {
        self.cursor = None;
    }

    /// The pointer may be outside the window that the cursor is confined to.
    fn is_position_of(&self, raw: DVec2, cursor: DVec2) -> bool {
        let confined = (raw - self.origin).min(self.size - 1.0).max(DVec2::ZERO);
        !is_step(&raw) && confined.distance(cursor) <= POSITION_TOLERANCE
    }

    /// How far the captured mouse has moved since the last call, right and down.
    pub fn take_motion(&mut self) -> DVec2 {
        let FrameMotion { raw, cursor, has_position } = take(&mut self.frame);
        self.is_absolute = has_position || (self.is_absolute && !raw.iter().any(is_step));
        if self.is_absolute { cursor } else { raw.iter().sum() }
    }

    /// An absolute pointer stops at the window's edge, so there it turns on: −1 left, and 1 right.
    pub fn edge_turn(&self) -> f64 {
        let across = self.cursor.filter(|_| self.is_absolute).map(|cursor| cursor.x / self.size.x);
        across.map_or(0.0, |across| f64::from(across > 1.0 - EDGE) - f64::from(across < EDGE))
    }
}

/// Whether raw motion cannot be a position.
fn is_step(raw: &DVec2) -> bool {
    raw.min_element() < 0.0 || raw.length() < SHORTEST_POSITION
}

/// X11 cannot lock the cursor and macOS cannot confine it. Windows holds a hidden cursor still
/// under either grab.
fn best_grab(
    is_absolute: bool,
    mut try_grab: impl FnMut(CursorGrabMode) -> bool,
) -> CursorGrabMode {
    let modes: &[_] = match is_absolute {
        false => &[CursorGrabMode::Locked, CursorGrabMode::Confined],
        true if cfg!(windows) => &[],
        true => &[CursorGrabMode::Confined],
    };
    modes.iter().copied().find(|mode| try_grab(*mode)).unwrap_or(CursorGrabMode::None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grab_falls_back_to_the_other_then_to_neither() {
        for supported in [CursorGrabMode::Locked, CursorGrabMode::Confined] {
            assert_eq!(best_grab(false, |mode| mode == supported), supported);
        }
        assert_eq!(best_grab(false, |_| false), CursorGrabMode::None);
        assert_ne!(best_grab(true, |_| true), CursorGrabMode::Locked);
    }

    /// Captured in a window of 800 by 600 pixels at (100, 50).
    fn captured() -> Mouse {
        let (origin, size) = (DVec2::new(100.0, 50.0), DVec2::new(800.0, 600.0));
        Mouse { grab: Some(CursorGrabMode::None), origin, size, ..Mouse::default() }
    }

    /// The motion of a frame with these events, each a raw motion and where it left the cursor.
    fn frame(mouse: &mut Mouse, events: &[([f64; 2], [f64; 2])]) -> [f64; 2] {
        for &(raw, cursor) in events {
            mouse.raw_motion(raw.into());
            mouse.cursor_moved(cursor.into());
        }
        mouse.take_motion().into()
    }

    #[test]
    fn an_absolute_pointer_turns_by_the_pixels_that_it_moves_in_any_unit() {
        // A remote desktop on X11 gives pixels of the screen, and a virtual tablet its own units.
        for units in [1.0, 65535.0 / 1920.0] {
            let at = |x: f64, y: f64| ([(100.0 + x) * units, (50.0 + y) * units], [x, y]);
            let mut mouse = captured();
            mouse.cursor_moved(mouse.size / 2.0);
            assert_eq!(frame(&mut mouse, &[at(150.0, 100.0)]), [0.0, 0.0]);
            assert_eq!(frame(&mut mouse, &[at(151.0, 100.0)]), [1.0, 0.0]);
            assert_eq!(frame(&mut mouse, &[at(140.0, 90.0), at(141.0, 95.0)]), [-10.0, -5.0]);
            assert_eq!((frame(&mut mouse, &[]), mouse.edge_turn()), ([0.0, 0.0], 0.0));
            frame(&mut mouse, &[at(799.0, 95.0)]);
            assert_eq!(mouse.edge_turn(), 1.0);
            // A real mouse takes over.
            assert_eq!(frame(&mut mouse, &[([3.0, 1.0], [799.0, 96.0])]), [3.0, 1.0]);
            assert_eq!(mouse.edge_turn(), 0.0);
        }
    }

    #[test]
    fn an_absolute_pointer_is_recognised_outside_the_window() {
        assert_eq!(frame(&mut captured(), &[([1500.0, 300.0], [799.0, 250.0])]), [0.0, 0.0]);
    }

    #[test]
    fn a_fast_mouse_is_not_taken_for_an_absolute_pointer() {
        let flick = [([150.0, 100.0], [550.0, 400.0]), ([151.0, 100.0], [701.0, 500.0])];
        assert_eq!(frame(&mut captured(), &flick), [301.0, 200.0]);
    }
}
