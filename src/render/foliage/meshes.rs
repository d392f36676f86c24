//! The meshes of a look's plants as the GPU holds them, and what the shaders know of each kind.

use super::impostors::{BAKED_LOD, Crown, ImpostorBounds};
use super::sprites::atlas_uv;
use crate::look::{
    PLANT_DETAILS, PLANT_VARIANTS, Plant, PlantVertex, Shape, Sprite, textured_mesh,
};
use crate::render::constants::{CANOPY_LAYER, SPRITE_LAYER};
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use std::ops::Range;

const COARSEST: usize = PLANT_DETAILS as usize - 1;

/// The per-vertex half of `PlantVertex` in shaders/plants/placement.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct LodVertex {
    vertex: PlantVertex,
    /// The LOD of the mesh that it belongs to.
    lod: f32,
    /// Where it lies in a layer of the foliage atlas. For an impostor, where in its tile.
    uv: Vec2,
    layer: f32,
    /// How much light passes through it, from 0 to 1.
    translucency: f32,
}

/// How a plant's mesh is shaded. Each has its own pipelines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlantStyle {
    /// By its vertices alone.
    Plain,
    /// With the pattern of the world's bedrock.
    Stone,
    /// With sprites, which cut its leaves out.
    CutOut,
    /// As a picture on one quad.
    Impostor,
}

impl PlantStyle {
    /// In the order of drawing: what discards no pixel comes first, for early-Z.
    pub const ALL: [Self; 4] = [Self::Plain, Self::Stone, Self::CutOut, Self::Impostor];
}

/// A kind of plant, and where its meshes lie in [`PlantMeshes`].
pub struct PlantKind {
    pub plant: Plant,
    /// How far it reaches from its base, in plant heights.
    pub radius: f32,
    /// The indices of each variant at each LOD.
    pub meshes: [[Range<u32>; PLANT_DETAILS as usize]; PLANT_VARIANTS as usize],
    /// If its coarsest LOD is an impostor, its layer of the atlas and its bounds.
    pub(super) impostor: Option<(u32, ImpostorBounds)>,
    /// Known once its impostors are baked.
    pub(super) crown: Crown,
}

impl PlantKind {
    pub fn style(&self, lod: usize) -> PlantStyle {
        match self.plant.shape {
            _ if lod == COARSEST && self.impostor.is_some() => PlantStyle::Impostor,
            Shape::Bush | Shape::Tree | Shape::Pine | Shape::Palm => PlantStyle::CutOut,
            Shape::Fern if lod < COARSEST => PlantStyle::CutOut,
            Shape::Boulder => PlantStyle::Stone,
            _ => PlantStyle::Plain,
        }
    }

    /// Whether any of its LODs samples the foliage atlas.
    pub fn uses_atlas(&self) -> bool {
        self.impostor.is_some() || self.style(0) == PlantStyle::CutOut
    }

    /// `end` and `forest_reach` are this frame's, and `cell` is that of LOD level 0.
    pub fn uniforms(&self, end: f32, forest_reach: Option<f32>, cell: f64) -> PlantUniforms {
        let [least, greatest] = self.plant.size();
        let mean_square_size = (least * least + least * greatest + greatest * greatest) / 3.0;
        let spacing = (self.plant.scatter_spacing(cell) * cell) as f32;
        PlantUniforms {
            canopy_colour: self.crown.colour,
            glow: self.plant.glow,
            crown_areas: self.crown.areas * mean_square_size / (spacing * spacing),
            end,
            forest_reach: forest_reach.unwrap_or(0.0),
        }
    }
}

/// `PlantUniforms` in shaders/plants/placement.wgsl, which says what each field means.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PlantUniforms {
    pub canopy_colour: Vec3,
    pub glow: f32,
    pub crown_areas: Vec2,
    pub end: f32,
    pub forest_reach: f32,
}

/// Every mesh of a look's plants, in one vertex buffer and one index buffer.
#[derive(Default)]
pub struct PlantMeshes {
    pub vertices: Vec<LodVertex>,
    pub indices: Vec<u32>,
    /// How many kinds have impostors.
    impostors: u32,
}

impl PlantMeshes {
    /// Generates the meshes of one more kind.
    pub fn add(&mut self, plant: &Plant) -> PlantKind {
        /// The greatest length of `wind` in shaders/plants/placement.wgsl.
        const WIND: f32 = 1.2;
        let first_vertex = self.vertices.len();
        let impostor = plant.shape.has_crown().then(|| {
            self.impostors += 1;
            (CANOPY_LAYER + self.impostors, ImpostorBounds::of(plant))
        });
        // All the variants share it, so that one draw can hold them all.
        let quad = impostor.map(|(layer, bounds)| self.add_quad(plant, layer, bounds));
        let mut mesh = |variant: usize, lod: usize| match &quad {
            Some(quad) if lod == COARSEST => quad.clone(),
            _ => self.add_mesh(plant, variant as u8, lod as u8),
        };
        let meshes = std::array::from_fn(|it| std::array::from_fn(|lod| mesh(it, lod)));
        let reach = |LodVertex { vertex, .. }: &LodVertex| {
            Vec3::from(vertex.position).length() + WIND * vertex.sway
        };
        // A quad turns about its centre, so its corners reach farther than its vertices say.
        let of_quad = impostor.map_or(0.0, |(_, it)| it.centre + it.half_size.length());
        let radius = self.vertices[first_vertex..].iter().map(reach).fold(of_quad, f32::max);
        PlantKind { plant: plant.clone(), radius, meshes, impostor, crown: Crown::default() }
    }

    fn add_mesh(&mut self, plant: &Plant, variant: u8, lod: u8) -> Range<u32> {
        let textured = textured_mesh(plant, variant, lod);
        let vertices = textured.mesh.vertices.into_iter().zip(textured.sprites);
        let vertices = vertices.map(|(vertex, point)| {
            let translucency = match point {
                Some(point) => f32::from(point.sprite != Sprite::Bark),
                // What sways is thin.
                None => (vertex.sway * 60.0).min(1.0),
            };
            let (uv, layer) = (atlas_uv(point), SPRITE_LAYER as f32);
            LodVertex { vertex, lod: lod.into(), uv, layer, translucency }
        });
        self.append(vertices, &textured.mesh.indices)
    }

    /// An impostor's quad. A vertex's x and y are its offset from the centre, and its z is the
    /// centre's height. It has the plant's mean glow.
    fn add_quad(&mut self, plant: &Plant, layer: u32, bounds: ImpostorBounds) -> Range<u32> {
        let vertices = textured_mesh(plant, 0, BAKED_LOD).mesh.vertices;
        let glow = vertices.iter().map(|it| usize::from(it.glow)).sum::<usize>() / vertices.len();
        let corner = |uv: Vec2| {
            let position = ((2.0 * uv - 1.0) * bounds.half_size).extend(bounds.centre).into();
            LodVertex {
                vertex: PlantVertex { position, glow: glow as u8, ..Zeroable::zeroed() },
                lod: COARSEST as f32,
                uv,
                layer: layer as f32,
                translucency: f32::from(plant.shape != Shape::Mushroom),
            }
        };
        let corners = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(corner);
        self.append(corners.into_iter(), &[0, 1, 2, 2, 1, 3])
    }

    fn append(&mut self, vertices: impl Iterator<Item = LodVertex>, indices: &[u16]) -> Range<u32> {
        let (first_index, first_vertex) = (self.indices.len() as u32, self.vertices.len() as u32);
        self.indices.extend(indices.iter().map(|&index| first_vertex + u32::from(index)));
        self.vertices.extend(vertices);
        first_index..self.indices.len() as u32
    }
}
