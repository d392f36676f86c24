//! The textures, made from noise when the first renderer starts.
//!
//! Guarantees: every pattern tiles, has a known mean, and is the same on every run. A texel holds
//! a tone (0 is a material's main colour and 1 its accent), then the slope of the bumps along
//! both axes. Slopes average correctly, so far bumps flatten instead of sparkling.

use super::Gpu;
use super::gpu::flat_texture;
use super::tiling_noise::{cells, fractal, gradient_noise, swirl};
use crate::look::Texture;
use glam::{IVec2, Vec2, Vec4};
use std::sync::LazyLock;

const SIDE: usize = 256;
const MIP_LEVELS: u32 = SIDE.ilog2() + 1;

const EVEN_TONE: f32 = 0.5;
const VEIN_TONE: f32 = 0.12;

/// How a material's texture is drawn.
pub(super) struct Pattern {
    pub layer: u32,
    /// The mean tone.
    pub tone: f32,
    /// Its share of each channel of the speckle layer, which stands in for it on `low`.
    pub speckle: Vec4,
}

impl Pattern {
    pub fn of(texture: Texture) -> Self {
        let (layer, tone, speckle) = match texture {
            Texture::Smooth => (0, EVEN_TONE, Vec4::new(0.15, 0.2, 0.0, 0.0)),
            Texture::Grain => (1, EVEN_TONE, Vec4::new(0.55, 0.2, 0.0, 0.0)),
            Texture::Grass => (2, EVEN_TONE, Vec4::X),
            Texture::Rock => (3, EVEN_TONE, Vec4::Y),
            Texture::Strata => (4, EVEN_TONE, Vec4::Z),
            Texture::Veins => (5, VEIN_TONE, Vec4::W),
        };
        Self { layer, tone, speckle }
    }
}

/// Uploads all patterns as one array, in the order that shaders/scene.wgsl names.
pub(super) fn upload(gpu: &Gpu) -> wgpu::TextureView {
    static LAYERS: LazyLock<Vec<Vec<u8>>> =
        LazyLock::new(|| layers().into_iter().map(with_mip_levels).collect());
    let format = wgpu::TextureFormat::Rgba8Unorm;
    let usage = wgpu::TextureUsages::TEXTURE_BINDING;
    let mut descriptor = flat_texture("patterns", [SIDE as u32; 2], format, usage);
    descriptor.size.depth_or_array_layers = LAYERS.len() as u32;
    descriptor.mip_level_count = MIP_LEVELS;
    let order = wgpu::util::TextureDataOrder::LayerMajor;
    wgpu::util::DeviceExt::create_texture_with_data(
        &gpu.device,
        &gpu.queue,
        &descriptor,
        order,
        &LAYERS.concat(),
    )
    .create_view(&Default::default())
}

fn layers() -> Vec<Vec<Vec4>> {
    let [smooth, grain, grass, rock, strata, veins] =
        [smooth, grain, grass, rock, strata, veins].map(Relief::sample);
    let materials = [
        smooth.texels(EVEN_TONE, 0.12),
        grain.texels(EVEN_TONE, 0.17),
        grass.texels(EVEN_TONE, 0.2),
        rock.texels(EVEN_TONE, 0.2),
        strata.texels(EVEN_TONE, 0.22),
        veins.texels(VEIN_TONE, 0.25),
    ];
    // With no bumps on `low`, light from above is baked into the tone.
    let embossed = |texel: Vec4| texel.x + 0.9 * (texel.z - 0.5) + 0.4 * (texel.y - 0.5);
    let [.., grass, rock, strata, veins] = &materials;
    let speckle = (0..SIDE * SIDE)
        .map(|i| Vec4::new(grass[i].x, embossed(rock[i]), embossed(strata[i]), veins[i].x))
        .collect();
    let weather = [clouds, ripples].map(|shape| Relief::sample(shape).texels(EVEN_TONE, 0.15));
    materials.into_iter().chain([speckle]).chain(weather).collect()
}

// Each shape gives a tone and a height at a place in the unit square, in any units.

fn smooth(p: Vec2) -> Vec2 {
    let drifts = fractal(p, [4, 4], 5, 0.5);
    Vec2::new(drifts, -drifts)
}

fn grain(p: Vec2) -> Vec2 {
    let specks = fractal(p, [8, 8], 5, 0.95);
    let pebbles = cells(p, 28);
    let pebble = (1.0 - pebbles.nearest / 0.32).max(0.0).sqrt() * f32::from(pebbles.chance > 0.8);
    Vec2::new(specks - 0.35 * pebble, 0.5 * pebble - specks)
}

fn grass(p: Vec2) -> Vec2 {
    let tufts = fractal(p + 0.012 * swirl(p, 24), [8, 8], 5, 1.1);
    Vec2::new(tufts, -tufts)
}

