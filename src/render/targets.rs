//! The textures that follow the picture's size.

use super::Gpu;
use super::gpu::{DEPTH_FORMAT, flat_texture};

pub(super) const MIRROR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// What the targets are made for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Layout {
    pub size: [u32; 2],
    pub format: wgpu::TextureFormat,
    pub samples: u32,
    pub mirror: bool,
}

pub(super) struct Targets {
    pub layout: Layout,
    pub depth: wgpu::TextureView,
    /// Drawn into instead of the picture when antialiasing.
    pub multisampled: Option<wgpu::TextureView>,
    /// The land upside down, at half size, since ripples blur it anyway. One texel if unused.
    pub mirror: wgpu::TextureView,
    pub mirror_depth: wgpu::TextureView,
}

impl Targets {
    pub fn new(gpu: &Gpu, layout: Layout) -> Self {
        let Layout { size, format, samples, mirror } = layout;
        let drawn = wgpu::TextureUsages::RENDER_ATTACHMENT;
        let target = |label, size, format, sample_count, usage| {
            let descriptor = wgpu::TextureDescriptor {
                sample_count,
                ..flat_texture(label, size, format, usage)
            };
            gpu.device.create_texture(&descriptor).create_view(&Default::default())
        };
        let mirror_size = size.map(|side| if mirror { side.div_ceil(2) } else { 1 });
        let sampled = drawn | wgpu::TextureUsages::TEXTURE_BINDING;
        Self {
            layout,
            depth: target("depth", size, DEPTH_FORMAT, samples, drawn),
            multisampled: (samples > 1).then(|| target("samples", size, format, samples, drawn)),
            mirror: target("mirror", mirror_size, MIRROR_FORMAT, 1, sampled),
            mirror_depth: target("mirror depth", mirror_size, DEPTH_FORMAT, 1, drawn),
        }
    }
}
