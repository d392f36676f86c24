//! The world panel: a picker, the seed, the parameters, the formula, and writing them to a file.
//! Also the card that asks what becomes of a save's edits when its land is changed.

use super::widgets::{PANEL_WIDTH, WriteRow, panel, toggle_panel_on};
use crate::viewer::bindings::Action;
use crate::viewer::document::{Carry, Command, Document, Draft};
use crate::viewer::failure::Failure;
use crate::viewer::screen::{Card, Screen};
use crate::viewer::session::Session;
use crate::viewer::tool::{Input, Tool, Viewer};
use crate::world::WorldSource;
use egui::{Align2, RichText};
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

/// In points. The panel grows with the window, until most lines of a formula need no wrapping.
const MAX_WIDTH: f32 = 760.0;
/// In points. The formula gets the height that is left, within these limits.
const FORMULA_HEIGHTS: [f32; 2] = [48.0, 480.0];
/// In points: the room for what comes under the formula.
const WRITE_ROW_HEIGHT: f32 = 36.0;
/// Random seeds stay short enough to type.
const RANDOM_SEEDS: u64 = 1_000_000;

const CARRY_CARD: Card = Card::new("carry", Align2::CENTER_BOTTOM, 440.0).clickable();

#[derive(Default)]
pub(super) struct WorldPanel {
    /// The seed as typed, and the draft's reset count when it was last filled in.
    seed: String,
    seed_reset_count: Option<u64>,
    write_row: WriteRow,
}

impl WorldPanel {
    /// Lays the panel out, and returns what the user asked for.
    fn controls(&mut self, ui: &mut egui::Ui, session: &Session) -> Vec<Command> {
        let document = session.document();
        let mut commands = Vec::from_iter(picker(ui, document));
        let Some(draft) = document.draft() else { return commands };
        let Some(source) = draft.source() else { return commands };
        if draft.is_being_replaced() {
            ui.disable();
        }
        commands.extend(self.seed_row(ui, session));
        commands.extend(sliders(ui, document, source));
        ui.separator();
        commands.extend(formula_box(ui, draft));
        ui.separator();
        // Writing reloads the file, which would wipe a formula that has not been built.
        commands.extend(self.write_row.show(ui, draft.is_built() && commands.is_empty()));
        commands
    }

    fn seed_row(&mut self, ui: &mut egui::Ui, session: &Session) -> Option<Command> {
        let text = &mut self.seed;
        let row = ui.horizontal(|ui| {
            let mut changed =
                ui.add(egui::TextEdit::singleline(text).desired_width(170.0)).changed();
            ui.label("seed");
            if ui.button("Random").clicked() {
                // The clock is mixed in, since the hasher's keys are not random on every platform.
                let random = RandomState::new().hash_one(session.platform().now());
                *text = (random % RANDOM_SEEDS).to_string();
                changed = true;
            }
            changed
        });
        let seed = text.trim().parse().ok();
        if seed.is_none() {
            let advice = "a seed is a whole number from 0 to 2^64 - 1";
            ui.colored_label(ui.visuals().error_fg_color, advice);
        }
        seed.filter(|_| row.inner).map(Command::SetSeed)
    }
}

fn picker(ui: &mut egui::Ui, document: &Document) -> Option<Command> {
    let current = document.entry();
    let list = |ui: &mut egui::Ui| {
        document.world_list().into_iter().fold(None, |picked, entry| {
            let line = ui.selectable_label(entry == current, &entry.name);
            picked.or(line.clicked().then_some(entry))
        })
    };
    let menu = egui::ComboBox::from_label("world").selected_text(&current.name).height(400.0);
    let opaque = |style: &mut egui::Style| {
        style.visuals.window_fill = style.visuals.window_fill.to_opaque();
    };
    menu.popup_style(opaque.into()).show_ui(ui, list).inner?.map(Command::Visit)
}

