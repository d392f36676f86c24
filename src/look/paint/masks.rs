//! The materials' formulas, sampled over one chunk.

use super::block::{Block, Field, make_finite};
use crate::density::Density;
use crate::formula::Formula;
use crate::look::MAX_MATERIALS;
use crate::mesh::ChunkMesh;
use glam::Vec4;

/// Cells between samples. Clamping after the blend keeps borders sharper than this.
const STRIDE: u32 = 2;

/// Every formula's value over one chunk.
pub(super) struct Masks {
    /// Up to four formulas a field, with the material that each belongs to.
    fields: Vec<(Field, Vec<usize>)>,
}

impl Masks {
    pub fn new(formulas: &[Option<Formula>], mesh: &ChunkMesh) -> Self {
        let block = Block::around(mesh, STRIDE);
        let listed = formulas.iter().take(MAX_MATERIALS).enumerate();
        let given: Vec<_> =
            listed.filter_map(|(at, formula)| Some((at, formula.as_ref()?))).collect();
        let field = |group: &[(usize, &Formula)]| {
            let mut values = vec![Vec4::ZERO; block.len()];
            let mut samples = vec![0.0; block.len()];
            for (lane, (_, formula)) in group.iter().enumerate() {
                block.with_grid(|grid| formula.fill(grid, &mut samples));
                make_finite(&mut samples);
                values.iter_mut().zip(&samples).for_each(|(value, &sample)| value[lane] = sample);
            }
            (Field::new(&block, values), group.iter().map(|&(material, _)| material).collect())
        };
        Self { fields: given.chunks(4).map(field).collect() }
    }

    /// Four bits for each material, lowest first, where 15 allows it fully.
    #[inline(always)]
    pub fn at(&self, position: [u16; 3]) -> [u8; 4] {
        let mut nibbles = u32::MAX;
        for (field, materials) in &self.fields {
            let barred = 15.5 - 15.0 * field.at(position).clamp(Vec4::ZERO, Vec4::ONE);
            for (barred, material) in barred.to_array().into_iter().zip(materials) {
                nibbles ^= u32::from(barred as u8) << (4 * material);
            }
        }
        nibbles.to_le_bytes()
    }
}

/// The masks in a vertex's attributes, as shares.
pub(super) fn unpack([_, _, nibbles @ ..]: [u8; 6]) -> [f32; MAX_MATERIALS] {
    let nibbles = u32::from_le_bytes(nibbles);
    std::array::from_fn(|material| ((nibbles >> (4 * material)) & 15) as f32 / 15.0)
}
