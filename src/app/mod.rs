//! The window, the benchmark and the command line, around one frame loop.
//!
//! ```no_run
//! use farfield::glam::DVec3;
//!
//! farfield::app::play(|p: DVec3| 8.0 * (p.x / 30.0).sin() * (p.z / 30.0).cos() - p.y)?;
//! # Ok::<(), farfield::app::Error>(())
//! ```

// Each part uses only the parts above it.
mod failure;

mod interrupt;

mod terminal;

mod destination;

mod picture;

mod values;

mod args;

mod player;

mod session;

mod window;

mod panels;

mod sculpt;

mod terrain;

pub mod bench;

mod commands;

mod cli;

#[doc(hidden)]
pub use cli::run_command_line;
pub use commands::play::play;
pub use failure::Error;
