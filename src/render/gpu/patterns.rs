//! The procedural textures, called patterns, made from tiling noise when the first renderer starts.
//!
//! Guarantees: every pattern tiles, has a known mean, and is the same on every run. A texel holds
//! a tone (0 is a material's main colour and 1 its accent), then the slope of the bumps along
//! both axes, then a stain. Slopes average correctly in mip levels, so far bumps flatten instead of aliasing.
//! Does not: shape any terrain, so unlike the noise of formulas, this may change between versions.

use super::device::{Gpu, texture_2d};
use super::relief_patterns::{crags, gullies};
use crate::look::Texture;
use crate::render::constants::{
    CLOUDS_LAYER, CRAGS_LAYER, EVEN_TONE, GRAIN_LAYER, GRASS_LAYER, GULLIES_LAYER, PACKED_LAYER,
    PATTERN_SIDE, RIPPLES_LAYER, ROCK_LAYER, SLOPE_DEVIATION, SMOOTH_LAYER, STRATA_LAYER,
    VEIN_TONE, VEINS_LAYER,
};
use glam::{IVec2, Vec2, Vec3, Vec4};
use std::sync::LazyLock;

pub const SIDE: usize = PATTERN_SIDE as usize;
const MIP_LEVELS: u32 = SIDE.ilog2() + 1;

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

/// Uploads all patterns as one texture array.
pub fn upload(gpu: &Gpu) -> wgpu::TextureView {
    static LAYERS: LazyLock<Vec<Vec<u8>>> =
        LazyLock::new(|| layers().into_iter().map(with_mip_levels).collect());
    let format = wgpu::TextureFormat::Rgba8Unorm;
    let usage = wgpu::TextureUsages::TEXTURE_BINDING;
    let mut descriptor = texture_2d("patterns", [SIDE as u32; 2], format, usage);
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
    let texels = |shape: fn(Vec2) -> Vec2, mean, deviation| {
        PatternSamples::new(shape).texels(mean, deviation)
    };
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
    let mut layers = [
        (SMOOTH_LAYER, texels(smooth, EVEN_TONE, 0.12)),
        (GRAIN_LAYER, texels(grain, EVEN_TONE, 0.17)),
        (GRASS_LAYER, grass),
        (ROCK_LAYER, rock),
        (STRATA_LAYER, strata),
        (VEINS_LAYER, veins),
        (PACKED_LAYER, packed),
        (GULLIES_LAYER, relief_texels(gullies())),
        (CRAGS_LAYER, relief_texels(crags())),
        (CLOUDS_LAYER, texels(clouds, EVEN_TONE, 0.15)),
        (RIPPLES_LAYER, texels(ripples, EVEN_TONE, 0.15)),
    ];
    layers.sort_by_key(|&(layer, _)| layer);
    layers.into_iter().map(|(_, texels)| texels).collect()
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

/// Cloudy noise, for the far land's hills and the moon's seas. The height is smoother than the tone, since it is
/// used only for shading.
fn clouds(p: Vec2) -> Vec2 {
    let warped = p + 0.015 * warp(p, 9);
    let banks = fbm(warped, [5, 5], 2, 0.7);
    let billows = 0.3 * (0.5 - worley(warped, 19).nearest);
    Vec2::new(banks + billows + 0.25 * fbm(p, [24, 24], 3, 0.55), banks + 0.5 * billows)
}

fn ripples(p: Vec2) -> Vec2 {
    Vec2::splat(fbm(p + 0.02 * warp(p, 5), [9, 5], 4, 0.45))
}

fn relief_texels(samples: Vec<Vec3>) -> Vec<Vec4> {
    PatternSamples(samples).texels(0.5, SLOPE_DEVIATION)
}

/// A shape's tone, height and stain at every texel. Only relief has a stain.
struct PatternSamples(Vec<Vec3>);

impl PatternSamples {
    fn new(shape: fn(Vec2) -> Vec2) -> Self {
        Self((0..SIDE * SIDE).map(|i| shape(place(i)).extend(0.0)).collect())
    }

    /// Scales the tone and the stain to a mean and a standard deviation, and the slopes to fit their bytes.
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
        bytes.extend(texels.iter().flat_map(|t| t.to_array().map(|v| (v * 255.0 + 0.5) as u8)));
        let (side, half) = (full_side >> level, full_side >> (level + 1));
        let mean = |i: usize| {
            let first = 2 * (i / half * side + i % half);
            [0, 1, side, side + 1].iter().map(|step| texels[first + step]).sum::<Vec4>() / 4.0
        };
        texels = (0..half * half).map(mean).collect();
    }
    bytes
}

