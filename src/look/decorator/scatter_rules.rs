//! The rules for where a world's plants may stand, compiled from its look.

pub(super) use super::plant_rules::{Columns, PlantRules};
use super::scatter::Picks;
use super::spots::PackLayers;
use super::surface_points::{self, SurfacePoint};
use crate::density::Density;
use crate::edit::{Planting, PlantingKind};
use crate::formula::Formula;
use crate::lattice::Bounds;
use crate::look::description::Look;
use crate::look::layers::{Layer, Layers, Spot};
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
    pub picks: Picks,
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
            picks: Picks::new(),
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

    /// [`admit`](Self::admit), for one site of a kind that [`admits_all_dry`](Self::admits_all_dry).
    #[inline(always)]
    pub fn admits_plain(&self, Site { rules, position, is_natural, .. }: &Site) -> bool {
        let is_dry = |sea: f64| (position.y - sea) as f32 >= rules.shore[0];
        *is_natural
            && rules.heights.contains(&position.y)
            && self.water.field.sea_level.is_none_or(is_dry)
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

    /// Whether a material has a mask that can change the blend weights. That of the first cannot.
    fn has_mask(&self, material: usize) -> bool {
        material > 0
            && (matches!(self.formulas.get(material), Some(Some(_)))
                || self.water.has_shore(material))
    }

    /// A bit for each of a kind's materials, if all of them have masks. Where those are low, it
    /// cannot grow.
    pub fn limiting_masks(&self, rules: &PlantRules) -> u8 {
        let add =
            |bits: u8, &material: &usize| self.has_mask(material).then_some(bits | 1 << material);
        rules.materials.iter().try_fold(0, add).unwrap_or(0)
    }

    /// A bit for each material whose mask can change the weights of a kind's materials at a point.
    pub fn masks_read(&self, rules: &PlantRules, point: &SurfacePoint, sky: u8) -> u8 {
        let (layers, Some(&lowest)) = (self.layers.as_slice(), rules.materials.first()) else {
            return 0;
        };
        let may_show = |layer: &Layer| {
            layer.under.holds(f32::from(sky) / 255.0) != 0.0
                && layer.upness.at(point.normal.y) != 0.0
                && layer.height.at(point.position.y as f32) != 0.0
        };
        let read = (lowest..layers.len()).filter(|&it| self.has_mask(it) && may_show(&layers[it]));
        read.fold(0, |bits, material| bits | 1 << material)
    }

    /// The materials' masks at each of some positions, from 0 to 1. Each comes with a bit for each
    /// material that is wanted there. The others' masks may be too high.
    pub fn masks_at(&self, sites: &[(DVec3, u8)]) -> Vec<[f32; MAX_MATERIALS]> {
        let mut masks = vec![[1.0; MAX_MATERIALS]; sites.len()];
        let wanted = sites.iter().fold(0, |all, (_, wanted)| all | wanted);
        let chosen = |is_chosen: &dyn Fn(usize) -> bool| -> (Vec<usize>, Vec<DVec3>) {
            (0..sites.len()).filter(|&it| is_chosen(it)).map(|it| (it, sites[it].0)).unzip()
        };
        let shores =
            (0..MAX_MATERIALS).fold(0, |bits, it| bits | u8::from(self.water.has_shore(it)) << it);
        if wanted & shores != 0 {
            let (indices, positions) = chosen(&|it| sites[it].1 & shores != 0);
            indices
                .into_iter()
                .zip(self.water.shore_masks(&positions))
                .for_each(|(it, found)| masks[it] = found);
        }
        for (material, formula) in self.formulas.iter().take(MAX_MATERIALS).enumerate() {
            let (Some(formula), 1) = (formula, wanted >> material & 1) else { continue };
            let (indices, positions) =
                chosen(&|it| sites[it].1 >> material & 1 == 1 && masks[it][material] > 0.0);
            for (index, value) in
                indices.into_iter().zip(surface_points::sample(formula, &positions))
            {
                masks[index][material] *= if value > 0.0 { value.min(1.0) } else { 0.0 };
            }
        }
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
