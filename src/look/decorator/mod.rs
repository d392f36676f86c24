//! The chunk decorator, which runs on the streamer's workers. It bakes ambient occlusion, sky
//! visibility, glow and material masks into a mesh's vertices, and scatters plants over it.

mod convexity;
mod crop;
mod daylight;
mod forest;
mod glow;
mod lighting;
mod masks;
mod memo;
mod node_grid;
mod packs;
mod patches;
mod plant_rules;
mod scatter;
mod scatter_rules;
mod solids;
mod spots;
mod surface_points;

pub(crate) use crop::COVER_OFFSET;
pub use glow::{MAX_GLOW, MAX_GLOW_LEVEL};
pub(super) use masks::unpack as unpack_masks;
pub(crate) use solids::SolidPlants;
pub use solids::plant_transform;

use super::description::Look;
use super::water::WaterField;
use crate::density::Density;
use crate::edit::Planting;
use crate::formula::Formula;
use crate::lattice::Bounds;
use crate::mesh::{ChunkMesh, Instance};
use crate::stream::Decorator;
use daylight::{AirMap, Daylight};
use glow::Glow;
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
    air: AirMap,
    /// The air before any stroke, if there are strokes.
    unedited_air: Option<AirMap>,
    glow: Option<Glow>,
    rules: ScatterRules,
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
        let (air, glow) = (AirMap::new(density.clone()), Glow::of(look));
        Self {
            air,
            unedited_air: None,
            glow,
            density,
            formulas,
            underground: look.sky.underground,
            rules,
        }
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
        self.rules.water.field = water;
        self
    }

    /// Whether the two decorate every mesh alike, given the same density, edits and formulas.
    pub(crate) fn has_rules_of(&self, other: &Self) -> bool {
        self.underground == other.underground
            && self.glow == other.glow
            && self.rules.scatters_like(&other.rules)
            && self.rules.water.bakes_like(&other.rules.water)
    }

    /// Gives the density before any stroke, so that no plant grows by itself on edited ground.
    pub fn with_unedited(mut self, density: Arc<dyn Density>) -> Self {
        self.unedited_air = Some(AirMap::new(density.clone()));
        self.rules.unedited = Some(density);
        self
    }

    /// `None` in a world that is all cave.
    fn daylight(&self) -> Option<Daylight<'_>> {
        let daylight = Daylight { air: &self.air, unedited: self.unedited_air.as_ref() };
        (!self.underground).then_some(daylight)
    }

    /// The daylight that there was before any stroke.
    fn unedited_daylight(&self) -> Option<Daylight<'_>> {
        self.daylight().map(|it| Daylight { air: it.unedited.unwrap_or(it.air), unedited: None })
    }

    /// Fills in a mesh's vertex attributes, and its water. No rule reads ambient occlusion, so a
    /// mesh that is never drawn can do without.
    fn paint(&self, mesh: &mut ChunkMesh, daylight: Option<Daylight>, has_occlusion: bool) {
        lighting::bake(mesh, has_occlusion.then_some(&*self.density), daylight);
        let water = &self.rules.water;
        let banks = water.bake(mesh, &*self.density);
        masks::bake(
            mesh,
            &self.formulas,
            if banks.is_empty() { water.dry_masks() } else { u32::MAX },
        );
        water.mask_shores(mesh, &banks);
    }

    /// Fills in a mesh's vertex attributes, and returns its plants in some columns: all the tall
    /// ones, and the ground cover that `wants_cover` accepts.
    fn decorate_part(
        &self,
        mesh: &mut ChunkMesh,
        columns: Columns,
        wants_cover: impl Fn(&PlantRules) -> bool,
    ) -> Vec<Instance> {
        // The walker asks for a few columns at a time, on the frame thread, and mostly in the open.
        let is_lit = self.daylight().is_some_and(|it| lighting::is_fully_lit(mesh, columns, it));
        self.paint(mesh, self.daylight().filter(|_| !is_lit), true);
        if is_lit {
            mesh.vertices.iter_mut().for_each(|vertex| vertex.attributes[1] = u8::MAX);
        }
        scatter::scatter(&self.rules, mesh, columns, |of| !of.is_ground_cover() || wants_cover(of))
    }
}

impl Decorator for LookDecorator {
    fn decorate(&self, mesh: &mut ChunkMesh) {
        let _span = tracing::trace_span!("paint").entered();
        let plants = self.decorate_part(mesh, Columns::of_chunk(mesh.key()), |_| true);
        mesh.set_instances(scatter::by_kind_and_variant(&plants));
        forest::grow(&self.rules, mesh);
        self.glow.iter().for_each(|glow| glow.bake(mesh, self));
        convexity::bake(mesh);
    }

    fn influence(&self, changed: Bounds, spacing: f64) -> Bounds {
        /// Tracing a narrow river reads the density up to this many samples away.
        const TRACE_REACH: f64 = 16.0;
        let mut lit = lighting::influence(changed, spacing, !self.underground);
        if !self.rules.water.field.inland.is_empty() {
            lit = lit.union(changed.grown(TRACE_REACH * spacing));
        }
        let has_glow =
            self.glow.is_some() && spacing <= self.rules.cell * f64::from(1 << MAX_GLOW_LEVEL);
        if has_glow {
            lit.union(Glow::influence(changed, self.rules.cell, !self.underground))
        } else {
            lit
        }
    }
}

impl std::fmt::Debug for LookDecorator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LookDecorator").finish_non_exhaustive()
    }
}
