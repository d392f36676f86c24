//! The trait by which a panel or a mode plugs into the window, and what it gets to work with.

use super::bindings::{Action, label_of};
use super::document::{Command, Document};
use super::failure::Failure;
use super::platform::{Gamepad, Storage};
use super::preferences::Preferences;
use super::screen::Screen;
use super::session::{FrameReport, Session};
use glam::DVec2;
use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::mem::take;
use std::sync::mpsc::{self, TryRecvError};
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
    /// What a key that no tool took is bound to, or what a button asks for.
    Action(Action),
    Button {
        button: MouseButton,
        pressed: bool,
    },
    /// The wheel turned away from the user, by so many notches.
    Wheel(f64),
    /// The free cursor moved right and down, by so many pixels.
    Cursor(DVec2),
    /// One finger moved right and down, by so many points.
    Drag(DVec2),
    /// Two fingers moved: `spread` times as far apart, and their middle by `pan` points.
    Pinch {
        spread: f64,
        pan: DVec2,
    },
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

/// What a write has to tell the user, if anything.
type WriteOutcome = Result<Option<String>, Failure>;

/// The web page around a viewer. It has its own toolbar, messages and forms, so tools show none.
#[derive(Clone, Default)]
pub struct Page {
    /// How much of the top, right, bottom and left of the window the page covers, in points.
    pub insets: [f32; 4],
    /// Its thumb stick and its buttons.
    pub controls: Gamepad,
    /// Whether those are on show, as on a touch screen.
    pub is_touch: bool,
}

/// What tools see and change: the session, and the state of the window around it.
pub struct Viewer {
    pub session: Session,
    /// The defaults, unless a tool has read the user's own.
    pub preferences: Preferences,
    /// Whether the mouse is captured for looking. A tool clears it to free the mouse for a panel.
    pub has_mouse: bool,
    /// Whether a click on the land captures the mouse.
    pub click_captures_mouse: bool,
    /// Whether the keys, a gamepad and gravity move the player.
    pub steerable: bool,
    /// Whether the input being offered came from a gamepad, or from a page's buttons.
    pub is_gamepad_input: bool,
    pub hides_panels: bool,
    /// `None` in a window of the viewer's own.
    pub page: Option<Page>,
    pub vsync: bool,
    /// Set to close the window.
    pub quit: bool,
    /// Frames a second, over the last half second or so.
    pub fps: f64,
    /// The format and the size of what the last frame was drawn on.
    pub target: Option<(wgpu::TextureFormat, [u32; 2])>,
    /// Text for the window to put on the clipboard.
    pub copied: Option<String>,
    /// Actions for the window to carry out before the next frame.
    pub requests: Vec<Action>,
    /// The characters that keys have been seen to type.
    pub(super) typed: BTreeMap<KeyCode, char>,
    /// The open side panel, by the action that opens it, and whether opening it freed the mouse.
    panel: Option<(Action, bool)>,
    /// The modes that are on, by the actions that start them.
    modes: BTreeSet<Action>,
    /// One for each write that is queued or under way.
    writes: Vec<mpsc::Receiver<WriteOutcome>>,
}

impl Viewer {
    pub(super) fn new(session: Session) -> Self {
        Self {
            session,
            preferences: Preferences::default(),
            has_mouse: false,
            click_captures_mouse: true,
            steerable: true,
            is_gamepad_input: false,
            hides_panels: false,
            page: None,
            vsync: true,
            quit: false,
            fps: 0.0,
            target: None,
            copied: None,
            requests: Vec::new(),
            typed: BTreeMap::new(),
            panel: None,
            modes: BTreeSet::new(),
            writes: Vec::new(),
        }
    }

    /// The open side panel, by the action that opens it.
    pub fn panel(&self) -> Option<Action> {
        self.panel.map(|(panel, _)| panel)
    }

