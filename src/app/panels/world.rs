//! Reshaping the world while it runs: reloads on save, sliders, the seed, the formula and a picker.
//!
//! Guarantees: a world that fails to build shows its error, and the last good one goes on.

use super::builder::{Builder, Built, Order, Outcome, Sort, Tuning};
use super::hud::label_on;
use super::shelf::{Loaded, Shelf, formula_of};
use super::watcher::Watcher;
use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::app::session::Session;
use crate::app::terminal::note;
use crate::app::window::{Input, Stage, Tool};
use crate::files::{Existing, files_of, read_world_file, write_world_file};
use crate::stream::Swap;
use crate::world::{World, WorldSource};
use egui::{Align2, RichText};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use winit::keyboard::KeyCode;

const WIDTH: f32 = 380.0;
/// Opaque, since it may lie over another panel.
const ERROR_PLATE: egui::Color32 = egui::Color32::from_rgb(70, 16, 16);
/// Random seeds stay short enough to type.
const RANDOM_SEEDS: u64 = 1_000_000;

#[derive(Default)]
pub(crate) struct WorldPanel {
    is_open: bool,
    /// Whether the user chose the start, which then holds when the world changes.
    keeps_home: bool,
    builder: Builder,
    watcher: Option<Watcher>,
    watched: Vec<PathBuf>,
    shelf: Shelf,
    loaded: Loaded,
    /// The source as the controls have it, which may be ahead of the world that is built.
    draft: Option<WorldSource>,
    fields: Fields,
    /// What is wrong with what the controls asked for.
    error: Option<String>,
    /// What is wrong with the file, which no control can mend.
    file_error: Option<String>,
}

/// What is in the text boxes.
#[derive(Default)]
struct Fields {
    seed: String,
    formula: String,
    path: String,
}

impl WorldPanel {
    pub fn new(keeps_home: bool) -> Self {
        Self { keeps_home, ..Self::default() }
    }

    fn set_controls(&mut self, world: &World) {
        self.draft = world.source().cloned();
        self.fields.seed = world.seed().to_string();
        self.fields.formula = formula_of(world).to_owned();
    }

    /// Watches the world's file and what that imports, even if it did not load.
    fn watch(&mut self, stage: &mut Stage) {
        let files = stage.session.origin.file().map(files_of).unwrap_or_default();
        if files != self.watched {
            self.watcher = Watcher::new(&files)
                .inspect_err(|cause| {
                    stage.warn(format_args!("the world will not reload on save: {cause}"))
                })
                .ok();
            self.watched = files;
        }
    }

    fn reload(&mut self, path: &Path) {
        let (draft, formula) = (self.draft.clone(), self.fields.formula.clone());
        let tuning = Tuning { draft, formula, over: self.loaded.clone() };
        self.builder.order(Order::Reload(path.to_owned(), tuning));
    }

    fn install(&mut self, built: Built, stage: &mut Stage) -> Result<(), Failure> {
        let Built { world, loaded, visit, home, has_footing, file_error } = built;
        let session = &mut stage.session;
        if visit.is_some() {
            self.shelf.keep(session, &self.loaded);
        } else if session.origin.is_save() {
            // A stroke made during the build has started a save, which fixes the land.
            return Ok(());
        }
        let swap = if loaded.is_none() || visit.is_some() { Swap::Coarse } else { Swap::Sharp };
        session.replace_world(world, swap)?;
        self.keeps_home &= visit.is_none();
        if !self.keeps_home {
            session.player.home = home;
        }
        if let Some((origin, place)) = visit {
            session.origin = origin;
            session.scene.frozen_eye = None;
            session.player.go_to(place);
        }
        session.player.meet_other_land(has_footing);
        if let Some(loaded) = loaded {
            (self.loaded, self.file_error) = (loaded, file_error);
            self.set_controls(session.world());
            self.watch(stage);
        }
        // The first stroke turns it into a save, and it is then still listed without any.
        self.shelf.keep(&stage.session, &self.loaded);
        Ok(())
    }

