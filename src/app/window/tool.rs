//! How panels and modes plug into the window.

use crate::app::failure::Failure;
use crate::app::session::{FrameReport, Session};
use crate::app::terminal::warn;
use glam::DVec2;
use std::fmt::Display;
use std::time::{Duration, Instant};
use winit::event::MouseButton;
use winit::keyboard::{KeyCode, ModifiersState};

const MESSAGE_TIME: Duration = Duration::from_secs(3);
const WARNING_TIME: Duration = Duration::from_secs(12);
const MAX_MESSAGES: usize = 4;

/// Something that the user did, and that no panel took.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Input {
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
pub(crate) fn is_command(modifiers: ModifiersState) -> bool {
    modifiers.intersects(ModifiersState::CONTROL | ModifiersState::SUPER) && !modifiers.alt_key()
}

/// What tools see and change.
pub(crate) struct Stage {
    pub session: Session,
    /// Whether the mouse is held for looking. A tool clears it to free the mouse for a panel.
    pub looking: bool,
    /// Whether a click on the land takes the mouse for looking.
    pub click_looks: bool,
    /// Whether the keys and gravity move the player.
    pub steerable: bool,
    pub hides_panels: bool,
    pub vsync: bool,
    /// Set to close the window.
    pub quit: bool,
    /// Frames a second, over the last half second or so.
    pub fps: f64,
    messages: Vec<(String, Instant)>,
}

impl Stage {
    pub(super) fn new(session: Session) -> Self {
        Self {
            session,
            looking: false,
            click_looks: true,
            steerable: true,
            hides_panels: false,
            vsync: true,
            quit: false,
            fps: 0.0,
            messages: Vec::new(),
        }
    }

    /// For a panel's key: closes the panel if it shows, and else shows it and frees the mouse.
    pub fn toggle_panel(&mut self, is_open: &mut bool) {
        *is_open = std::mem::take(&mut self.hides_panels) || !*is_open;
        self.looking &= !*is_open;
    }

    /// Shows a line for a moment, in place of the last such line.
    pub fn say(&mut self, message: impl Display) {
        let until = Instant::now() + MESSAGE_TIME;
        self.messages.retain(|(_, other)| *other > until);
        self.messages.push((message.to_string(), until));
    }

    /// Shows a line for longer, and prints it too.
    pub fn warn(&mut self, message: impl Display) {
        warn(&message);
        self.show_warning(message);
    }

    pub(super) fn show_warning(&mut self, message: impl Display) {
        self.messages.push((message.to_string(), Instant::now() + WARNING_TIME));
        self.messages.drain(..self.messages.len().saturating_sub(MAX_MESSAGES));
    }

    /// The lines to show now, oldest first.
    pub fn messages(&self) -> impl Iterator<Item = &str> {
        let now = Instant::now();
        self.messages.iter().filter(move |(_, until)| *until > now).map(|(text, _)| text.as_str())
    }
}

/// A panel or a mode. In each frame the window calls `update`, draws, calls `ui`, then `after_frame`.
#[expect(unused_variables, reason = "the names document the arguments")]
pub(crate) trait Tool {
    /// Its lines in the list of keys: the key, and what it does.
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Called once, before the first frame.
    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        Ok(())
    }

    /// Returns whether it took the input, which later tools and the player then never see.
    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        false
    }

    /// Called after the player has moved, `seconds` after the last call.
    fn update(&mut self, stage: &mut Stage, seconds: f64) -> Result<(), Failure> {
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {}

    /// Called once the frame has been presented.
    fn after_frame(&mut self, stage: &mut Stage, report: &FrameReport) -> Result<(), Failure> {
        Ok(())
    }

    /// A few words for the window's title, while there is something to say.
    fn status(&self) -> Option<String> {
        None
    }

    /// Called once, however the window closes.
    fn close(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        Ok(())
    }
}
