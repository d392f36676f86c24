//! The window's panels and modes. Each is a [`Tool`], which reads the document and sends it commands.

// Each module uses only the modules above it.
mod widgets;

mod command_line;

mod toolbar;

mod settings;

mod key_list;

mod places;

mod world;

mod look;

pub(super) mod export;

mod performance;

mod sculpt;

mod view_keys;

mod screenshot;

mod route;

mod fall;

mod welcome;

mod hud;

pub mod heightfield;

#[cfg(test)]
mod tests;

use super::tool::Tool;

/// The tools of a window on a streamed world. An earlier one gets input, and room on the screen,
/// first.
pub fn for_world() -> Vec<Box<dyn Tool>> {
    vec![
        Box::new(toolbar::Toolbar(toolbar::WORLD)),
        Box::new(settings::SettingsPanel::default()),
        Box::new(key_list::KeyList::new(key_list::WORLD)),
        Box::new(places::PlacesPanel::default()),
        Box::new(world::WorldPanel::default()),
        Box::new(look::LookPanel::default()),
        Box::new(export::ExportPanel::default()),
        Box::new(performance::PerformancePanel::default()),
        Box::new(sculpt::SculptTool::default()),
        Box::new(view_keys::ViewKeys::default()),
        Box::new(screenshot::ScreenshotTool::default()),
        Box::new(fall::FallRescue::default()),
        Box::new(welcome::Welcome::default()),
        Box::new(hud::Hud::default()),
        Box::new(route::RouteRecorder::default()),
    ]
}

/// The tools of a window on a heightfield.
pub fn for_heightfield(tool: heightfield::HeightfieldTool) -> Vec<Box<dyn Tool>> {
    vec![
        Box::new(toolbar::Toolbar(toolbar::HEIGHTFIELD)),
        Box::new(settings::SettingsPanel::default()),
        Box::new(key_list::KeyList::new(key_list::HEIGHTFIELD)),
        Box::new(tool),
        Box::new(view_keys::ViewKeys::default()),
        Box::new(screenshot::ScreenshotTool::default()),
    ]
}