    fn receive(&mut self, Outcome { built, sort }: Outcome, stage: &mut Stage) {
        match (built.and_then(|built| self.install(built, stage)), sort) {
            (Ok(()), _) => self.error = None,
            (Err(error), Sort::Visit) => stage.warn(error),
            (Err(_), _) if stage.session.origin.is_save() => {}
            (Err(error), Sort::Reshape) => self.error = Some(error.to_string()),
            (Err(error), Sort::Reload) => {
                note(format_args!("error: {error}"));
                self.file_error = Some(error.to_string());
                self.watch(stage);
            }
        }
    }

    fn shown_error(&self) -> Option<&String> {
        self.error.as_ref().or(self.file_error.as_ref())
    }

    /// Returns whether the draft changed.
    fn seed(&mut self, ui: &mut egui::Ui, draft: &mut WorldSource) -> bool {
        let text = &mut self.fields.seed;
        let row = ui.horizontal(|ui| {
            let mut changed =
                ui.add(egui::TextEdit::singleline(text).desired_width(170.0)).changed();
            ui.label("seed");
            if ui.button("Random").clicked() {
                *text = (RandomState::new().hash_one(()) % RANDOM_SEEDS).to_string();
                changed = true;
            }
            changed
        });
        match text.trim().parse() {
            Ok(seed) if row.inner => draft.seed = Some(seed),
            Ok(_) => return false,
            Err(_) => {
                ui.colored_label(
                    ui.visuals().error_fg_color,
                    "a seed is a whole number from 0 to 2^64 - 1",
                );
                return false;
            }
        }
        true
    }

    /// Returns whether the draft changed.
    fn formula(&mut self, ui: &mut egui::Ui, draft: &mut WorldSource) -> bool {
        let editor = egui::TextEdit::multiline(&mut self.fields.formula)
            .code_editor()
            .desired_width(f32::INFINITY);
        let scroll =
            egui::ScrollArea::vertical().max_height(ui.ctx().content_rect().height() * 0.35);
        if !scroll.show(ui, |ui| ui.add(editor).changed()).inner {
            return false;
        }
        match draft.with_formula(&self.fields.formula) {
            Ok(changed) => *draft = changed,
            Err(error) => self.error = Some(error.to_string()),
        }
        true
    }

    fn write(&mut self, ui: &mut egui::Ui, stage: &mut Stage) {
        let row = ui.horizontal(|ui| {
            ui.add(egui::TextEdit::singleline(&mut self.fields.path).desired_width(220.0));
            // Writing reloads the file, which would wipe a formula that has not been built.
            let is_built = self.error.is_none() && !self.builder.is_busy();
            ui.add_enabled(is_built, egui::Button::new("Write to file")).clicked()
        });
        if !row.inner {
            return;
        }
        let path = PathBuf::from(self.fields.path.trim());
        match self.write_to(&path, &stage.session) {
            Ok(()) => {
                stage.say(format_args!("Wrote {}; it reloads on save", path.display()));
                stage.session.origin = Origin::File(path.clone());
                self.reload(&path);
            }
            Err(error) => stage.warn(error),
        }
    }

    /// It replaces only the file that the world came from, and only while that holds no edit
    /// which has not loaded.
    fn write_to(&self, path: &Path, session: &Session) -> Result<(), Failure> {
        let (world, read_from) = (session.world(), session.origin.file());
        let mut source = world.source_to_write().ok_or("this world has no text to write")?;
        if world.look().sky.sun != self.loaded.sun {
            source.move_sun(world.look().sky.sun)?;
        }
        let real = |path: &Path| path.canonicalize().ok();
        let is_own = real(path).is_some() && real(path) == read_from.and_then(real);
        if is_own && !read_world_file(path).is_ok_and(|on_disk| on_disk.text == self.loaded.text) {
            let advice = "has changes that did not load: mend them, or write to another name";
            return Err(format!("{} {advice}", path.display()).into());
        }
        let existing = if is_own { Existing::Replace } else { Existing::Keep };
        Ok(write_world_file(path, &source, read_from, existing)?)
    }

