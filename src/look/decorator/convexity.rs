//! The convexity of a mesh at each vertex, by which shaders pick out far crests and hollows.
//!
//! It estimates the mean curvature from how far a vertex's neighbours lie below its tangent plane,
//! and samples no density. A normal leans towards its larger faces, so it comes out a quarter low.
//!
//! Does not: give the same bits in two chunks that share a vertex. Each sees the neighbours on its
//! own side, but the normal is that of both sides, so the two come close.

use super::packs::{VertexPack, dot, load_transposed, store_transposed, to_float};
use crate::density::simd::{LANES, chosen_level};
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*, u32x4};

/// A point's x, y and z in steps, and its squared length, or the wrapping sums of those over some
/// points. The high bits of x count the points.
type Moments = [u32; 4];
const COUNT_SHIFT: u32 = 24;

/// Sets each vertex's convexity, in radians for each cell, as snorm8. LOD level 0 is too near to
/// need it.
pub(super) fn bake(mesh: &mut ChunkMesh) {
    if mesh.key().level == 0 {
        return;
    }
    let (surface, strips) = mesh.indices.split_at(mesh.part_ends[0] as usize);
    let sums = dispatch!(chosen_level(), simd => sum_triangles(simd, &mesh.vertices, surface));
    let mut convexities =
        dispatch!(chosen_level(), simd => convexities(simd, &mesh.vertices, &sums));
    // A strip's coarse vertices are no part of the surface, and copy a fine one beside them.
    let is_fine = |corner: u32| sums[corner as usize][0] != 0;
    for triangle in strips.as_chunks::<3>().0 {
        let Some(&fine) = triangle.iter().find(|&&corner| is_fine(corner)) else { continue };
        for &corner in triangle {
            convexities[corner as usize] =
                convexities[if is_fine(corner) { corner } else { fine } as usize];
        }
    }
    for (extras, convexity) in mesh.extras_mut().iter_mut().zip(convexities) {
        extras.convexity = convexity as i8;
    }
}

/// For each vertex, the sum over the corners of all the triangles that meet there.
#[inline(always)]
fn sum_triangles<S: Simd>(simd: S, vertices: &[Vertex], indices: &[u32]) -> Vec<Moments> {
    let (mut own, mut sums) = (vec![[0; 4]; vertices.len()], vec![[0; 4]; vertices.len()]);
    for (vertices, own) in vertices.chunks(S::u32s::LEN).zip(own.chunks_mut(S::u32s::LEN)) {
        let [x, y, z] = VertexPack::load(simd, vertices).steps();
        store_transposed::<S, Moments>([x | 1 << COUNT_SHIFT, y, z, x * x + y * y + z * z], own);
    }
    // Neighbouring triangles add to the same sums, and each addition waits for the last. So several
    // distant parts of the list take turns.
    const PARTS: usize = 4;
    let triangles = indices.as_chunks::<3>().0;
    let part = triangles.len() / PARTS;
    let (own, totals) = (&own[..], &mut sums[..own.len()]);
    for index in 0..part {
        for turn in 0..PARTS {
            add_triangle(simd, triangles[turn * part + index], own, totals);
        }
    }
    for &triangle in &triangles[PARTS * part..] {
        add_triangle(simd, triangle, own, totals);
    }
    sums
}

#[inline(always)]
fn add_triangle<S: Simd>(simd: S, corners: [u32; 3], own: &[Moments], sums: &mut [Moments]) {
    let mut total = u32x4::splat(simd, 0);
    for corner in corners {
        total += u32x4::load_array(simd, own[corner as usize]);
    }
    for corner in corners {
        let sum = &mut sums[corner as usize];
        (u32x4::load_array(simd, *sum) + total).store_array(sum);
    }
}

#[inline(always)]
fn convexities<S: Simd>(simd: S, vertices: &[Vertex], sums: &[Moments]) -> Vec<i32> {
    // On a sphere of curvature k, a point d away lies k d²/2 below the tangent plane.
    let scale = -2.0 * f32::from(Vertex::STEPS_PER_CELL) * f32::from(i8::MAX);
    let mut convexities = Vec::with_capacity(vertices.len() + LANES);
    for (vertices, sums) in vertices.chunks(S::u32s::LEN).zip(sums.chunks(S::u32s::LEN)) {
        let pack = VertexPack::load(simd, vertices);
        let (own, mut sums) = (pack.steps(), load_transposed(simd, sums));
        let count = sums[0] >> COUNT_SHIFT;
        sums[0] -= count << COUNT_SHIFT;
        // The sum of the edges that leave the vertex, and that of their squared lengths. Both are
        // small, so they come out exact though the terms wrap.
        let (mut edges, mut squares) = ([S::f32s::splat(simd, 0.0); 3], sums[3]);
        for axis in 0..3 {
            let edge = sums[axis] - count * own[axis];
            squares -= own[axis] * (sums[axis] + edge);
            edges[axis] = edge.cast_signed().to_float();
        }
        let convexity = dot::<S>(pack.normal(), edges) * scale / to_float::<S>(squares).max(1.0);
        let snorm = convexity.max(f32::from(i8::MIN)).min(f32::from(i8::MAX));
        convexities.extend_from_slice(snorm.to_int::<S::i32s>().as_slice());
    }
    convexities
}
