//! What the viewer's look bakes for a vertex, beyond the six attribute bytes of [`Vertex`].
//!
//! [`Vertex`]: super::Vertex

use bytemuck::{Pod, Zeroable};

/// More baked values for one vertex. Zero means that there is nothing of the kind.
///
/// Shaders read these as the three words of `TerrainVertex.extras`. Not part of the promised API.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
pub struct VertexExtras {
    /// The depth below the surface of the water here. The low half of the first word.
    pub water_depth: u16,
    /// The water's velocity along x and z. The high half of the first word.
    pub flow: [i8; 2],

    /// The light from glowing things nearby. The low three bytes of the second word.
    pub glow: [u8; 3],

    /// Which water is here, and how much. The high byte of the second word.
    pub water: u8,

    /// The crowns of trees overhead. The low half of the third word.
    pub canopy: [u8; 2],

    /// How sharply the surface bends outwards, in radians for each cell, as snorm8. The third byte
    /// of the third word.
    pub convexity: i8,

    /// Unused.
    pub padding: u8,
}
