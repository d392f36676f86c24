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
use super::water::{VertexWater, Water};
use crate::mesh::ChunkMesh;
use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};

/// The noise repeats after this many metres, as `WORLD_PERIOD` says for the shaders.
const NOISE_PERIOD: f64 = 65536.0;

/// A look's materials, ready to evaluate on the CPU. It unpacks the vertex attributes of a world's
/// meshes into splat weights and colours.
///
/// The colours approximate the viewer's, and like them may improve between versions.
#[derive(Clone, Debug)]
#[doc(alias("splat", "vertex colour"))]
pub struct MaterialShader {
    layers: Layers,
    tones: Vec<Tones>,
    sea_level: Option<f64>,
}

/// A material's linear colours, and how far its texture lies from one to the other on average.
#[derive(Clone, Debug)]
struct Tones {
    colour: Vec3,
    accent: Vec3,
    mean: f32,
}

/// The materials and the baked light at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shaded {
    /// The blend weight of each of [`Look::materials`]. They sum to 1.
    pub weights: [f32; MAX_MATERIALS],
    /// Their mean colour, in linear RGB and unlit.
    pub albedo: Vec3,
    /// The factor on ambient light, from 0 in a crevice to 1 in the open.
    pub ambient_occlusion: f32,
    /// Sky visibility, from 0 in a deep cave to 1 outdoors.
    pub sky: f32,
    /// Metres below the surface of the water here, and negative above it. `None` where there is
    /// neither the sea nor, nearby, any inland water.
    pub water_depth: Option<f32>,
    /// Which water that is: its index in [`Look::inland_water`], or `None` for the sea.
    pub inland: Option<usize>,
}

impl Shaded {
    /// The index in [`Look::materials`] of the material with the most weight.
    pub fn material(&self) -> usize {
        (0..MAX_MATERIALS)
            .fold(0, |most, it| if self.weights[it] > self.weights[most] { it } else { most })
    }

    /// The albedo, darkened by ambient occlusion: a vertex colour for a renderer that has none.
    pub fn colour(&self) -> Vec3 {
        self.albedo * self.ambient_occlusion
    }

    /// Interpolates across a triangle.
    pub(crate) fn blend(corners: [Self; 3], weights: Vec3) -> Self {
        let nearest = &corners[weights.max_position()];
        let mean = |of: &dyn Fn(&Self) -> f32| weights.dot(corners.each_ref().map(of).into());
        Self {
            weights: std::array::from_fn(|material| mean(&|it| it.weights[material])),
            albedo: std::array::from_fn(|channel| mean(&|it| it.albedo[channel])).into(),
            ambient_occlusion: mean(&|it| it.ambient_occlusion),
            sky: mean(&|it| it.sky),
            water_depth: match corners.map(|it| it.water_depth) {
                [Some(a), Some(b), Some(c)] => Some(weights.dot(Vec3::new(a, b, c))),
                _ => nearest.water_depth,
            },
            inland: nearest.inland,
        }
    }
}

/// About how far off the viewer draws a mesh with cells this large. Materials vary less with
/// distance.
pub(crate) fn viewing_distance(cell: f64) -> f32 {
    (100.0 * cell) as f32
}

impl MaterialShader {
    /// A shader for the meshes of a world that has this look.
    pub fn new(look: &Look) -> Self {
        let tones = |material: &Material| Tones {
            colour: material.colour.linear(),
            accent: material.accent().linear(),
            mean: if material.texture == Texture::Veins { 0.12 } else { 0.5 },
        };
        let sea_level = look.water.as_ref().map(|sea| sea.level);
        Self {
            layers: look.layers(),
            tones: look.materials().iter().map(tones).collect(),
            sea_level,
        }
    }

    /// Shades the vertex at `index` of a mesh from [`World::land`](crate::world::World::land).
    ///
    /// # Panics
    /// If there is no such vertex.
    pub fn vertex(&self, mesh: &ChunkMesh, index: usize) -> Shaded {
        self.vertex_from(mesh, index, viewing_distance(mesh.spacing()))
    }

    /// Like [`vertex`](Self::vertex), as it shows from `distance` metres away.
    pub(crate) fn vertex_from(&self, mesh: &ChunkMesh, index: usize, distance: f32) -> Shaded {
        let vertex = &mesh.vertices()[index];
        let position = mesh.world_position(vertex);
        let baked = mesh.extras().get(index).map(VertexWater::unpack).unwrap_or_default();
        let sea =
            self.sea_level.filter(|_| !baked.no_sea).map(|it| ((it - position.y) as f32, None));
        let inland = baked.body.map(|body| (baked.depth, Some(usize::from(body))));
        let deepest = sea.into_iter().chain(inland).max_by(|a, b| a.0.total_cmp(&b.0));
        Shaded {
            water_depth: deepest.map(|(depth, _)| depth),
            inland: deepest.and_then(|(_, inland)| inland),
            ..self.at(position, vertex.normal(), vertex.attributes, distance)
        }
    }

    /// Shades a dry point with these decorated `attributes`, as it shows from `distance` metres away.
    /// The distance fades out noise that a coarse mesh would alias.
    pub(crate) fn at(
        &self,
        position: DVec3,
        normal: Vec3,
        attributes: [u8; 6],
        distance: f32,
    ) -> Shaded {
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
        let albedo = (albedo * tint).clamp(Vec3::ZERO, Vec3::ONE);
        Shaded { weights, albedo, ambient_occlusion, sky, water_depth: None, inland: None }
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
