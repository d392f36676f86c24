//! A plain mesh in world coordinates, for exports and heightfields, and the welding of several into
//! one.

use crate::lattice::Bounds;
use glam::{DVec3, Vec3};
use std::collections::HashMap;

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

impl TriangleMesh {
    /// Gives each vertex the sum of the faces around it, weighted by their areas.
    /// One with no face, or whose faces cancel, points up.
    ///
    /// # Panics
    /// If a triangle names a position that is not there.
    pub fn with_area_normals(positions: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Self {
        let mut normals = vec![Vec3::ZERO; positions.len()];
        for triangle in &triangles {
            let normal = twice_area(triangle.map(|i| positions[i as usize])).as_vec3();
            triangle.iter().for_each(|&i| normals[i as usize] += normal);
        }
        for normal in &mut normals {
            *normal = normal.as_dvec3().normalize_or(DVec3::Y).as_vec3();
        }
        Self { positions, normals, triangles }
    }

    /// The positions of each triangle's corners.
    pub fn world_triangles(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|i| self.positions[i as usize]))
    }

    /// The AABB of the positions, if there are any.
    pub fn bounds(&self) -> Option<Bounds> {
        self.positions.iter().map(|&at| Bounds { min: at, max: at }).reduce(Bounds::union)
    }

    /// Returns the new vertex's index.
    pub(super) fn push_vertex(&mut self, position: DVec3, normal: Vec3) -> u32 {
        self.positions.push(position);
        self.normals.push(normal);
        (self.positions.len() - 1) as u32
    }
}

/// A triangle's normal, as long as twice its area.
pub(crate) fn twice_area([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}

/// Welds the meshes of neighbouring chunks into one.
///
/// Chunks agree to the bit on what they share, so welding needs no tolerance, and only vertices on
/// a chunk's faces need looking up.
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

    /// The welded mesh, unless nothing was added.
    pub(super) fn finish(self) -> Option<TriangleMesh> {
        (!self.mesh.triangles.is_empty()).then_some(self.mesh)
    }
}
