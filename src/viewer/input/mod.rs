//! Sends each key, mouse, touch and gamepad event to the tools, and what they leave to the player.

mod gamepad;
mod keyboard;
mod mouse;
mod touch;

use super::bindings::Action;
use super::platform::Gamepad;
use super::player::Steering;
use super::tool::{Input, Tool, Viewer, is_command, is_plain};
use gamepad::GamepadControls;
use glam::{DVec2, DVec3};
use keyboard::Keyboard;
use mouse::Mouse;
use std::mem::take;
use touch::{Fingers, Gesture};
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, PhysicalKey};
use winit::window::{Fullscreen, Window};

const DEGREES_PER_MOUSE_STEP: f64 = 0.12;
const DEGREES_PER_POINT_DRAGGED: f64 = 0.22;
const PIXELS_PER_NOTCH: f64 = 40.0;

#[derive(Default)]
pub(super) struct Controls {
    keyboard: Keyboard,
    mouse: Mouse,
    fingers: Fingers,
    gamepad: GamepadControls,
    /// The stick and the buttons that a page lays over the land.
    on_screen: GamepadControls,
    has_gamepad: bool,
    modifiers: ModifiersState,
    cursor: Option<DVec2>,
    /// `None` until the window first gets the focus.
    has_focus: Option<bool>,
    toggles_full_screen: bool,
}

