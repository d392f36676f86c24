//! The procedural textures, called patterns, made from tiling noise when a renderer first needs them.
//!
//! Guarantees: every pattern tiles, has a known mean, and is the same on every run. A texel holds
//! a tone (0 is a material's main colour and 1 its accent), then the slope of the bumps along
//! both axes, then a stain. Slopes average correctly in mip levels, so far bumps flatten instead of
//! aliasing.
//! Does not: shape any terrain, so unlike the noise of formulas, this may change between versions.

use super::relief_patterns::{crags, gullies};
use super::tiling_noise::{fbm, gradient_noise, warp, worley};
use super::write_level;
use crate::look::Texture;
use crate::render::constants::{
    CRAGS_LAYER, EVEN_TONE, FRACTAL_LAYER, GRAIN_LAYER, GRASS_LAYER, GULLIES_LAYER, PACKED_LAYER,
    PATTERN_SIDE, RIPPLES_LAYER, ROCK_LAYER, SLOPE_DEVIATION, SMOOTH_LAYER, STRATA_LAYER,
    VEIN_TONE, VEINS_LAYER,
};
use crate::render::gpu::device::{Gpu, texture_2d};
use glam::{IVec2, Vec2, Vec3, Vec4};
use std::sync::LazyLock;

pub const SIDE: usize = PATTERN_SIDE as usize;
const MIP_LEVELS: u32 = SIDE.ilog2() + 1;
const LAYER_COUNT: u32 = CRAGS_LAYER + 1;

/// How a material's texture is drawn.
pub struct Pattern {
    pub layer: u32,
    pub mean_tone: f32,
    /// Weights of the channels of [`PACKED_LAYER`], which stand in for it on vertex-lit terrain.
    pub packed_weights: Vec4,
}

impl Pattern {
    pub fn of(texture: Texture) -> Self {
        let (layer, mean_tone, packed_weights) = match texture {
            Texture::Smooth => (SMOOTH_LAYER, EVEN_TONE, Vec4::new(0.15, 0.2, 0.0, 0.0)),
            Texture::Grain => (GRAIN_LAYER, EVEN_TONE, Vec4::new(0.55, 0.2, 0.0, 0.0)),
            Texture::Grass => (GRASS_LAYER, EVEN_TONE, Vec4::X),
            Texture::Rock => (ROCK_LAYER, EVEN_TONE, Vec4::Y),
            Texture::Strata => (STRATA_LAYER, EVEN_TONE, Vec4::Z),
            Texture::Veins => (VEINS_LAYER, VEIN_TONE, Vec4::W),
        };
        Self { layer, mean_tone, packed_weights }
    }
}

/// All patterns, as one texture array.
pub struct Patterns {
    pub view: wgpu::TextureView,
    texture: wgpu::Texture,
    has_per_pixel_layers: bool,
}

impl Patterns {
    /// Uploads the layers that every preset samples.
    pub fn new(gpu: &Gpu) -> Self {
        static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(common_layers);
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let format = wgpu::TextureFormat::Rgba8Unorm;
        let mut descriptor = texture_2d("patterns", [SIDE as u32; 2], format, usage);
        descriptor.size.depth_or_array_layers = LAYER_COUNT;
        descriptor.mip_level_count = MIP_LEVELS;
        let texture = gpu.device.create_texture(&descriptor);
        LAYERS.iter().for_each(|layer| layer.upload(gpu, &texture));
        Self {
            view: texture.create_view(&Default::default()),
            texture,
            has_per_pixel_layers: false,
        }
    }

    /// Uploads the layers that `low` does without, unless that is done.
    pub fn add_per_pixel_layers(&mut self, gpu: &Gpu) {
        static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(per_pixel_layers);
        if !std::mem::replace(&mut self.has_per_pixel_layers, true) {
            LAYERS.iter().for_each(|layer| layer.upload(gpu, &self.texture));
        }
    }
}

/// One layer of the texture array, with its mip levels.
struct Layer {
    index: u32,
    bytes: Vec<u8>,
}

impl Layer {
    fn new((index, texels): (u32, Vec<Vec4>)) -> Self {
        Self { index, bytes: with_mip_levels(texels) }
    }

