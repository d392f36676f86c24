//! A world's appearance: its sky, water, materials and plants.
//!
//! Guarantees: everything here is plain data, or a function of position and seed alone, so it is
//! the same from every chunk and on every run.
//! Does not: draw anything, or change the density.

mod atmosphere;
mod colour;
mod decorator;
mod description;
mod layers;
mod material;
mod plant;
mod rng;
mod shading;
mod shapes;
mod sky;
mod water;

// What is hidden is not promised. It is public for tests, or because only the optional renderer
// uses it.
#[doc(hidden)]
pub use atmosphere::{
    Atmosphere, Daylight, SKY_VIEW_COLUMNS, SKY_VIEW_HORIZON_ROW, SKY_VIEW_ROWS, ViewRay,
};
pub use colour::Colour;
#[doc(hidden)]
pub use decorator::LookDecorator;
pub use decorator::plant_transform;
pub(crate) use decorator::{COVER_OFFSET, SolidPlants};
#[doc(hidden)]
pub use decorator::{MAX_GLOW, MAX_GLOW_LEVEL};
pub use description::{Look, LookError};
pub use layers::{Layer, Layers, Ramp, Spot};
pub use material::{MAX_MATERIALS, Material, Texture, Under};
#[doc(hidden)]
pub use plant::{FOREST_THINNING, thinning_rank};
pub use plant::{MAX_PLANTS, Plant, Shape};
pub use shading::{MaterialShader, Shaded};
pub(crate) use shading::{under_water, viewing_distance};
pub use shapes::{
    MIN_SOLID_SIZE, PLANT_DETAILS, PLANT_VARIANTS, PlantMesh, PlantVertex, plant_mesh,
    solid_triangles,
};
#[doc(hidden)]
pub use shapes::{Sprite, SpritePoint, TexturedMesh, textured_mesh};
pub use sky::Sky;
pub(crate) use water::{Level, WaterBody, WaterField, bisect, sample};
pub use water::{MAX_WATERS, Water, WaterSurface};
#[doc(hidden)]
pub use water::{Ribbon, VertexWater};
