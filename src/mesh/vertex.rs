//! The 16-byte vertex that the mesher writes and the GPU reads.

use glam::{Vec2, Vec3};

/// A vertex of a chunk.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Vertex {
    /// From the chunk's low corner, in steps of which [`Vertex::STEPS_PER_CELL`] make a cell.
    pub position: [u16; 3],
    /// Free for a decorator to fill. The mesher sets every byte to 255.
    pub attributes: [u8; 6],
    /// The normal, folded onto an octahedron about the z axis, as two signed shares of 32,767.
    pub packed_normal: [i16; 2],
}

impl Vertex {
    /// Positions are whole numbers of these steps, so that chunks agree on them exactly.
    pub const STEPS_PER_CELL: u16 = 1024;

    /// The unit normal, pointing into the air.
    pub fn normal(&self) -> Vec3 {
        let flat = Vec2::from(self.packed_normal.map(f32::from)) / f32::from(i16::MAX);
        let z = 1.0 - flat.abs().element_sum();
        let fold = Vec2::splat((-z).max(0.0)).copysign(flat);
        (flat - fold).extend(z).normalize()
    }
}
