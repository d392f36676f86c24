//! What the tools' panels and cards are made of.

use crate::viewer::bindings::Action;
use crate::viewer::document::{Command, Document};
use crate::viewer::screen::{Card, Screen, key_cap};
use crate::viewer::tool::{Input, Viewer};
use crate::world::WorldSource;
use egui::{Align2, Button, RichText, TextEdit, Ui};
use std::path::Path;

/// In points. It leaves half of a window 800 wide to the land.
pub(super) const PANEL_WIDTH: f32 = 390.0;
const MESSAGES: Card = Card::new("messages", Align2::CENTER_BOTTOM, 720.0);

/// Shows a side panel while it is the open one, under its title and a button that closes it.
pub(super) fn panel(
    screen: &mut Screen<'_>,
    viewer: &mut Viewer,
    (action, title, width): (Action, &'static str, f32),
    contents: impl FnOnce(&mut Ui, &mut Viewer),
) {
    if viewer.panel() != Some(action) {
        return;
    }
    screen.side_panel(title, width, |ui| {
        let heading = |ui: &mut Ui| ui.label(RichText::new(title).size(16.0).strong());
        let close = |ui: &mut Ui| ui.add(Button::new("Close").frame_when_inactive(false)).clicked();
        if egui::Sides::new().show(ui, heading, close).1 {
            viewer.close_panel();
        }
        ui.add_space(2.0);
        contents(ui, viewer);
    });
}

/// Opens or closes a panel if `input` is its action, and returns whether it was.
pub(super) fn toggle_panel_on(input: Input, panel: Action, viewer: &mut Viewer) -> bool {
    let toggles = input == Input::Action(panel);
    if toggles {
        viewer.toggle_panel(panel);
    }
    toggles
}

/// A button that does what an action's key does, and shows that key.
pub(super) fn action_button(ui: &mut Ui, viewer: &mut Viewer, action: Action, text: &str) {
    let key = viewer.preferences.keys.keys(action).first().map(|key| viewer.key_label(*key));
    let button = Button::new((text, RichText::new(key.unwrap_or_default()).weak()));
    if ui.add(button.selected(viewer.is_on(action))).clicked() {
        viewer.requests.push(action);
    }
}

/// The first key of each action, drawn as keys.
pub(super) fn key_caps(ui: &mut Ui, viewer: &Viewer, actions: &[Action]) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        actions.iter().for_each(|action| key_cap(ui, &viewer.key_for(*action)));
    });
}

/// A path, and a button that writes the world to it.
#[derive(Default)]
pub(super) struct WriteRow {
    path: String,
}

impl WriteRow {
    /// Offers the document's own file.
    pub fn of(document: &Document) -> Self {
        let path = document.file().unwrap_or(Path::new("mine.toml"));
        // A shader or an elevation file gets a world file beside it.
        let is_bare = document.world().source().is_some_and(WorldSource::is_bare_file);
        let path = if is_bare { path.with_extension("toml") } else { path.to_owned() };
        Self { path: path.display().to_string() }
    }

    pub fn show(&mut self, ui: &mut Ui, is_enabled: bool) -> Option<Command> {
        let row = ui.horizontal(|ui| {
            ui.add(TextEdit::singleline(&mut self.path).desired_width(220.0));
            ui.add_enabled(is_enabled, Button::new("Write to file")).clicked()
        });
        row.inner.then(|| Command::WriteFile(self.path.trim().into()))
    }
}

pub(super) fn show_messages(screen: &mut Screen<'_>, viewer: &Viewer) {
    let mut messages = viewer.session.messages.visible().peekable();
    if messages.peek().is_some() && viewer.page.is_none() {
        screen.card(MESSAGES, |ui| {
            for message in messages {
                // One of several lines quotes a file, and underlines a part of it.
                let text = RichText::new(message);
                ui.label(if message.contains('\n') { text.monospace() } else { text });
            }
        });
    }
}
