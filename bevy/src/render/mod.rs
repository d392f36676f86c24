//! Drawing: an entity for each chunk that is shown, with the world's materials, water and plants.

mod chunks;
mod ground;
mod plants;
mod sky;

pub use chunks::TerrainChunk;
pub use sky::WorldSky;

use crate::convert::ToBevy;
use crate::layer::LayerFactories;
use crate::stream::{StreamTerrain, stream};
use bevy::asset::embedded_asset;
use bevy::mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef};
use bevy::prelude::*;
use bevy::render::render_resource::{RenderPipelineDescriptor, SpecializedMeshPipelineError};
use bevy::shader::load_shader_library;
use farfield::look::Colour;

/// Bevy's own vertex attributes end before this location.
const FIRST_OWN_LOCATION: u32 = 10;

pub(crate) fn build(app: &mut App) {
    load_shader_library!(app, "common.wgsl");
    embedded_asset!(app, "ground.wgsl");
    embedded_asset!(app, "plants.wgsl");
    embedded_asset!(app, "sky.wgsl");
    app.add_plugins((
        MaterialPlugin::<ground::GroundMaterial>::default(),
        MaterialPlugin::<plants::PlantMaterial>::default(),
        MaterialPlugin::<sky::SkyMaterial>::default(),
    ));
    app.add_systems(StreamTerrain, sky::light_cameras.after(stream));
    let mut layers = app.world_mut().resource_mut::<LayerFactories>();
    layers.0.push(|| Box::<chunks::ChunkLayer>::default());
}

fn linear(colour: Colour) -> Vec3 {
    colour.linear().to_bevy()
}

/// Adds attributes to a pipeline's vertex layout. Bevy's shadow and depth passes ignore them.
fn add_attributes(
    attributes: &[MeshVertexAttribute],
    descriptor: &mut RenderPipelineDescriptor,
    layout: &MeshVertexBufferLayoutRef,
) -> Result<(), SpecializedMeshPipelineError> {
    let located = (FIRST_OWN_LOCATION..).zip(attributes).map(|(at, it)| it.at_shader_location(at));
    let own = layout.0.get_layout(&Vec::from_iter(located))?;
    descriptor.vertex.buffers[0].attributes.extend(own.attributes);
    Ok(())
}
