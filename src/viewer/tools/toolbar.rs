//! The toolbar: a button for each panel and mode, with its key.

use super::widgets::action_button;
use crate::viewer::bindings::Action;
use crate::viewer::screen::Screen;
use crate::viewer::tool::{Tool, Viewer};

type Buttons = &'static [(Action, &'static str)];

pub(super) const WORLD: Buttons = &[
    (Action::World, "World"),
    (Action::Look, "Look"),
    (Action::Sculpt, "Sculpt"),
    (Action::Places, "Places"),
    (Action::Export, "Export"),
    (Action::Performance, "Performance"),
    (Action::Settings, "Settings"),
    (Action::Keys, "Keys"),
];

pub(super) const HEIGHTFIELD: Buttons =
    &[(Action::Screenshot, "Screenshot"), (Action::Settings, "Settings"), (Action::Keys, "Keys")];

pub(super) struct Toolbar(pub Buttons);

impl Tool for Toolbar {
    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        if viewer.page.is_some() {
            return;
        }
        screen.toolbar(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            self.0.iter().for_each(|(action, name)| action_button(ui, viewer, *action, name));
        });
    }
}