impl Controls {
    pub fn handle(
        &mut self,
        event: &WindowEvent,
        window: &Window,
        viewer: &mut Viewer,
        tools: &mut [Box<dyn Tool>],
    ) {
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => viewer.quit = true,
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Focused(has_focus) => {
                self.set_focus(has_focus, viewer);
                // At once, since a window that is hidden may get no more frames.
                self.update_window(window, viewer);
            }
            WindowEvent::KeyboardInput { ref event, is_synthetic: false, .. } => {
                let PhysicalKey::Code(place) = event.physical_key else { return };
                if event.state.is_pressed() {
                    self.press(place, &event.logical_key, event.repeat, viewer, tools);
                } else {
                    self.release(place);
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                self.dispatch(Input::Button { button, pressed: state.is_pressed() }, viewer, tools);
                // At once, since a browser locks the pointer only while it is handling a click.
                self.update_window(window, viewer);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_NOTCH,
                };
                offer(Input::Wheel(notches), viewer, tools);
            }
            WindowEvent::CursorMoved { position, .. } => {
                let now = DVec2::new(position.x, position.y);
                self.mouse.cursor_moved(now);
                if let Some(before) = self.cursor.replace(now).filter(|_| !viewer.has_mouse) {
                    offer(Input::Cursor(now - before), viewer, tools);
                }
            }
            WindowEvent::Touch(touch) => {
                let at = DVec2::new(touch.location.x, touch.location.y) / window.scale_factor();
                if let Some(gesture) = self.fingers.follow(touch.id, touch.phase, at) {
                    follow_gesture(gesture, viewer, tools);
                }
            }
            WindowEvent::CursorLeft { .. } => {
                self.cursor = None;
                self.mouse.cursor_left();
            }
            WindowEvent::Moved(_) | WindowEvent::Resized(_) => self.mouse.measure(window),
            _ => {}
        }
    }

    pub fn set_focus(&mut self, has_focus: bool, viewer: &mut Viewer) {
        if has_focus {
            // Only the first time: later the user is coming back from editing the world file.
            // A page must wait for a click.
            viewer.has_mouse |=
                viewer.click_captures_mouse && self.has_focus.is_none() && viewer.page.is_none();
            self.has_focus = Some(true);
        } else {
            self.keyboard.release_all();
            viewer.has_mouse = false;
            self.has_focus = self.has_focus.and(Some(false));
        }
    }

    /// A key went down, or repeats. `meaning` is what it types in the user's layout.
    pub fn press(
        &mut self,
        place: KeyCode,
        meaning: &Key,
        repeats: bool,
        viewer: &mut Viewer,
        tools: &mut [Box<dyn Tool>],
    ) {
        let modifiers = self.modifiers;
        if modifiers.is_empty() {
            let character = match meaning {
                Key::Character(text) => text.chars().next(),
                Key::Dead(accent) => *accent,
                _ => None,
            };
            viewer.typed.extend(character.map(|character| (place, character)));
        }
        let key = if is_plain(modifiers) { place } else { shortcut(meaning, place) };
        if offer(Input::Key { key, modifiers, repeats }, viewer, tools) {
            return;
        }
        if !is_plain(modifiers) {
            viewer.quit |= key == KeyCode::KeyQ && is_command(modifiers);
        } else if key == KeyCode::Escape && !repeats {
            if !viewer.has_mouse || viewer.panel() == Some(Action::Keys) {
                viewer.close_panel();
            }
            viewer.has_mouse = false;
        } else if let Some(action) = viewer.preferences.keys.action(key)
            && (!repeats || action.repeats())
            && !self.dispatch(Input::Action(action), viewer, tools)
        {
            self.keyboard.press(key);
        }
    }

    pub fn release(&mut self, place: KeyCode) {
        self.keyboard.release(place);
    }

    /// Offers input to the tools, then to the window itself. Returns whether it was taken.
    fn dispatch(&mut self, input: Input, viewer: &mut Viewer, tools: &mut [Box<dyn Tool>]) -> bool {
        let captures = viewer.click_captures_mouse && !viewer.has_mouse && !viewer.is_gamepad_input;
        match input {
            // The click that captures the mouse must not also dig.
            Input::Button { button: MouseButton::Left, pressed: true } if captures => {
                viewer.has_mouse = true;
            }
            _ if offer(input, viewer, tools) => {}
            Input::Action(Action::HidePanels) => viewer.hides_panels ^= true,
            Input::Action(Action::FullScreen) => self.toggles_full_screen ^= true,
            Input::Action(Action::Home) if viewer.steerable => viewer.session.player.go_home(),
            Input::Action(Action::Fly) if viewer.steerable => {
                let player = &mut viewer.session.player;
                let flying = !player.body.is_flying();
                player.set_flying(flying);
                let [rise, sink] = [Action::Rise, Action::Sink].map(|it| viewer.key_for(it));
                match flying {
                    true if viewer.is_touch() => viewer.say("Flying"),
                    true => viewer.say(format_args!("Flying: {rise} rises and {sink} sinks")),
                    false => viewer.say("Walking"),
                }
            }
            _ => return false,
        }
        true
    }

    /// Looking uses raw motion, which goes on where the cursor would stop at an edge.
    pub fn raw_motion(&mut self, motion: DVec2, viewer: &Viewer) {
        if viewer.has_mouse {
            self.mouse.raw_motion(motion);
        }
    }

    /// Carries out what has been asked for since the last frame, and moves the player.
    pub fn update(&mut self, viewer: &mut Viewer, tools: &mut [Box<dyn Tool>], seconds: f64) {
        for action in take(&mut viewer.requests) {
            self.dispatch(Input::Action(action), viewer, tools);
        }
        let pad = self.poll_gamepad(viewer);
        let on_screen = viewer.page.as_ref().map(|page| page.controls.clone()).unwrap_or_default();
        let (pad, pad_inputs) = self.gamepad.update(pad, &viewer.preferences);
        let (on_screen, on_screen_inputs) = self.on_screen.update(on_screen, &viewer.preferences);
        viewer.is_gamepad_input = true;
        for input in pad_inputs.into_iter().chain(on_screen_inputs) {
            self.dispatch(input, viewer, tools);
        }
        viewer.is_gamepad_input = false;
        let (motion, preferences) = (self.mouse.take_motion(), &viewer.preferences);
        let turn = preferences.turn_for(DVec2::new(motion.x, -motion.y));
        let degrees = turn * DEGREES_PER_MOUSE_STEP * preferences.mouse_sensitivity;
        let keys = self.keyboard.take_steering(&preferences.keys);
        let steering = Steering {
            travel: (keys.travel + pad.travel + on_screen.travel).clamp(DVec3::NEG_ONE, DVec3::ONE),
            turn: keys.turn + pad.turn + DVec2::X * self.mouse.edge_turn(),
            run: keys.run || pad.run || on_screen.run,
            jump: keys.jump || pad.jump || on_screen.jump,
        };
        if viewer.steerable {
            viewer.session.player.turn(degrees);
            viewer.session.steer(steering, seconds);
        }
    }

    fn poll_gamepad(&mut self, viewer: &mut Viewer) -> Gamepad {
        let state = viewer.steerable.then(|| viewer.session.platform().gamepad()).flatten();
        match (std::mem::replace(&mut self.has_gamepad, state.is_some()), &state) {
            (false, Some(_)) => viewer.say("Gamepad connected: Start lists its buttons"),
            (true, None) => viewer.say("Gamepad disconnected"),
            _ => {}
        }
        // Unlike keys, a gamepad reaches windows that do not have the focus.
        state.filter(|_| self.has_focus == Some(true)).unwrap_or_default()
    }

    /// Brings the window's cursor and its full screen into line with what has been asked for.
    pub fn update_window(&mut self, window: &Window, viewer: &Viewer) {
        let has_focus = self.has_focus == Some(true);
        self.mouse.set_captured(
            window,
            viewer.has_mouse && self.has_focus != Some(false),
            has_focus,
        );
        if take(&mut self.toggles_full_screen) {
            window.set_fullscreen(
                window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)),
            );
        }
    }

    pub fn release_mouse(&mut self, window: &Window) {
        self.mouse.set_captured(window, false, false);
    }
}

/// Returns whether a tool took the input.
fn offer(input: Input, viewer: &mut Viewer, tools: &mut [Box<dyn Tool>]) -> bool {
    tools.iter_mut().any(|tool| tool.input(input, viewer))
}

/// A drag that no tool takes turns the view.
fn follow_gesture(gesture: Gesture, viewer: &mut Viewer, tools: &mut [Box<dyn Tool>]) {
    match gesture {
        Gesture::Pinch { spread, pan } => _ = offer(Input::Pinch { spread, pan }, viewer, tools),
        Gesture::Drag(drag) if offer(Input::Drag(drag), viewer, tools) || !viewer.steerable => {}
        Gesture::Drag(drag) => {
            let turn = viewer.preferences.turn_for(DVec2::new(drag.x, -drag.y));
            viewer.session.player.turn(turn * DEGREES_PER_POINT_DRAGGED);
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
