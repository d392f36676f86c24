//! The real window, under Xvfb, driven by keys and the mouse.
#![cfg(all(feature = "viewer", target_os = "linux"))]

#[path = "../support/mod.rs"]
mod support;

mod controls;
mod settings;
mod sharing;
mod views;
mod world;

use farfield::stream::Streamer;
use farfield::world::{World, WorldSource};
use support::desktop::Desktop;
use support::program::Folder;

const SMALL: [&str; 6] = ["--size", "320x200", "--view", "100", "--detail", "1"];
/// Flags for a window that has room for a panel.
const ROOMY: [&str; 2] = ["--size", "640x400"];
/// The formula of level ground, half a metre below the origin.
const PLAIN: &str = "-y - 0.5";

fn play(folder: &Folder, args: &[&str]) -> Desktop {
    Desktop::open(folder, &[&["play"][..], &SMALL, args].concat())
}

fn is_near(figures: Vec<f64>, expected: [f64; 3]) -> bool {
    assert_eq!(figures.len(), expected.len());
    figures.iter().zip(expected).all(|(figure, expected)| (figure - expected).abs() < 0.05)
}

#[track_caller]
fn wait_for_eye(desktop: &mut Desktop, eye: [f64; 3]) {
    desktop.wait_until(&format!("the eye at {eye:?}"), |desktop| {
        is_near(desktop.figures("at"), eye) && !desktop.title().contains("building")
    });
}

/// Waits until a window on [`PLAIN`] has meshed its opening view, and gives the count of chunks.
/// The library supplies the count, since a title that stops changing may only mean starved workers.
#[track_caller]
fn wait_for_opening_view(desktop: &mut Desktop) -> f64 {
    let world = World::build(WorldSource::new("plain", &format!("density = '{PLAIN}'"))).unwrap();
    let mut settings = world.settings();
    (settings.view, settings.detail) = (100.0, 1);
    let mut streamer = Streamer::new(world.land(), settings).unwrap();
    streamer.settle(world.start().eye, &mut (), |_| {});
    let chunks = streamer.stats().meshed as f64;
    assert!(chunks > 0.0);
    wait_for_meshed(desktop, chunks);
    chunks
}

#[track_caller]
fn wait_for_meshed(desktop: &mut Desktop, chunks: f64) {
    desktop
        .wait_until(&format!("{chunks} chunks"), |desktop| desktop.figures("meshed") == [chunks]);
}
