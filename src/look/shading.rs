//! The materials of a point on the terrain, evaluated on the CPU: their weights and their colour.
//!
//! It follows `rule_inputs`, `macro_variation` and `blend_materials` in the shaders, so that an
//! export has its borders and its patches of colour where the window does.
//! Does not: sample the textures, which are finer than a cell. Each gives its mean colour.
//! Nor does it add the relief that the shaders draw on far land, which keeps the mean too.

use super::decorator::unpack_masks;
use super::description::Look;
use super::layers::{Layers, Spot};
use super::material::{MAX_MATERIALS, Material, Texture};
use super::water::Water;
use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};

/// The noise repeats after this many metres.
const NOISE_PERIOD: f64 = 65536.0;

/// A look's materials, ready to evaluate.
pub(crate) struct MaterialShader {
    layers: Layers,
    tones: Vec<Tones>,
}

/// A material's linear colours, and how far its texture lies from one to the other on average.
struct Tones {
    colour: Vec3,
    accent: Vec3,
    mean: f32,
}

/// The materials at one point.
pub(crate) struct Shaded {
    /// Each material's blend weight. They sum to 1.
    pub weights: [f32; MAX_MATERIALS],
    /// The linear albedo, darkened by ambient occlusion.
    pub colour: Vec3,
}

impl MaterialShader {
    pub fn new(look: &Look) -> Self {
        let tones = |material: &Material| Tones {
            colour: material.colour.linear(),
            accent: material.accent().linear(),
            mean: if material.texture == Texture::Veins { 0.12 } else { 0.5 },
        };
        Self { layers: look.layers(), tones: look.materials().iter().map(tones).collect() }
    }

    /// Shades a vertex with these decorated `attributes`, as it shows from `distance` metres away.
    /// The distance fades out noise that a coarse mesh would alias.
    pub fn at(&self, position: DVec3, normal: Vec3, attributes: [u8; 6], distance: f32) -> Shaded {
        let [ambient_occlusion, sky] = [0, 1].map(|i| f32::from(attributes[i]) / 255.0);
        let Vec2 { x: broad, y: fine } = variation(position, distance);
        let weights = self.layers.weights(&Spot {
            height: position.y as f32 + fine * (2.0 + 0.002 * distance).min(8.0),
            upness: normal.y + 0.2 * fine * saturate(4.0 * (1.0 - normal.y.abs())),
            sky: sky + 0.15 * fine,
            masks: unpack_masks(attributes).map(|it| saturate(it + 4.0 * it * (1.0 - it) * fine)),
        });
        let blend = |(Tones { colour, accent, mean }, weight): (&Tones, f32)| {
            let tone = saturate(mean + 4.0 * mean * mean * (0.55 * broad + 0.5 * fine));
            weight * colour.lerp(*accent, tone)
        };
        let albedo: Vec3 = self.tones.iter().zip(weights).map(blend).sum();
        let tint = 1.0 - broad * Vec3::new(0.42, 0.26, 0.12) - 0.22 * fine;
        Shaded { weights, colour: (albedo * tint).clamp(Vec3::ZERO, Vec3::ONE) * ambient_occlusion }
    }
}

/// The colour of a bed `depth` metres under water, as it shows from the shore: wet, dimmed by
/// Beer-Lambert absorption, and veiled by the light that the water scatters.
pub(crate) fn under_water(colour: Vec3, depth: f32, water: &Water) -> Vec3 {
    const WET: f32 = 0.72;
    /// The light's path, down to the bed and back at a slant, for each metre of depth.
    const PATH: f32 = 2.4;
    let tint = water.shallow.linear().max(Vec3::splat(0.01));
    let absorption = 1.2 - 2.4 * (tint / tint.max_element()).map(libm::logf);
    let path = PATH * depth / water.clarity;
    WET * colour * (-absorption * path).map(libm::expf)
        + water.deep.linear() * (1.0 - libm::expf(-1.6 * path))
}

fn saturate(value: f32) -> f32 {
    value.clamp(0.0, 1.0)
}

/// Broad (x) and fine (y) noise about 0.
fn variation(at: DVec3, distance: f32) -> Vec2 {
    let skewed = |p: DVec3| DVec3::new(p.x + p.z + p.y, p.y * 2.0 - p.x, p.z - p.x + p.y);
    let within = |metres: f32| saturate(2.0 - distance / metres);
    let vast = value_noise(at, 1024.0);
    let broad = value_noise(skewed(at), 256.0);
    let between = value_noise(skewed(at.zyx()), 128.0) * within(5000.0);
    let middle = value_noise(at, 32.0) * within(1500.0);
    let small = value_noise(skewed(at.zyx()), 32.0) * within(1200.0);
    let fine = value_noise(skewed(at), 8.0) * within(250.0);
    Vec2::new(
        0.5 * vast + 0.7 * broad + 0.5 * between + 0.4 * middle,
        0.4 * between + 0.4 * middle + 0.4 * small + 0.5 * fine,
    )
}

/// From −0.5 to 0.5, on a lattice `width` metres wide, which is a power of two.
#[inline]
fn value_noise(at: DVec3, width: f64) -> f32 {
    const STRIDES: [u32; 3] = [0x9e37_79b1, 0x7f4a_7c15, 0x5bd1_e995];
    let wrap = (NOISE_PERIOD / width) as i64 - 1;
    let (corner, part) = ((at / width).floor(), (at / width).fract_gl().as_vec3());
    let ease = part * part * (3.0 - 2.0 * part);
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        [0, 1]
            .map(|step| (((corner[axis] as i64 + step) & wrap) as u32).wrapping_mul(STRIDES[axis]))
    });
    let hash = |key: u32| ((key ^ key >> 15).wrapping_mul(0x2c1b_3c6d) >> 8) as f32 / 16_777_216.0;
    let lerp = |[low, high]: [f32; 2], t: f32| low + (high - low) * t;
    let column = |key: u32| lerp(ys.map(|y| hash(key.wrapping_add(y))), ease.y);
    lerp(xs.map(|x| lerp(zs.map(|z| column(x.wrapping_add(z))), ease.z)), ease.x) - 0.5
}