/// Tilted plates of two sizes, parted by cracks, under a rough skin.
fn rock(p: Vec2) -> Vec2 {
    let bent = p + 0.035 * swirl(p, 5) + 0.008 * swirl(p, 20);
    let rough = fractal(p, [4, 4], 6, 0.68);
    let mut sum = Vec2::new(rough, -0.8 * rough);
    for (count, weight) in [(4, 1.0), (11, 0.4)] {
        let plate = cells(bent, count);
        let openness = (0.45 + 1.8 * gradient_noise(p, IVec2::splat(count + 1))).clamp(0.0, 1.0);
        let crack = (1.0 - plate.border / 0.09).max(0.0).powi(2) * openness;
        let tilt = plate.offset.dot(Vec2::from_angle(plate.chance * 40.0));
        let bevel = (plate.border / 0.12).min(1.0);
        sum += weight * Vec2::new(0.55 * crack + 0.22 * (plate.chance - 0.5), 0.7 * tilt * bevel);
        sum.y -= 0.12 * weight * crack;
    }
    sum
}

fn strata(p: Vec2) -> Vec2 {
    let bent = p + Vec2::new(0.0, 0.02) * swirl(p, 4);
    let beds = fractal(bent, [1, 7], 5, 0.72);
    let rough = fractal(p, [12, 12], 4, 0.7);
    Vec2::new(beds + 0.35 * rough, -(3.0 * beds).tanh() / 3.0 - 0.35 * rough)
}

fn veins(p: Vec2) -> Vec2 {
    let net = cells(p + 0.05 * swirl(p, 4) + 0.01 * swirl(p, 16), 5);
    let width = 0.1 + 0.16 * gradient_noise(p, IVec2::splat(3));
    let line = (1.0 - net.border / width.max(0.02)).max(0.0);
    Vec2::new(line, fractal(p, [6, 6], 5, 0.6) - 0.15 * line)
}

/// Banks of cloud with billows on them. The height is smoother, since it only shades them.
fn clouds(p: Vec2) -> Vec2 {
    let bent = p + 0.015 * swirl(p, 9);
    let banks = fractal(bent, [5, 5], 2, 0.7);
    let billows = 0.3 * (0.5 - cells(bent, 19).nearest);
    Vec2::new(banks + billows + 0.25 * fractal(p, [24, 24], 3, 0.55), banks + 0.5 * billows)
}

fn ripples(p: Vec2) -> Vec2 {
    Vec2::splat(fractal(p + 0.02 * swirl(p, 5), [9, 5], 4, 0.45))
}

/// A shape's tone and height at every texel.
struct Relief(Vec<Vec2>);

impl Relief {
    fn sample(shape: fn(Vec2) -> Vec2) -> Self {
        let place = |i: usize| Vec2::new((i % SIDE) as f32, (i / SIDE) as f32) / SIDE as f32;
        Self((0..SIDE * SIDE).map(|i| shape(place(i))).collect())
    }

    /// Scales the tone to a mean and a standard deviation, and the slopes to fit their bytes.
    fn texels(&self, mean: f32, deviation: f32) -> Vec<Vec4> {
        const SLOPE_DEVIATION: f32 = 0.13;
        let height = |x: usize, y: usize| self.0[y % SIDE * SIDE + x % SIDE].y;
        let raw: Vec<Vec4> = (0..SIDE * SIDE)
            .map(|i| {
                let (x, y) = (i % SIDE + SIDE, i / SIDE + SIDE);
                let across = height(x + 1, y) - height(x - 1, y);
                Vec4::new(self.0[i].x, across, height(x, y + 1) - height(x, y - 1), 0.0)
            })
            .collect();
        let count = raw.len() as f32;
        let centre = raw.iter().sum::<Vec4>() / count;
        let variance = raw.iter().map(|&t| (t - centre) * (t - centre)).sum::<Vec4>() / count;
        let steepness = SLOPE_DEVIATION / variance.y.max(variance.z).sqrt();
        let gain = Vec4::new(deviation / variance.x.sqrt(), steepness, steepness, 0.0);
        raw.iter().map(|&t| (t - centre) * gain + Vec4::new(mean, 0.5, 0.5, 1.0)).collect()
    }
}

fn with_mip_levels(mut texels: Vec<Vec4>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for level in 0..MIP_LEVELS {
        bytes.extend(texels.iter().flat_map(|t| t.to_array().map(|v| (v * 255.0 + 0.5) as u8)));
        let (side, half) = (SIDE >> level, SIDE >> (level + 1));
        let mean = |i: usize| {
            let first = 2 * (i / half * side + i % half);
            [0, 1, side, side + 1].iter().map(|step| texels[first + step]).sum::<Vec4>() / 4.0
        };
        texels = (0..half * half).map(mean).collect();
    }
    bytes
}
