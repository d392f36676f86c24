//! Turns the glowing plants and materials of a mesh into point lights.
//!
//! A tall plant is one light. Glowing materials and ground cover are area lights, which are merged
//! into one light for each block of cells and each way that the surface faces in it.

use super::super::packs::{VertexPack, Wide, lanes, scaled, store_floats};
use super::super::patches::Patches;
use super::super::plant_rules::PlantRules;
use super::super::scatter_rules::ScatterRules;
use super::super::spots::Spots;
use super::super::surface_points::surface_vertices;
use super::REGION_CELLS;
use crate::density::simd::{LANES, chosen_level};
use crate::lattice::CHUNK_CELLS;
use crate::look::description::Look;
use crate::look::layers::Layers;
use crate::look::material::{MAX_MATERIALS, Material, Texture};
use crate::look::plant::{MAX_PLANTS, Plant};
use crate::mesh::{ChunkMesh, Instance, Vertex};
use fearless_simd::{dispatch, prelude::*};
use glam::{Vec3, Vec4};

/// The most that a plant's light lies above its foot, in cells of level 0.
pub(super) const MAX_LIFT: f32 = 4.0;

/// The side of the blocks in which area lights are merged, in cells of level 0.
pub(super) const BLOCK_CELLS: f32 = 8.0;
/// Blocks along each side of a region.
const BLOCKS: u32 = REGION_CELLS as u32 / BLOCK_CELLS as u32;

// Both of these are several times what physics gives: the light stands in for all its bounces too.
/// The intensity of a plant that is 1 m tall.
const PLANT_GAIN: f32 = 3.0;
/// An area's intensity, for each square metre.
const AREA_GAIN: f32 = 2.4;

/// A point light. Its lengths are in cells of level 0.
pub(super) struct Emitter {
    /// From the low corner of the mesh that it was found on.
    pub position: Vec3,
    /// The light that it gives one cell away.
    pub intensity: Vec3,
    /// Its radius, within which its light grows no brighter.
    pub radius: f32,
    /// The way that an area faces. It is zero for a plant, which shines every way.
    pub normal: Vec3,
}

/// What glows in a look.
#[derive(PartialEq)]
pub(super) struct Emission {
    /// The mean light that each material gives off, in linear colour.
    materials: Vec<Vec3>,
    /// The same for each kind of plant, with its mean height in metres.
    plants: Vec<(Vec3, f32)>,
    layers: Layers,
}

impl Emission {
    /// `None` if nothing does.
    pub fn of(look: &Look) -> Option<Self> {
        let material = |material: &Material| {
            /// The share of the `veins` pattern that is its accent, which alone glows.
            const VEINS: f32 = 0.12;
            let (colour, accent) = (material.colour.linear(), material.accent().linear());
            let is_veined = material.texture == Texture::Veins;
            material.glow * if is_veined { VEINS * accent } else { colour.midpoint(accent) }
        };
        let plant = |plant: &Plant| {
            let ([colour, accent, _], [least, most]) = (plant.colours(), plant.size());
            let size = if plant.glow > 0.0 { least.midpoint(most) } else { 0.0 };
            (plant.glow * colour.linear().lerp(accent.linear(), 0.2), size)
        };
        let materials: Vec<_> = look.materials().iter().take(MAX_MATERIALS).map(material).collect();
        let plants: Vec<_> = look.plants.iter().take(MAX_PLANTS).map(plant).collect();
        let glows =
            materials.iter().chain(plants.iter().map(|it| &it.0)).any(|&it| it != Vec3::ZERO);
        glows.then(|| Self { materials, plants, layers: look.layers() })
    }

    pub fn has_plant(&self, kind: u8) -> bool {
        self.plants[usize::from(kind)].0 != Vec3::ZERO
    }

    /// Whether anything may glow between two heights.
    pub fn may_lie_between(&self, rules: &ScatterRules, low: f64, high: f64) -> bool {
        let mut materials = self.materials.iter().zip(self.layers.as_slice()).enumerate();
        let mut plants = rules.kinds.iter().filter(|of| self.has_plant(of.kind));
        materials.any(|(index, (&light, layer))| {
            let [start, _, _, end] = layer.height.0.map(f64::from);
            light != Vec3::ZERO && (index == 0 || start <= high && low <= end)
        }) || plants.any(|of| !rules.plantings.is_empty() || of.grows_naturally_between(low, high))
    }

    /// The light of a tall plant, in a world with cells of `cell` metres.
    pub fn of_plant(&self, plant: &Instance, cell: f32) -> Emitter {
        let size = plant.size / cell;
        // It grows more slowly than the plant's area, so that small ones show beside large ones.
        let power = PLANT_GAIN * plant.size * plant.size.sqrt() / (cell * cell);
        let up = Vec3::from(plant.up.map(f32::from)) / 127.0;
        Emitter {
            position: Vec3::from(plant.position) / cell + up * (0.65 * size).min(MAX_LIFT),
            intensity: self.plants[usize::from(plant.kind)].0 * power,
            radius: 0.6 * size,
            normal: Vec3::ZERO,
        }
    }

    /// The area lights of a region's mesh, whose vertex attributes must be filled in.
    pub fn of_surface(&self, mesh: &ChunkMesh, rules: &ScatterRules) -> Vec<Emitter> {
        let emitter = |[intensity, position, normal]: [Vec4; 3]| Emitter {
            position: position.truncate() / intensity.truncate().element_sum(),
            intensity: intensity.truncate(),
            radius: BLOCK_CELLS / 2.0,
            normal: normal.truncate().normalize_or(Vec3::Y),
        };
        let blocks = dispatch!(chosen_level(), simd => self.sum_blocks(simd, mesh, rules));
        blocks.into_iter().map(emitter).filter(|it| it.position.is_finite()).collect()
    }

