//! Material masks: the materials' formulas, sampled over one chunk.

use super::node_grid::{NodeField, NodeGrid, finite};
use super::packs::{VertexPack, to_byte};
use crate::density::Density;
use crate::density::simd::chosen_level;
use crate::formula::Formula;
use crate::look::material::MAX_MATERIALS;
use crate::mesh::{ChunkMesh, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::Vec4;

/// Cells between samples. Values are clamped after interpolation, so borders can be sharper than
/// this.
const STRIDE: u32 = 2;

/// Up to four formulas over one chunk, with the material index of each.
type MaskField = (NodeField, Vec<u32>);

/// Fills in the masks of a mesh's vertices: a unorm4 for each material, lowest bits first.
pub(super) fn bake(mesh: &mut ChunkMesh, formulas: &[Option<Formula>]) {
    let nodes = NodeGrid::around(mesh, STRIDE);
    let listed = (0..).zip(formulas.iter().take(MAX_MATERIALS));
    let given: Vec<_> = listed.filter_map(|(at, formula)| Some((at, formula.as_ref()?))).collect();
    let field = |group: &[(u32, &Formula)]| {
        let mut samples = vec![0.0; group.len() * nodes.len()];
        for ((_, formula), samples) in group.iter().zip(samples.chunks_mut(nodes.len())) {
            nodes.with_grid(|grid| formula.fill(grid, samples));
        }
        let values = dispatch!(chosen_level(), _ => interleave(&mut samples, nodes.len()));
        (NodeField::new(&nodes, values), group.iter().map(|&(material, _)| material).collect())
    };
    let fields: Vec<MaskField> = given.chunks(4).map(field).collect();
    dispatch!(chosen_level(), simd => write(simd, &fields, &mut mesh.vertices));
}

/// Puts up to four lists of `len` samples side by side. Spare channels repeat the first.
#[inline(always)]
fn interleave(samples: &mut [f32], len: usize) -> Vec<Vec4> {
    for sample in &mut *samples {
        *sample = finite(*sample);
    }
    let list = |channel| samples.chunks(len).nth(channel).unwrap_or(&samples[..len]);
    let nodes = list(0).iter().zip(list(1)).zip(list(2)).zip(list(3));
    nodes.map(|(((&x, &y), &z), &w)| Vec4::new(x, y, z, w)).collect()
}

#[inline(always)]
fn write<S: Simd>(simd: S, fields: &[MaskField], vertices: &mut [Vertex]) {
    for vertices in vertices.chunks_mut(S::f32s::LEN) {
        let mut pack = VertexPack::load(simd, vertices);
        let mut nibbles = S::u32s::splat(simd, u32::MAX);
        for (field, materials) in fields {
            for (mask, material) in field.at(simd, &pack).iter().zip(materials) {
                nibbles ^= to_byte::<S>(mask.max(0.0).min(1.0) * -15.0 + 15.5) << (4 * material);
            }
        }
        pack.set_masks(nibbles);
        pack.store(vertices);
    }
}

/// Decodes the masks in a vertex's attributes to values from 0 to 1.
pub(in crate::look) fn unpack([_, _, nibbles @ ..]: [u8; 6]) -> [f32; MAX_MATERIALS] {
    let nibbles = u32::from_le_bytes(nibbles);
    std::array::from_fn(|material| ((nibbles >> (4 * material)) & 15) as f32 / 15.0)
}
