//! Turns the glowing plants and materials of a mesh into point lights.
//!
//! A tall plant is one light. Glowing materials and ground cover are area lights, which are merged
//! into one light for each block of cells and each way that the surface faces in it.

use super::super::masks;
use super::super::scatter_rules::ScatterRules;
use super::super::surface_points::SurfacePoint;
use crate::look::description::Look;
use crate::look::layers::Layers;
use crate::look::material::{MAX_MATERIALS, Material, Texture};
use crate::look::plant::{MAX_PLANTS, Plant};
use crate::mesh::{ChunkMesh, Instance, Vertex};
use glam::{Vec3, Vec3Swizzles};
use std::collections::BTreeMap;

/// The most that a plant's light lies above its foot, in cells of level 0.
pub(super) const MAX_LIFT: f32 = 4.0;

/// The side of the blocks in which area lights are merged, in cells of level 0.
pub(super) const BLOCK_CELLS: f32 = 8.0;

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

    /// The area lights of a mesh, whose vertex attributes must be filled in.
    pub fn of_surface(&self, mesh: &ChunkMesh, rules: &ScatterRules) -> Vec<Emitter> {
        let cells = (mesh.spacing() / rules.cell) as f32;
        let far_face = crate::lattice::CHUNK_CELLS as u16 * Vertex::STEPS_PER_CELL;
        // For each block: its intensity, and its position and normal weighted by brightness.
        let mut blocks = BTreeMap::<_, [Vec3; 3]>::new();
        let vertices = mesh.surface_vertices().iter().enumerate();
        for (index, vertex) in vertices.filter(|(_, it)| !it.position.contains(&far_face)) {
            let normal = vertex.normal();
            let point = SurfacePoint { position: mesh.world_position(vertex), normal };
            let is_dry = !rules.water.covers(mesh, index, point.position.y);
            let light = self.at(&point, vertex.attributes, is_dry, rules);
            if light == Vec3::ZERO {
                continue;
            }
            // Each lattice edge that a plane crosses stands for this much of it.
            let intensity = light * (AREA_GAIN * cells * cells / normal.abs().element_sum());
            let steps = Vec3::from(vertex.position.map(f32::from));
            let position = steps * (cells / f32::from(Vertex::STEPS_PER_CELL));
            let axis = normal.abs().max_position();
            let block = ((position / BLOCK_CELLS).as_ivec3().to_array(), axis, normal[axis] > 0.0);
            let ([sum, positions, normals], weight) =
                (blocks.entry(block).or_default(), intensity.element_sum());
            *sum += intensity;
            *positions += weight * position;
            *normals += weight * normal;
        }
        let emitter = |[intensity, position, normal]: [Vec3; 3]| Emitter {
            position: position / intensity.element_sum(),
            intensity,
            radius: BLOCK_CELLS / 2.0,
            normal: normal.normalize_or(Vec3::Y),
        };
        blocks.into_values().map(emitter).filter(|it| it.position.is_finite()).collect()
    }

    /// The light that the materials and the ground cover at a point give off.
    fn at(
        &self,
        point: &SurfacePoint,
        attributes: [u8; 6],
        is_dry: bool,
        rules: &ScatterRules,
    ) -> Vec3 {
        /// The glowing area of a plant of ground cover, over its height squared.
        const COVER_AREA: f32 = 0.5;
        let (sky, height) = (attributes[1], point.position.y);
        let weights = rules.weights(point, sky, masks::unpack(attributes));
        let mut light: Vec3 =
            self.materials.iter().zip(weights).map(|(&it, weight)| it * weight).sum();
        for of in rules.kinds.iter().filter(|of| of.is_ground_cover() && self.has_plant(of.kind)) {
            // Its rules are taken at the middle of their chances.
            if of.grows_naturally_between(height, height)
                && is_dry
                && of.suits_slope(point.normal)
                && of.suits_sky(sky, 0.5)
                && of.suits_material(|| weights, 0.5)
                && of.is_in_patch(point.position.xz(), 0.5)
            {
                let (colour, size) = self.plants[usize::from(of.kind)];
                let size = size / (of.spacing * rules.cell) as f32;
                light += colour * (COVER_AREA * size * size);
            }
        }
        light
    }
}
