//! The ground's material, and a chunk's triangles as a Bevy mesh.
//!
//! Water has no mesh. Each vertex holds its depth under the water, and the shader draws the surface
//! that the eye sees it through.

use super::sky::SkyColours;
use super::{add_attributes, linear};
use crate::convert::ToBevy;
use bevy::asset::RenderAssetUsages;
use bevy::mesh::{
    Indices, MeshVertexAttribute, MeshVertexBufferLayoutRef, PrimitiveTopology,
    VertexAttributeValues, VertexFormat,
};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
};
use bevy::shader::ShaderRef;
use farfield::look::{Look, MAX_MATERIALS, MAX_WATERS, MaterialShader, Texture, Water};
use farfield::mesh::ChunkMesh;
use std::mem::replace;

/// The mean share of the accent colour in a veined texture. The shader has it too.
const MEAN_VEIN: f32 = 0.12;

const LOW_WEIGHTS: MeshVertexAttribute = attribute("LowWeights", 0, VertexFormat::Unorm8x4);
const HIGH_WEIGHTS: MeshVertexAttribute = attribute("HighWeights", 1, VertexFormat::Unorm8x4);
/// Half the factor from the materials' plain colour to the albedo, then ambient occlusion.
const TINT: MeshVertexAttribute = attribute("Tint", 2, VertexFormat::Unorm8x4);
/// Sky visibility, then which water is here: 0 for the sea, and 1 to 4 inland.
const SURROUNDINGS: MeshVertexAttribute = attribute("Surroundings", 3, VertexFormat::Unorm8x4);
const WATER_DEPTH: MeshVertexAttribute = attribute("WaterDepth", 4, VertexFormat::Float32);

/// An attribute whose id is ours alone.
pub(super) const fn attribute(
    name: &'static str,
    number: u64,
    format: VertexFormat,
) -> MeshVertexAttribute {
    MeshVertexAttribute::new(name, u64::from_be_bytes(*b"farfield") + number, format)
}

#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub(super) struct GroundMaterial {
    #[uniform(0)]
    layers: [GroundLayer; MAX_MATERIALS],
    #[uniform(0)]
    waters: [WaterColours; MAX_WATERS + 1],
    #[uniform(0)]
    sky: SkyColours,
}

/// `Layer` in the shader.
#[derive(ShaderType, Clone, Copy, Default)]
struct GroundLayer {
    colour: Vec3,
    scale: f32,
    accent: Vec3,
    bump: f32,
    /// How much of its texture is blotches, speckle, strata and veins.
    pattern: Vec4,
    gloss: f32,
    glow: f32,
}

/// `Water` in the shader.
#[derive(ShaderType, Clone, Copy)]
struct WaterColours {
    shallow: Vec3,
    clarity: f32,
    deep: Vec3,
    ripples: f32,
}

impl GroundMaterial {
    pub fn new(look: &Look) -> Self {
        let layer = |material: &farfield::look::Material| GroundLayer {
            colour: linear(material.colour),
            scale: material.scale,
            accent: linear(material.accent()),
            bump: material.bump,
            pattern: match material.texture {
                Texture::Smooth => Vec4::new(0.8, 0.0, 0.0, 0.0),
                Texture::Grain => Vec4::new(0.4, 0.8, 0.0, 0.0),
                Texture::Grass => Vec4::new(0.7, 0.9, 0.0, 0.0),
                Texture::Strata => Vec4::new(0.4, 0.2, 1.0, 0.0),
                Texture::Veins => Vec4::new(0.0, 0.0, 0.0, 1.0),
                _ => Vec4::new(1.3, 0.7, 0.25, 0.0),
            },
            gloss: material.gloss,
            glow: material.glow,
        };
        let colours = |water: &Water| WaterColours {
            shallow: linear(water.shallow),
            clarity: water.clarity,
            deep: linear(water.deep),
            ripples: water.ripples,
        };
        let water = |at: usize| {
            at.checked_sub(1).map_or(look.water.as_ref(), |it| look.inland_water.get(it))
        };
        Self {
            layers: std::array::from_fn(|at| {
                look.materials().get(at).map(layer).unwrap_or_default()
            }),
            waters: std::array::from_fn(|at| colours(water(at).unwrap_or(&Water::default()))),
            sky: SkyColours::new(&look.sky),
        }
    }
}

