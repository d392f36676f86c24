//! A chunk's plants, merged into one mesh so that a forest is a few entities.

use super::add_attributes;
use super::ground::attribute;
use crate::convert::ToBevy;
use bevy::asset::RenderAssetUsages;
use bevy::mesh::{
    Indices, MeshVertexAttribute, MeshVertexBufferLayoutRef, PrimitiveTopology,
    VertexAttributeValues, VertexFormat,
};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
};
use bevy::shader::ShaderRef;
use farfield::look::{
    PLANT_DETAILS, PLANT_VARIANTS, Plant, PlantMesh, Shape, plant_mesh, plant_transform,
};
use farfield::mesh::{ChunkMesh, Instance};
use farfield::world::World;

/// The colour in sRGB, then the plant's own brightness.
const COLOUR: MeshVertexAttribute = attribute("PlantColour", 5, VertexFormat::Unorm8x4);
/// Sky visibility, a quarter of the glow, the sway in metres, and 1 for ground cover.
const TRAITS: MeshVertexAttribute = attribute("PlantTraits", 6, VertexFormat::Unorm8x4);

/// Ground cover is drawn within this many cells of the camera.
pub(super) const COVER_CELLS: f64 = 44.0;

/// A plant lower than the first of these, in its chunk's cells, is left out, and none is from the
/// second on. So a forest thins out with distance.
const THINNING_CELLS: [f64; 2] = [0.5, 1.25];

#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub(super) struct PlantMaterial {
    /// The world's cell, then the distance at which ground cover has sunk out of sight.
    #[uniform(0)]
    lengths: Vec4,
}

impl PlantMaterial {
    pub fn new(cell: f64) -> Self {
        Self { lengths: Vec4::new(cell as f32, (COVER_CELLS * cell) as f32, 0.0, 0.0) }
    }
}

impl Material for PlantMaterial {
    fn vertex_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_farfield/render/plants.wgsl".into()
    }

    /// Bevy's depth prepass would not sway with the plants.
    fn enable_prepass() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        // Leaves are single sheets.
        descriptor.primitive.cull_mode = None;
        add_attributes(&[COLOUR, TRAITS], descriptor, layout)
    }
}

/// Which of a chunk's plants go in a mesh.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Selection {
    /// The tall ones, as finely as suits the chunk's LOD.
    Tall,
    GroundCover,
}

struct Kind {
    /// By variant, then by LOD.
    meshes: Vec<Vec<PlantMesh>>,
    glow: f32,
    is_ground_cover: bool,
    /// There is so much of it that it never gets its finest mesh.
    is_grass: bool,
}

/// The meshes of a world's kinds of plant.
pub(super) struct PlantShapes {
    kinds: Vec<Kind>,
    is_underground: bool,
}

impl PlantShapes {
    pub fn new(world: &World) -> Self {
        let kind = |plant: &Plant| {
            let lods =
                |variant| (0..PLANT_DETAILS).map(|lod| plant_mesh(plant, variant, lod)).collect();
            Kind {
                meshes: (0..PLANT_VARIANTS).map(lods).collect(),
                glow: plant.glow,
                is_grass: plant.shape == Shape::Grass,
                is_ground_cover: plant.levels(world.cell()) == 1,
            }
        };
        let look = world.look();
        Self { kinds: look.plants.iter().map(kind).collect(), is_underground: look.sky.underground }
    }

    /// Some of a chunk's plants, measured from its low corner. `None` if there are none.
    pub fn merge(&self, chunk: &ChunkMesh, selection: Selection) -> Option<Mesh> {
        let mut merged = Merged::default();
        for plant in chunk.instances().iter().chain(chunk.far_instances()) {
            let kind = &self.kinds[usize::from(plant.kind)];
            let is_selected = match selection {
                Selection::GroundCover => kind.is_ground_cover,
                Selection::Tall => !kind.is_ground_cover && is_kept(plant, chunk),
            };
            if is_selected {
                let lod = if kind.is_grass { 1 } else { chunk.key().level.min(PLANT_DETAILS - 1) };
                let sky = if self.is_underground { u8::MAX } else { plant.sky };
                merged.add(&Instance { sky, ..*plant }, kind, lod.into());
            }
        }
        (!merged.indices.is_empty()).then(|| merged.finish())
    }
}

/// Whether a plant is left as its forest thins out.
fn is_kept(plant: &Instance, chunk: &ChunkMesh) -> bool {
    let [least, full] = THINNING_CELLS;
    // Its turn is random, and with the bits reversed those that are kept face every way.
    let chance = f64::from(plant.turn.reverse_bits()) / 256.0;
    f64::from(plant.size) / chunk.spacing() >= least + chance * (full - least)
}

#[derive(Default)]
struct Merged {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    colours: Vec<[u8; 4]>,
    traits: Vec<[u8; 4]>,
    indices: Vec<u32>,
}

impl Merged {
    fn add(&mut self, plant: &Instance, kind: &Kind, lod: usize) {
        let PlantMesh { vertices, indices, .. } = &kind.meshes[usize::from(plant.variant)][lod];
        let first = self.positions.len() as u32;
        self.indices.extend(indices.iter().map(|&index| first + u32::from(index)));
        let transform = plant_transform(plant, default()).as_affine3a();
        for vertex in vertices {
            self.positions.push(transform.transform_point3(vertex.position.into()).to_bevy());
            self.normals
                .push(transform.transform_vector3(vertex.normal.into()).to_bevy() / plant.size);
            let [red, green, blue] = vertex.colour;
            self.colours.push([red, green, blue, plant.shade]);
            let glow = f32::from(vertex.glow) * kind.glow / 4.0;
            let sway = vertex.sway * plant.size * 255.0;
            self.traits.push([
                plant.sky,
                glow as u8,
                sway as u8,
                u8::from(kind.is_ground_cover) * 255,
            ]);
        }
    }

    fn finish(self) -> Mesh {
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::RENDER_WORLD)
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, self.normals)
            .with_inserted_attribute(COLOUR, VertexAttributeValues::Unorm8x4(self.colours))
            .with_inserted_attribute(TRAITS, VertexAttributeValues::Unorm8x4(self.traits))
            .with_inserted_indices(Indices::U32(self.indices))
    }
}
