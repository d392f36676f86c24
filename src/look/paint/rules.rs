//! One kind of plant's rules, ready to test.

use super::foot::Foot;
use crate::look::chance::Dice;
use crate::look::{Look, MAX_MATERIALS, PLANT_VARIANTS, Plant, Under};
use crate::mesh::Instance;
use glam::{DVec2, DVec3, Vec3};
use std::ops::RangeInclusive;

pub(super) struct Rules {
    kind: u8,
    pub dice: Dice,
    /// Shared by every kind, so that those with one width of patch grow together.
    patch_dice: Dice,
    pub levels: u8,
    /// Finest cells between neighbours.
    pub spacing: f64,
    patch: f64,
    cover: f32,
    pub heights: RangeInclusive<f64>,
    upness: RangeInclusive<f32>,
    /// The places in the look's list of the materials that it needs. None means any.
    materials: Vec<usize>,
    under: Under,
    size: [f32; 2],
    lean: f32,
}

impl Rules {
    pub fn new(look: &Look, kind: usize, seed: u64, cell: f64) -> Self {
        let plant: &Plant = &look.plants[kind];
        let levels = plant.levels(cell);
        // Bounds the plants in a chunk, whatever the file asks for.
        let least_spacing = if levels == 1 { 0.5 } else { 1.5 };
        let [low, high] = plant.height.unwrap_or([f32::NEG_INFINITY, f32::INFINITY]);
        let [flattest, steepest] = plant.slope.map(|degrees| libm::cosf(degrees.to_radians()));
        let materials = look.materials().iter().take(MAX_MATERIALS).enumerate();
        let named = materials.filter(|(_, m)| plant.on.iter().any(|name| m.is_called(name)));
        Self {
            kind: kind as u8,
            dice: Dice::new(seed).fork(kind as i64),
            patch_dice: Dice::new(seed).fork(-1),
            levels,
            spacing: (f64::from(plant.spacing()) / cell).max(least_spacing),
            patch: f64::from(plant.patch),
            cover: plant.cover,
            heights: f64::from(low)..=f64::from(high),
            upness: steepest - f32::EPSILON..=flattest + f32::EPSILON,
            materials: named.map(|(index, _)| index).collect(),
            under: if look.sky.underground { Under::Any } else { plant.under },
            size: plant.size(),
            lean: plant.shape.habit().lean,
        }
    }

    /// Whether a place on the map is in one of its patches. `luck` frays their edges.
    pub fn is_in_patch(&self, place: DVec2, luck: f32) -> bool {
        const FRAY: f32 = 0.6;
        let fray = FRAY * self.cover.min(1.0 - self.cover) * (2.0 * luck - 1.0);
        self.cover >= 1.0 || self.patch_dice.patches(place / self.patch) < self.cover + fray
    }

    /// Whether it grows unsown at any height from `low` to `high`.
    pub fn grows_wild_between(&self, low: f64, high: f64) -> bool {
        self.cover > 0.0 && *self.heights.start() <= high && low <= *self.heights.end()
    }

    /// Whether it may grow on any floor, or on any ceiling.
    pub fn may_face(&self, up: bool) -> bool {
        if up { *self.upness.end() > 0.0 } else { *self.upness.start() < 0.0 }
    }

    /// Whether a plant with this `luck` has the sky that it needs, given as a share of 255.
    pub fn suits_sky(&self, sky: u8, luck: f32) -> bool {
        self.under.holds(f32::from(sky) / 255.0) > luck
    }

    /// Whether a plant with this `luck` has the material that it needs. They thin out at its edge.
    pub fn suits_soil(&self, weights: impl FnOnce() -> [f32; MAX_MATERIALS], luck: f32) -> bool {
        self.materials.is_empty() || {
            let weights = weights();
            let soil: f32 = self.materials.iter().map(|&material| weights[material]).sum();
            soil * soil > luck
        }
    }

    pub fn suits_slope(&self, normal: Vec3) -> bool {
        self.upness.contains(&normal.y)
    }

    /// A plant of this kind, in the chunk whose low corner is `origin`.
    pub fn instance(&self, foot: &Foot, origin: DVec3, sky: u8, dice: &mut Dice) -> Instance {
        let plumb = Vec3::Y * foot.normal.y.signum();
        let up = plumb.lerp(foot.normal, self.lean).normalize_or(plumb);
        let [turn, variant, shade, ..] = dice.bits().to_le_bytes();
        Instance {
            position: (foot.position - origin).as_vec3().into(),
            size: dice.between(self.size[0], self.size[1]),
            up: (up * 127.0).to_array().map(|share| share as i8),
            turn,
            kind: self.kind,
            variant: variant % PLANT_VARIANTS,
            sky,
            shade,
        }
    }
}
