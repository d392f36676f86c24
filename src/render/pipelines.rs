//! Every way of drawing, each compiled when it is first needed.

use super::Gpu;
use super::gpu::DEPTH_FORMAT;
use super::lines::LineVertex;
use super::meshes::Placement;
use super::plants::Placed;
use super::targets::MIRROR_FORMAT;
use crate::look::PlantVertex;
use crate::mesh::Vertex;
use rustc_hash::FxHashMap;
use wgpu::{CompareFunction, Face, vertex_attr_array};

const SOURCE: &str = concat!(
    include_str!("../../shaders/scene.wgsl"),
    include_str!("../../shaders/noise.wgsl"),
    include_str!("../../shaders/sky.wgsl"),
    include_str!("../../shaders/light.wgsl"),
    include_str!("../../shaders/water.wgsl"),
    include_str!("../../shaders/vertex.wgsl"),
    include_str!("../../shaders/materials.wgsl"),
    include_str!("../../shaders/thrifty.wgsl"),
    include_str!("../../shaders/land.wgsl"),
    include_str!("../../shaders/plants.wgsl"),
    include_str!("../../shaders/overlays.wgsl"),
);

/// What a pipeline draws, and how. The shaders say more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Program {
    DetailedLand,
    SpeckledLand,
    SmoothLand,
    MirroredLand,
    LandShadow,
    DetailedPlants,
    SmoothPlants,
    MirroredPlants,
    PlantShadow,
    Backdrop,
    Dome,
    Sea,
    Plain,
    Grey,
    BackFaces,
    Levels,
    Zones,
    Normals,
    Wire,
    Brush,
    Lines,
}

/// The constants that a shader is compiled with. A CPU runs both sides of a branch, so what a
/// batch cannot need is compiled out. See the `override`s in shaders/scene.wgsl.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub samples: u32,
    pub materials: u32,
    pub rules: u32,
    pub cascades: u32,
    pub thrifty: bool,
    pub stars: bool,
    pub has_mirror: bool,
    pub water: bool,
    pub edge: bool,
    pub near: bool,
    pub shore: bool,
    pub lamp: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Input {
    Land,
    Plants,
    Lines,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    Opaque,
    /// Over what is there, leaving its depth.
    Blended,
    Mirror,
    Shadow,
}

impl Program {
    /// The stems of the vertex and fragment entry points, and what goes in and out.
    fn recipe(self) -> (&'static str, &'static str, Input, Output) {
        use {Input::*, Output::*};
        match self {
            Self::DetailedLand => ("detailed", "detailed", Land, Opaque),
            Self::SpeckledLand => ("speckled", "speckled", Land, Opaque),
            Self::SmoothLand => ("smooth", "smooth", Land, Opaque),
            Self::MirroredLand => ("mirrored", "mirrored", Land, Mirror),
            Self::LandShadow => ("land_shadow", "", Land, Shadow),
            Self::DetailedPlants => ("detailed_plant", "detailed_plant", Plants, Opaque),
            Self::SmoothPlants => ("smooth_plant", "smooth", Plants, Opaque),
            Self::MirroredPlants => ("mirrored_plant", "mirrored", Plants, Mirror),
            Self::PlantShadow => ("plant_shadow", "", Plants, Shadow),
            Self::Backdrop => ("backdrop", "backdrop", Nothing, Opaque),
            Self::Dome => ("dome", "dome", Nothing, Opaque),
            Self::Sea => ("sea", "sea", Nothing, Opaque),
            Self::Plain => ("plain", "plain", Land, Opaque),
            Self::Grey => ("grey", "tinted", Land, Opaque),
            Self::BackFaces => ("back_face", "magenta", Land, Opaque),
            Self::Levels => ("level", "tinted", Land, Opaque),
            Self::Zones => ("zone", "tinted", Land, Opaque),
            Self::Normals => ("grey", "normal", Land, Opaque),
            Self::Wire => ("wire", "line", Land, Blended),
            Self::Brush => ("brush", "brush", Land, Blended),
            Self::Lines => ("line", "line", Lines, Blended),
        }
    }

    fn primitive(self, input: Input) -> wgpu::PrimitiveState {
        let (topology, cull_mode) = match self {
            Self::Wire | Self::Lines => (wgpu::PrimitiveTopology::LineList, None),
            Self::LandShadow | Self::MirroredLand | Self::BackFaces => {
                (wgpu::PrimitiveTopology::TriangleList, Some(Face::Front))
            }
            _ => (
                wgpu::PrimitiveTopology::TriangleList,
                (input == Input::Land).then_some(Face::Back),
            ),
        };
        wgpu::PrimitiveState { topology, cull_mode, ..Default::default() }
    }
}