impl Material for GroundMaterial {
    fn vertex_shader() -> ShaderRef {
        Self::fragment_shader()
    }

    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_farfield/render/ground.wgsl".into()
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let attributes = [LOW_WEIGHTS, HIGH_WEIGHTS, TINT, SURROUNDINGS, WATER_DEPTH];
        add_attributes(&attributes, descriptor, layout)
    }
}

/// What a worker works out for one vertex.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    /// The values of the four attributes that are bytes.
    bytes: [[u8; 4]; 4],
    water_depth: f32,
}

/// Shades vertices, on the workers.
pub(super) struct Painter {
    shader: MaterialShader,
    /// Each material's colour where its texture is at its mean.
    plain: Vec<Vec3>,
    is_underground: bool,
}

impl Painter {
    pub fn new(look: &Look) -> Self {
        let plain = |it: &farfield::look::Material| {
            let mean = if it.texture == Texture::Veins { MEAN_VEIN } else { 0.5 };
            linear(it.colour).lerp(linear(it.accent()), mean)
        };
        Self {
            shader: MaterialShader::new(look),
            plain: look.materials().iter().map(plain).collect(),
            is_underground: look.sky.underground,
        }
    }

    pub fn paint(&self, mesh: &ChunkMesh) -> Vec<Paint> {
        let paint = |index| {
            let shaded = self.shader.vertex(mesh, index);
            let plain: Vec3 = self.plain.iter().zip(shaded.weights).map(|(it, of)| it * of).sum();
            let tint = 0.5 * shaded.albedo.to_bevy() / plain.max(Vec3::splat(1e-4));
            // Where all is cave, the ambient light is the cave's own.
            let sky = if self.is_underground { 1.0 } else { shaded.sky };
            let water = shaded.inland.map_or(0.0, |it| (it + 1) as f32 / 255.0);
            let [low, high] = [0, 4].map(|first| Vec4::from_slice(&shaded.weights[first..]));
            let values =
                [low, high, tint.extend(shaded.ambient_occlusion), Vec4::new(sky, water, 0.0, 0.0)];
            Paint {
                bytes: values.map(|it| it.to_array().map(|value| (value * 255.0 + 0.5) as u8)),
                water_depth: shaded.water_depth.unwrap_or(-2.0 * mesh.spacing() as f32),
            }
        };
        (0..mesh.vertices().len()).map(paint).collect()
    }
}

/// Some of a chunk's triangles, with the vertices that they use. `None` if there are none.
pub(super) fn mesh(chunk: &ChunkMesh, paint: &[Paint], mut indices: Vec<u32>) -> Option<Mesh> {
    let (&first, &last) = indices.iter().min().zip(indices.iter().max())?;
    let span = first as usize..last as usize + 1;
    // A transition strip uses a few vertices from all over the chunk.
    let used: Vec<usize> = if indices.len() < span.len() {
        indices.iter_mut().zip(0..).map(|(index, new)| replace(index, new) as usize).collect()
    } else {
        indices.iter_mut().for_each(|index| *index -= first);
        span.collect()
    };
    let (vertices, origin) = (|| used.iter().map(|&it| &chunk.vertices()[it]), chunk.origin());
    let position = |it| (chunk.world_position(it) - origin).as_vec3().to_array();
    let bytes = |at: usize| {
        VertexAttributeValues::Unorm8x4(used.iter().map(|&it| paint[it].bytes[at]).collect())
    };
    let normals = vertices().map(|it| it.normal().to_array());
    let depths = used.iter().map(|&it| paint[it].water_depth);
    let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::RENDER_WORLD)
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, Vec::from_iter(vertices().map(position)))
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, Vec::from_iter(normals))
        .with_inserted_attribute(LOW_WEIGHTS, bytes(0))
        .with_inserted_attribute(HIGH_WEIGHTS, bytes(1))
        .with_inserted_attribute(TINT, bytes(2))
        .with_inserted_attribute(SURROUNDINGS, bytes(3))
        .with_inserted_attribute(WATER_DEPTH, Vec::from_iter(depths));
    Some(mesh.with_inserted_indices(Indices::U32(indices)))
}