    /// Closes a panel if it shows. Else shows it in place of any other, and frees the mouse.
    pub fn toggle_panel(&mut self, panel: Action) {
        if !take(&mut self.hides_panels) && self.panel() == Some(panel) {
            return self.close_panel();
        }
        let had_mouse = take(&mut self.has_mouse) || self.panel.is_some_and(|(_, had)| had);
        self.panel = Some((panel, had_mouse));
    }

    /// Captures the mouse again, if opening the panel freed it.
    pub fn close_panel(&mut self) {
        self.has_mouse |= self.panel.take().is_some_and(|(_, had_mouse)| had_mouse);
    }

    /// Whether the panel or the mode that `action` toggles is on.
    pub fn is_on(&self, action: Action) -> bool {
        self.panel() == Some(action) || self.modes.contains(&action)
    }

    /// Says whether the mode that `action` toggles is on, for its button to show.
    pub fn set_mode(&mut self, action: Action, is_on: bool) {
        self.modes.retain(|other| *other != action);
        self.modes.extend(is_on.then_some(action));
    }

    /// Whether the user has a page's touch controls, and so perhaps no keys or mouse.
    pub fn is_touch(&self) -> bool {
        self.page.as_ref().is_some_and(|page| page.is_touch)
    }

    /// What is printed on a key of the user's keyboard.
    pub fn key_label(&self, key: KeyCode) -> String {
        let asked = || self.session.platform().key_character(key);
        label_of(key, || self.typed.get(&key).copied().or_else(asked))
    }

    /// The label of an action's first key.
    pub fn key_for(&self, action: Action) -> String {
        let first = self.preferences.keys.keys(action).first();
        first.map_or_else(|| "(no key)".to_owned(), |key| self.key_label(*key))
    }

    /// Writes to storage off the frame thread. The user is told what `work` returns, and the window
    /// does not close before it has run.
    pub fn write(&mut self, work: impl FnOnce(&dyn Storage) -> WriteOutcome + Send + 'static) {
        let (platform, storage) = (self.session.platform(), self.session.platform().storage());
        let (sender, outcome) = mpsc::channel();
        platform.queue_write(Box::new(move || drop(sender.send(work(&*storage)))));
        self.writes.push(outcome);
    }

    /// Tells the user of the writes that have ended.
    pub(super) fn report_writes(&mut self) {
        let messages = &mut self.session.messages;
        self.writes.retain(|write| {
            match write.try_recv() {
                Err(TryRecvError::Empty) => return true,
                Ok(Ok(note)) => note.into_iter().for_each(|note| messages.note(note)),
                Ok(Err(failure)) => messages.warn(failure),
                Err(TryRecvError::Disconnected) => messages.warn("writing a file panicked"),
            }
            false
        });
    }

    /// Closes the tools, waits for what they have written, and finishes the saves.
    pub(super) fn close(mut self, tools: &mut [Box<dyn Tool>]) -> Result<(), Failure> {
        tools.iter_mut().for_each(|tool| tool.close(&mut self));
        self.session.platform().finish_writes();
        self.report_writes();
        self.session.close()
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
pub trait Tool: Any {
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

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {}

    /// Called once the frame has been presented.
    fn after_frame(&mut self, viewer: &mut Viewer, report: &FrameReport) -> Result<(), Failure> {
        Ok(())
    }

    /// Called once, after the last frame.
    fn close(&mut self, viewer: &mut Viewer) {}

    /// A few words for the window's title, while there is something to say.
    fn status(&self, document: &Document) -> Option<String> {
        None
    }
}

/// Lays out what the tools show.
pub(super) fn lay_out(context: &egui::Context, viewer: &mut Viewer, tools: &mut [Box<dyn Tool>]) {
    if !viewer.hides_panels {
        let mut screen = Screen::new(context);
        tools.iter_mut().for_each(|tool| tool.ui(&mut screen, viewer));
    }
    if let Some(text) = viewer.copied.take() {
        context.copy_text(text);
    }
}
