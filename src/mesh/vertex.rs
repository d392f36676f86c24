//! The 16-byte vertex that the mesher writes and the GPU reads.

use glam::{Vec2, Vec3, Vec3A};

/// A packed vertex of a chunk: a fixed-point position, six bytes of attributes and a normal.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Vertex {
    /// The fixed-point position, from the chunk's low corner. [`Vertex::STEPS_PER_CELL`] steps make
    /// a cell.
    pub position: [u16; 3],
    /// Free for a decorator to fill. The mesher sets every byte to 255.
    pub attributes: [u8; 6],
    /// The normal in octahedral encoding about the z axis, as two snorm16.
    #[doc(alias = "octahedral")]
    pub packed_normal: [i16; 2],
}

impl Vertex {
    /// The fixed-point scale. Positions are whole numbers of steps, so that chunks agree on them
    /// exactly.
    pub const STEPS_PER_CELL: u16 = 1024;

    #[inline(always)]
    pub(super) fn new(steps: Vec3A, packed_normal: [i16; 2]) -> Self {
        let position = [round(steps.x), round(steps.y), round(steps.z)];
        Self { position, attributes: [u8::MAX; 6], packed_normal }
    }

    /// The unit normal, pointing into the air.
    pub fn normal(&self) -> Vec3 {
        let flat = Vec2::from(self.packed_normal.map(f32::from)) / f32::from(i16::MAX);
        let z = 1.0 - flat.abs().element_sum();
        let fold = Vec2::splat((-z).max(0.0)).copysign(flat);
        (flat - fold).extend(z).normalize()
    }
}

/// The octahedral encoding of a direction of any finite length. The zero vector gives +z.
#[inline(always)]
pub(super) fn pack_normal([x, y, z]: [f32; 3]) -> [i16; 2] {
    const FULL: f32 = i16::MAX as f32;
    const SHORTEST: f32 = 1e-20;
    let scale = FULL / (x.abs() + y.abs() + z.abs() + SHORTEST);
    let (x, y) = (x * scale, y * scale);
    let folded = ((FULL - y.abs()).copysign(x), (FULL - x.abs()).copysign(y));
    let (x, y) = if z < 0.0 { folded } else { (x, y) };
    [round(x).cast_signed(), round(y).cast_signed()]
}

/// The low 16 bits of the nearest whole number. Unlike a cast, this vectorises on any CPU.
#[inline(always)]
fn round(value: f32) -> u16 {
    /// Near this number one unit in the last place is 1, so adding it rounds to an integer.
    const ROUNDER: f32 = (3 << 22) as f32;
    (value + ROUNDER).to_bits() as u16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_normal_is_within_a_hundredth_of_a_degree() {
        let unpacked =
            |direction: Vec3| Vertex::new(Vec3A::ZERO, pack_normal(direction.to_array())).normal();
        for i in 0..21 * 21 * 21 {
            let direction = Vec3::from([i % 21, i / 21 % 21, i / 441].map(|c| (c - 10) as f32));
            let error = unpacked(direction).distance(direction.normalize_or(Vec3::Z));
            assert!(error < 0.01f32.to_radians(), "{direction} is off by {error}");
        }
    }
}
