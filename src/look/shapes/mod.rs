//! Procedural meshes for plants.
//!
//! Guarantees: the LODs of one variant share a skeleton, so a change of LOD keeps the silhouette.
//! Every mesh reaches a little below its origin, so that it leaves no gap on a slope.

mod builder;
mod herbs;
mod leaves;
mod stones;
mod trees;

pub use builder::{PLANT_DETAILS, PlantMesh, PlantVertex, TexturedMesh};
pub use leaves::{Sprite, SpritePoint};

use super::plant::{Plant, Shape};
use super::rng::Rng;
use builder::{PlantBuilder, ShapeParams};
use glam::Vec3;

/// How many different meshes each kind of plant has.
pub const PLANT_VARIANTS: u8 = 4;

/// Generates the mesh of one variant of a plant, at the LOD `detail`, where 0 is the finest.
/// It needs no texture.
pub fn plant_mesh(plant: &Plant, variant: u8, detail: u8) -> PlantMesh {
    generate(plant, variant, detail, Form::Plain).mesh
}

/// The same plant, with cards in place of its leaves.
///
/// Not part of the promised API.
pub fn textured_mesh(plant: &Plant, variant: u8, detail: u8) -> TexturedMesh {
    generate(plant, variant, detail, Form::CutOut)
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    CutOut,
    TrunkOnly,
}

/// A plant lower than this, in metres, is not solid, so that pebbles do not shake the camera.
pub const MIN_SOLID_SIZE: f32 = 0.4;

/// A plant's collider: the triangles of one variant's finest mesh that stop a walker, in the frame
/// of [`plant_mesh`]. A tree has only its trunk, and grass, flowers, reeds, ferns and bushes have
/// none. Leave out plants under [`MIN_SOLID_SIZE`].
#[doc(alias = "collider")]
pub fn solid_triangles(plant: &Plant, variant: u8) -> Vec<[Vec3; 3]> {
    let mesh = match plant.shape {
        Shape::Grass | Shape::Flowers | Shape::Reeds | Shape::Fern | Shape::Bush => {
            return Vec::new();
        }
        Shape::Tree | Shape::Pine | Shape::Palm => {
            generate(plant, variant, 0, Form::TrunkOnly).mesh
        }
        Shape::Mushroom | Shape::Crystal | Shape::Spike | Shape::Boulder => {
            plant_mesh(plant, variant, 0)
        }
    };
    let corner = |index: u16| Vec3::from(mesh.vertices[usize::from(index)].position);
    mesh.indices.as_chunks().0.iter().map(|triangle| triangle.map(corner)).collect()
}

fn generate(plant: &Plant, variant: u8, detail: u8, form: Form) -> TexturedMesh {
    let [colour, accent, stem] = plant.colours();
    let rng = Rng::new(plant.shape as u64).fork(variant.into());
    let lod = detail.min(PLANT_DETAILS - 1);
    let (is_trunk_only, is_cut_out) = (form == Form::TrunkOnly, form == Form::CutOut);
    let params = ShapeParams { colour, accent, stem, rng, lod, is_trunk_only, is_cut_out };
    let (build, sway): (fn(&mut PlantBuilder, ShapeParams), f32) = match plant.shape {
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
    let mut builder = PlantBuilder::default();
    build(&mut builder, params);
    builder.finish(sway)
}
