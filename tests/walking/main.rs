//! The walking body, the casts and the search for footing, against closed forms.

mod bytes;
mod casts;
mod drawn;
mod impulses;
mod movement;
mod obstacles;
mod places;
mod plants;
mod queries;
mod rest;
mod settings;
mod water;
mod worlds;

use farfield::Density;
use farfield::glam::DVec3;
use farfield::walk::{Body, BodySettings, Ground, Intent};
use farfield::world::{World, WorldSource};

const FRAME: f64 = 1.0 / 60.0;

/// Simulates `seconds` of movement, and gives the position of the feet after each frame.
fn go(body: &mut Body, ground: &Ground<'_>, intent: Intent, seconds: f64) -> Vec<DVec3> {
    let frame = |_| {
        body.advance(ground, &intent, FRAME);
        body.feet()
    };
    (0..(seconds / FRAME).round() as u32).map(frame).collect()
}

/// Where a body ends that walks along +x from the origin.
fn walk_east(density: &dyn Density, cell: f64, seconds: f64) -> DVec3 {
    let mut body = Body::new(DVec3::ZERO);
    go(&mut body, &Ground::new(density, cell), Intent::towards(DVec3::X), seconds);
    body.feet()
}

fn highest(path: &[DVec3]) -> f64 {
    path.iter().map(|feet| feet.y).fold(f64::MIN, f64::max)
}

fn jumping(direction: DVec3) -> Intent {
    Intent::towards(direction).jumping(true)
}

/// Input that changes every 40 frames: walks, runs, jumps, and long halts.
fn wandering(frame: u32) -> Intent {
    let phase = frame / 40;
    let way = DVec3::from([phase * 7 % 5, phase % 3, phase * 3 % 7].map(f64::from));
    let intent = Intent::towards(way - DVec3::new(2.0, 1.0, 3.0)).running(phase.is_multiple_of(3));
    if phase % 8 < 4 { intent.jumping(phase.is_multiple_of(5)) } else { Intent::default() }
}

/// A body at the origin, with the default settings after `change`.
fn body_with(change: impl FnOnce(&mut BodySettings)) -> Body {
    let mut settings = BodySettings::default();
    change(&mut settings);
    Body::with_settings(DVec3::ZERO, settings).unwrap()
}

fn resize(settings: &mut BodySettings, scale: f64) {
    let BodySettings { radius, height, eye_height, step_height, .. } = settings;
    [radius, height, eye_height, step_height].into_iter().for_each(|length| *length *= scale);
}

fn from_text(text: &str) -> World {
    World::build(WorldSource::new("test", text)).unwrap()
}

fn from_formula(formula: &str) -> World {
    from_text(&format!("density = '{formula}'"))
}

fn flat(at: DVec3) -> f64 {
    -at.y
}

/// Rock and air in lumps a few metres wide, with overhangs, crevices and low ceilings.
fn sponge(at: DVec3) -> f64 {
    let wave = |p: DVec3| p.x.sin() * p.y.cos() + p.y.sin() * p.z.cos() + p.z.sin() * p.x.cos();
    wave(at / 3.1) + 0.4 * wave(at / 0.9 + 5.0) - 0.2
}
