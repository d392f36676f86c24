//! The program on desktops that misbehave: a stale display, a lost device, an end from outside.
#![cfg(all(feature = "viewer", target_os = "linux"))]

#[path = "../support/mod.rs"]
mod support;

mod driver;
mod session;

use support::desktop::Desktop;
use support::program::{Folder, Outcome};

const SMALL: [&str; 8] = ["-e", "-y", "--size", "320x200", "--view", "50", "--detail", "1"];
const SAVE: &str = "data/farfield/saves/formula-1.farfield";
const LOG: &str = "stderr.txt";

/// Opens the window on level ground, and makes one stroke.
fn sculpt(folder: &mut Folder, args: &[&str]) -> Desktop {
    folder.log_to(LOG);
    let args = [&["play", "--look", "0,-60"][..], &SMALL, args].concat();
    let mut desktop = Desktop::open(folder, &args);
    desktop.press("b");
    desktop.wait_until("sculpting", |desktop| desktop.title().contains("edits"));
    desktop.xdotool(&["click", "3"]);
    desktop.wait_until("the edit", |desktop| desktop.figures("edits") == [1.0]);
    desktop
}

/// Puts a file where the folder for saves would be made.
fn prevent_saving(folder: &Folder) {
    folder.write("data", "");
}

/// How the window that [`sculpt`] opened ends.
fn outcome(desktop: Desktop, folder: &Folder) -> Outcome {
    let code = desktop.wait_for_exit();
    Outcome { code, stdout: String::new(), stderr: folder.read(LOG) }
}

fn saved_edits(folder: &Folder) -> usize {
    farfield::files::save::read_save(&folder.path(SAVE)).unwrap().edits.len()
}
