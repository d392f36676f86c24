//! Binary STL: loose triangles, in world coordinates of 32 bits.

use super::piece::{Piece, write_vector};
use crate::mesh::{TriangleMesh, Vertex, twice_area};
use std::io::{self, Write};

const HEADER_BYTES: usize = 80;

/// Whether `f32`s this far from the origin still tell apart all the vertices of a cell this large.
pub(super) fn can_hold(distance: f64, cell: f64) -> bool {
    let distance = distance as f32;
    f64::from(distance - distance.next_down()) <= cell / f64::from(Vertex::STEPS_PER_CELL)
}

/// The size of cell that these pieces seem to be made from: the farthest that a triangle reaches.
pub(super) fn cell_of(pieces: &[TriangleMesh]) -> f64 {
    let triangles = pieces.iter().flat_map(TriangleMesh::world_triangles);
    let reaches = triangles.map(|[a, b, c]| (a.max(b).max(c) - a.min(b).min(c)).max_element());
    reaches.reduce(f64::max).unwrap_or(f64::INFINITY)
}

pub(super) fn write(file: &mut impl Write, pieces: &[Piece<'_>]) -> io::Result<()> {
    let count: usize = pieces.iter().map(|piece| piece.mesh.triangles.len()).sum();
    let count = u32::try_from(count)
        .map_err(|_| io::Error::other("an .stl holds fewer than 2^32 triangles"))?;
    write!(file, "{:HEADER_BYTES$}", "Made by Farfield. Metres, y up.")?;
    file.write_all(&count.to_le_bytes())?;
    for corners in pieces.iter().flat_map(|piece| piece.mesh.world_triangles()) {
        write_vector(file, twice_area(corners).normalize_or_zero().as_vec3())?;
        for corner in corners {
            write_vector(file, corner.as_vec3())?;
        }
        let attribute_bytes = 0u16;
        file.write_all(&attribute_bytes.to_le_bytes())?;
    }
    Ok(())
}