    fn upload(&self, gpu: &Gpu, texture: &wgpu::Texture) {
        let mut rest = &self.bytes[..];
        for mip_level in 0..MIP_LEVELS {
            let side = PATTERN_SIDE >> mip_level;
            let (level, smaller) = rest.split_at((4 * side * side) as usize);
            write_level(gpu, texture, self.index, mip_level, level);
            rest = smaller;
        }
    }
}

fn common_layers() -> Vec<Layer> {
    let [grass, rock, strata, veins] = [
        texels(grass, EVEN_TONE, 0.2),
        texels(rock, EVEN_TONE, 0.2),
        texels(strata, EVEN_TONE, 0.22),
        texels(veins, VEIN_TONE, 0.25),
    ];
    // Vertex-lit terrain has no bump mapping, so light from above is baked into the tone.
    let embossed = |texel: Vec4| texel.x + 0.9 * (texel.z - 0.5) + 0.4 * (texel.y - 0.5);
    let packed = (0..SIDE * SIDE)
        .map(|i| Vec4::new(grass[i].x, embossed(rock[i]), embossed(strata[i]), veins[i].x))
        .collect();
    let layers = [
        (GRASS_LAYER, grass),
        (ROCK_LAYER, rock),
        (STRATA_LAYER, strata),
        (VEINS_LAYER, veins),
        (PACKED_LAYER, packed),
        (FRACTAL_LAYER, texels(fractal, EVEN_TONE, 0.15)),
        (RIPPLES_LAYER, texels(ripples, EVEN_TONE, 0.15)),
    ];
    layers.map(Layer::new).into()
}

fn per_pixel_layers() -> Vec<Layer> {
    let relief = |samples| PatternSamples(samples).texels(0.5, SLOPE_DEVIATION);
    let layers = [
        (SMOOTH_LAYER, texels(smooth, EVEN_TONE, 0.12)),
        (GRAIN_LAYER, texels(grain, EVEN_TONE, 0.17)),
        (GULLIES_LAYER, relief(gullies())),
        (CRAGS_LAYER, relief(crags())),
    ];
    layers.map(Layer::new).into()
}

fn texels(shape: fn(Vec2) -> Vec2, mean: f32, deviation: f32) -> Vec<Vec4> {
    PatternSamples::new(shape).texels(mean, deviation)
}

// Each shape gives a tone and a height at a place in the unit square, in any units.

fn smooth(p: Vec2) -> Vec2 {
    let drifts = fbm(p, [4, 4], 5, 0.5);
    Vec2::new(drifts, -drifts)
}

fn grain(p: Vec2) -> Vec2 {
    let specks = fbm(p, [8, 8], 5, 0.95);
    let pebbles = worley(p, 28);
    let pebble = (1.0 - pebbles.nearest / 0.32).max(0.0).sqrt() * f32::from(pebbles.id > 0.8);
    Vec2::new(specks - 0.35 * pebble, 0.5 * pebble - specks)
}

fn grass(p: Vec2) -> Vec2 {
    let tufts = fbm(p + 0.012 * warp(p, 24), [8, 8], 5, 1.1);
    Vec2::new(tufts, -tufts)
}

/// Tilted plates of two sizes with cracks between them, plus fine roughness.
fn rock(p: Vec2) -> Vec2 {
    let warped = p + 0.035 * warp(p, 5) + 0.008 * warp(p, 20);
    let rough = fbm(p, [4, 4], 6, 0.68);
    let mut sum = Vec2::new(rough, -0.8 * rough);
    for (count, weight) in [(4, 1.0), (11, 0.4)] {
        let plate = worley(warped, count);
        let openness = (0.45 + 1.8 * gradient_noise(p, IVec2::splat(count + 1))).clamp(0.0, 1.0);
        let crack = (1.0 - plate.border / 0.09).max(0.0).powi(2) * openness;
        let tilt = plate.offset.dot(Vec2::from_angle(plate.id * 40.0));
        let bevel = (plate.border / 0.12).min(1.0);
        sum += weight * Vec2::new(0.55 * crack + 0.22 * (plate.id - 0.5), 0.7 * tilt * bevel);
        sum.y -= 0.12 * weight * crack;
    }
    sum
}

