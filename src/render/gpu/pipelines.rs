//! Describes render pipelines, and compiles each variant of one once.

use super::bindings::Bindings;
use super::device::{DEPTH_FORMAT, Gpu};
use super::geometry::VertexInput;
use super::shaders::{self, Variant};
use super::targets::{HDR_FORMAT, REFLECTION_FORMAT};
use rustc_hash::FxHashMap;

/// A render pipeline, before it is specialised by a [`Variant`]. Each pass declares its own.
///
/// All before the post pass test reversed-Z depth, and write it too, but for blended and generated
/// geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pipeline {
    /// The names of the entry points.
    pub vertex: &'static str,
    pub fragment: &'static str,
    pub input: VertexInput,
    pub primitives: Primitives,
    pub output: Output,
}

impl Pipeline {
    /// An opaque pipeline for the main pass. Terrain is back-face culled; all else is two-sided.
    pub const fn opaque(input: VertexInput, vertex: &'static str, fragment: &'static str) -> Self {
        let primitives = match input {
            VertexInput::Terrain => Primitives::FrontFaces,
            VertexInput::Plants | VertexInput::Generated => Primitives::BothFaces,
            VertexInput::Lines => Primitives::Lines,
        };
        Self { vertex, fragment, input, primitives, output: Output::Opaque }
    }

    /// A depth-only pipeline needs its fragment shader only to discard.
    pub fn fragment_for(self, variant: Variant) -> Option<&'static str> {
        (self.output != Output::Shadow || variant.fading || variant.cut_out)
            .then_some(self.fragment)
    }
}

/// What is rasterised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitives {
    FrontFaces,
    BackFaces,
    BothFaces,
    Lines,
}

/// The kind of target that a pipeline draws into, and how it blends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    /// The main pass's target.
    Opaque,
    /// The main pass's target, with alpha blending.
    Blended,
    Reflection,
    Shadow,
    /// The scene or a level of bloom, which it adds to, with no depth.
    Bloom,
    /// The caller's texture, with no depth.
    Post,
}

pub struct PipelineCache {
    device: wgpu::Device,
    /// That of the caller's texture.
    format: wgpu::TextureFormat,
    vertex_module: wgpu::ShaderModule,
    fragment_module: wgpu::ShaderModule,
    full_layout: wgpu::PipelineLayout,
    /// Without the textures, since the shadow maps cannot be bound while they are drawn into.
    shadow_layout: wgpu::PipelineLayout,
    compiled: FxHashMap<(Pipeline, Variant), wgpu::RenderPipeline>,
}

impl PipelineCache {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, bindings: &Bindings) -> Self {
        let groups = [Some(&bindings.uniform_layout), Some(&bindings.texture_layout)];
        let layout = |count: usize| {
            gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &groups[..count],
                ..Default::default()
            })
        };
        let [vertex_module, fragment_module] =
            [shaders::source(), shaders::fragment_source()].map(|source| {
                let source = wgpu::ShaderSource::Wgsl(source.into());
                gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                    label: Some("shaders"),
                    source,
                })
            });
        Self {
            device: gpu.device.clone(),
            format,
            vertex_module,
            fragment_module,
            full_layout: layout(2),
            shadow_layout: layout(1),
            compiled: FxHashMap::default(),
        }
    }

    /// How many have been compiled.
    pub fn count(&self) -> usize {
        self.compiled.len()
    }

    /// Compiles it, unless that has been done.
    pub fn get(&mut self, pipeline: Pipeline, variant: Variant) -> &wgpu::RenderPipeline {
        let key = (pipeline, variant);
        if !self.compiled.contains_key(&key) {
            self.compiled.insert(key, self.compile(pipeline, variant));
        }
        &self.compiled[&key]
    }

    fn compile(&self, pipeline: Pipeline, variant: Variant) -> wgpu::RenderPipeline {
        use wgpu::PrimitiveTopology::{LineList, TriangleList};
        let Pipeline { vertex, input, primitives, output, .. } = pipeline;
        let _span = tracing::info_span!("compile pipeline", program = vertex).entered();
        let constants = variant.overrides(self.format.is_srgb());
        let options =
            || wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let main_format = if variant.hdr { HDR_FORMAT } else { self.format };
        let blended = wgpu::ColorTargetState {
            blend: Some(wgpu::BlendState::ALPHA_BLENDING),
            ..main_format.into()
        };
        let add = wgpu::BlendComponent {
            dst_factor: wgpu::BlendFactor::One,
            ..wgpu::BlendComponent::REPLACE
        };
        let blend = Some(wgpu::BlendState { color: add, alpha: add });
        let additive = wgpu::ColorTargetState { blend, ..HDR_FORMAT.into() };
        // A cut-out's alpha is its coverage of the pixel, which must not reach the target.
        let is_masked = variant.cut_out && output == Output::Opaque && variant.samples > 1;
        let masked =
            wgpu::ColorTargetState { write_mask: wgpu::ColorWrites::COLOR, ..main_format.into() };
        let (colour, samples, layout) = match output {
            Output::Opaque if is_masked => (Some(masked), variant.samples, &self.full_layout),
            Output::Opaque => (Some(main_format.into()), variant.samples, &self.full_layout),
            Output::Blended => (Some(blended), variant.samples, &self.full_layout),
            Output::Reflection => (Some(REFLECTION_FORMAT.into()), 1, &self.full_layout),
            Output::Shadow => (None, 1, &self.shadow_layout),
            Output::Bloom => (Some(additive), 1, &self.full_layout),
            Output::Post => (Some(self.format.into()), 1, &self.full_layout),
        };
        let (topology, cull_mode) = match primitives {
            Primitives::FrontFaces => (TriangleList, Some(wgpu::Face::Back)),
            Primitives::BackFaces => (TriangleList, Some(wgpu::Face::Front)),
            Primitives::BothFaces => (TriangleList, None),
            Primitives::Lines => (LineList, None),
        };
        let writes_depth = output != Output::Blended && input != VertexInput::Generated;
        let targets = Vec::from_iter(colour.map(Some));
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(vertex),
            layout: Some(layout),
            vertex: wgpu::VertexState {
                module: &self.vertex_module,
                entry_point: Some(vertex),
                compilation_options: options(),
                buffers: &input.layouts(),
            },
            primitive: wgpu::PrimitiveState { topology, cull_mode, ..Default::default() },
            depth_stencil: (!matches!(output, Output::Bloom | Output::Post)).then(|| {
                wgpu::DepthStencilState {
                    format: DEPTH_FORMAT,
                    depth_write_enabled: Some(writes_depth),
                    depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                    stencil: Default::default(),
                    bias: Default::default(),
                }
            }),
            multisample: wgpu::MultisampleState {
                count: samples,
                alpha_to_coverage_enabled: is_masked,
                ..Default::default()
            },
            fragment: pipeline.fragment_for(variant).map(|entry_point| wgpu::FragmentState {
                module: &self.fragment_module,
                entry_point: Some(entry_point),
                compilation_options: options(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}
