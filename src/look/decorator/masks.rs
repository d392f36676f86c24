//! Material masks: the materials' formulas, sampled over one chunk.

use super::node_grid::{NodeGrid, finite};
use super::packs::{VertexPack, to_byte};
use crate::density::Density;
use crate::density::simd::chosen_level;
use crate::formula::Formula;
use crate::look::material::MAX_MATERIALS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*};

/// Cells between samples. Values are clamped after interpolation, so borders can be sharper than
/// this.
const STRIDE: u32 = 2;

/// Fills in the masks of a mesh's vertices: a unorm4 for each material, lowest bits first.
/// A material that has 0 in `allowed`, which is packed alike, gets 0 and is not sampled.
pub(super) fn bake(mesh: &mut ChunkMesh, formulas: &[Option<Formula>], allowed: u32) {
    let nodes = NodeGrid::around(mesh, STRIDE);
    // The masks that are the same at every vertex, and the samples of each of the others.
    let (mut uniform, mut varying) = (allowed, Vec::new());
    for (material, formula) in (0..).zip(formulas.iter().take(MAX_MATERIALS)) {
        let (Some(formula), 15) = (formula, allowed >> (4 * material) & 15) else { continue };
        let mut samples = vec![0.0; nodes.len()];
        nodes.with_grid(|grid| formula.fill(grid, &mut samples));
        match dispatch!(chosen_level(), _ => make_finite(&mut samples)) {
            [false, _] => uniform ^= 15 << (4 * material),
            [true, true] => varying.push((material, samples)),
            [true, false] => {}
        }
    }
    dispatch!(chosen_level(), simd => write(simd, &nodes, uniform, &varying, &mut mesh.vertices));
}

/// Returns whether any sample is above 0, and whether any is below 1.
#[inline(always)]
fn make_finite(samples: &mut [f32]) -> [bool; 2] {
    let (mut allows, mut limits) = (0, 0);
    for sample in samples {
        *sample = finite(*sample);
        allows |= u32::from(*sample > 0.0);
        limits |= u32::from(*sample < 1.0);
    }
    [allows != 0, limits != 0]
}

#[inline(always)]
fn write<S: Simd>(
    simd: S,
    nodes: &NodeGrid,
    uniform: u32,
    varying: &[(u32, Vec<f32>)],
    vertices: &mut [Vertex],
) {
    let set = |vertex: &mut Vertex, nibbles: u32| {
        vertex.attributes[2..].copy_from_slice(&nibbles.to_le_bytes())
    };
    if varying.is_empty() {
        return vertices.iter_mut().for_each(|vertex| set(vertex, uniform));
    }
    for vertices in vertices.chunks_mut(S::f32s::LEN) {
        let stencil = nodes.stencil(simd, &VertexPack::load(simd, vertices));
        let mut nibbles = S::u32s::splat(simd, uniform);
        for (material, samples) in varying {
            let mask = stencil.blend(samples).max(0.0).min(1.0);
            nibbles ^= to_byte::<S>(mask * -15.0 + 15.5) << (4 * material);
        }
        vertices.iter_mut().zip(nibbles.as_slice()).for_each(|(vertex, &it)| set(vertex, it));
    }
}

/// Decodes the masks in a vertex's attributes to values from 0 to 1.
pub(in crate::look) fn unpack([_, _, nibbles @ ..]: [u8; 6]) -> [f32; MAX_MATERIALS] {
    let nibbles = u32::from_le_bytes(nibbles);
    std::array::from_fn(|material| ((nibbles >> (4 * material)) & 15) as f32 / 15.0)
}
