//! Finding the display, and being ended from outside.

use crate::support::desktop::Desktop;
use crate::support::program::{Folder, Outcome};
use crate::{SMALL, outcome, prevent_saving, saved_edits, sculpt};
use std::os::unix::net::UnixListener;

/// A folder whose `WAYLAND_DISPLAY` names a socket that its compositor has left behind.
fn with_stale_wayland() -> Folder {
    let mut folder = Folder::new();
    UnixListener::bind(folder.path("wayland-7")).unwrap();
    folder.set_env("XDG_RUNTIME_DIR", folder.path(""));
    folder.set_env("WAYLAND_DISPLAY", "wayland-7");
    folder
}

#[test]
fn a_stale_wayland_display_gives_way_to_x11() {
    Desktop::open(&with_stale_wayland(), &[&["play"][..], &SMALL].concat()).quit();
}

#[test]
fn a_display_that_does_not_answer_is_named_with_the_cause() {
    let refusal = |folder: &Folder, words: &[&str]| {
        let outcome = folder.run(&["play", "-e", "-y"]);
        assert!(!outcome.stderr.contains(".rs:") && outcome.stderr.lines().count() == 1);
        outcome.fails(1, words);
    };
    let mut folder = with_stale_wayland();
    refusal(&folder, &["WAYLAND_DISPLAY=wayland-7: Connection refused"]);
    folder.set_env("WAYLAND_DISPLAY", "gone");
    refusal(&folder, &["WAYLAND_DISPLAY=gone: No such file"]);
    folder.set_env("XDG_RUNTIME_DIR", "");
    refusal(&folder, &["WAYLAND_DISPLAY=gone: XDG_RUNTIME_DIR"]);
    folder.set_env("DISPLAY", "nonsense");
    refusal(&folder, &["WAYLAND_DISPLAY=gone", "DISPLAY=nonsense: ", "X server"]);
}

/// Sculpts, then sends SIGTERM. That ends the process from within the event loop, by the code that
/// Cmd+Q runs on macOS. The timeline must be whole.
fn terminate(folder: &mut Folder) -> Outcome {
    let desktop = sculpt(folder, &["--timeline", "t.json"]);
    // SAFETY: `kill` touches no memory, and the child has not been reaped, so the id is still its own.
    unsafe { libc::kill(desktop.process_id() as libc::pid_t, libc::SIGTERM) };
    let outcome = outcome(desktop, folder);
    let timeline: Vec<serde_json::Value> = serde_json::from_str(&folder.read("t.json")).unwrap();
    assert!(timeline.iter().any(|event| event["name"] == "frame"));
    outcome
}

#[test]
fn an_end_from_outside_keeps_the_edits_and_the_timeline() {
    let mut folder = Folder::new();
    terminate(&mut folder).fails(130, &[]);
    assert_eq!(saved_edits(&folder), 1);
}

#[test]
fn an_end_from_outside_reports_a_failed_save() {
    let mut folder = Folder::new();
    prevent_saving(&folder);
    terminate(&mut folder).fails(1, &["error: the latest changes were not saved"]);
}
