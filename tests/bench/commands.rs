//! The commands that the program prints run as they are, in the platform's shell.

use crate::support::program::Folder;
use crate::{arguments, json};
use serde_json::Value;
use std::path::Path;
use std::process::Command;

/// Runs a line in `folder` with the program on the `PATH`, and gives what it printed.
#[track_caller]
fn run_in_shell(folder: &Folder, line: &str) -> String {
    let (shell, flag) = if cfg!(windows) { ("pwsh", "-Command") } else { ("sh", "-c") };
    let programs = Path::new(env!("CARGO_BIN_EXE_farfield")).parent().unwrap().to_owned();
    let inherited = std::env::var_os("PATH").unwrap();
    let path = std::iter::once(programs).chain(std::env::split_paths(&inherited));
    let output = Command::new(shell)
        .args([flag, line])
        .env("PATH", std::env::join_paths(path).unwrap())
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs the command in a bench's report, and asserts that it has the same settings.
#[track_caller]
pub fn assert_runs_again(folder: &Folder, first: &Value) {
    let line = format!("{} --json", first["command"].as_str().unwrap());
    let again: Value = serde_json::from_str(&run_in_shell(folder, &line)).unwrap();
    assert_eq!(again["settings"], first["settings"]);
}

#[test]
fn the_recorded_command_runs_the_same_bench() {
    let folder = Folder::new();
    let flags = "--no-render --seed 18446744073709551615 --set k=-2.5 --at -5,9,0.25 --look 30,-5 \
                 --path orbit --cell 2 --gradient-step 0.5 --memory 64 --cache 0.5 --max-triangles 900000";
    let formula = "k - y # it's \"$HOME\"\n\t# and a second line";
    let first = folder.run(&[arguments(flags), vec!["--json", "-e", formula]].concat()).succeeds();
    let first: Value = serde_json::from_str(&first).unwrap();
    assert_runs_again(&folder, &first);
    assert_eq!(first["settings"]["formula"], formula);
    assert_eq!(first["settings"]["seed"], u64::MAX);

    assert_runs_again(&folder, &json(&folder, "--no-render --ramp --seconds 0.05 --speed 100000"));
}

#[test]
fn a_file_of_any_name_stays_one_word_and_no_flag() {
    let folder = Folder::new();
    for name in ["-a.toml", "my world.toml", "it's $HOME & (more); #1.farfield"] {
        let printed = folder.run(&["new", "-e", "-y", "-o", name]).succeeds();
        let (_, arguments) = printed.trim_end().split_once("farfield play ").unwrap();
        let density = run_in_shell(&folder, &format!("farfield sample {arguments} \"0,-3,0\""));
        assert_eq!(density.trim(), "3.0");

        let flags = ["bench", "--json", "--no-render", "--view", "20", "--seconds", "0.01", "--"];
        let first = folder.run(&[&flags[..], &[name]].concat()).succeeds();
        assert_runs_again(&folder, &serde_json::from_str(&first).unwrap());
    }
}
