//! A world's look and a frame's camera, as the uniforms that shaders/common/scene.wgsl describes.
//!
//! Whatever depends on the eye's world position is wrapped here in `f64`, so that the shaders
//! meet only small numbers.

use super::sky::SkyUniforms;
use super::textures::patterns::Pattern;
use super::water::WaterUniforms;
use crate::look::{Daylight, Layer, Look, MAX_MATERIALS, MAX_PLANTS, Material, Ramp, Texture};
use crate::render::adaptation::{Adaptation, LightUniforms};
use crate::render::constants::{
    BOX_BRUSH, DISC_BRUSH, FADE_STEPS, MAX_CASCADES, PATTERN_PERIOD, SPHERE_BRUSH, TIME_PERIOD,
    WORLD_PERIOD,
};
use crate::render::cull::cascades::CascadeMaps;
use crate::render::cull::far_land::FarLand;
use crate::render::cull::items::{Thresholds, split_into_cells};
use crate::render::cull::plants::PlantRanges;
use crate::render::cull::view::View;
use crate::render::foliage::PlantUniforms;
use crate::render::frame::{BrushShape, Frame};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, Mat4, Vec2, Vec3, Vec4};

/// The headlamp's intensity, where a white surface lit by 1 has a linear colour of 1.
const HEADLAMP: f32 = 1.5;
/// The share of the headlamp that is left in a world where something glows.
const HEADLAMP_AMID_GLOW: f32 = 0.3;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct MaterialUniforms {
    colour: Vec3,
    bump: f32,
    accent: Vec3,
    gloss: f32,
    height: Vec4,
    upness: Vec4,
    origin: Vec3,
    tiles_per_metre: f32,
    packed_weights: Vec4,
    glow: Vec2,
    under: Vec2,
    pattern_layer: u32,
    mean_tone: f32,
    cavity: f32,
    relief: f32,
    mean: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct CascadeUniforms {
    matrix: Mat4,
    previous_scale: Vec3,
    texel: f32,
    previous_offset: Vec3,
    previous_from: f32,
    layer: u32,
    previous_layer: u32,
    padding: Vec2,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct BatchUniforms {
    to_clip: Mat4,
    thresholds: Vec2,
    padding: Vec2,
}

impl BatchUniforms {
    pub fn new(to_clip: Mat4, Thresholds { start, end }: Thresholds) -> Self {
        Self { to_clip, thresholds: Vec2::new(start as f32, end as f32) - 0.5, padding: Vec2::ZERO }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct SceneUniforms {
    right: Vec3,
    view_distance: f32,
    up: Vec3,
    seconds: f32,
    forward: Vec3,
    pixel_angle: f32,
    wrapped_eye: Vec3,
    outdoors: f32,
    to_sun: Vec3,
    exposure: f32,
    sunlight: Vec3,
    haze: f32,
    horizon: Vec3,
    stars: f32,
    skylight: Vec3,
    daylight: f32,
    bounce: Vec3,
    headlamp: f32,
    cave: Vec3,
    flat_shading: f32,
    pub water: WaterUniforms,
    brush_centre: Vec3,
    brush_radius: f32,
    brush_colour: Vec3,
    brush_shape: u32,
    inverse_size: Vec2,
    shadow_texel: f32,
    texel_padding: f32,
    eye_cell: IVec3,
    cell: f32,
    eye_in_cell: Vec3,
    plant_scale: f32,
    past_eye: Vec3,
    clouds: f32,
    light: LightUniforms,
    sky: SkyUniforms,
    pub plants: [PlantUniforms; MAX_PLANTS],
    cascades: [CascadeUniforms; MAX_CASCADES as usize],
    materials: [MaterialUniforms; MAX_MATERIALS],
}

impl SceneUniforms {
    /// `outdoors` is 0 where no daylight is near the eye.
    pub fn new(look: &Look, frame: &Frame, view: &View, outdoors: f32) -> Self {
        let [width, height] = view.size.map(|side| side as f32);
        let mut scene = Self {
            right: view.right,
            up: view.up,
            forward: view.forward,
            view_distance: frame.view as f32,
            seconds: frame.seconds.rem_euclid(TIME_PERIOD) as f32,
            pixel_angle: 2.0 * view.up.length() / height,
            inverse_size: Vec2::new(width, height).recip(),
            wrapped_eye: wrapped(view.eye, WORLD_PERIOD),
            outdoors,
            headlamp: if frame.headlamp { HEADLAMP } else { 0.0 },
            flat_shading: frame.flat.into(),
            ..Self::zeroed()
        };
        let layers = look.layers();
        for (i, (material, layer)) in look.materials().iter().zip(layers.as_slice()).enumerate() {
            scene.materials[i] = MaterialUniforms::new(material, layer, view.eye);
        }
        if let Some(brush) = frame.brush {
            scene.brush_centre = (brush.centre - view.eye).as_vec3();
            scene.brush_radius = brush.radius as f32;
            scene.brush_colour = brush.colour.into();
            scene.brush_shape = match brush.shape {
                BrushShape::Sphere => SPHERE_BRUSH,
                BrushShape::Box => BOX_BRUSH,
                BrushShape::Disc => DISC_BRUSH,
            };
        }
        scene
    }

    pub fn set_sky(&mut self, look: &Look, daylight: &Daylight, land: FarLand, frame: &Frame) {
        /// A clear day's haze has two terms: one over the whole view, one per metre.
        const HAZE_IN_VIEW: f32 = 0.25;
        const HAZE_IN_METRE: f32 = 1.0 / 14_000.0;
        let sky = &look.sky;
        self.sky = SkyUniforms::new(look, daylight, land, frame);
        (self.to_sun, self.sunlight) = (daylight.to_light, daylight.light);
        self.horizon = daylight.horizon;
        self.skylight = daylight.skylight;
        self.bounce = sky.bounce.linear() * (0.6 * self.sunlight + self.skylight) * sky.ambient;
        self.cave = sky.cave.linear();
        self.daylight = (self.sunlight + self.skylight).max_element().min(1.0);
        self.haze = sky.haze * (HAZE_IN_VIEW / self.view_distance + HAZE_IN_METRE);
        self.clouds = sky.clouds;
        self.stars = sky.stars.max(daylight.night * daylight.night);
        self.exposure = sky.exposure;
    }

    /// Scales the exposure and the lights, which must all be set, for an eye in or out of a cave.
    pub fn adapt(&mut self, adaptation: Adaptation) {
        let gains = adaptation.gains(self.daylight);
        self.light = adaptation.uniforms(&gains);
        self.exposure *= gains.exposure;
        self.cave *= gains.cave;
        // The full headlamp would wash out the pools of light around what glows.
        let glows = self.plants.iter().any(|kind| kind.glow > 0.0)
            || self.materials.iter().any(|material| material.glow.y > 0.0);
        self.headlamp *= gains.cave * if glows { HEADLAMP_AMID_GLOW } else { 1.0 };
        self.plants.iter_mut().for_each(|kind| kind.glow *= gains.emission);
        for material in &mut self.materials {
            material.glow *= gains.emission;
            material.mean.w *= gains.emission;
        }
    }

    /// `side` is a shadow map's width in texels.
    pub fn set_shadows(&mut self, maps: impl Iterator<Item = CascadeMaps>, side: u32, eye: DVec3) {
        self.shadow_texel = (side as f32).recip();
        for (uniforms, CascadeMaps { current, previous }) in self.cascades.iter_mut().zip(maps) {
            let (previous, from) = previous.unwrap_or((current, FADE_STEPS));
            let (previous_scale, previous_offset) = current.clip_to(&previous);
            *uniforms = CascadeUniforms {
                matrix: current.matrix(eye),
                previous_scale,
                texel: current.texel,
                previous_offset,
                previous_from: from as f32,
                layer: current.layer,
                previous_layer: previous.layer,
                padding: Vec2::ZERO,
            };
        }
    }

    /// `cell` is that of LOD level 0.
    pub fn set_plants(&mut self, ranges: &PlantRanges, eye: DVec3, cell: f64) {
        let (eye_cell, eye_in_cell) = split_into_cells(eye, cell);
        (self.eye_cell, self.eye_in_cell, self.cell) =
            (eye_cell.as_ivec3(), eye_in_cell, cell as f32);
        (self.plant_scale, self.past_eye) = (ranges.scale, ranges.past_eye);
        self.plants[..ranges.uniforms.len()].copy_from_slice(&ranges.uniforms);
    }
}

impl MaterialUniforms {
    fn new(material: &Material, layer: &Layer, eye: DVec3) -> Self {
        /// A tile holds a few features, so it is this many times their width.
        const TILE_SCALES: f32 = 2.0;
        let pattern = Pattern::of(material.texture);
        let tiles_per_metre = (TILE_SCALES * material.scale).recip();
        let only_accent_glows = material.texture == Texture::Veins;
        let (colour, accent) = (material.colour.linear(), material.accent().linear());
        let glow = Vec2::new(if only_accent_glows { 0.0 } else { 1.0 }, 1.0) * material.glow;
        let mean = colour.lerp(accent, pattern.mean_tone);
        let mean_glow = (colour * glow.x).lerp(accent * glow.y, pattern.mean_tone).length()
            / mean.length().max(1e-6);
        Self {
            colour,
            bump: material.bump,
            accent,
            gloss: material.gloss,
            height: trapezoid_sides(layer.height, eye.y),
            upness: trapezoid_sides(layer.upness, 0.0),
            origin: wrapped(eye * f64::from(tiles_per_metre), PATTERN_PERIOD),
            tiles_per_metre,
            packed_weights: pattern.packed_weights,
            glow,
            under: Vec2::new(layer.under.holds(0.0), layer.under.holds(1.0)),
            pattern_layer: pattern.layer,
            mean_tone: pattern.mean_tone,
            cavity: if only_accent_glows { 0.0 } else { 0.35 + 0.5 * material.bump },
            relief: material.relief(),
            mean: mean.extend(mean_glow),
        }
    }
}

/// The slope and offset of each of a trapezoid's two sides, for values measured from `zero`.
fn trapezoid_sides(ramp: Ramp, zero: f64) -> Vec4 {
    let [start, full, fading, end] = ramp.0.map(f64::from);
    let line = |at_0: f64, at_1: f64| [1.0, zero - at_0].map(|v| (v / (at_1 - at_0)) as f32);
    let ([a, b], [c, d]) = (line(start, full), line(end, fading));
    Vec4::new(a, b, c, d)
}

/// A position modulo `period`, within half a period of zero.
fn wrapped(position: DVec3, period: f64) -> Vec3 {
    (position - (position / period).round() * period).as_vec3()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::gpu::shaders;
    use crate::render::gpu::water::WaterColours;
    use std::mem::offset_of;
    use wgpu::naga::TypeInner;

    /// A struct's size, and the name, offset and size of each field.
    type StructLayout = (usize, Vec<(String, usize, usize)>);

    fn wgsl_layout(name: &str) -> StructLayout {
        let (module, _) = shaders::parse(&shaders::source());
        let mut types = module.types.iter().map(|(_, ty)| ty);
        let found = types.find(|ty| ty.name.as_deref() == Some(name)).expect(name);
        let TypeInner::Struct { members, span } = &found.inner else { panic!("{found:?}") };
        let fields = members.iter().map(|member| {
            let size = module.types[member.ty].inner.size(module.to_ctx());
            (member.name.clone().unwrap(), member.offset as usize, size as usize)
        });
        (*span as usize, fields.collect())
    }

    /// Lists every field but `padding`, which WGSL adds by itself.
    macro_rules! assert_same_layout {
        ($name:ident: $($field:ident)*) => {
            let value = $name::zeroed();
            let fields = vec![$((
                stringify!($field).to_owned(),
                offset_of!($name, $field),
                size_of_val(&value.$field),
            )),*];
            assert_eq!((size_of::<$name>(), fields), wgsl_layout(stringify!($name)));
        };
    }

    #[test]
    fn the_structs_have_the_same_layout_in_wgsl() {
        assert_same_layout!(PlantUniforms: canopy_colour glow crown_areas end forest_reach);
        assert_same_layout!(BatchUniforms: to_clip thresholds);
        assert_same_layout!(LightUniforms: eye_sky darkness glow_scale glow_range);
        assert_same_layout!(WaterColours: absorption clarity shallow murk deep ripples);
        assert_same_layout!(WaterUniforms:
            inland_absorption inland_shallow inland_deep sea around_eye sea_level eye_depth
            mirror_level mirror_strength sea_has_gaps
        );
        assert_same_layout!(SkyUniforms:
            to_sun night sun_disc altitude to_moon rayleigh cloud_light cloud_base cloud_origin
            cloud_unit cloud_threshold land_albedo land_level sun_azimuth land_share land_has_sea
        );
        assert_same_layout!(CascadeUniforms:
            matrix previous_scale texel previous_offset previous_from layer previous_layer
        );
        assert_same_layout!(MaterialUniforms:
            colour bump accent gloss height upness origin tiles_per_metre packed_weights glow under
            pattern_layer mean_tone cavity relief mean
        );
        assert_same_layout!(SceneUniforms:
            right view_distance up seconds forward pixel_angle wrapped_eye outdoors to_sun exposure
            sunlight haze horizon stars skylight daylight bounce headlamp cave
            flat_shading water brush_centre brush_radius
            brush_colour brush_shape inverse_size shadow_texel eye_cell cell eye_in_cell
            plant_scale past_eye clouds light sky plants cascades materials
        );
    }
}
