//! How thickly each kind of tree grows around each vertex of a chunk.
//!
//! A vertex keeps the two kinds that cover most there, in `VertexExtras::canopy`. Each byte has a
//! kind's index in its high four bits, and in its low four the share of that kind's trees, in 15ths.

use crate::density::simd::{LANES, chosen_level};
use crate::look::decorator::packs::{VertexPack, to_byte};
use crate::look::decorator::patches::Patches;
use crate::look::decorator::scatter_rules::{BrushMarks, PlantRules, ScatterRules};
use crate::look::decorator::spots::Spots;
use crate::look::decorator::surface_points;
use crate::mesh::{ChunkMesh, VertexExtras};
use fearless_simd::{dispatch, prelude::*};

/// One kind of tree over one chunk.
pub(super) struct Stand<'a> {
    pub rules: &'a PlantRules,
    /// At each vertex, the share of its trees that grow, from 0 to 1. It is padded to whole packs.
    pub shares: Vec<f32>,
    pub patches: Patches,
}

impl<'a> Stand<'a> {
    /// Applies the rules that sample no formula: height, slope, patches, sky and materials.
    pub fn survey(
        scatter_rules: &ScatterRules,
        kinds: impl Iterator<Item = &'a PlantRules>,
        mesh: &ChunkMesh,
    ) -> Vec<Self> {
        let padded = mesh.vertices.len().next_multiple_of(LANES);
        let mut stands: Vec<_> = kinds
            .map(|rules| Self { rules, shares: vec![0.0; padded], patches: rules.patches() })
            .collect();
        if !stands.is_empty() {
            dispatch!(chosen_level(), simd => Self::fill(simd, &mut stands, scatter_rules, mesh));
        }
        stands
    }

    #[inline(always)]
    fn fill<S: Simd>(simd: S, stands: &mut [Self], scatter_rules: &ScatterRules, mesh: &ChunkMesh) {
        let (zero, width) = (S::f32s::splat(simd, 0.0), S::f32s::LEN);
        for first in (0..mesh.vertices.len()).step_by(width) {
            let pack = VertexPack::load(simd, &mesh.vertices[first..]);
            if pack.faces_up().all_false() {
                continue;
            }
            let spots = Spots::at_vertices(&pack, mesh, pack.normal()[1]);
            let is_ground =
                pack.faces_up() & scatter_rules.are_dry(simd, mesh, first, spots.height);
            let weights = scatter_rules.pack_layers.weights(simd, &spots);
            let place = [pack.world_coordinate(mesh, 0), pack.world_coordinate(mesh, 2)];
            for Self { rules, shares, patches } in &mut *stands {
                let share = rules.material_shares(simd, &weights) * rules.sky_shares(&spots);
                let share = (is_ground & rules.suits_spots(&spots)).select(share, zero);
                if share.simd_gt(zero).any_true() {
                    let share = share * patches.share(simd, place, mesh.spacing());
                    share.store_slice(&mut shares[first..first + width]);
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.shares.iter().fold(false, |any, &share| any | (share != 0.0))
    }

    /// Applies the other rules: the kind's mask, the strokes, the plant brush and the water.
    fn finish(&mut self, scatter_rules: &ScatterRules, brush: &BrushMarks, mesh: &ChunkMesh) {
        if scatter_rules.admits_all_dry(brush, self.rules) {
            return;
        }
        let may_grow = |&index: &usize| brush.has_grow || self.shares[index] > 0.0;
        let mut indices = Vec::with_capacity(mesh.vertices.len());
        indices.extend((0..mesh.vertices.len()).filter(may_grow));
        let positions: Vec<_> =
            indices.iter().map(|&index| mesh.world_position(&mesh.vertices[index])).collect();
        let mask = scatter_rules.mask_of(self.rules);
        let masks = mask.map(|it| surface_points::sample(it, &positions));
        let unedited = scatter_rules.are_unedited(&positions);
        let dry = scatter_rules.suit_water(&positions, |_| self.rules);
        for (at, (&index, &position)) in indices.iter().zip(&positions).enumerate() {
            let vertex = &mesh.vertices[index];
            let mask = masks.as_ref().map_or(1.0, |masks| masks[at]);
            self.shares[index] = match brush.verdict(self.rules, position) {
                _ if !dry[at] => 0.0,
                None if unedited[at] && mask > 0.0 => self.shares[index] * mask.min(1.0),
                Some(true) if self.rules.suits_slope(vertex.normal()) => {
                    self.rules.sky_share(vertex.attributes[1])
                }
                _ => 0.0,
            };
        }
    }
}

/// Writes the stands into the mesh's vertices.
pub(super) fn bake(
    scatter_rules: &ScatterRules,
    brush: &BrushMarks,
    mut stands: Vec<Stand>,
    mesh: &mut ChunkMesh,
) {
    stands.iter_mut().for_each(|stand| stand.finish(scatter_rules, brush, mesh));
    dispatch!(chosen_level(), simd => write(simd, &stands, mesh.extras_mut()));
}

#[inline(always)]
fn write<S: Simd>(simd: S, stands: &[Stand], extras: &mut [VertexExtras]) {
    let width = S::f32s::LEN;
    for (index, extras) in extras.chunks_mut(width).enumerate() {
        // The two bytes so far, and the cover of each. The first is the greater.
        let (mut bytes, mut covers) =
            ([S::u32s::splat(simd, 0); 2], [S::f32s::splat(simd, 0.0); 2]);
        for Stand { rules, shares, .. } in stands {
            let share = S::f32s::from_slice(simd, &shares[index * width..][..width]);
            let fifteenths = to_byte::<S>(share * 15.0 + 0.5);
            let (byte, cover) =
                (fifteenths | u32::from(rules.kind << 4), share * rules.thickness());
            let is_first = fifteenths.simd_ne(0) & cover.simd_gt(covers[0]);
            let is_second = fifteenths.simd_ne(0) & cover.simd_gt(covers[1]);
            bytes[1] = is_first.select(bytes[0], is_second.select(byte, bytes[1]));
            covers[1] = is_first.select(covers[0], is_second.select(cover, covers[1]));
            (bytes[0], covers[0]) =
                (is_first.select(byte, bytes[0]), is_first.select(cover, covers[0]));
        }
        for (extras, &both) in extras.iter_mut().zip((bytes[0] | bytes[1] << 8).as_slice()) {
            extras.canopy = (both as u16).to_le_bytes();
        }
    }
}
