//! The two bind groups that shaders/common/scene.wgsl declares: the uniforms, and the textures.

use super::device::Gpu;
use super::patterns;
use super::uniforms::SceneUniforms;
use crate::render::constants::MAX_CASCADES;
use glam::Mat4;
use wgpu::{BindingResource, BindingType};

/// The most render passes in a frame: one for each cascade, the reflection pass and the main pass.
pub const MAX_PASSES: u32 = MAX_CASCADES + 2;

/// The dynamic offset from one pass's matrix to the next. No adapter asks for a wider alignment.
const MATRIX_STRIDE: u32 = 256;

pub struct Bindings {
    pub uniform_layout: wgpu::BindGroupLayout,
    pub texture_layout: wgpu::BindGroupLayout,
    scene: wgpu::Buffer,
    matrices: wgpu::Buffer,
    uniforms: wgpu::BindGroup,
    patterns: wgpu::TextureView,
}

impl Bindings {
    pub fn new(gpu: &Gpu) -> Self {
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let scene = gpu.buffer("scene", size_of::<SceneUniforms>() as u64, usage);
        let matrices = gpu.buffer("matrices", (MAX_PASSES * MATRIX_STRIDE).into(), usage);
        let uniform = |has_dynamic_offset| BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset,
            min_binding_size: None,
        };
        let uniform_layout = layout(gpu, &[uniform(false), uniform(true)]);
        let one_matrix = wgpu::BufferBinding {
            buffer: &matrices,
            offset: 0,
            size: wgpu::BufferSize::new(size_of::<Mat4>() as u64),
        };
        let resources = [scene.as_entire_binding(), BindingResource::Buffer(one_matrix)];
        let uniforms = group(gpu, &uniform_layout, &resources);
        let patterns = patterns::upload(gpu);
        Self {
            uniform_layout,
            texture_layout: texture_layout(gpu),
            scene,
            matrices,
            uniforms,
            patterns,
        }
    }

    /// The textures' bind group. With `trilinear`, patterns are filtered between mip levels, and
    /// anisotropically on a real GPU.
    pub fn textures(
        &self,
        gpu: &Gpu,
        shadows: &wgpu::TextureView,
        reflection: &wgpu::TextureView,
        trilinear: bool,
    ) -> wgpu::BindGroup {
        let bilinear = wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        };
        let repeating = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mipmap_filter: if trilinear {
                wgpu::MipmapFilterMode::Linear
            } else {
                wgpu::MipmapFilterMode::Nearest
            },
            // Anisotropy makes software adapters ten times slower, and ignore explicit mip levels.
            anisotropy_clamp: if trilinear && !gpu.is_software() { 8 } else { 1 },
            ..bilinear
        });
        let comparison = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            compare: Some(wgpu::CompareFunction::GreaterEqual),
            ..bilinear
        });
        let clamping = gpu.device.create_sampler(&bilinear);
        let pairs = [(&self.patterns, &repeating), (shadows, &comparison), (reflection, &clamping)];
        let resources = pairs.map(|(texture, sampler)| {
            [BindingResource::TextureView(texture), BindingResource::Sampler(sampler)]
        });
        group(gpu, &self.texture_layout, resources.as_flattened())
    }

    /// Uploads a frame's uniforms, with one matrix for each pass.
    pub fn upload(&self, gpu: &Gpu, scene: &SceneUniforms, matrices: impl Iterator<Item = Mat4>) {
        const SLOTS: usize = MATRIX_STRIDE as usize / size_of::<Mat4>();
        let spaced: Vec<_> = matrices.map(|matrix| [matrix; SLOTS]).collect();
        gpu.queue.write_buffer(&self.scene, 0, bytemuck::bytes_of(scene));
        gpu.queue.write_buffer(&self.matrices, 0, bytemuck::cast_slice(&spaced));
    }

    /// Binds the uniforms with the matrix of the pass at this index in the frame.
    pub fn bind_uniforms(&self, pass: &mut wgpu::RenderPass, index: u32) {
        pass.set_bind_group(0, &self.uniforms, &[index * MATRIX_STRIDE]);
    }
}

fn texture_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    use wgpu::SamplerBindingType::{Comparison, Filtering};
    use wgpu::TextureViewDimension::{D2, D2Array};
    let colour = wgpu::TextureSampleType::Float { filterable: true };
    let pairs = [
        (colour, D2Array, Filtering),
        (wgpu::TextureSampleType::Depth, D2Array, Comparison),
        (colour, D2, Filtering),
    ];
    let types = pairs.map(|(sample_type, view_dimension, sampler)| {
        let texture = BindingType::Texture { sample_type, view_dimension, multisampled: false };
        [texture, BindingType::Sampler(sampler)]
    });
    layout(gpu, types.as_flattened())
}

fn layout(gpu: &Gpu, types: &[BindingType]) -> wgpu::BindGroupLayout {
    let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
    let entry =
        |(binding, &ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries: Vec<_> = (0..).zip(types).map(entry).collect();
    gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

fn group(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    resources: &[BindingResource],
) -> wgpu::BindGroup {
    let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
    let entries: Vec<_> = (0..).zip(resources.iter().cloned()).map(entry).collect();
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &entries,
    })
}
