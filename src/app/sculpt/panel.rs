//! The sculpting panel, the crosshair, and the line that says where edits are saved.

use super::palette::{Palette, Tip};
use super::workshop::Workshop;
use crate::app::panels::label;
use crate::app::values;
use crate::app::window::Stage;
use crate::edit::Edge;
use crate::lattice::MAX_COORDINATE;
use egui::{Align2, Color32, RichText};

const MARGIN: f32 = 8.0;
/// Room for the line about the save, under the panel.
const SAVE_LINE_HEIGHT: f32 = 36.0;
const CROSSHAIR_RADIUS: f32 = 2.5;
/// Cells that the water moves for each pixel dragged.
const WATER_DRAG: f64 = 0.05;

pub(super) fn show(
    context: &egui::Context,
    palette: &mut Palette,
    workshop: &mut Workshop,
    stage: &mut Stage,
) {
    let (painter, middle) =
        (context.layer_painter(egui::LayerId::background()), context.content_rect().center());
    painter.circle(middle, CROSSHAIR_RADIUS, Color32::WHITE, (1.0, Color32::BLACK));
    let window = egui::Window::new("Sculpt").resizable(false).title_bar(false);
    window.anchor(Align2::RIGHT_BOTTOM, [-MARGIN, -MARGIN - SAVE_LINE_HEIGHT]).show(
        context,
        |ui| {
            brush(ui, palette, stage.session.world().cell());
            ui.horizontal(|ui| water(ui, workshop, stage));
            ui.horizontal(|ui| history(ui, workshop, stage));
            ui.weak(palette.tip.buttons());
        },
    );
}

/// A length, to about a tenth of a cell.
fn metres(length: f64, cell: f64) -> String {
    format!("{length:.*}", (1.0 - cell.log10()).round() as usize)
}

fn brush(ui: &mut egui::Ui, palette: &mut Palette, cell: f64) {
    ui.horizontal(|ui| {
        for tip in Tip::ALL {
            ui.selectable_value(&mut palette.tip, tip, tip.name());
        }
        ui.weak("V");
    });
    ui.add_enabled_ui(palette.tip != Tip::Plants, |ui| {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut palette.edge, Edge::Hard, "hard edge");
            ui.selectable_value(&mut palette.edge, Edge::Soft, "soft edge");
            ui.weak("C");
        })
    });
    ui.horizontal(|ui| {
        let slider = egui::Slider::new(&mut palette.radius_cells, Palette::RADII)
            .logarithmic(true)
            .custom_formatter(|cells, _| metres(cells * cell, cell))
            .custom_parser(|text| Some(values::number(text).ok()? / cell));
        ui.add(slider.suffix(" m"));
        ui.weak("wheel");
    });
}

fn water(ui: &mut egui::Ui, workshop: &mut Workshop, stage: &mut Stage) {
    let world = stage.session.world();
    let (level, cell) = (world.ground().water_level, world.cell());
    ui.label("water");
    if let Some(mut level) = level {
        let drag = egui::DragValue::new(&mut level)
            .speed(WATER_DRAG * cell)
            .custom_formatter(|level, _| metres(level, cell))
            .update_while_editing(false)
            .suffix(" m");
        if ui.add(drag).changed() && level.abs() <= MAX_COORDINATE {
            workshop.set_water_level(Some(level), stage);
        }
    }
    if ui.button("to my feet").clicked() {
        workshop.set_water_level(Some(stage.session.player.body.feet().y), stage);
    }
    if workshop.has_moved_water() && ui.button("reset").clicked() {
        workshop.set_water_level(None, stage);
    }
    ui.weak("-  =");
}

fn history(ui: &mut egui::Ui, workshop: &mut Workshop, stage: &mut Stage) {
    let (edits, undone) = (workshop.editor.edits().len(), workshop.editor.undone().len());
    if ui.add_enabled(edits > 0, egui::Button::new("Undo")).clicked() {
        workshop.undo(stage);
    }
    if ui.add_enabled(undone > 0, egui::Button::new("Redo")).clicked() {
        workshop.redo(stage);
    }
    ui.label(format!("{edits} edit{}", if edits == 1 { "" } else { "s" }));
}

pub(super) fn show_save(context: &egui::Context, workshop: &Workshop) {
    let line = match (workshop.archive.failure(), workshop.archive.path()) {
        (Some(failure), _) => format!("NOT SAVED: {failure}"),
        (None, Some(path)) => format!("Saved in {}", path.display()),
        (None, None) => return,
    };
    label(context, Align2::RIGHT_BOTTOM, [-MARGIN; 2], RichText::new(line));
}
