//! The kinds of normal. The sweep gives area-weighted ones, and the others replace those.

use super::ChunkMesh;
use super::vertex::pack_normal;
use crate::density::Density;
use glam::{DVec3, Vec3};

/// How vertex normals are found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Normals {
    /// The sum of the faces around the vertex, each weighted by its area.
    #[default]
    Area,
    /// The density's gradient, by central differences. Where that is zero, is not finite, or points
    /// into the rock, the vertex keeps its area-weighted normal.
    Gradient {
        /// The step of the central differences, in metres each way. `None` is half the chunk's own
        /// cell.
        step: Option<f64>,
    },
    /// Flat shading: each triangle has its face normal, and shares no vertex. Transition strips
    /// stay smooth, since their triangles lie in the chunk's face and not along the surface.
    Flat,
}

/// The step of the central differences, in metres, on a lattice of this spacing.
pub(super) fn probe_step(step: Option<f64>, spacing: f64) -> f64 {
    step.unwrap_or(spacing / 2.0)
}

/// Replaces the normals with the density's gradient. The vertices from `first_coarse` on belong to
/// the next coarser LOD level.
pub(super) fn use_gradient(
    mesh: &mut ChunkMesh,
    first_coarse: usize,
    density: &dyn Density,
    step: Option<f64>,
) {
    let probes_of = |(i, vertex)| {
        let step = probe_step(step, mesh.spacing() * if i < first_coarse { 1.0 } else { 2.0 });
        let at = mesh.world_position(vertex);
        DVec3::AXES.map(|axis| [at - axis * step, at + axis * step])
    };
    let probes: Vec<_> = mesh.vertices.iter().enumerate().map(probes_of).collect();
    let mut values = vec![[[0.0; 2]; 3]; probes.len()];
    density.values(bytemuck::cast_slice(&probes), bytemuck::cast_slice_mut(&mut values));
    for (vertex, values) in mesh.vertices.iter_mut().zip(values) {
        let downhill = DVec3::from(values.map(|[before, after]| before - after));
        // Dividing first keeps the steepest and the shallowest fields within the range of f32.
        let direction = (downhill / downhill.abs().max_element()).as_vec3();
        if direction.dot(vertex.normal()) > 0.0 {
            vertex.packed_normal = pack_normal(direction.to_array());
        }
    }
}

/// Gives each triangle three vertices of its own.
pub(super) fn use_flat(mesh: &mut ChunkMesh) {
    let mut corners: Vec<_> = mesh.indices.iter().map(|&i| mesh.vertices[i as usize]).collect();
    for triangle in corners[..mesh.part_ends[0] as usize].as_chunks_mut::<3>().0 {
        let [a, b, c] = triangle.map(|vertex| Vec3::from(vertex.position.map(f32::from)));
        let normal = pack_normal((b - a).cross(c - a).to_array());
        triangle.iter_mut().for_each(|vertex| vertex.packed_normal = normal);
    }
    mesh.indices = (0..corners.len() as u32).collect();
    mesh.vertices = corners;
}
