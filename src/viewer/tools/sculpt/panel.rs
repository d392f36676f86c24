//! The sculpting panel, the crosshair, and the line that says where edits are saved.

use super::brushes::{BrushKind, BrushSettings};
use crate::edit::Edge;
use crate::lattice::MAX_COORDINATE;
use crate::viewer::bindings::Action;
use crate::viewer::document::{Command, Edits};
use crate::viewer::screen::{Card, Screen};
use crate::viewer::tool::Viewer;
use crate::viewer::values;
use egui::{Align2, Color32};

const PANEL_WIDTH: f32 = 290.0;
const SAVE_LINE: Card = Card::new("save", Align2::LEFT_BOTTOM, 720.0);
/// Points between the brushes' names, so that they and their key fit on one line.
const BRUSH_GAP: f32 = 2.0;
const CROSSHAIR_RADIUS: f32 = 2.5;
/// Cells that the water moves for each pixel dragged.
const WATER_DRAG: f64 = 0.05;

/// The panel gives way to any other that is open.
pub(super) fn show(screen: &mut Screen<'_>, brush: &mut BrushSettings, viewer: &mut Viewer) {
    let painter = screen.context.layer_painter(egui::LayerId::background());
    let middle = screen.context.viewport_rect().center();
    painter.circle(middle, CROSSHAIR_RADIUS, Color32::WHITE, (1.0, Color32::BLACK));
    if viewer.panel().is_none() {
        screen.side_panel("Sculpt", PANEL_WIDTH, |ui| {
            ui.strong(if viewer.is_touch() { brush.kind.touch_hint() } else { brush.kind.hint() });
            brush_controls(ui, brush, viewer);
            ui.horizontal(|ui| water(ui, viewer));
            ui.horizontal(|ui| history(ui, viewer));
        });
    }
}

/// A length, to about a tenth of a cell.
fn metres(length: f64, cell: f64) -> String {
    format!("{length:.*}", (1.0 - cell.log10()).round() as usize)
}

/// Names the key that does the same as a control, unless the screen is a touch screen.
fn key_hint(ui: &mut egui::Ui, viewer: &Viewer, key: &str) {
    if !viewer.is_touch() {
        ui.weak(key);
    }
}

fn brush_controls(ui: &mut egui::Ui, brush: &mut BrushSettings, viewer: &Viewer) {
    let cell = viewer.document().world().cell();
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = BRUSH_GAP;
        for kind in BrushKind::ALL {
            ui.selectable_value(&mut brush.kind, kind, kind.name());
        }
        key_hint(ui, viewer, &viewer.key_for(Action::NextBrush));
    });
    ui.add_enabled_ui(brush.kind.has_edge(), |ui| {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut brush.edge, Edge::Hard, "hard edge");
            ui.selectable_value(&mut brush.edge, Edge::Soft, "soft edge");
            key_hint(ui, viewer, &viewer.key_for(Action::BrushEdge));
        })
    });
    ui.horizontal(|ui| {
        let slider = egui::Slider::new(&mut brush.radius_cells, BrushSettings::RADII)
            .logarithmic(true)
            .custom_formatter(|cells, _| metres(cells * cell, cell))
            .custom_parser(|text| Some(values::number(text).ok()? / cell));
        ui.add(slider.suffix(" m"));
        key_hint(ui, viewer, "wheel");
    });
}

fn water(ui: &mut egui::Ui, viewer: &mut Viewer) {
    let world = viewer.document().world();
    let (level, cell) = (world.ground().water_level, world.cell());
    ui.label("water");
    if let Some(mut level) = level {
        let drag = egui::DragValue::new(&mut level)
            .speed(WATER_DRAG * cell)
            .custom_formatter(|level, _| metres(level, cell))
            .update_while_editing(false)
            .suffix(" m");
        if ui.add(drag).changed() && level.abs() <= MAX_COORDINATE {
            viewer.send(Command::SetWaterLevel(Some(level)));
        }
    }
    if ui.button("to my feet").clicked() {
        viewer.send(Command::SetWaterLevel(Some(viewer.session.player.body.feet().y)));
    }
    if viewer.document().edits().is_some_and(Edits::has_moved_water) && ui.button("reset").clicked()
    {
        viewer.send(Command::SetWaterLevel(None));
    }
    let keys = [Action::WaterDown, Action::WaterUp].map(|action| viewer.key_for(action));
    key_hint(ui, viewer, &keys.join("  "));
}

fn history(ui: &mut egui::Ui, viewer: &mut Viewer) {
    let Some(editor) = viewer.document().edits().map(Edits::editor) else { return };
    let (edits, undone) = (editor.edits().len(), editor.undone().len());
    if ui.add_enabled(edits > 0, egui::Button::new("Undo")).clicked() {
        viewer.send(Command::Undo);
    }
    if ui.add_enabled(undone > 0, egui::Button::new("Redo")).clicked() {
        viewer.send(Command::Redo);
    }
    ui.label(format!("{edits} edit{}", if edits == 1 { "" } else { "s" }));
}

pub(super) fn show_save(screen: &mut Screen<'_>, edits: &Edits) {
    let line = match (edits.save_failure(), edits.save_path()) {
        (Some(failure), _) => format!("NOT SAVED: {failure}"),
        (None, Some(path)) => format!("Saved in {}", path.display()),
        (None, None) => return,
    };
    screen.card(SAVE_LINE, |ui| _ = ui.label(line));
}
