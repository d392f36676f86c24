//! A look's water, as the uniforms that shaders/water/bodies.wgsl describes.

use crate::look::{Look, Water};
use crate::render::constants::NO_WATER;
use crate::render::cull::water::WaterView;
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct WaterColours {
    pub(super) absorption: Vec3,
    pub(super) clarity: f32,
    pub(super) shallow: Vec3,
    pub(super) murk: f32,
    pub(super) deep: Vec3,
    pub(super) ripples: f32,
}

impl WaterColours {
    fn new(water: &Water) -> Self {
        let shallow = water.shallow.linear();
        let tint = shallow.max(Vec3::splat(0.01));
        let absorbed = (tint / tint.max_element()).map(|transmitted| -transmitted.ln());
        Self {
            absorption: (1.2 + 2.4 * absorbed) / water.clarity,
            clarity: water.clarity,
            shallow,
            murk: water.clarity.recip(),
            deep: water.deep.linear(),
            ripples: water.ripples,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct WaterUniforms {
    pub(super) inland_absorption: Mat4,
    pub(super) inland_shallow: Mat4,
    pub(super) inland_deep: Mat4,
    pub(super) sea: WaterColours,
    pub(super) around_eye: WaterColours,
    pub(super) sea_level: f32,
    pub(super) eye_depth: f32,
    pub(super) mirror_level: f32,
    pub(super) mirror_strength: f32,
    pub(super) sea_has_gaps: f32,
    padding: Vec3,
}

impl WaterUniforms {
    /// `is_mirrored` is whether this frame draws the reflection map.
    pub fn new(look: &Look, view: &WaterView, is_mirrored: bool) -> Self {
        let colours = |water: Option<&Water>| water.map_or(Zeroable::zeroed(), WaterColours::new);
        let [inland_absorption, inland_shallow, inland_deep] = [0, 1, 2].map(|row| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|body| {
                bytemuck::cast::<_, [Vec4; 3]>(colours(look.inland_water.get(body)))[row]
            });
            Mat4::from_cols(a, b, c, d)
        });
        let mirror = view.mirror.filter(|_| is_mirrored);
        Self {
            inland_absorption,
            inland_shallow,
            inland_deep,
            // Vertex-lit shores blend towards these colours, so a world with no sea needs some too.
            sea: colours(look.water.as_ref().or(look.inland_water.first())),
            around_eye: colours(view.around_eye.map(|(water, _)| water)),
            sea_level: view.sea_level.unwrap_or(NO_WATER),
            eye_depth: view.around_eye.map_or(NO_WATER, |(_, depth)| depth),
            mirror_level: mirror.map_or(NO_WATER, |mirror| mirror.level),
            mirror_strength: mirror.map_or(0.0, |mirror| mirror.strength),
            sea_has_gaps: look.water.as_ref().is_some_and(|sea| sea.region.is_some()).into(),
            padding: Vec3::ZERO,
        }
    }
}
