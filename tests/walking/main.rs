//! The walking body, the ray cast and the search for footing, against closed forms.

mod drawn;
mod movement;
mod obstacles;
mod places;
mod plants;
mod queries;
mod water;
mod worlds;

use farfield::Density;
use farfield::glam::DVec3;
use farfield::walk::{Body, Ground, Intent};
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
