//! A plant's triangles.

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
