//! The trait by which a panel or a mode plugs into the window, and what it gets to work with.

use super::document::{Command, Document};
use super::failure::Failure;
use super::session::{FrameReport, Session};
use glam::DVec2;
use std::fmt::Display;
use winit::event::MouseButton;
use winit::keyboard::{KeyCode, ModifiersState};

/// Something that the user did, and that no panel took.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// A key went down, or repeats while it is held.
    Key {
        key: KeyCode,
        modifiers: ModifiersState,
        repeats: bool,
    },
    Button {
        button: MouseButton,
        pressed: bool,
    },
    /// The wheel turned away from the user, by so many notches.
    Wheel(f64),
    /// The free cursor moved right and down, by so many pixels.
    Cursor(DVec2),
}

impl Input {
    /// The key, if this is a fresh press with at most Shift held.
    pub fn plain_key(self) -> Option<KeyCode> {
        match self {
            Self::Key { key, modifiers, repeats: false } if is_plain(modifiers) => Some(key),
            _ => None,
        }
    }
}

pub(super) fn is_plain(modifiers: ModifiersState) -> bool {
    modifiers.difference(ModifiersState::SHIFT).is_empty()
}

/// Whether Ctrl, or a Mac's Command, is held. With Alt it is how Windows reports AltGr.
pub fn is_command(modifiers: ModifiersState) -> bool {
    modifiers.intersects(ModifiersState::CONTROL | ModifiersState::SUPER) && !modifiers.alt_key()
}

/// What tools see and change: the session, and the state of the window around it.
pub struct Viewer {
    pub session: Session,
    /// Whether the mouse is captured for looking. A tool clears it to free the mouse for a panel.
    pub has_mouse: bool,
    /// Whether a click on the land captures the mouse.
    pub click_captures_mouse: bool,
    /// Whether the keys and gravity move the player.
    pub steerable: bool,
    pub hides_panels: bool,
    pub vsync: bool,
    /// Set to close the window.
    pub quit: bool,
    /// Frames a second, over the last half second or so.
    pub fps: f64,
}

impl Viewer {
    pub(super) fn new(session: Session) -> Self {
        Self {
            session,
            has_mouse: false,
            click_captures_mouse: true,
            steerable: true,
            hides_panels: false,
            vsync: true,
            quit: false,
            fps: 0.0,
        }
    }

    /// For a panel's key: closes the panel if it shows, and else shows it and frees the mouse.
    pub fn toggle_panel(&mut self, is_open: &mut bool) {
        *is_open = std::mem::take(&mut self.hides_panels) || !*is_open;
        self.has_mouse &= !*is_open;
    }

    pub fn document(&self) -> &Document {
        self.session.document()
    }

    /// See [`Session::send`].
    pub fn send(&mut self, command: Command) {
        self.session.send(command);
    }

    /// Shows a line for a moment.
    pub fn say(&mut self, message: impl Display) {
        self.session.messages.say(message);
    }
}

/// A panel or a mode. In each frame the window calls `update`, draws, calls `ui`, then `after_frame`.
#[expect(unused_variables, reason = "the names document the arguments")]
pub trait Tool {
    /// Its lines in the list of keys: the key, and what it does.
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Called once, before the first frame.
    fn open(&mut self, viewer: &mut Viewer) -> Result<(), Failure> {
        Ok(())
    }

    /// Returns whether it took the input, which later tools and the player then never see.
    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        false
    }

    /// Called after the player has moved and the document has updated, `seconds` after the last call.
    fn update(&mut self, viewer: &mut Viewer, seconds: f64) -> Result<(), Failure> {
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, viewer: &mut Viewer) {}

    /// Called once the frame has been presented.
    fn after_frame(&mut self, viewer: &mut Viewer, report: &FrameReport) -> Result<(), Failure> {
        Ok(())
    }

    /// A few words for the window's title, while there is something to say.
    fn status(&self, document: &Document) -> Option<String> {
        None
    }
}
