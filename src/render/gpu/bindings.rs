//! The two bind groups that shaders/common/scene.wgsl declares: the uniforms with the foliage atlas,
//! which every pass binds, and the other textures.

use super::device::Gpu;
use super::sky::SkyTextures;
use super::targets::BLOOM_LEVELS;
use super::textures::patterns::Patterns;
use super::uniforms::{BatchUniforms, SceneUniforms};
use crate::render::constants::MAX_CASCADES;
use wgpu::{BindingResource, BindingType};

/// The most render passes in a frame: one for each cascade, then reflection, main, bloom and post.
pub const MAX_PASSES: u32 = MAX_CASCADES + 2 * BLOOM_LEVELS + 3;

/// The dynamic offset from one batch's uniforms to the next. No adapter asks for a wider alignment.
const BATCH_STRIDE: usize = 256;

const UNIFORM_USAGE: wgpu::BufferUsages =
    wgpu::BufferUsages::UNIFORM.union(wgpu::BufferUsages::COPY_DST);

pub struct Bindings {
    pub uniform_layout: wgpu::BindGroupLayout,
    pub texture_layout: wgpu::BindGroupLayout,
    scene: wgpu::Buffer,
    batches: wgpu::Buffer,
    uniforms: wgpu::BindGroup,
    foliage: wgpu::TextureView,
    pub patterns: Patterns,
    pub sky: SkyTextures,
}

impl Bindings {
    pub fn new(gpu: &Gpu) -> Self {
        const FIRST_BATCHES: usize = 16;
        let scene = gpu.buffer("scene", size_of::<SceneUniforms>() as u64, UNIFORM_USAGE);
        let uniform = |has_dynamic_offset| BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset,
            min_binding_size: None,
        };
        let atlas = BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2Array,
            multisampled: false,
        };
        let sampler = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let uniform_layout = layout(gpu, &[uniform(false), uniform(true), atlas, sampler]);
        let patterns = Patterns::new(gpu);
        // Until there are plants, any texture will do.
        let foliage = patterns.view.clone();
        let (batches, uniforms) =
            uniform_group(gpu, &uniform_layout, &scene, &foliage, FIRST_BATCHES);
        Self {
            uniform_layout,
            texture_layout: texture_layout(gpu),
            scene,
            batches,
            uniforms,
            foliage,
            patterns,
            sky: SkyTextures::new(gpu),
        }
    }

    /// The textures' bind group. With `trilinear`, patterns are filtered between mip levels, and
    /// anisotropically on a real GPU.
    pub fn textures(
        &self,
        gpu: &Gpu,
        shadows: &wgpu::TextureView,
        earlier_pass: &wgpu::TextureView,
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
            address_mode_w: wgpu::AddressMode::Repeat,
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
        let pairs =
            [(&self.patterns.view, &repeating), (shadows, &comparison), (earlier_pass, &clamping)];
        let resources = pairs.map(|(texture, sampler)| {
            [BindingResource::TextureView(texture), BindingResource::Sampler(sampler)]
        });
        let sky = self.sky.views.each_ref().map(BindingResource::TextureView);
        group(gpu, &self.texture_layout, &[resources.as_flattened(), &sky].concat())
    }

    /// Binds another foliage atlas from now on.
    pub fn set_foliage(&mut self, gpu: &Gpu, atlas: wgpu::TextureView) {
        let count = self.batches.size() as usize / BATCH_STRIDE;
        (self.batches, self.uniforms) =
            uniform_group(gpu, &self.uniform_layout, &self.scene, &atlas, count);
        self.foliage = atlas;
    }

    /// Uploads a frame's uniforms, and those of each of its batches.
    pub fn upload(&mut self, gpu: &Gpu, scene: &SceneUniforms, batches: &[BatchUniforms]) {
        let mut spaced = vec![0; batches.len() * BATCH_STRIDE];
        for (slot, batch) in spaced.chunks_mut(BATCH_STRIDE).zip(batches) {
            slot[..size_of_val(batch)].copy_from_slice(bytemuck::bytes_of(batch));
        }
        if spaced.len() as u64 > self.batches.size() {
            let count = batches.len().next_power_of_two();
            (self.batches, self.uniforms) =
                uniform_group(gpu, &self.uniform_layout, &self.scene, &self.foliage, count);
        }
        gpu.queue.write_buffer(&self.scene, 0, bytemuck::bytes_of(scene));
        gpu.queue.write_buffer(&self.batches, 0, &spaced);
    }

    /// Binds the uniforms, with those of the batch at this index in the frame.
    pub fn bind_uniforms(&self, pass: &mut wgpu::RenderPass, batch: usize) {
        pass.set_bind_group(0, &self.uniforms, &[(batch * BATCH_STRIDE) as u32]);
    }
}

/// A buffer for the uniforms of `count` batches, and the bind group that holds it.
fn uniform_group(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    scene: &wgpu::Buffer,
    foliage: &wgpu::TextureView,
    count: usize,
) -> (wgpu::Buffer, wgpu::BindGroup) {
    let batches = gpu.buffer("batches", (count * BATCH_STRIDE) as u64, UNIFORM_USAGE);
    let size = wgpu::BufferSize::new(size_of::<BatchUniforms>() as u64);
    let one_batch = wgpu::BufferBinding { buffer: &batches, offset: 0, size };
    let trilinear = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u: wgpu::AddressMode::Repeat,
        address_mode_v: wgpu::AddressMode::Repeat,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    });
    let resources = [
        scene.as_entire_binding(),
        BindingResource::Buffer(one_batch),
        BindingResource::TextureView(foliage),
        BindingResource::Sampler(&trilinear),
    ];
    let uniforms = group(gpu, layout, &resources);
    (batches, uniforms)
}

fn texture_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    use wgpu::SamplerBindingType::{Comparison, Filtering};
    use wgpu::TextureViewDimension::{D2, D2Array, D3};
    let colour = wgpu::TextureSampleType::Float { filterable: true };
    let pairs = [
        (colour, D2Array, Filtering),
        (wgpu::TextureSampleType::Depth, D2Array, Comparison),
        (colour, D2, Filtering),
    ];
    let texture = |sample_type, view_dimension| BindingType::Texture {
        sample_type,
        view_dimension,
        multisampled: false,
    };
    let types = pairs.map(|(sample_type, view_dimension, sampler)| {
        [texture(sample_type, view_dimension), BindingType::Sampler(sampler)]
    });
    let sky = [D2, D2, D3].map(|dimension| texture(colour, dimension));
    layout(gpu, &[types.as_flattened(), &sky].concat())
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
