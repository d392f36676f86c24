//! The panels and keys of the viewer.

mod builder;
mod go_to;
mod hud;
mod load;
mod shelf;
mod views;
mod watcher;
mod world;

pub(crate) use go_to::GoTo;
pub(crate) use hud::{Hud, label};
pub(crate) use load::LoadPanel;
pub(crate) use views::Views;
pub(crate) use world::WorldPanel;
