//! The convexity of a mesh at each vertex, by which shaders pick out far crests and hollows.
//!
//! It estimates the mean curvature from how far a vertex's neighbours lie below its tangent plane,
//! and samples no density. A normal leans towards its larger faces, so it comes out a quarter low.
//!
//! Does not: give the same bits in two chunks that share a vertex. Each sees the neighbours on its
//! own side, but the normal is that of both sides, so the two come close.

use crate::mesh::{ChunkMesh, Vertex};
use glam::{Vec3A, Vec4};

/// Sets each vertex's convexity, in radians for each cell, as snorm8. LOD level 0 is too near to
/// need it.
pub(super) fn bake(mesh: &mut ChunkMesh) {
    if mesh.key().level == 0 {
        return;
    }
    let (surface, strips) = mesh.indices.split_at(mesh.part_ends[0] as usize);
    let position = |vertex: &Vertex| Vec3A::from(vertex.position.map(f32::from));
    let positions: Vec<Vec3A> = mesh.vertices.iter().map(position).collect();
    // The sum of the edges that leave each vertex, and in w that of their squared lengths.
    let mut sums = vec![Vec4::ZERO; positions.len()];
    for triangle in surface.as_chunks::<3>().0 {
        let [a, b, c] = triangle.map(|index| index as usize);
        let [ab, bc, ca] =
            [(a, b), (b, c), (c, a)].map(|(from, to)| positions[to] - positions[from]);
        for (corner, leaving, arriving) in [(a, ab, ca), (b, bc, ab), (c, ca, bc)] {
            let squares = leaving.length_squared() + arriving.length_squared();
            sums[corner] += (leaving - arriving).extend(squares);
        }
    }
    // On a sphere of curvature k, a point d away lies k d²/2 below the tangent plane.
    let scale = -2.0 * f32::from(Vertex::STEPS_PER_CELL) * f32::from(i8::MAX);
    let convexity = |(vertex, sum): (&Vertex, &Vec4)| {
        (scale * vertex.normal().dot(sum.truncate()) / sum.w.max(1.0)) as i8
    };
    let mut convexities: Vec<i8> = mesh.vertices.iter().zip(&sums).map(convexity).collect();
    // A strip's coarse vertices are no part of the surface, and copy a fine one beside them.
    for triangle in strips.as_chunks::<3>().0 {
        let corners = triangle.map(|index| index as usize);
        let Some(&fine) = corners.iter().find(|&&corner| sums[corner].w > 0.0) else { continue };
        for coarse in corners.into_iter().filter(|&corner| sums[corner].w == 0.0) {
            convexities[coarse] = convexities[fine];
        }
    }
    for (extras, convexity) in mesh.extras_mut().iter_mut().zip(convexities) {
        extras.convexity = convexity;
    }
}