fn strata(p: Vec2) -> Vec2 {
    let warped = p + Vec2::new(0.0, 0.02) * warp(p, 4);
    let beds = fbm(warped, [1, 7], 5, 0.72);
    let rough = fbm(p, [12, 12], 4, 0.7);
    Vec2::new(beds + 0.35 * rough, -(3.0 * beds).tanh() / 3.0 - 0.35 * rough)
}

fn veins(p: Vec2) -> Vec2 {
    let net = worley(p + 0.05 * warp(p, 4) + 0.01 * warp(p, 16), 5);
    let width = 0.1 + 0.16 * gradient_noise(p, IVec2::splat(3));
    let line = (1.0 - net.border / width.max(0.02)).max(0.0);
    Vec2::new(line, fbm(p, [6, 6], 5, 0.6) - 0.15 * line)
}

/// For the far land's hills, the moon's seas and the Milky Way. The height is smoother than the
/// tone, since it is used only for shading.
fn fractal(p: Vec2) -> Vec2 {
    let warped = p + 0.015 * warp(p, 9);
    let banks = fbm(warped, [5, 5], 2, 0.7);
    let billows = 0.3 * (0.5 - worley(warped, 19).nearest);
    Vec2::new(banks + billows + 0.25 * fbm(p, [24, 24], 3, 0.55), banks + 0.5 * billows)
}

fn ripples(p: Vec2) -> Vec2 {
    Vec2::splat(fbm(p + 0.02 * warp(p, 5), [9, 5], 4, 0.45))
}

/// A shape's tone, height and stain at every texel. Only relief has a stain.
struct PatternSamples(Vec<Vec3>);

impl PatternSamples {
    fn new(shape: fn(Vec2) -> Vec2) -> Self {
        Self((0..SIDE * SIDE).map(|i| shape(place(i)).extend(0.0)).collect())
    }

    /// Scales the tone and the stain to a mean and a standard deviation, and the slopes to fit their
    /// bytes.
    fn texels(&self, mean: f32, deviation: f32) -> Vec<Vec4> {
        let height = |x: usize, y: usize| self.0[y % SIDE * SIDE + x % SIDE].y;
        let raw: Vec<Vec4> = (0..SIDE * SIDE)
            .map(|i| {
                let (x, y) = (i % SIDE + SIDE, i / SIDE + SIDE);
                let across = height(x + 1, y) - height(x - 1, y);
                Vec4::new(self.0[i].x, across, height(x, y + 1) - height(x, y - 1), self.0[i].z)
            })
            .collect();
        let count = raw.len() as f32;
        let centre = raw.iter().sum::<Vec4>() / count;
        let variance = raw.iter().map(|&t| (t - centre) * (t - centre)).sum::<Vec4>() / count;
        let steepness = SLOPE_DEVIATION / variance.y.max(variance.z).sqrt();
        let [tone, stain] = [variance.x, variance.w].map(|it| deviation / it.sqrt().max(1e-6));
        let gain = Vec4::new(tone, steepness, steepness, stain);
        raw.iter().map(|&t| (t - centre) * gain + Vec4::new(mean, 0.5, 0.5, mean)).collect()
    }
}

/// The place in the unit square of the texel with this index.
pub fn place(index: usize) -> Vec2 {
    Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) / SIDE as f32
}

/// The bytes of a square texture whose side is a power of two, and of all its mip levels.
pub fn with_mip_levels(mut texels: Vec<Vec4>) -> Vec<u8> {
    let full_side = texels.len().isqrt();
    let mut bytes = Vec::new();
    for level in 0..=full_side.ilog2() {
        let packed: Vec<_> =
            texels.iter().map(|&t| (t * 255.0 + 0.5).as_u8vec4().to_array()).collect();
        bytes.extend_from_slice(packed.as_flattened());
        let (side, half) = (full_side >> level, full_side >> (level + 1));
        let mean = |i: usize| {
            let first = 2 * (i / half * side + i % half);
            [0, 1, side, side + 1].iter().map(|step| texels[first + step]).sum::<Vec4>() / 4.0
        };
        texels = (0..half * half).map(mean).collect();
    }
    bytes
}
