//! Sends each key and mouse event to the tools, and what they leave to the player.

mod keyboard;
mod mouse;

use super::tool::{Input, Tool, Viewer, is_command, is_plain};
use glam::DVec2;
use keyboard::Keyboard;
use mouse::Mouse;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, PhysicalKey};
use winit::window::{Fullscreen, Window};

const DEGREES_PER_MOUSE_STEP: f64 = 0.12;
const PIXELS_PER_NOTCH: f64 = 40.0;

#[derive(Default)]
pub(super) struct Controls {
    pub shows_keys: bool,
    keyboard: Keyboard,
    mouse: Mouse,
    modifiers: ModifiersState,
    cursor: Option<DVec2>,
    has_had_focus: bool,
}

impl Controls {
    pub fn handle(
        &mut self,
        event: &WindowEvent,
        window: &Window,
        viewer: &mut Viewer,
        tools: &mut [Box<dyn Tool>],
    ) {
        let mut offer =
            |input, viewer: &mut Viewer| tools.iter_mut().any(|tool| tool.input(input, viewer));
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => viewer.quit = true,
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Focused(true) => {
                // Only the first time: later the user is coming back from editing the world file.
                viewer.has_mouse |= viewer.click_captures_mouse && !self.has_had_focus;
                self.has_had_focus = true;
            }
            WindowEvent::Focused(false) => {
                self.keyboard.release_all();
                viewer.has_mouse = false;
            }
            WindowEvent::KeyboardInput { ref event, is_synthetic: false, .. } => {
                let PhysicalKey::Code(place) = event.physical_key else { return };
                let is_shortcut = !is_plain(self.modifiers);
                let key = if is_shortcut { shortcut(&event.logical_key, place) } else { place };
                let input = Input::Key { key, modifiers: self.modifiers, repeats: event.repeat };
                if !event.state.is_pressed() {
                    self.keyboard.release(place);
                } else if !offer(input, viewer) && !event.repeat {
                    if !is_shortcut {
                        self.press(key, window, viewer);
                    } else if key == KeyCode::KeyQ && is_command(self.modifiers) {
                        viewer.quit = true;
                    }
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                let pressed = state.is_pressed();
                // The click that captures the mouse must not also dig.
                if pressed
                    && button == MouseButton::Left
                    && viewer.click_captures_mouse
                    && !viewer.has_mouse
                {
                    viewer.has_mouse = true;
                } else {
                    offer(Input::Button { button, pressed }, viewer);
                }
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
                };
                offer(Input::Wheel(notches), viewer);
            }
            WindowEvent::CursorMoved { position, .. } => {
                let now = DVec2::new(position.x, position.y);
                if let Some(before) = self.cursor.replace(now).filter(|_| !viewer.has_mouse) {
                    offer(Input::Cursor(now - before), viewer);
                }
            }
            WindowEvent::CursorLeft { .. } => self.cursor = None,
            _ => {}
        }
    }

    fn press(&mut self, key: KeyCode, window: &Window, viewer: &mut Viewer) {
        match key {
            KeyCode::Escape => (viewer.has_mouse, self.shows_keys) = (false, false),
            KeyCode::KeyH => self.shows_keys ^= true,
            KeyCode::F1 => viewer.hides_panels ^= true,
            KeyCode::F11 => window.set_fullscreen(
                window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)),
            ),
            KeyCode::Home | KeyCode::Numpad7 if viewer.steerable => viewer.session.player.go_home(),
            KeyCode::KeyF if viewer.steerable => {
                let player = &mut viewer.session.player;
                let flying = !player.body.is_flying();
                player.set_flying(flying);
                viewer.say(if flying { "Flying" } else { "Walking" });
            }
            _ => self.keyboard.press(key),
        }
    }

    /// Looking uses raw motion, which goes on where the cursor would stop at an edge.
    pub fn raw_motion(&mut self, motion: DVec2, viewer: &mut Viewer) {
        if viewer.has_mouse
            && let Some(motion) = self.mouse.deduplicate(motion)
        {
            viewer.session.player.turn(DVec2::new(motion.x, -motion.y) * DEGREES_PER_MOUSE_STEP);
        }
    }

    pub fn update(&mut self, window: &Window, viewer: &mut Viewer, seconds: f64) {
        self.mouse.set_captured(window, viewer.has_mouse);
        let steering = self.keyboard.take_steering();
        if viewer.steerable {
            viewer.session.steer(steering, seconds);
        }
    }
}

/// Shortcuts go by the letter on the key, not by its place: Ctrl+Z is undo in every layout, and
/// no other Latin letter is. Layouts in other scripts go by the place.
fn shortcut(meaning: &Key, place: KeyCode) -> KeyCode {
    match meaning {
        Key::Character(letter) if letter.is_ascii() => match &*letter.to_ascii_lowercase() {
            "q" => KeyCode::KeyQ,
            // Greek and Hebrew layouts have these where Q is.
            ";" | "/" if place == KeyCode::KeyQ => place,
            "y" => KeyCode::KeyY,
            "z" => KeyCode::KeyZ,
            // A key that nothing is bound to.
            _ => KeyCode::Fn,
        },
        _ => place,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shortcuts_go_by_the_letter_in_latin_layouts_and_by_the_place_in_others() {
        let at_q = |letter: &str| shortcut(&Key::Character(letter.into()), KeyCode::KeyQ);
        assert_eq!(["Q", "z", "й"].map(at_q), [KeyCode::KeyQ, KeyCode::KeyZ, KeyCode::KeyQ]);
        assert!(["a", "'"].map(at_q).iter().all(|&key| key != KeyCode::KeyQ));
        let [control, alt] = [ModifiersState::CONTROL, ModifiersState::ALT];
        assert_eq!([control, alt, control | alt].map(is_command), [true, false, false]);
    }
}
