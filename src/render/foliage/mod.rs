//! What plants are drawn with: their meshes, and the foliage atlas, which is the texture that cuts
//! leaves out and that far plants are drawn from.
//!
//! The atlas is an array of square layers. The first holds the sprites of leaves and bark, the second
//! the pattern of a far canopy, and each one after those the impostors of one kind of plant. All are
//! painted on the CPU, so they are the same on every backend.

mod canopy;
mod impostors;
mod layer;
mod meshes;
mod sprites;

pub use meshes::{LodVertex, PlantKind, PlantMeshes, PlantStyle, PlantUniforms};

use super::constants::{ATLAS_SIDE, CANOPY_LAYER, SPRITE_LAYER};
use super::cull::items::MeshTable;
use super::gpu::device::{Gpu, texture_2d};
use layer::{Layer, MIP_LEVELS};
use std::sync::LazyLock;

/// Whether a frame may sample the atlas. Kinds that only the plant brush adds need none until then.
pub fn is_needed(kinds: &[PlantKind], meshes: &MeshTable) -> bool {
    let users =
        || kinds.iter().filter(|it| it.impostor.is_some() || it.style(0) == PlantStyle::CutOut);
    let has_plants = || meshes.records.values().any(|mesh| !mesh.plants.groups.is_empty());
    users().any(|kind| kind.plant.cover > 0.0) || (users().next().is_some() && has_plants())
}

/// Paints and uploads the atlas for some kinds of plant, and fills in what each one's crown looks
/// like from afar.
pub fn upload(gpu: &Gpu, kinds: &mut [PlantKind]) -> wgpu::TextureView {
    static SPRITES: LazyLock<Layer> = LazyLock::new(sprites::layer);
    static CANOPY: LazyLock<Layer> = LazyLock::new(canopy::layer);
    let _span = tracing::info_span!("paint foliage").entered();
    let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
    let mut descriptor =
        texture_2d("foliage", [ATLAS_SIDE; 2], wgpu::TextureFormat::Rgba8Unorm, usage);
    let impostors = kinds.iter().filter(|kind| kind.impostor.is_some()).count() as u32;
    // OpenGL would take a multiple of six square layers for cube maps.
    descriptor.size.depth_or_array_layers = (CANOPY_LAYER + 1 + impostors) | 1;
    descriptor.mip_level_count = MIP_LEVELS as u32;
    let texture = gpu.device.create_texture(&descriptor);

    SPRITES.write(gpu, &texture, SPRITE_LAYER);
    CANOPY.write(gpu, &texture, CANOPY_LAYER);
    for kind in kinds {
        let Some((index, bounds)) = kind.impostor else { continue };
        let (layer, crown) = impostors::bake(&kind.plant, bounds, &SPRITES);
        layer.write(gpu, &texture, index);
        kind.crown = crown;
    }
    texture.create_view(&Default::default())
}
