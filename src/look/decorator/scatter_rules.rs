//! The rules for where a world's plants may stand, compiled from its look.

pub(super) use super::plant_rules::{Columns, PlantRules};
use super::spots::PackLayers;
use super::surface_points::{self, SurfacePoint};
use crate::density::Density;
use crate::edit::{Planting, PlantingKind};
use crate::formula::Formula;
use crate::lattice::Bounds;
use crate::look::description::Look;
use crate::look::layers::{Layers, Spot};
use crate::look::material::MAX_MATERIALS;
use crate::look::plant::MAX_PLANTS;
use crate::look::rng::Rng;
use crate::look::water::{WaterBaker, WaterField, highest_end};
use crate::mesh::ChunkMesh;
use fearless_simd::prelude::*;
use glam::DVec3;
use std::sync::Arc;

/// Everything that decides where a world's plants stand.
pub(super) struct ScatterRules {
    pub density: Arc<dyn Density>,
    formulas: Arc<[Option<Formula>]>,
    /// The mask formula of each kind of plant that has one.
    pub plant_masks: Vec<Option<Formula>>,
    layers: Layers,
    pub pack_layers: PackLayers,
    pub kinds: Vec<PlantRules>,
    pub cell: f64,
    pub water: WaterBaker,
    pub plantings: Arc<[Planting]>,
    /// The density before any stroke, if there are strokes.
    pub unedited: Option<Arc<dyn Density>>,
}

impl ScatterRules {
    pub fn new(
        look: &Look,
        density: Arc<dyn Density>,
        formulas: Arc<[Option<Formula>]>,
        seed: u64,
        cell: f64,
    ) -> Self {
        let plants = look.resolved_plants();
        let kinds = plants.iter().take(MAX_PLANTS).enumerate();
        let sea = WaterField::of_sea(look.water.as_ref().map(|sea| sea.level));
        Self {
            density,
            formulas,
            plant_masks: Vec::new(),
            layers: look.layers(),
            pack_layers: PackLayers::new(&look.layers()),
            kinds: kinds.map(|(kind, it)| PlantRules::new(look, it, kind, seed, cell)).collect(),
            cell,
            water: WaterBaker::new(sea, look.materials()),
            plantings: Arc::new([]),
            unedited: None,
        }
    }

