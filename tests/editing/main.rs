//! Strokes, saves, the `edit` command and sculpting in the window.

#[cfg(feature = "viewer")]
#[path = "../support/mod.rs"]
mod support;

mod brushes;
#[cfg(feature = "viewer")]
mod command;
mod format;
mod history;
#[cfg(feature = "viewer")]
mod memory_storage;
mod plants;
mod saves;
#[cfg(feature = "viewer")]
mod scripts;
mod sharing;
mod smoothing;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;

use farfield::Density;
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::walk::cast_ray;

const DIG: Brush = Brush::Dig(Shape::Sphere);
const BUILD: Brush = Brush::Build(Shape::Sphere);
const BRUSHES: [Brush; 5] =
    [DIG, BUILD, Brush::Dig(Shape::Box), Brush::Build(Shape::Box), Brush::Flatten];

fn strike(editor: &mut Editor, brush: Brush, edge: Edge, centre: DVec3, radius: f64) -> Bounds {
    editor.apply(editor.stroke(brush, edge, centre, radius).unwrap())
}

/// The height of the topmost surface below 100 m.
fn height(density: &dyn Density, x: f64, z: f64) -> f64 {
    cast_ray(density, 1.0, DVec3::new(x, 100.0, z), DVec3::NEG_Y, 200.0).unwrap().position.y
}
