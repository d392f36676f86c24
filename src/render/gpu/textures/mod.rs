//! The procedural textures that shaders sample. All are made on the CPU, so they are the same on
//! every backend.

pub mod atlas;
pub mod cloud_noise;
pub mod patterns;
mod relief_patterns;
mod tiling_noise;

use super::device::Gpu;

/// Uploads one mip level of one layer of a square RGBA8 texture array.
fn write_level(gpu: &Gpu, texture: &wgpu::Texture, layer: u32, mip_level: u32, bytes: &[u8]) {
    let side = texture.width() >> mip_level;
    let origin = wgpu::Origin3d { x: 0, y: 0, z: layer };
    gpu.queue.write_texture(
        wgpu::TexelCopyTextureInfo { mip_level, origin, ..texture.as_image_copy() },
        bytes,
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * side), ..Default::default() },
        wgpu::Extent3d { width: side, height: side, depth_or_array_layers: 1 },
    );
}
