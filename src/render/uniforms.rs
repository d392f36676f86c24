//! A world's look and a frame's camera, as shaders/scene.wgsl reads them.
//!
//! Whatever depends on the eye's world position is reduced here in `f64`, so that the shaders
//! meet only small numbers.

use super::patterns::Pattern;
use super::shadows::Cascade;
use super::view::View;
use super::{BrushShape, Frame};
use crate::look::{self, Layer, Look, MAX_MATERIALS, Ramp, Sky, Water};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Mat4, Vec2, Vec3, Vec4};

/// Noise, clouds and ripples repeat after this many metres.
const WORLD_PERIOD: f64 = 65536.0;

/// All that moves is back where it began after this many seconds.
const TIME_PERIOD: f64 = 4096.0;

/// A material's layered pattern repeats after this many tiles.
const PATTERN_PERIOD: f64 = 256.0;

/// The water level of a world that has none.
const NO_WATER: f32 = -1e30;

/// The light of a clear day, on a scale where white under 1 shows as white.
const SUNLIGHT: f32 = 1.45;
const SKYLIGHT: f32 = 0.62;
const HEADLAMP: f32 = 1.5;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Material {
    colour: Vec3,
    bump: f32,
    accent: Vec3,
    gloss: f32,
    height: Vec4,
    upness: Vec4,
    origin: Vec3,
    tiles_per_metre: f32,
    speckle: Vec4,
    glow: Vec2,
    under: Vec2,
    pattern: u32,
    tone: f32,
    relief: f32,
    padding: f32,
    mean: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ShadowMap {
    matrix: Mat4,
    texel: f32,
    layer: u32,
    padding: Vec2,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Scene {
    right: Vec3,
    view: f32,
    up: Vec3,
    seconds: f32,
    forward: Vec3,
    pixel: f32,
    wrapped_eye: Vec3,
    outdoors: f32,
    to_sun: Vec3,
    exposure: f32,
    sunlight: Vec3,
    haze: f32,
    zenith: Vec3,
    clouds: f32,
    horizon: Vec3,
    stars: f32,
    skylight: Vec3,
    daylight: f32,
    bounce: Vec3,
    headlamp: f32,
    cave: Vec3,
    flat_shading: f32,
    absorption: Vec3,
    water_level: f32,
    deep_water: Vec3,
    ripples: f32,
    brush_centre: Vec3,
    brush_radius: f32,
    brush_colour: Vec3,
    brush_shape: u32,
    per_size: Vec2,
    clarity: f32,
    shadow_texel: f32,
    cascades: [ShadowMap; 4],
    materials: [Material; MAX_MATERIALS],
}

impl Scene {
    /// `outdoors` is 0 where no daylight is near the eye.
    pub fn new(look: &Look, frame: &Frame, view: &View, outdoors: f32) -> Self {
        let [width, height] = view.size.map(|side| side as f32);
        let mut scene = Self {
            right: view.right,
            up: view.up,
            forward: view.forward,
            view: frame.view as f32,
            seconds: frame.seconds.rem_euclid(TIME_PERIOD) as f32,
            pixel: 2.0 * view.up.length() / height,
            per_size: Vec2::new(width, height).recip(),
            wrapped_eye: wrapped(view.eye, WORLD_PERIOD),
            outdoors,
            headlamp: if frame.headlamp { HEADLAMP } else { 0.0 },
            flat_shading: frame.flat.into(),
            water_level: NO_WATER,
            ..Self::zeroed()
        };
        scene.set_sky(&look.sky);
        if let Some(water) = &look.water {
            scene.set_water(water, view.eye);
        }
        let layers = look.layers();
        for (i, (material, layer)) in look.materials().iter().zip(layers.as_slice()).enumerate() {
            scene.materials[i] = Material::new(material, layer, view.eye);
        }
        if let Some(brush) = frame.brush {
            scene.brush_centre = (brush.centre - view.eye).as_vec3();
            scene.brush_radius = brush.radius as f32;
            scene.brush_colour = brush.colour.into();
            scene.brush_shape = match brush.shape {
                BrushShape::Sphere => 0,
                BrushShape::Box => 1,
                BrushShape::Disc => 2,
            };
        }
        scene
    }

    fn set_sky(&mut self, sky: &Sky) {
        /// The share of light that a clear day's air scatters over the whole view, and in a metre.
        const HAZE_IN_VIEW: f32 = 0.35;
        const HAZE_IN_METRE: f32 = 1.0 / 9000.0;
        self.to_sun = sky.sun_direction();
        // A sun that is lowered reddens, then sets, and takes most of the sky's light with it.
        let rise = self.to_sun.y;
        let risen = (rise * 20.0 + 1.0).clamp(0.0, 1.0);
        let reddening =
            Vec3::ONE.lerp(Vec3::new(1.0, 0.55, 0.25), (1.0 - rise * 6.0).clamp(0.0, 1.0));
        let dusk = (1.0 + rise * 4.0).clamp(0.2, 1.0).powi(2);
        self.sunlight = sky.sun_colour.linear() * reddening * SUNLIGHT * sky.sunlight * risen;
        self.zenith = sky.zenith.linear() * dusk;
        self.horizon = sky.horizon.linear() * dusk;
        let dome = self.zenith.lerp(self.horizon, 0.55);
        // The eye discounts the sky's colour, so shade is less blue than physics would have it.
        self.skylight = dome.lerp(Vec3::splat(dome.max_element()), 0.2) * SKYLIGHT * sky.ambient;
        self.bounce = sky.bounce.linear() * (0.6 * self.sunlight + self.skylight) * sky.ambient;
        self.cave = sky.cave.linear();
        self.daylight = (self.sunlight + self.skylight).max_element().min(1.0);
        self.haze = sky.haze * (HAZE_IN_VIEW / self.view + HAZE_IN_METRE);
        self.clouds = sky.clouds;
        self.stars = sky.stars;
        self.exposure = sky.exposure;
    }

    fn set_water(&mut self, water: &Water, eye: DVec3) {
        let tint = water.shallow.linear().max(Vec3::splat(0.01));
        let taken = (tint / tint.max_element()).map(|kept| -kept.ln());
        self.absorption = (1.2 + 2.4 * taken) / water.clarity;
        self.deep_water = water.deep.linear() * (0.55 * self.sunlight + self.skylight);
        self.water_level = (water.level - eye.y) as f32;
        self.clarity = water.clarity;
        self.ripples = water.ripples;
    }

    pub fn set_shadows<'a>(
        &mut self,
        cascades: impl Iterator<Item = &'a Cascade>,
        side: u32,
        eye: DVec3,
    ) {
        self.shadow_texel = (side as f32).recip();
        for (map, cascade) in self.cascades.iter_mut().zip(cascades) {
            (map.matrix, map.texel, map.layer) =
                (cascade.matrix(eye), cascade.texel, cascade.layer);
        }
    }
}

impl Material {
    fn new(material: &look::Material, layer: &Layer, eye: DVec3) -> Self {
        /// A tile holds a few features, so it is this many times their width.
        const TILE_SCALES: f32 = 2.0;
        let pattern = Pattern::of(material.texture);
        let tiles_per_metre = (TILE_SCALES * material.scale).recip();
        let only_accent_glows = material.texture == look::Texture::Veins;
        let (colour, accent) = (material.colour.linear(), material.accent().linear());
        let glow = Vec2::new(if only_accent_glows { 0.0 } else { 1.0 }, 1.0) * material.glow;
        let mean = colour.lerp(accent, pattern.tone);
        let mean_glow = (colour * glow.x).lerp(accent * glow.y, pattern.tone).length()
            / mean.length().max(1e-6);
        Self {
            colour,
            bump: material.bump,
            accent,
            gloss: material.gloss,
            height: sides(layer.height, eye.y),
            upness: sides(layer.upness, 0.0),
            origin: wrapped(eye * f64::from(tiles_per_metre), PATTERN_PERIOD),
            tiles_per_metre,
            speckle: pattern.speckle,
            glow,
            under: Vec2::new(layer.under.holds(0.0), layer.under.holds(1.0)),
            pattern: pattern.layer,
            tone: pattern.tone,
            relief: if only_accent_glows { 0.0 } else { 0.35 + 0.5 * material.bump },
            padding: 0.0,
            mean: mean.extend(mean_glow),
        }
    }
}

/// Which rules each material has, as `RULES` in shaders/scene.wgsl.
pub(super) fn rules(look: &Look) -> u32 {
    let has = |m: &look::Material| {
        [m.height.is_some(), m.slope.is_some(), m.under != look::Under::Any, m.formula.is_some()]
    };
    let flags = look.materials().iter().take(MAX_MATERIALS).flat_map(has);
    flags.enumerate().map(|(bit, flag)| u32::from(flag) << bit).sum()
}

/// The lines of a trapezoid's two sides, for values measured from `zero`.
fn sides(ramp: Ramp, zero: f64) -> Vec4 {
    let [start, full, fading, end] = ramp.0.map(f64::from);
    let line = |at_0: f64, at_1: f64| [1.0, zero - at_0].map(|v| (v / (at_1 - at_0)) as f32);
    let ([a, b], [c, d]) = (line(start, full), line(end, fading));
    Vec4::new(a, b, c, d)
}

/// The nearest to zero of the positions that are whole periods away.
fn wrapped(position: DVec3, period: f64) -> Vec3 {
    (position - (position / period).round() * period).as_vec3()
}
