//! How a world looks: its sky, water, materials and plants.
//!
//! Guarantees: everything here is plain data, or a function of position and seed alone, so it is
//! the same from every chunk and on every run.
//! Does not: draw anything, or move the land. A look changes no density.

mod chance;
mod check;
mod colour;
mod layers;
mod material;
mod paint;
mod plant;
mod shapes;
mod sky;

pub use check::LookError;
pub use colour::Colour;
pub use layers::{Layer, Layers, Ramp, Spot};
pub use material::{MAX_MATERIALS, Material, Texture, Under};
#[doc(hidden)]
pub use paint::Painter;
pub use plant::{MAX_PLANTS, Plant, Shape};
pub use shapes::{PLANT_DETAILS, PLANT_VARIANTS, PlantMesh, PlantVertex, plant_mesh};
pub use sky::{Sky, Water};

use serde::Deserialize;
use std::sync::LazyLock;

/// The `[sky]`, `[water]`, `[[materials]]` and `[[plants]]` of a world file.
///
/// The default suits a bare density: daylight, grass over rock, no water, and plants only where
/// the plant brush sows them.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Look {
    /// The sun and the air.
    pub sky: Sky,
    /// The sea, if there is one.
    pub water: Option<Water>,
    /// The materials as listed, which may be none. [`Look::materials`] gives those in use.
    pub materials: Vec<Material>,
    /// What grows on the land.
    pub plants: Vec<Plant>,
}

impl Default for Look {
    fn default() -> Self {
        let unsown = |shape| Plant { shape, cover: 0.0, ..Plant::default() };
        let plants = [Shape::Tree, Shape::Bush, Shape::Grass].map(unsown).into();
        Self { sky: Sky::default(), water: None, materials: Vec::new(), plants }
    }
}

impl Look {
    /// The materials in use: those listed, or else rock, earth and grass.
    pub fn materials(&self) -> &[Material] {
        static STANDARD: LazyLock<Vec<Material>> = LazyLock::new(material::standard);
        if self.materials.is_empty() { &STANDARD } else { &self.materials }
    }

    /// Sand, dirt, grass, rock and snow for a heightfield that runs from `low` to `high` metres.
    pub fn for_heights(low: f32, high: f32) -> Self {
        Self { materials: material::banded(low, high), ..Self::default() }
    }

    /// The rules that share the land out among [`Look::materials`].
    pub fn layers(&self) -> Layers {
        Layers::new(self.materials())
    }
}
