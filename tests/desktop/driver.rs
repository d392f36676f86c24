//! The program on a Vulkan driver that logs its swapchains, and loses its device on request.
//!
//! `Device::destroy` would be simpler, but wgpu panics only on a loss that the driver reports.

use crate::support::desktop::Desktop;
use crate::support::program::Folder;
use crate::{SMALL, outcome, prevent_saving, saved_edits, sculpt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const LOADER: &str = "libvulkan.so.1";
const VULKAN: [&str; 2] = ["--backend", "vulkan"];
const LOST: &str = "error: the graphics device was lost";

/// The folder that holds `faulty_loader.c`, built under the name of the real loader.
static LIBRARY_FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faulty-loader");
    std::fs::create_dir_all(&folder).unwrap();
    let real = Command::new("cc").arg(format!("-print-file-name={LOADER}")).output().unwrap();
    let real = String::from_utf8(real.stdout).unwrap();
    assert!(real.starts_with('/'), "{LOADER} is needed: scripts/test installs it");
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "tests/desktop/faulty_loader.c", "-ldl", "-o"]);
    cc.arg(folder.join(LOADER)).arg(format!("-DREAL_LOADER={:?}", real.trim()));
    assert!(cc.status().unwrap().success());
    folder
});

fn with_faulty_driver() -> Folder {
    let mut folder = Folder::new();
    folder.set_env("LD_LIBRARY_PATH", &*LIBRARY_FOLDER);
    folder
}

/// Has the device be lost in the next call to a Vulkan function.
fn lose_device_in(folder: &Folder, function: &str) {
    folder.write(function, "");
}

#[test]
fn a_lost_device_ends_shot_and_bench_with_one_line() {
    for command in [&["shot", "-o", "out.png"][..], &["bench", "--report", "out.html"]] {
        for function in ["vkQueueSubmit", "vkWaitSemaphores", "vkGetSemaphoreCounterValue"] {
            let folder = with_faulty_driver();
            lose_device_in(&folder, function);
            let outcome = folder.run(&[command, &SMALL, &VULKAN].concat());
            assert_eq!(outcome.stderr.lines().count(), 1, "{function}: {}", outcome.stderr);
            outcome.fails(1, &[LOST]);
            assert!(!folder.path(command[2]).exists());
        }
    }
}

#[test]
fn a_lost_device_closes_the_window_with_its_edits_saved() {
    for function in ["vkAcquireNextImageKHR", "vkQueueSubmit", "vkQueuePresentKHR"] {
        let mut folder = with_faulty_driver();
        let desktop = sculpt(&mut folder, &VULKAN);
        lose_device_in(&folder, function);
        outcome(desktop, &folder).fails(1, &[LOST]);
        assert_eq!(saved_edits(&folder), 1, "{function}");
    }
}

#[test]
fn a_lost_device_does_not_hide_a_failed_save() {
    let mut folder = with_faulty_driver();
    prevent_saving(&folder);
    let desktop = sculpt(&mut folder, &VULKAN);
    lose_device_in(&folder, "vkGetSemaphoreCounterValue");
    outcome(desktop, &folder).fails(1, &[LOST, "the latest changes were not saved"]);
}

#[test]
fn the_swapchain_never_tears_and_blends_in_gamma_space() {
    // The values are from the Vulkan specification.
    const FORMAT_B8G8R8A8_UNORM: u32 = 44;
    const PRESENT_MODE_FIFO: u32 = 2;
    let folder = with_faulty_driver();
    Desktop::open(&folder, &[&["play"][..], &SMALL, &VULKAN].concat()).quit();
    assert_eq!(folder.read("swapchain"), format!("{FORMAT_B8G8R8A8_UNORM} {PRESENT_MODE_FIFO}"));
}
