//! A plain mesh in world coordinates, for exports and heightfields.

use glam::{DVec3, Vec3};

/// Indexed triangles with a normal at each vertex.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TriangleMesh {
    /// World positions, in metres.
    pub positions: Vec<DVec3>,
    /// A unit normal for each position, pointing into the air.
    pub normals: Vec<Vec3>,
    /// Indices into the positions, counter-clockwise seen from the air.
    pub triangles: Vec<[u32; 3]>,
}
