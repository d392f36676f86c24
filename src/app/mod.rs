//! The viewer on the desktop: the window, the benchmark and the command line.
//!
//! ```no_run
//! use farfield::glam::DVec3;
//!
//! farfield::app::play(|p: DVec3| 8.0 * (p.x / 30.0).sin() * (p.z / 30.0).cos() - p.y)?;
//! # Ok::<(), farfield::app::Error>(())
//! ```

// Text goes out through `terminal`, which escapes control characters.
#![deny(clippy::print_stdout, clippy::print_stderr)]

// Each module uses only the modules above it.
mod failure;

mod interrupt;

mod terminal;

mod outputs;

mod timeline;

mod desktop;

mod args;

mod draw_args;

pub mod bench;

mod commands;

mod cli;

#[doc(hidden)]
pub use cli::run_command_line;
pub use commands::play::play;
pub use failure::Error;
