//! Procedural meshes for plants.
//!
//! Guarantees: the details of one variant share a skeleton, so changing detail keeps the outline.
//! Every mesh reaches a little below its foot, so that it stays rooted on a slope.

mod builder;
mod herbs;
mod plant_mesh;
mod stones;
mod trees;

pub use plant_mesh::{PlantMesh, PlantVertex};

use super::chance::Dice;
use super::{Colour, Plant, Shape};
use builder::Builder;

/// How many different meshes each kind of plant has.
pub const PLANT_VARIANTS: u8 = 4;

/// How many details each mesh comes in. 0 is the finest.
pub const PLANT_DETAILS: u8 = 3;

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

/// What a shape is drawn from.
#[derive(Clone, Copy)]
struct Sketch {
    colour: Colour,
    accent: Colour,
    stem: Colour,
    /// The same for every detail. Fork it for each part, so that leaving one out moves no other.
    dice: Dice,
    detail: u8,
}

impl Sketch {
    /// The choice for this detail, from the finest to the coarsest.
    fn pick<T: Copy>(&self, choices: [T; PLANT_DETAILS as usize]) -> T {
        choices[usize::from(self.detail)]
    }

    /// The first `count` parts, each with its number and its own dice.
    fn parts(&self, count: usize) -> impl Iterator<Item = (f32, Dice)> + use<> {
        let dice = self.dice;
        (0..count).map(move |part| (part as f32, dice.fork(part as i64)))
    }

    /// The colour of leaves that get `light`, from 0 deep inside to 1 at the sunniest tips.
    fn leaf(&self, light: f32) -> Colour {
        self.colour.mix(self.accent, 1.6 * light - 0.6).shaded((0.62 + light).min(1.0))
    }
}
