//! The window's panels and modes. Each is a [`Tool`], which reads the document and sends it commands.

mod go_to;
pub mod heightfield;
mod hud;
mod performance;
mod sculpt;
mod view_keys;
mod world;

use super::tool::Tool;

/// The tools of a window on a streamed world. An earlier one is offered input first.
pub fn for_world() -> Vec<Box<dyn Tool>> {
    vec![
        Box::new(hud::Hud::default()),
        Box::new(go_to::GoTo::default()),
        Box::new(view_keys::ViewKeys::default()),
        Box::new(world::WorldPanel::default()),
        Box::new(performance::PerformancePanel::default()),
        Box::new(sculpt::SculptTool::default()),
    ]
}

/// The tools of a window on a heightfield.
pub fn for_heightfield(tool: heightfield::HeightfieldTool) -> Vec<Box<dyn Tool>> {
    vec![Box::new(tool), Box::new(view_keys::ViewKeys::default())]
}
