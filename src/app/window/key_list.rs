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

pub(super) fn show(context: &egui::Context, is_open: &mut bool, tools: &[&mut dyn Tool]) {
    let window = egui::Window::new("Keys").open(is_open).collapsible(false).resizable(false);
    window.anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0]).show(context, |ui| {
        let keys: Vec<_> =
            WINDOW_KEYS.iter().chain(tools.iter().flat_map(|tool| tool.keys())).collect();
        ui.horizontal_top(|ui| {
            for (column, keys) in keys.chunks(keys.len().div_ceil(2)).enumerate() {
                egui::Grid::new(("keys", column)).striped(true).show(ui, |ui| {
                    for (key, action) in keys {
                        ui.strong(*key);
                        ui.label(*action);
                        ui.end_row();
                    }
                });
                ui.add_space(12.0);
            }
        });
    });
}
