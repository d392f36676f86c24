//! Procedural meshes for plants.
//!
//! Guarantees: the details of one variant share a skeleton, so changing detail keeps the outline.
//! Every mesh reaches a little below its foot, so that it stays rooted on a slope.

mod builder;
mod herbs;
mod plant_mesh;
mod sketch;
mod stones;
mod trees;

pub use plant_mesh::{PlantMesh, PlantVertex};
pub use sketch::PLANT_DETAILS;

use super::chance::Dice;
use super::{Plant, Shape};
use builder::Builder;
use sketch::Sketch;

/// How many different meshes each kind of plant has.
pub const PLANT_VARIANTS: u8 = 4;

/// The mesh of one variant of a plant, at one detail.
pub fn plant_mesh(plant: &Plant, variant: u8, detail: u8) -> PlantMesh {
    let [colour, accent, stem] = plant.colours();
    let dice = Dice::new(plant.shape as u64).fork(variant.into());
    let sketch = Sketch { colour, accent, stem, dice, detail: detail.min(PLANT_DETAILS - 1) };
    let (draw, flex): (fn(&mut Builder, Sketch), f32) = match plant.shape {
        Shape::Grass => (herbs::grass, 0.14),
        Shape::Flowers => (herbs::flowers, 0.1),
        Shape::Reeds => (herbs::reeds, 0.07),
        Shape::Fern => (herbs::fern, 0.06),
        Shape::Mushroom => (herbs::mushroom, 0.0),
        Shape::Bush => (trees::bush, 0.02),
        Shape::Tree => (trees::broadleaf, 0.014),
        Shape::Pine => (trees::pine, 0.01),
        Shape::Palm => (trees::palm, 0.03),
        Shape::Crystal => (stones::crystal, 0.0),
        Shape::Spike => (stones::spike, 0.0),
        Shape::Boulder => (stones::boulder, 0.0),
    };
    let mut builder = Builder::default();
    draw(&mut builder, sketch);
    builder.finish(flex)
}
