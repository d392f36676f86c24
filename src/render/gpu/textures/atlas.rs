//! Uploads the foliage atlas, which `foliage` paints.

use super::write_level;
use crate::render::constants::ATLAS_SIDE;
use crate::render::cull::items::MeshTable;
use crate::render::foliage::{self, PlantKind};
use crate::render::gpu::device::{Gpu, texture_2d};

/// Whether a frame may sample the atlas. Kinds that only the plant brush adds need none until then.
pub fn is_needed(kinds: &[PlantKind], meshes: &MeshTable) -> bool {
    let users = || kinds.iter().filter(|kind| kind.uses_atlas());
    let has_plants = || meshes.records.values().any(|mesh| !mesh.plants.groups.is_empty());
    users().any(|kind| kind.plant.cover > 0.0) || (users().next().is_some() && has_plants())
}

/// Makes the atlas for some kinds of plant, by [`foliage::paint_atlas`].
pub fn upload(gpu: &Gpu, kinds: &mut [PlantKind]) -> wgpu::TextureView {
    let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
    let mut descriptor =
        texture_2d("foliage", [ATLAS_SIDE; 2], wgpu::TextureFormat::Rgba8Unorm, usage);
    // The count is made odd, since OpenGL would take a multiple of six square layers for cube maps.
    descriptor.size.depth_or_array_layers = foliage::atlas_layers(kinds) | 1;
    descriptor.mip_level_count = foliage::MIP_LEVELS as u32;
    let texture = gpu.device.create_texture(&descriptor);
    foliage::paint_atlas(kinds, |index, layer| {
        for (mip_level, bytes) in (0..).zip(layer.mip_levels()) {
            write_level(gpu, &texture, index, mip_level, bytes);
        }
    });
    texture.create_view(&Default::default())
}