// The noises below repeat over the unit square.

/// Three hashes from 0 to 1 of a lattice point, modulo `period`.
pub fn hash(point: IVec2, period: IVec2) -> Vec3 {
    let [x, y] = point.rem_euclid(period).as_uvec2().to_array();
    let mut bits = (x | y << 10 | (period.x as u32) << 20).wrapping_mul(0x9e37_79b1);
    for _ in 0..2 {
        bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    }
    Vec3::from([2, 12, 22].map(|shift| (bits >> shift & 1023) as f32)) / 1024.0
}

/// Perlin noise with `period` features along each side, within about ±0.5.
fn gradient_noise(place: Vec2, period: IVec2) -> f32 {
    // The shift keeps the zeros of different octaves from lining up.
    let point = place * period.as_vec2() + 0.37;
    let (corner, part) = (point.floor().as_ivec2(), point - point.floor());
    let ease = part * part * part * (part * (part * 6.0 - 15.0) + 10.0);
    let [a, b, c, d] = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE].map(|step| {
        (hash(corner + step, period).truncate() * 2.0 - 1.0).dot(part - step.as_vec2())
    });
    let sides = Vec2::new(a, c).lerp(Vec2::new(b, d), ease.x);
    sides.x + (sides.y - sides.x) * ease.y
}

/// fBm: octaves of Perlin noise, each twice as fine as the last and `gain` times as strong.
pub fn fbm(place: Vec2, period: [i32; 2], octaves: i32, gain: f32) -> f32 {
    let octave = |i| gain.powi(i) * gradient_noise(place, IVec2::from(period) << i);
    (0..octaves).map(octave).sum()
}

/// A smooth 2D offset, for domain warping.
fn warp(place: Vec2, period: i32) -> Vec2 {
    Vec2::from([period, period + 1].map(|count| gradient_noise(place, IVec2::splat(count)))) * 2.0
}

/// Where a place lies among the feature points of Worley noise. Lengths are in cells.
struct WorleyCell {
    /// From the place to the nearest point.
    offset: Vec2,
    nearest: f32,
    /// How much farther the second nearest point is: 0 on the border between the two.
    border: f32,
    /// The nearest point's hash, from 0 to 1.
    id: f32,
}

/// Worley noise with `count` points along each side.
fn worley(place: Vec2, count: i32) -> WorleyCell {
    let point = place * count as f32;
    let mut found = WorleyCell { offset: Vec2::ZERO, nearest: f32::MAX, border: 0.0, id: 0.0 };
    let mut second = f32::MAX;
    for neighbour in 0..9 {
        let corner = point.floor().as_ivec2() + IVec2::new(neighbour % 3, neighbour / 3) - 1;
        let random = hash(corner, IVec2::splat(count));
        let offset = corner.as_vec2() + 0.1 + 0.8 * random.truncate() - point;
        let distance = offset.length();
        second = second.min(distance.max(found.nearest));
        if distance < found.nearest {
            found = WorleyCell { offset, nearest: distance, border: 0.0, id: random.z };
        }
    }
    WorleyCell { border: second - found.nearest, ..found }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noises_vary_and_repeat_over_the_unit_square() {
        let noises = |p| Vec2::new(fbm(p, [3, 5], 4, 0.6), worley(p, 7).border);
        let places = (0..50).map(|i| Vec2::new(i as f32 / 64.0, (i * 7 % 50) as f32 / 64.0));
        for place in places {
            assert!(!noises(place).abs_diff_eq(noises(place + 0.25), 1e-3));
            for step in [Vec2::X, Vec2::NEG_Y] {
                assert!(noises(place).abs_diff_eq(noises(place + step), 1e-4), "{place}");
            }
        }
    }
}
