//! The viewer's native host: the system's clock, threads, files, terminal and event loop.

mod display;
mod headless;
mod platform;
mod storage;
mod watcher;

pub(super) use display::Display;
pub(super) use headless::{open_session, screenshot};
pub(super) use storage::Disk;
