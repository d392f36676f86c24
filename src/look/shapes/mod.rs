//! Procedural meshes for plants.

use super::Plant;

/// How many different meshes each kind of plant has.
pub const PLANT_VARIANTS: u8 = 4;

/// How many details each mesh comes in. 0 is the finest.
pub const PLANT_DETAILS: u8 = 3;

/// A vertex of a plant.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct PlantVertex {
    /// From the plant's foot, in plant heights, with y along its growth.
    pub position: [f32; 3],
    /// The unit normal to light it by, from whichever side it is seen.
    pub normal: [f32; 3],
    /// In sRGB, with the shade of the plant's own leaves already in it.
    pub colour: [u8; 3],
    /// How much of the plant's glow it has, as a share of 255.
    pub glow: u8,
    /// How far a breeze moves it, in plant heights.
    pub sway: f32,
}

/// A plant about one unit high. Blades and fronds are single sheets, so draw both sides.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PlantMesh {
    /// The vertices.
    pub vertices: Vec<PlantVertex>,
    /// Three indices a triangle.
    pub indices: Vec<u16>,
}

/// The mesh of one variant of a plant, at one detail.
pub fn plant_mesh(plant: &Plant, _variant: u8, _detail: u8) -> PlantMesh {
    let [colour, accent, _] = plant.colours();
    let corners = [[0.2, 0.0, 0.0], [-0.1, 0.0, -0.17], [-0.1, 0.0, 0.17], [0.0, 1.0, 0.0]];
    let vertices = corners.map(|position: [f32; 3]| PlantVertex {
        position,
        normal: glam::Vec3::from(position).normalize().into(),
        colour: colour.mix(accent, position[1]).0,
        glow: 255,
        sway: 0.02 * position[1] * plant.shape.habit().lean,
    });
    PlantMesh { vertices: vertices.into(), indices: vec![0, 1, 3, 1, 2, 3, 2, 0, 3] }
}
