//! Joins the pieces of neighbouring chunks into one mesh.
//!
//! Chunks agree to the bit on what they share, so welding needs no tolerance, and only vertices on
//! a chunk's faces need looking up.

use crate::lattice::Bounds;
use crate::mesh::TriangleMesh;
use glam::{DVec3, Vec3};
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Welder {
    mesh: TriangleMesh,
    on_borders: HashMap<[u64; 3], u32>,
}

impl Welder {
    /// Adds a piece, merging those of its vertices that lie on the faces of `chunk`.
    pub(super) fn add(&mut self, piece: &TriangleMesh, chunk: Option<Bounds>) {
        let place = |(&at, &normal): (&DVec3, &Vec3)| {
            let mut push = || self.mesh.push_vertex(at, normal);
            if chunk.is_some_and(|chunk| (at.cmpeq(chunk.min) | at.cmpeq(chunk.max)).any()) {
                *self.on_borders.entry(at.to_array().map(f64::to_bits)).or_insert_with(push)
            } else {
                push()
            }
        };
        let indices: Vec<_> = piece.positions.iter().zip(&piece.normals).map(place).collect();
        let renumber = |triangle: &[u32; 3]| triangle.map(|index| indices[index as usize]);
        self.mesh.triangles.extend(piece.triangles.iter().map(renumber));
    }

    /// The whole, unless nothing was added.
    pub(super) fn finish(self) -> Option<TriangleMesh> {
        (!self.mesh.triangles.is_empty()).then_some(self.mesh)
    }
}
