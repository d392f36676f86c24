//! What every format is given to write.

use crate::mesh::TriangleMesh;
use glam::Vec3;
use std::io::{self, Write};

/// A mesh with at least one triangle, and what the file calls it.
pub(super) struct Piece<'a> {
    pub(super) name: String,
    pub(super) mesh: &'a TriangleMesh,
}

/// Three little-endian `f32`s, as both binary formats have them.
pub(super) fn write_vector(file: &mut impl Write, vector: Vec3) -> io::Result<()> {
    file.write_all(vector.to_array().map(f32::to_le_bytes).as_flattened())
}
