//! What release 9f430e6 promised: its library, its commands, bench's JSON and its terrain.
//!
//! Each pinned value came from that release. A failure here means that a change breaks somebody's
//! program, script or save: undo the change, and keep the value. Additions pass.

#[cfg(feature = "viewer")]
#[path = "../support/mod.rs"]
mod support;

mod auto_traits;
#[cfg(feature = "viewer")]
mod bench_json;
#[cfg(feature = "viewer")]
mod commands;
mod digest;
mod library;
mod terrain;

/// The lines of a file of pinned values, without blank lines and `#` comments.
fn pinned_lines(text: &str) -> Vec<&str> {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines: Vec<_> = lines.collect();
    assert!(!lines.is_empty(), "nothing is pinned");
    lines
}
