//! The list of keys that H shows.

use super::tool::Tool;

const WINDOW_KEYS: &[(&str, &str)] = &[
    ("WASD, arrows, keypad", "move"),
    ("Mouse, Shift + arrows", "look"),
    ("Shift + WASD", "run"),
    ("Space", "jump"),
    ("F", "fly or walk"),
    ("E, Q, Page Up, Page Down", "rise and sink"),
    ("Home", "return to the start"),
    ("Escape", "free the mouse; a click takes it again"),
    ("H", "this list"),
    ("F1", "hide the panels"),
    ("F11", "full screen"),
    ("Ctrl + Q", "quit"),
];

/// A window narrower than this, in points, gets one column of keys.
const TWO_COLUMN_WIDTH: f32 = 1000.0;

pub(super) fn show(context: &egui::Context, is_open: &mut bool, tools: &[&mut dyn Tool]) {
    let room = context.content_rect().size();
    let window = egui::Window::new("Keys").open(is_open).collapsible(false).auto_sized();
    window.order(egui::Order::Foreground).anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0]).show(
        context,
        |ui| {
            let keys: Vec<_> =
                WINDOW_KEYS.iter().chain(tools.iter().flat_map(|tool| tool.keys())).collect();
            let rows = keys.len().div_ceil(if room.x < TWO_COLUMN_WIDTH { 1 } else { 2 });
            let grid = egui::Grid::new("keys").striped(true).spacing([16.0, 3.0]);
            egui::ScrollArea::vertical().max_height(room.y * 0.8).show(ui, |ui| {
                grid.show(ui, |ui| {
                    for row in 0..rows {
                        for (key, action) in keys[row..].iter().step_by(rows) {
                            ui.strong(*key);
                            ui.label(*action);
                        }
                        ui.end_row();
                    }
                })
            });
        },
    );
}
