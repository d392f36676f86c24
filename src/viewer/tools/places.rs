//! The places panel: going to a typed position, bookmarks, and copying the view as a command.

use super::command_line;
use super::widgets::{PANEL_WIDTH, action_button, panel};
use crate::lattice::check_position;
use crate::viewer::bindings::Action;
use crate::viewer::failure::Failure;
use crate::viewer::platform::UserFile;
use crate::viewer::player::{Player, start_at};
use crate::viewer::remembered::Remembered;
use crate::viewer::screen::{Screen, heading};
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::viewer::values;
use crate::world::{Start, World};
use egui::{Button, Key, TextEdit, Ui};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const FIELD_WIDTH: f32 = 220.0;

/// By the world's key, then by name.
type Bookmarks = BTreeMap<String, BTreeMap<String, Bookmark>>;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Bookmark {
    /// The eye.
    at: [f64; 3],
    #[serde(default)]
    look: [f64; 2],
    #[serde(default)]
    flying: bool,
}

impl Bookmark {
    /// One made in a fall is in flight, or going to it would only fall again.
    fn of(player: &Player) -> Self {
        let flying = player.body.is_flying() || player.is_falling();
        Self { at: player.eye().into(), look: player.look(), flying }
    }

    /// The file may have been edited, so its numbers are checked.
    fn go(self, viewer: &mut Viewer) -> Result<(), Failure> {
        let Self { at, look, flying } = self;
        check_position(at.into(), viewer.document().world().cell())?;
        if !look.iter().all(|degrees| degrees.is_finite()) {
            return Err("this bookmark's look is not finite".into());
        }
        viewer.session.player.go_to(Start { look, flying, ..Start::at(at.into()) });
        Ok(())
    }
}

/// What tells one world's bookmarks from another's. A world keeps them when its sliders move, when
/// its file moves, and when it becomes a save.
fn world_key(world: &World) -> String {
    let name = match (world.source(), world.formula()) {
        (Some(source), Some(formula)) if source.is_bare_formula() => formula.text(),
        (Some(source), _) => source.name.rsplit(['/', '\\']).next().unwrap_or_default(),
        (None, _) => world.name(),
    };
    format!("{name}, seed {}", world.seed())
}

#[derive(Default)]
pub(super) struct PlacesPanel {
    bookmarks: Remembered<Bookmarks>,
    position: String,
    /// What is wrong with the position.
    problem: Option<String>,
    /// Whether the position's field should take the keyboard.
    wants_focus: bool,
    /// The name for the next bookmark.
    name: String,
    /// Whether to copy the view, once the mouse's motion up to the key has turned it.
    copies_view: bool,
}

impl PlacesPanel {
    fn change_bookmarks(
        &mut self,
        viewer: &mut Viewer,
        change: impl FnOnce(&mut BTreeMap<String, Bookmark>),
    ) {
        let mut all = self.bookmarks.value().clone();
        change(all.entry(world_key(viewer.document().world())).or_default());
        if let Some(write) = self.bookmarks.set(&all) {
            viewer.write(|storage| write(storage).map(|()| None));
        }
    }

    /// A name that is taken, here or by another window, gets a number, so that no bookmark is lost.
    fn add_bookmark(&mut self, viewer: &mut Viewer) {
        let (typed, world) = (std::mem::take(&mut self.name), world_key(viewer.document().world()));
        let stored =
            self.bookmarks.reread(&*viewer.session.platform().storage()).unwrap_or_default();
        let is_free = |name: &String| {
            let mut lists =
                [self.bookmarks.value(), &stored].into_iter().filter_map(|all| all.get(&world));
            !lists.any(|list| list.contains_key(name))
        };
        let mut names = (1u64..).map(|number| match (typed.trim(), number) {
            ("", _) => format!("Place {number}"),
            (typed, 1) => typed.to_owned(),
            (typed, _) => format!("{typed} {number}"),
        });
        let name = names.find(is_free).unwrap_or_default();
        let bookmark = Bookmark::of(&viewer.session.player);
        self.change_bookmarks(viewer, |bookmarks| _ = bookmarks.insert(name.clone(), bookmark));
        let key = viewer.key_for(Action::Places);
        viewer.say(format_args!("Bookmarked as \"{name}\": {key} lists your bookmarks"));
    }

