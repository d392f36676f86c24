//! The chunk decorator, which runs on the streamer's workers. It bakes ambient occlusion, sky
//! visibility and material masks into a mesh's vertices, and scatters plants over it.

mod convexity;
#[cfg(feature = "viewer")]
mod glow;
mod lighting;
mod masks;
mod node_grid;
mod scatter;
mod scatter_rules;
mod solids;
mod surface_points;

#[cfg(feature = "viewer")]
pub(crate) use glow::{MAX_GLOW, MAX_GLOW_LEVEL};
pub(super) use masks::unpack as unpack_masks;
pub(crate) use solids::{SolidPlants, to_world as plant_transform};

use super::description::Look;
use super::water::{WaterBaker, WaterField};
use crate::density::Density;
use crate::edit::Planting;
use crate::formula::Formula;
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Instance};
use crate::stream::Decorator;
use glam::DVec3;
use lighting::Lighting;
use masks::MaterialMasks;
use scatter_rules::{Columns, PlantRules, ScatterRules};
use std::sync::Arc;

/// The [`Decorator`] that fills in each chunk's vertex attributes and plants, as `World::land`
/// describes.
///
/// Not part of the promised API.
pub struct LookDecorator {
    density: Arc<dyn Density>,
    formulas: Arc<[Option<Formula>]>,
    underground: bool,
    rules: ScatterRules,
    water: WaterBaker,
}

impl LookDecorator {
    /// A decorator for a world whose finest cell is `cell` metres. `masks` has each material's
    /// compiled formula, and may be shorter than the list of materials.
    pub fn new(
        look: &Look,
        density: Arc<dyn Density>,
        masks: Vec<Option<Formula>>,
        seed: u64,
        cell: f64,
    ) -> Self {
        let formulas: Arc<[_]> = masks.into();
        let rules = ScatterRules::new(look, density.clone(), formulas.clone(), seed, cell);
        let sea = WaterField::of_sea(look.water.as_ref().map(|sea| sea.level));
        let water = WaterBaker::new(sea, look.materials());
        Self { water, density, formulas, underground: look.sky.underground, rules }
    }

    /// Adds the plant brush's edits, oldest first.
    pub fn with_plantings(mut self, plantings: impl Into<Arc<[Planting]>>) -> Self {
        self.rules.plantings = plantings.into();
        self
    }

    /// Gives each kind of plant's compiled formula. The list may be shorter than that of the kinds.
    pub fn with_plant_masks(mut self, masks: Vec<Option<Formula>>) -> Self {
        self.rules.plant_masks = masks;
        self
    }

    /// Gives the look's water, compiled. Without this, there is only a sea that fills every cave.
    pub(crate) fn with_water(mut self, water: WaterField) -> Self {
        self.water.field = water;
        self
    }

    /// Whether the two decorate every mesh alike, given the same density, edits and formulas.
    pub(crate) fn has_rules_of(&self, other: &Self) -> bool {
        self.underground == other.underground
            && self.rules.scatters_like(&other.rules)
            && self.water.bakes_like(&other.water)
    }

    /// Gives the density before any stroke, so that no plant grows by itself on edited ground.
    pub fn with_unedited(mut self, density: Arc<dyn Density>) -> Self {
        self.rules.unedited = Some(density);
        self
    }

    /// Fills in a mesh's vertex attributes, and returns its plants in some columns: all the tall
    /// ones, and the ground cover that `wants_cover` accepts.
    fn decorate_part(
        &self,
        mesh: &mut ChunkMesh,
        columns: Columns,
        wants_cover: impl Fn(&PlantRules) -> bool,
    ) -> Vec<Instance> {
        let lighting = Lighting::new(&*self.density, mesh, self.underground);
        let masks = MaterialMasks::new(&self.formulas, mesh);
        for vertex in &mut mesh.vertices {
            let ([ambient_occlusion, sky_visibility], [a, b, c, d]) =
                (lighting.at(vertex.position), masks.at(vertex.position));
            vertex.attributes = [ambient_occlusion, sky_visibility, a, b, c, d];
        }
        self.water.bake(mesh, &*self.density);
        scatter::scatter(&self.rules, mesh, columns, wants_cover)
    }
}

impl Decorator for LookDecorator {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        let _span = tracing::trace_span!("paint").entered();
        let plants = self.decorate_part(mesh, Columns::of_chunk(mesh.key()), |_| true);
        mesh.set_instances(plants);
        convexity::bake(mesh);
    }

    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        let [across, up] = Lighting::influence(spacing, self.underground);
        let reach = DVec3::new(across, up, across);
        Bounds::new(changed.min - reach, changed.max + reach)
    }
}

impl std::fmt::Debug for LookDecorator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LookDecorator").finish_non_exhaustive()
    }
}
