//! Reshaping the world while it runs: reloads on save, sliders, the seed, the formula and a picker.
//!
//! Guarantees: a world that fails to build shows its error, and the last good one goes on.

use super::builder::{Builder, Built, Order};
use super::hud::label;
use super::watcher::Watcher;
use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::app::terminal::note;
use crate::app::window::{Input, Stage, Tool};
use crate::files::{Existing, files_of, read_world_file, write_world_file};
use crate::formula::Formula;
use crate::stream::Swap;
use crate::world::WorldSource;
use egui::{Align2, RichText};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use winit::keyboard::KeyCode;

const WIDTH: f32 = 380.0;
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
    /// The file that the window was opened on, which the picker offers too.
    own_file: Option<PathBuf>,
    /// The text of the world as it was last loaded.
    loaded_text: String,
    /// The source as the controls have it, which may be ahead of the world that is built.
    draft: Option<WorldSource>,
    fields: Fields,
    error: Option<String>,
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

    /// Sets the controls and the watcher by the session's world.
    fn follow(&mut self, stage: &mut Stage) {
        let world = stage.session.world();
        self.draft = world.source().cloned();
        self.loaded_text = world.source().map(|source| source.text.clone()).unwrap_or_default();
        self.fields.seed = world.seed().to_string();
        self.fields.formula = world.formula().map_or("", Formula::text).to_owned();
        let file = stage.session.origin.file().zip(world.source());
        let files = file.map(|(path, source)| files_of(path, source)).unwrap_or_default();
        if files != self.watched {
            self.watcher = Watcher::new(&files)
                .inspect_err(|cause| {
                    stage.warn(format_args!("the world will not reload on save: {cause}"))
                })
                .ok();
            self.watched = files;
        }
    }

    fn install(&mut self, built: Built, stage: &mut Stage) -> Result<(), Failure> {
        let Built { world, is_reshaped, visit, start, has_footing } = built;
        // A stroke made during the build has started a save, which fixes the land.
        if visit.is_none() && matches!(stage.session.origin, Origin::Save(_)) {
            return Ok(());
        }
        let swap = if is_reshaped || visit.is_some() { Swap::Coarse } else { Swap::Sharp };
        stage.session.replace_world(world, swap)?;
        stage.session.player.meet_other_land(has_footing);
        self.keeps_home &= visit.is_none();
        if !self.keeps_home {
            stage.session.player.home = start;
        }
        if let Some(origin) = visit {
            stage.session.origin = origin;
            stage.session.scene.frozen_eye = None;
            stage.session.player.go_home();
        }
        if !is_reshaped {
            self.follow(stage);
        }
        Ok(())
    }

    fn picker(&mut self, ui: &mut egui::Ui, stage: &Stage) {
        let own = self
            .own_file
            .iter()
            .map(|path| (Origin::File(path.clone()), path.display().to_string()));
        let built_in = WorldSource::built_in_names().map(|name| (Origin::Memory, name.to_owned()));
        egui::ComboBox::from_label("world")
            .selected_text(stage.session.world().name())
            .height(400.0)
            .show_ui(ui, |ui| {
                for (origin, name) in own.chain(built_in) {
                    if ui.selectable_label(false, &name).clicked() {
                        self.builder.order(Order::Visit(origin, name));
                    }
                }
            });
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

    /// Writes the world. It replaces only the file that it came from, and only while
    /// that holds no edit which has not loaded.
    fn write(&mut self, ui: &mut egui::Ui, stage: &mut Stage) {
        let row = ui.horizontal(|ui| {
            ui.add(egui::TextEdit::singleline(&mut self.fields.path).desired_width(220.0));
            // Writing reloads the file, which would wipe a formula that has not been built.
            let is_built = self.error.is_none() && !self.builder.is_busy();
            ui.add_enabled(is_built, egui::Button::new("Write to file")).clicked()
        });
        let Some(source) = row.inner.then(|| stage.session.world().source_to_write()).flatten()
        else {
            return;
        };
        let (path, read_from) = (Path::new(self.fields.path.trim()), stage.session.origin.file());
        let is_as_loaded = read_from == Some(path)
            && read_world_file(path).is_ok_and(|on_disk| on_disk.text == self.loaded_text);
        let existing = if is_as_loaded { Existing::Replace } else { Existing::Keep };
        match write_world_file(path, &source, read_from, existing) {
            Ok(()) => {
                stage.say(format_args!("Wrote {}; it reloads on save", path.display()));
                stage.session.origin = Origin::File(path.to_owned());
                self.own_file = Some(path.to_owned());
                self.builder.order(Order::Reload(path.to_owned(), self.draft.clone()));
            }
            Err(error) => stage.warn(error),
        }
    }

    fn controls(&mut self, ui: &mut egui::Ui, stage: &mut Stage) {
        self.picker(ui, stage);
        if matches!(stage.session.origin, Origin::Save(_)) {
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
        self.own_file = stage.session.origin.file().map(Path::to_owned);
        self.fields.path =
            self.own_file.as_deref().unwrap_or(Path::new("mine.toml")).display().to_string();
        self.follow(stage);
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
            self.builder.order(Order::Reload(path.to_owned(), self.draft.clone()));
        }
        while let Some(built) = self.builder.poll(stage.session.world()) {
            self.error = built
                .and_then(|built| self.install(built, stage))
                .err()
                .map(|error| error.to_string());
            // Half-typed formulas would flood the terminal.
            if let Some(error) = self.error.as_ref().filter(|_| !self.is_open) {
                note(format_args!("error: {error}"));
            }
        }
        Ok(())
    }

    fn ui(&mut self, context: &egui::Context, stage: &mut Stage) {
        if let Some(error) = &self.error {
            let text = format!("error: {error}\n\nThe last good world goes on.");
            label(context, Align2::LEFT_CENTER, [8.0, 0.0], RichText::new(text).monospace());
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
            self.error.as_ref().map(|_| "error in the world")
        };
        state.map(str::to_owned)
    }
}
