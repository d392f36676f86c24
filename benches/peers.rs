//! Runs the package in `benches/peers`, which times Farfield beside other crates. It is a workspace
//! of its own, so that those crates stay out of Farfield's lock file and the build of its tests.

use std::process::{Command, ExitCode};

fn main() -> std::io::Result<ExitCode> {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/Cargo.toml");
    let status = Command::new(env!("CARGO"))
        .args(["run", "--release", "--locked", "--manifest-path", manifest])
        .args(["--target-dir", concat!(env!("CARGO_TARGET_TMPDIR"), "/.."), "--"])
        .args(std::env::args_os().skip(1))
        .status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