    /// Whether the two scatter the same plants, given the same density, edits and formulas.
    pub fn scatters_like(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.growing_kinds(), other.growing_kinds());
        let reads_materials = ours.iter().any(|kind| !kind.materials.is_empty());
        ours == theirs
            && (ours.is_empty() || self.water.field.sea_level == other.water.field.sea_level)
            && (!reads_materials || self.layers == other.layers)
    }

    /// The kinds that grow anywhere, by themselves or under the plant brush.
    fn growing_kinds(&self) -> Vec<&PlantRules> {
        self.kinds.iter().filter(|kind| kind.cover > 0.0 || !self.plantings.is_empty()).collect()
    }

    /// The marks of the plant brush that touch a region.
    pub fn brush_in(&self, region: Bounds) -> BrushMarks<'_> {
        let marks: Vec<_> =
            self.plantings.iter().filter(|it| it.bounds().touches(region)).collect();
        let has_grow = marks.iter().any(|mark| mark.kind == PlantingKind::Grow);
        BrushMarks { kinds: &self.kinds, marks, has_grow }
    }

    /// The final test of some sites, made in batches: the water, the height band, the kind's mask
    /// and the strokes. The plant brush overrules all but the water.
    pub fn admit(&self, brush: &BrushMarks, sites: &[Site]) -> Vec<bool> {
        let positions: Vec<_> = sites.iter().map(|site| site.position).collect();
        let (passes, unedited) = (self.pass_plant_masks(sites), self.are_unedited(&positions));
        let mut admitted = self.suit_water(&positions, |index| sites[index].rules);
        for (index, Site { rules, position, is_natural, .. }) in sites.iter().enumerate() {
            admitted[index] &= brush.verdict(rules, *position).unwrap_or_else(|| {
                *is_natural
                    && passes[index]
                    && unedited[index]
                    && rules.heights.contains(&position.y)
            });
        }
        admitted
    }

    /// Whether each position is as far above the water, or under it, as its kind may be.
    pub fn suit_water<'a>(
        &self,
        positions: &[DVec3],
        kind_at: impl Fn(usize) -> &'a PlantRules,
    ) -> Vec<bool> {
        let ceiling = highest_end(self.kinds.iter().map(|kind| kind.shore));
        let suits = |(index, height)| {
            let [low, high] = kind_at(index).shore;
            (low..=high).contains(&height)
        };
        self.water
            .field
            .heights_above(positions, ceiling)
            .into_iter()
            .enumerate()
            .map(suits)
            .collect()
    }

    /// The lanes that are not under water, of a pack of a baked mesh's vertices that starts at the
    /// index `first`. `height` has their y.
    #[inline(always)]
    pub fn are_dry<S: Simd>(
        &self,
        simd: S,
        mesh: &ChunkMesh,
        first: usize,
        height: S::f32s,
    ) -> S::mask32s {
        if mesh.extras().is_empty() {
            return height.simd_ge(self.water.field.sea_level.map_or(f32::MIN, |sea| sea as f32));
        }
        let mut wet = 0;
        for (lane, &height) in height.as_slice().iter().enumerate() {
            wet |= u64::from(self.water.covers(mesh, first + lane, height.into())) << lane;
        }
        !S::mask32s::from_bitmask(simd, wet)
    }

    /// Whether [`admit`](Self::admit) passes all of a kind's natural sites that are in its height
    /// band and not under water.
    pub fn admits_all_dry(&self, brush: &BrushMarks, rules: &PlantRules) -> bool {
        brush.marks.is_empty()
            && self.unedited.is_none()
            && self.mask_of(rules).is_none()
            && self.water.field.is_one_plane()
            && (rules.shore[0] <= 0.0 && rules.shore[1] == f32::INFINITY)
    }

    /// The height below which the sea is too deep for any kind, or −∞.
    pub fn lowest_ground(&self) -> f64 {
        let deepest = self.kinds.iter().map(|kind| kind.shore[0]).fold(0.0, f32::min);
        self.water.field.flood_level() + f64::from(deepest)
    }

    /// The mask formula of a kind, if it has one.
    pub fn mask_of(&self, rules: &PlantRules) -> Option<&Formula> {
        self.plant_masks.get(usize::from(rules.kind))?.as_ref()
    }

    /// Whether each site passes its kind's mask.
    fn pass_plant_masks(&self, sites: &[Site]) -> Vec<bool> {
        /// The draw has a stream of its own, so a mask leaves the plants that it keeps as they were.
        const STREAM: i64 = i64::MIN;
        let mut passes = vec![true; sites.len()];
        for rules in &self.kinds {
            let Some(formula) = self.mask_of(rules) else { continue };
            let of_kind = || sites.iter().enumerate().filter(|(_, it)| it.rules.kind == rules.kind);
            let masks = surface_points::sample(
                formula,
                &Vec::from_iter(of_kind().map(|(_, site)| site.position)),
            );
            for ((index, site), mask) in of_kind().zip(masks) {
                passes[index] = mask > site.rng.fork(STREAM).next_f32();
            }
        }
        passes
    }

    /// Each material's mask at each position, from 0 to 1.
    pub fn masks_at(&self, positions: &[DVec3]) -> Vec<[f32; MAX_MATERIALS]> {
        let mut masks = vec![[1.0; MAX_MATERIALS]; positions.len()];
        for (material, formula) in self.formulas.iter().take(MAX_MATERIALS).enumerate() {
            let Some(formula) = formula else { continue };
            for (masks, value) in masks.iter_mut().zip(surface_points::sample(formula, positions)) {
                masks[material] = if value > 0.0 { value.min(1.0) } else { 0.0 };
            }
        }
        self.water.mask_shores(positions, &mut masks);
        masks
    }

    /// Each material's blend weight at a point. `sky` is its sky visibility, as unorm8.
    pub fn weights(
        &self,
        point: &SurfacePoint,
        sky: u8,
        masks: [f32; MAX_MATERIALS],
    ) -> [f32; MAX_MATERIALS] {
        let (height, sky) = (point.position.y as f32, f32::from(sky) / 255.0);
        self.layers.weights(&Spot { height, upness: point.normal.y, sky, masks })
    }

    /// Whether the isosurface passed through each position before any stroke.
    pub fn are_unedited(&self, positions: &[DVec3]) -> Vec<bool> {
        match &self.unedited {
            Some(unedited) => {
                surface_points::are_unmoved([&**unedited, &*self.density], self.cell, positions)
            }
            None => vec![true; positions.len()],
        }
    }
}

/// A place where a plant may stand.
pub(super) struct Site<'a> {
    pub rules: &'a PlantRules,
    pub position: DVec3,
    pub rng: Rng,
    /// Whether it is in a patch and on a material of its kind's.
    pub is_natural: bool,
}

/// The marks of the plant brush on one chunk, oldest first.
pub(super) struct BrushMarks<'a> {
    kinds: &'a [PlantRules],
    marks: Vec<&'a Planting>,
    /// Whether any of them adds plants.
    pub has_grow: bool,
}

impl BrushMarks<'_> {
    /// Whether the latest mark over a position has a kind grow there. `None` if there is no mark.
    pub fn verdict(&self, rules: &PlantRules, at: DVec3) -> Option<bool> {
        let mark = self.marks.iter().rev().find(|mark| mark.contains(at))?;
        // Each kind keeps to its height band, unless no kind's band includes this height.
        let in_band = |rules: &PlantRules| rules.heights.contains(&at.y);
        Some(mark.kind == PlantingKind::Grow && (in_band(rules) || !self.kinds.iter().any(in_band)))
    }
}