    fn position_row(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let field = TextEdit::singleline(&mut self.position).desired_width(FIELD_WIDTH);
        let field = ui.add(field.hint_text("X, Z   or   X, Y, Z of the eye"));
        let left_by = |key| field.lost_focus() && ui.input(|input| input.key_pressed(key));
        let (is_entered, is_dismissed) = (left_by(Key::Enter), left_by(Key::Escape));
        self.wants_focus &= !field.has_focus();
        if ui.button("Go").clicked() || is_entered {
            self.problem = go(&self.position, viewer).err().map(|failure| failure.to_string());
            self.wants_focus = self.problem.is_some();
            if self.problem.is_none() {
                viewer.close_panel();
            }
        } else if is_dismissed {
            viewer.close_panel();
        }
        if self.wants_focus {
            field.request_focus();
        }
    }

    fn name_row(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let field = TextEdit::singleline(&mut self.name).desired_width(FIELD_WIDTH);
        let field = ui.add(field.hint_text("A name for this place"));
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            self.add_bookmark(viewer);
        }
        action_button(ui, viewer, Action::Bookmark, "Add bookmark");
    }

    fn bookmark_rows(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let key = world_key(viewer.document().world());
        let mut removed = None;
        for (name, bookmark) in self.bookmarks.value().get(&key).into_iter().flatten() {
            let [x, y, z] = bookmark.at;
            let (visits, removes) = egui::Sides::new().shrink_left().truncate().show(
                ui,
                |ui| {
                    let visits = ui.button(name).clicked();
                    ui.weak(format!("{x:.0}, {y:.0}, {z:.0}"));
                    visits
                },
                |ui| ui.add(Button::new("Remove").frame_when_inactive(false)).clicked(),
            );
            match visits.then(|| bookmark.go(viewer)) {
                Some(Ok(())) => viewer.close_panel(),
                Some(Err(failure)) => viewer.session.messages.warn(failure),
                None => {}
            }
            removed = removed.or(removes.then(|| name.clone()));
        }
        if let Some(name) = removed {
            self.change_bookmarks(viewer, |bookmarks| _ = bookmarks.remove(&name));
        }
    }
}

fn go(typed: &str, viewer: &mut Viewer) -> Result<(), Failure> {
    let start = start_at(viewer.document().world(), values::place(typed)?)?;
    viewer.session.player.put_eye(start.eye);
    Ok(())
}

fn copy_view(viewer: &mut Viewer) {
    match command_line::shot(&viewer.session, viewer.target.map(|(_, size)| size)) {
        Ok(command) => {
            viewer.session.messages.note(format_args!("Copied: {command}"));
            viewer.copied = Some(command);
        }
        Err(failure) => viewer.session.messages.warn(failure),
    }
}

impl Tool for PlacesPanel {
    fn open(&mut self, viewer: &mut Viewer) -> Result<(), Failure> {
        self.bookmarks = Remembered::open(UserFile::Bookmarks, &mut viewer.session);
        Ok(())
    }

    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        match input {
            Input::Action(Action::Places) => {
                viewer.toggle_panel(Action::Places);
                (self.position, self.problem, self.wants_focus) = (String::new(), None, true);
            }
            Input::Action(Action::Bookmark) => self.add_bookmark(viewer),
            Input::Action(Action::CopyView) => self.copies_view = true,
            _ => return false,
        }
        true
    }

    fn update(&mut self, viewer: &mut Viewer, _: f64) -> Result<(), Failure> {
        if std::mem::take(&mut self.copies_view) {
            copy_view(viewer);
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        panel(screen, viewer, (Action::Places, "Places", PANEL_WIDTH), |ui, viewer| {
            heading(ui, "Go to");
            ui.horizontal(|ui| self.position_row(ui, viewer));
            if let Some(problem) = &self.problem {
                ui.colored_label(ui.visuals().error_fg_color, problem);
            }
            ui.add_space(6.0);
            heading(ui, "Share");
            ui.horizontal_wrapped(|ui| {
                action_button(ui, viewer, Action::Screenshot, "Screenshot");
                action_button(ui, viewer, Action::CopyView, "Copy this view");
                action_button(ui, viewer, Action::RecordRoute, "Record a route");
            });
            ui.add_space(6.0);
            heading(ui, "Bookmarks");
            ui.horizontal(|ui| self.name_row(ui, viewer));
            self.bookmark_rows(ui, viewer);
        });
    }
}