fn sliders(ui: &mut egui::Ui, document: &Document, source: &WorldSource) -> Vec<Command> {
    ui.spacing_mut().slider_width = PANEL_WIDTH / 2.0;
    let mut commands = Vec::new();
    for param in document.world().params() {
        let mut value = source.params.get(&param.name).copied().unwrap_or(param.value);
        let slider = egui::Slider::new(&mut value, param.range.clone())
            .clamping(egui::SliderClamping::Never);
        if ui.add(slider.text(&param.name)).changed() && value.is_finite() {
            commands.push(Command::SetParam(param.name.clone(), value));
        }
    }
    commands
}

fn formula_box(ui: &mut egui::Ui, draft: &Draft) -> Option<Command> {
    let mut text = draft.formula().to_owned();
    let editor = egui::TextEdit::multiline(&mut text).code_editor().desired_width(f32::INFINITY);
    let [least, most] = FORMULA_HEIGHTS;
    let height = (ui.available_height() - WRITE_ROW_HEIGHT).clamp(least, most);
    let scroll = egui::ScrollArea::vertical().min_scrolled_height(height).max_height(height);
    scroll.show(ui, |ui| ui.add(editor).changed()).inner.then_some(Command::SetFormula(text))
}

/// Asks about the edits that come from the save at `from`, and returns any answer.
fn carry_card(ui: &mut egui::Ui, from: &Path, has_mouse: bool) -> Option<Carry> {
    let save = from.file_name().unwrap_or_default().display();
    ui.label(RichText::new("The land has changed under your edits").size(16.0).strong());
    ui.label(format!("Carry them over to a new save? Either way, {save} stays as it is."));
    let choices = [
        ("Carry them over", Carry::Over),
        ("Leave them behind", Carry::Nothing),
        ("Go back", Carry::GoBack),
    ];
    let buttons =
        |ui: &mut egui::Ui| choices.map(|(text, it)| ui.button(text).clicked().then_some(it));
    let answer = ui.horizontal_wrapped(buttons).inner.into_iter().flatten().next();
    let hint = if has_mouse { "Esc frees the mouse. " } else { "" };
    ui.weak(format!("{hint}Another edit carries them over too."));
    answer
}

impl Tool for WorldPanel {
    fn open(&mut self, viewer: &mut Viewer) -> Result<(), Failure> {
        self.write_row = WriteRow::of(viewer.document());
        Ok(())
    }

    fn input(&mut self, input: Input, viewer: &mut Viewer) -> bool {
        toggle_panel_on(input, Action::World, viewer)
    }

    fn update(&mut self, viewer: &mut Viewer, _: f64) -> Result<(), Failure> {
        let reset_count = viewer.document().draft().map(Draft::reset_count);
        if std::mem::replace(&mut self.seed_reset_count, reset_count) != reset_count {
            self.seed = viewer.document().world().seed().to_string();
        }
        Ok(())
    }

    fn ui(&mut self, screen: &mut Screen<'_>, viewer: &mut Viewer) {
        let width = (0.4 * screen.context.content_rect().width()).clamp(PANEL_WIDTH, MAX_WIDTH);
        panel(screen, viewer, (Action::World, "World", width), |ui, viewer| {
            for command in self.controls(ui, &viewer.session) {
                viewer.send(command);
            }
        });
        let mut answer = None;
        if let Some(from) = viewer.document().carried_from() {
            screen.card(CARRY_CARD, |ui| answer = carry_card(ui, from, viewer.has_mouse));
        }
        answer.into_iter().for_each(|answer| viewer.send(Command::Carry(answer)));
    }

    fn status(&self, document: &Document) -> Option<String> {
        let draft = document.draft()?;
        let state = if draft.is_building() {
            Some("building")
        } else {
            let asks = document.carried_from().map(|_| "the land has changed");
            draft.error().map(|_| "error in the world").or(asks)
        };
        state.map(str::to_owned)
    }
}
