//! Everything that decides where a world's plants stand.

use super::foot::{self, Foot};
use super::rules::Rules;
use crate::density::Density;
use crate::edit::Planting;
use crate::formula::Formula;
use crate::look::{Layers, Look, MAX_MATERIALS, MAX_PLANTS, Spot};
use glam::DVec3;
use std::sync::Arc;

pub(super) struct Garden {
    pub density: Arc<dyn Density>,
    formulas: Arc<[Option<Formula>]>,
    layers: Layers,
    pub kinds: Vec<Rules>,
    pub cell: f64,
    pub water_level: f64,
    pub plantings: Arc<[Planting]>,
    pub unedited: Option<Arc<dyn Density>>,
}

impl Garden {
    pub fn new(
        look: &Look,
        density: Arc<dyn Density>,
        formulas: Arc<[Option<Formula>]>,
        seed: u64,
        cell: f64,
    ) -> Self {
        let kinds = 0..look.plants.len().min(MAX_PLANTS);
        Self {
            density,
            formulas,
            layers: look.layers(),
            kinds: kinds.map(|kind| Rules::new(look, kind, seed, cell)).collect(),
            cell,
            water_level: look.water.as_ref().map_or(f64::NEG_INFINITY, |water| water.level),
            plantings: Arc::new([]),
            unedited: None,
        }
    }

    /// Each material's formula at each place, from 0 to 1.
    pub fn masks_at(&self, places: &[DVec3]) -> Vec<[f32; MAX_MATERIALS]> {
        let mut masks = vec![[1.0; MAX_MATERIALS]; places.len()];
        for (material, formula) in self.formulas.iter().take(MAX_MATERIALS).enumerate() {
            let Some(formula) = formula else { continue };
            for (masks, value) in
                masks.iter_mut().zip(foot::sample(formula, places.iter().copied()))
            {
                masks[material] = if value > 0.0 { value.min(1.0) } else { 0.0 };
            }
        }
        masks
    }

    /// Each material's share of the ground at a foot, whose open sky is a share of 255.
    pub fn weights(
        &self,
        foot: &Foot,
        sky: u8,
        masks: [f32; MAX_MATERIALS],
    ) -> [f32; MAX_MATERIALS] {
        let (height, sky) = (foot.position.y as f32, f32::from(sky) / 255.0);
        self.layers.weights(&Spot { height, upness: foot.normal.y, sky, masks })
    }

    /// Whether the land had its surface at each place before any stroke.
    pub fn are_undisturbed(&self, places: &[DVec3]) -> Vec<bool> {
        match &self.unedited {
            Some(unedited) => foot::are_unmoved([&**unedited, &*self.density], self.cell, places),
            None => vec![true; places.len()],
        }
    }
}
