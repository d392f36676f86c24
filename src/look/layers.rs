//! Material blend weights (splat weights) at a point on the terrain.
//!
//! Materials are layers. Each is blended over those listed before it, with an opacity given by its
//! rules, and the first takes the weight that remains. A shader computes the same weights from the
//! same [`Layer`]s.
//!
//! Guarantees: weights sum to 1, and two height bands blend linearly across their overlap. When the
//! first material has a band, the bands leave no gap, and the outermost are unbounded.

use super::material::{MAX_MATERIALS, Material, Under};

/// A finite stand-in for infinity, which shaders cannot rely on.
const FAR: f32 = 1e30;

/// Degrees on either side of a slope limit over which a material fades.
const SLOPE_FADE: f32 = 4.0;

/// A trapezoid function: 0 up to the first value, 1 between the middle two, and 0 from the last.
///
/// The values are finite, and the first two differ, as do the last two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "trapezoid")]
pub struct Ramp(pub [f32; 4]);

impl Ramp {
    const EVERYWHERE: Self = Self([-2.0 * FAR, -FAR, FAR, 2.0 * FAR]);

    fn new(mut ends: [f32; 4]) -> Self {
        let least_width = |at: f32| (at.abs() * 1e-6).max(1e-4);
        ends[0] = ends[0].min(ends[1] - least_width(ends[1]));
        ends[3] = ends[3].max(ends[2] + least_width(ends[2]));
        Self(ends)
    }

    /// The trapezoid's height at `value`.
    pub fn at(self, value: f32) -> f32 {
        let [start, full, fading, end] = self.0;
        ((value - start) / (full - start)).min((end - value) / (end - fading)).clamp(0.0, 1.0)
    }
}

/// One blend layer: the rules for a material's opacity, ready to evaluate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("blend layer", "splat layer"))]
pub struct Layer {
    /// The opacity as a function of height, in metres.
    pub height: Ramp,
    /// The opacity as a function of the unit normal's y, which is the cosine of the slope.
    pub upness: Ramp,
    /// The sky visibility that it needs.
    pub under: Under,
}

/// A surface sample: the inputs of the material rules at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "surface sample")]
pub struct Spot {
    /// The point's height, in metres.
    pub height: f32,
    /// The y of the unit normal.
    pub upness: f32,
    /// Sky visibility, from 0 in a deep cave to 1 outdoors.
    pub sky: f32,
    /// Each material's mask, from 0 to 1: its `formula`, clamped, times its `shore` rule.
    pub masks: [f32; MAX_MATERIALS],
}

impl Spot {
    /// Level ground with full sky visibility, where every mask is 1.
    pub fn level(height: f32) -> Self {
        Self { height, upness: 1.0, sky: 1.0, masks: [1.0; MAX_MATERIALS] }
    }
}

/// The blend layers of all of a world's materials, bottom first.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "splatting")]
pub struct Layers(Vec<Layer>);

impl Layers {
    pub(super) fn new(materials: &[Material]) -> Self {
        let materials = &materials[..materials.len().min(MAX_MATERIALS)];
        let bands = closed_bands(materials);
        let layer = |(index, material): (usize, &Material)| Layer {
            height: bands[index]
                .map_or(Ramp::EVERYWHERE, |band| height_ramp(band, material.fade, &bands[..index])),
            upness: material.slope.map_or(Ramp::EVERYWHERE, slope_ramp),
            under: material.under,
        };
        Self(materials.iter().enumerate().map(layer).collect())
    }

    /// One layer for each material.
    pub fn as_slice(&self) -> &[Layer] {
        &self.0
    }

    /// Each material's blend weight at a point.
    pub fn weights(&self, spot: &Spot) -> [f32; MAX_MATERIALS] {
        let mut weights = [0.0; MAX_MATERIALS];
        let mut remaining = 1.0;
        for (index, layer) in self.0.iter().enumerate().skip(1).rev() {
            let opacity = layer.height.at(spot.height)
                * layer.upness.at(spot.upness)
                * layer.under.holds(spot.sky)
                * spot.masks[index];
            weights[index] = remaining * opacity;
            remaining -= weights[index];
        }
        weights[0] = remaining;
        weights
    }
}

/// Each material's height band. If the first material has a band too, nothing would fill the gaps
/// between bands. Then those with no slope or formula are extended over the gaps, and beyond both
/// ends.
fn closed_bands(materials: &[Material]) -> Vec<Option<[f32; 2]>> {
    let has_base_layer = materials.first().is_none_or(|first| first.height.is_none());
    let by_height = |m: &Material| m.height.filter(|_| m.slope.is_none() && !m.has_mask());
    let all = || materials.iter().filter_map(by_height);
    let close = |[low, high]: [f32; 2]| {
        let below = all().filter(|band| band[0] < low).map(|band| band[1]).fold(-FAR, f32::max);
        let above = all().filter(|band| band[1] > high).map(|band| band[0]).fold(FAR, f32::min);
        [low.min(below), high.max(above)]
    };
    let band = |material: &Material| match by_height(material) {
        Some(band) if !has_base_layer => Some(close(band)),
        _ => material.height,
    };
    materials.iter().map(|m| Some(band(m)?.map(|end| end.clamp(-FAR, FAR)))).collect()
}

/// The ramp of a height band. It fades in across its overlap with an earlier band, which stays
/// opaque beneath it. An end with no overlap fades over `fade` metres.
fn height_ramp([low, high]: [f32; 2], fade: f32, earlier: &[Option<[f32; 2]>]) -> Ramp {
    let earlier = || earlier.iter().flatten();
    let from_below = earlier().filter(|band| band[0] < low && (low..high).contains(&band[1]));
    let from_above = earlier().filter(|band| band[1] > high && band[0] > low && band[0] <= high);
    let full = from_below.map(|band| band[1]).reduce(f32::max);
    let fading = from_above.map(|band| band[0]).reduce(f32::min);
    let [start, full] = full.map_or([low - fade, low], |full| [low, full]);
    let [fading, end] = fading.map_or([high, high + fade], |fading| [fading, high]);
    Ramp::new([start, full, fading, end])
}

fn slope_ramp([gentlest, steepest]: [f32; 2]) -> Ramp {
    let normal_y = |degrees: f32| libm::cosf(degrees.clamp(0.0, 180.0).to_radians());
    let edge = |degrees: f32| [normal_y(degrees + SLOPE_FADE), normal_y(degrees - SLOPE_FADE)];
    let [start, full] = if steepest < 180.0 { edge(steepest) } else { [-3.0, -2.0] };
    let [fading, end] = if gentlest > 0.0 { edge(gentlest) } else { [2.0, 3.0] };
    Ramp::new([start, full, fading, end])
}