    /// For each block and way of facing that glows: its intensity, and its position and its normal
    /// weighted by brightness.
    #[inline(always)]
    fn sum_blocks<S: Simd>(
        &self,
        simd: S,
        mesh: &ChunkMesh,
        rules: &ScatterRules,
    ) -> Vec<[Vec4; 3]> {
        const FAR_FACE: u32 = CHUNK_CELLS as u32 * Vertex::STEPS_PER_CELL as u32;
        let cells = (mesh.spacing() / rules.cell) as f32;
        let is_glowing_cover =
            |of: &&PlantRules| of.is_ground_cover() && of.cover > 0.0 && self.has_plant(of.kind);
        let mut cover: Vec<_> =
            rules.kinds.iter().filter(is_glowing_cover).map(|of| (of, of.patches())).collect();
        // One more than the index in `sums` of each block and way of facing, or 0.
        let (mut slots, mut sums) = (vec![0u16; 6 * BLOCKS.pow(3) as usize], Vec::new());
        for (index, vertices) in surface_vertices(simd, mesh).chunks(S::f32s::LEN).enumerate() {
            let pack = VertexPack::load(simd, vertices);
            let (normal, [x, y, z]) = (pack.normal(), pack.steps());
            let spots = Spots::at_vertices(&pack, mesh, normal[1]);
            let is_dry = rules.are_dry(simd, mesh, index * S::f32s::LEN, spots.height);
            let place = [pack.world_coordinate(mesh, 0), pack.world_coordinate(mesh, 2)];
            let light = self.at(simd, &spots, place, is_dry, &mut cover, rules);
            let glows =
                (light[0] + light[1] + light[2]).simd_gt(0.0) & x.max(y).max(z).simd_lt(FAR_FACE);
            if glows.all_false() {
                continue;
            }
            // Each lattice edge that a plane crosses stands for this much of it.
            let area = (normal[0].abs() + normal[1].abs() + normal[2].abs()).recip();
            let intensity = scaled::<S>(light, area * (AREA_GAIN * cells * cells));
            let weight = intensity[0] + intensity[1] + intensity[2];
            let position = pack.position(cells / f32::from(Vertex::STEPS_PER_CELL));
            let mut terms = [[Vec4::ZERO; LANES]; 3];
            let parts = [intensity, scaled::<S>(position, weight), scaled::<S>(normal, weight)];
            for (terms, [x, y, z]) in terms.iter_mut().zip(parts) {
                store_floats::<S, _>([x, y, z, weight], terms);
            }
            let shift = (FAR_FACE / BLOCKS).ilog2();
            let block = ((x >> shift) * BLOCKS + (y >> shift)) * BLOCKS + (z >> shift);
            let keys = block * 6 + facing(simd, normal);
            for lane in lanes::<S>(glows, vertices.len()) {
                let slot = &mut slots[keys[lane] as usize];
                if *slot == 0 {
                    sums.push([Vec4::ZERO; 3]);
                    *slot = sums.len() as u16;
                }
                for (sum, terms) in sums[usize::from(*slot) - 1].iter_mut().zip(&terms) {
                    *sum += terms[lane];
                }
            }
        }
        sums
    }

    /// The light that the materials and the ground `cover` give off at a pack of points, whose
    /// world (x, z) is `place`.
    #[inline(always)]
    fn at<S: Simd>(
        &self,
        simd: S,
        spots: &Spots<S>,
        place: [Wide<S>; 2],
        is_dry: S::mask32s,
        cover: &mut [(&PlantRules, Patches)],
        rules: &ScatterRules,
    ) -> [S::f32s; 3] {
        /// The glowing area of a plant of ground cover, over its height squared.
        const COVER_AREA: f32 = 0.5;
        let weights = rules.pack_layers.weights(simd, spots);
        let mut light = [S::f32s::splat(simd, 0.0); 3];
        for (colour, &weight) in self.materials.iter().zip(&weights) {
            for (light, colour) in light.iter_mut().zip(colour.to_array()) {
                *light += weight * colour;
            }
        }
        for (of, patches) in cover {
            // Its rules are taken at the middle of their chances.
            let suits = is_dry
                & of.suits_spots(spots)
                & of.sky_shares(spots).simd_gt(0.5)
                & of.material_shares(simd, &weights).simd_gt(0.5);
            if suits.any_true() {
                let grows = suits & patches.contain(simd, place, S::f32s::splat(simd, 0.5));
                let (colour, size) = self.plants[usize::from(of.kind)];
                let size = size / (of.spacing * rules.cell) as f32;
                for (light, colour) in light.iter_mut().zip(colour.to_array()) {
                    *light = grows.select(*light + colour * (COVER_AREA * size * size), *light);
                }
            }
        }
        light
    }
}

/// Which of the six directions along the axes is nearest to each normal.
#[inline(always)]
fn facing<S: Simd>(simd: S, normal: [S::f32s; 3]) -> S::u32s {
    let (mut way, mut greatest) = (S::u32s::splat(simd, 0), S::f32s::splat(simd, 0.0));
    for (axis, component) in (0..).zip(normal) {
        way = component.abs().simd_gt(greatest).select((component.to_bits() >> 31) + 2 * axis, way);
        greatest = greatest.max(component.abs());
    }
    way
}