impl Input {
    fn buffers(self) -> Vec<Option<wgpu::VertexBufferLayout<'static>>> {
        use wgpu::VertexStepMode::{Instance as PerInstance, Vertex as PerVertex};
        type Attributes = &'static [wgpu::VertexAttribute];
        const LAND: Attributes = &vertex_attr_array![0 => Uint32x3, 1 => Snorm16x2];
        const PLACEMENT: Attributes =
            &vertex_attr_array![2 => Sint32x3, 3 => Uint8x4, 4 => Float32x4];
        const PLANT: Attributes =
            &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4, 3 => Float32];
        const PLACED: Attributes =
            &vertex_attr_array![4 => Float32x4, 5 => Snorm8x4, 6 => Unorm8x4];
        const LINE: Attributes = &vertex_attr_array![0 => Float32x3, 1 => Float32x4];
        let buffer = |stride: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: stride as u64, step_mode, attributes })
        };
        match self {
            Self::Land => vec![
                buffer(size_of::<Vertex>(), PerVertex, LAND),
                buffer(size_of::<Placement>(), PerInstance, PLACEMENT),
            ],
            Self::Plants => vec![
                buffer(size_of::<PlantVertex>(), PerVertex, PLANT),
                buffer(size_of::<Placed>(), PerInstance, PLACED),
            ],
            Self::Lines => vec![buffer(size_of::<LineVertex>(), PerVertex, LINE)],
            Self::Nothing => Vec::new(),
        }
    }
}

pub(super) struct Pipelines {
    device: wgpu::Device,
    format: wgpu::TextureFormat,
    module: wgpu::ShaderModule,
    full_layout: wgpu::PipelineLayout,
    /// Without the textures, one of which is being drawn into.
    shadow_layout: wgpu::PipelineLayout,
    compiled: FxHashMap<(Program, Variant), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        groups: [&wgpu::BindGroupLayout; 2],
    ) -> Self {
        let layout = |count: usize| {
            gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &groups.map(Some)[..count],
                ..Default::default()
            })
        };
        let module = gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("shaders"),
            source: wgpu::ShaderSource::Wgsl(SOURCE.into()),
        });
        Self {
            device: gpu.device.clone(),
            format,
            module,
            full_layout: layout(2),
            shadow_layout: layout(1),
            compiled: FxHashMap::default(),
        }
    }

    pub fn get(&mut self, program: Program, variant: Variant) -> &wgpu::RenderPipeline {
        let key = (program, variant);
        if !self.compiled.contains_key(&key) {
            self.compiled.insert(key, self.compile(program, variant));
        }
        &self.compiled[&key]
    }

    fn compile(&self, program: Program, variant: Variant) -> wgpu::RenderPipeline {
        let _span = tracing::info_span!("compile pipeline", ?program).entered();
        let (vertex, fragment, input, output) = program.recipe();
        let (vertex, fragment) = (format!("{vertex}_vertex"), format!("{fragment}_fragment"));
        let constants = variant.constants(self.format.is_srgb());
        let options =
            || wgpu::PipelineCompilationOptions { constants: &constants, ..Default::default() };
        let (format, samples) = match output {
            Output::Opaque | Output::Blended => (self.format, variant.samples),
            Output::Mirror | Output::Shadow => (MIRROR_FORMAT, 1),
        };
        let targets = [Some(wgpu::ColorTargetState {
            blend: (output == Output::Blended).then_some(wgpu::BlendState::ALPHA_BLENDING),
            ..format.into()
        })];
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&vertex),
            layout: Some(if output == Output::Shadow {
                &self.shadow_layout
            } else {
                &self.full_layout
            }),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(&vertex),
                compilation_options: options(),
                buffers: &input.buffers(),
            },
            primitive: program.primitive(input),
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(output != Output::Blended && input != Input::Nothing),
                depth_compare: Some(CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
            fragment: (output != Output::Shadow).then(|| wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(&fragment),
                compilation_options: options(),
                targets: &targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

impl Variant {
    fn constants(self, srgb_target: bool) -> [(&'static str, f64); 12] {
        [
            ("MATERIALS", self.materials.into()),
            ("RULES", self.rules.into()),
            ("CASCADES", self.cascades.into()),
            ("THRIFTY", self.thrifty.into()),
            ("STARS", self.stars.into()),
            ("HAS_MIRROR", self.has_mirror.into()),
            ("WATER", self.water.into()),
            ("EDGE", self.edge.into()),
            ("NEAR", self.near.into()),
            ("SHORE", self.shore.into()),
            ("LAMP", self.lamp.into()),
            ("SRGB_TARGET", srgb_target.into()),
        ]
    }
}