    fn controls(&mut self, ui: &mut egui::Ui, stage: &mut Stage) {
        if let Some(choice) = self.shelf.picker(ui, &stage.session) {
            self.builder.order(Order::Visit(choice));
        }
        if stage.session.origin.is_save() {
            ui.label("The land of a save is fixed, so that its edits stay in place.");
            return;
        }
        let Some(mut draft) = self.draft.take() else { return };
        if self.builder.is_loading() {
            ui.disable();
        }
        let mut changed = self.seed(ui, &mut draft);
        ui.spacing_mut().slider_width = WIDTH / 2.0;
        for param in stage.session.world().params() {
            let mut value = draft.params.get(&param.name).copied().unwrap_or(param.value);
            let slider = egui::Slider::new(&mut value, param.range.clone())
                .clamping(egui::SliderClamping::Never);
            if ui.add(slider.text(&param.name)).changed() && value.is_finite() {
                draft.params.insert(param.name.clone(), value);
                changed = true;
            }
        }
        ui.separator();
        changed |= self.formula(ui, &mut draft);
        if changed {
            self.builder.order(Order::Reshape(draft.clone()));
        }
        self.draft = Some(draft);
        ui.separator();
        self.write(ui, stage);
    }
}

impl Tool for WorldPanel {
    fn keys(&self) -> &'static [(&'static str, &'static str)] {
        &[("P", "the world: picker, seed, sliders and formula")]
    }

    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        let session = &stage.session;
        let path = session.origin.file().unwrap_or(Path::new("mine.toml"));
        self.fields.path = path.display().to_string();
        self.loaded = Loaded::of(session.world());
        self.set_controls(session.world());
        self.shelf.keep(session, &self.loaded);
        self.watch(stage);
        Ok(())
    }

    fn input(&mut self, input: Input, stage: &mut Stage) -> bool {
        let toggles = input.plain_key() == Some(KeyCode::KeyP);
        if toggles {
            stage.toggle_panel(&mut self.is_open);
            stage.looking = !self.is_open;
        }
        toggles
    }

    fn update(&mut self, stage: &mut Stage, _: f64) -> Result<(), Failure> {
        if self.watcher.as_mut().is_some_and(Watcher::take_save)
            && let Some(path) = stage.session.origin.file()
        {
            self.reload(path);
        }
        // A save's land is fixed, so what was wrong with its text no longer matters.
        let is_fixed = stage.session.origin.is_save();
        if is_fixed && self.draft.take().is_some() {
            (self.error, self.file_error) = (None, None);
            self.shelf.note_leaving(&stage.session);
        }
        while let Some(outcome) =
            self.builder.poll(stage.session.world(), stage.session.player.eye())
        {
            self.receive(outcome, stage);
        }
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        if let Some(error) = self.shown_error() {
            let text = format!("error: {error}\n\nThe last good world goes on.");
            label_on(
                ERROR_PLATE,
                context,
                Align2::LEFT_CENTER,
                [8.0, 0.0],
                RichText::new(text).monospace(),
            );
        }
        let mut is_open = self.is_open;
        let window = egui::Window::new("World").open(&mut is_open).default_width(WIDTH);
        let corner = context.content_rect().right_top() + egui::vec2(-8.0, 8.0);
        window
            .pivot(Align2::RIGHT_TOP)
            .default_pos(corner)
            .show(context, |ui| self.controls(ui, stage));
        self.is_open = is_open;
    }

    fn status(&self) -> Option<String> {
        let state = if self.builder.is_busy() {
            Some("building")
        } else {
            self.shown_error().map(|_| "error in the world")
        };
        state.map(str::to_owned)
    }
}
