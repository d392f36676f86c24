//! The textures that passes draw into, and the start of a render pass on each.

use super::bindings::Bindings;
use super::device::{DEPTH_FORMAT, Gpu, texture_2d};
use super::shaders::Variant;
use crate::render::quality::Preset;
use glam::Vec3;
use wgpu::{LoadOp, StoreOp, TextureUsages};

pub const REFLECTION_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

/// Holds the linear light of the main pass.
pub const HDR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

/// The textures of bloom: a quarter as wide as the scene, then each half as wide as the last.
pub const BLOOM_LEVELS: u32 = 4;

/// Whether a device can draw into [`HDR_FORMAT`]. WebGL2 needs an extension for that.
pub fn supports_hdr(gpu: &Gpu, samples: u32) -> bool {
    gpu.adapter.get_texture_format_features(HDR_FORMAT).allowed_usages.contains(SAMPLED)
        && gpu.msaa_counts(HDR_FORMAT).contains(&samples)
}

/// The usage of a target that a later pass samples.
const SAMPLED: TextureUsages =
    TextureUsages::RENDER_ATTACHMENT.union(TextureUsages::TEXTURE_BINDING);

/// What a render pass draws into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// One layer of the shadow maps, cleared first or added to.
    Shadow { layer: u32, clear: bool },
    /// The reflection map.
    Reflection,
    /// The scene, cleared to a linear colour. It is the caller's texture unless a post pass follows.
    Main { background: Vec3 },
    /// A level of bloom, from the one before or after it. Level 0 is the scene. A step down the
    /// chain clears its target, and a step up adds to it.
    Bloom { from: u32, to: u32 },
    /// The caller's texture.
    Post,
}

/// A depth texture with a layer for each cascade, and a spare for each one that is cached.
pub struct ShadowMaps {
    array: wgpu::TextureView,
    layers: Vec<wgpu::TextureView>,
}

impl ShadowMaps {
    pub fn new(gpu: &Gpu, preset: Preset) -> Self {
        let mut descriptor = texture_2d("shadows", [preset.shadow_side; 2], DEPTH_FORMAT, SAMPLED);
        descriptor.size.depth_or_array_layers = preset.shadow_layers();
        let texture = gpu.device.create_texture(&descriptor);
        let layer = |base_array_layer| {
            texture.create_view(&wgpu::TextureViewDescriptor {
                dimension: Some(wgpu::TextureViewDimension::D2),
                base_array_layer,
                array_layer_count: Some(1),
                ..Default::default()
            })
        };
        Self {
            array: texture.create_view(&Default::default()),
            layers: (0..texture.depth_or_array_layers()).map(layer).collect(),
        }
    }
}

/// All that [`RenderTargets`] depend on, but for the shadow maps. When it changes they are remade.
#[derive(Clone, Copy, PartialEq)]
pub struct TargetSpec {
    /// That of the main pass.
    size: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
    has_post_pass: bool,
    planar_reflection: bool,
    trilinear: bool,
}

impl TargetSpec {
    /// `output` is the format of the caller's texture.
    pub fn new(
        size: [u32; 2],
        output: wgpu::TextureFormat,
        variant: Variant,
        has_post_pass: bool,
    ) -> Self {
        let Variant { samples, planar_reflection, vertex_lit, hdr, .. } = variant;
        let format = if hdr { HDR_FORMAT } else { output };
        Self { size, format, samples, has_post_pass, planar_reflection, trilinear: !vertex_lit }
    }
}

/// The attachments of every pass, and the bind groups through which later passes sample them.
pub struct RenderTargets {
    pub spec: TargetSpec,
    shadow_layers: Vec<wgpu::TextureView>,
    /// At half size, since ripples blur it anyway. One texel if unused.
    reflection: wgpu::TextureView,
    reflection_depth: wgpu::TextureView,
    /// With a placeholder for the reflection map, which cannot be bound while it is drawn into.
    reflection_textures: wgpu::BindGroup,
    /// With MSAA, the main pass draws into this and resolves it.
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
    main_textures: wgpu::BindGroup,
    /// What the main pass leaves for the post pass, if there is one, and then the levels of bloom.
    /// Each comes with the bind group that has it.
    scene_and_bloom: Vec<(wgpu::TextureView, wgpu::BindGroup)>,
}

impl RenderTargets {
    pub fn new(gpu: &Gpu, spec: TargetSpec, bindings: &Bindings, shadows: &ShadowMaps) -> Self {
        const UNSAMPLED: TextureUsages = TextureUsages::RENDER_ATTACHMENT;
        let TargetSpec { size, format, samples, has_post_pass, planar_reflection, trilinear } =
            spec;
        let texture = |label, size, format, sample_count, usage| {
            let descriptor =
                wgpu::TextureDescriptor { sample_count, ..texture_2d(label, size, format, usage) };
            gpu.device.create_texture(&descriptor).create_view(&Default::default())
        };
        let half_size = size.map(|side| if planar_reflection { side.div_ceil(2) } else { 1 });
        let reflection = texture("reflection", half_size, REFLECTION_FORMAT, 1, SAMPLED);
        let placeholder = texture("no reflection", [1, 1], REFLECTION_FORMAT, 1, SAMPLED);
        let sampling = |view: &_| bindings.textures(gpu, &shadows.array, view, trilinear);
        let [main_textures, reflection_textures] = [&reflection, &placeholder].map(sampling);
        let scene = has_post_pass.then(|| texture("scene", size, format, 1, SAMPLED));
        let bloom =
            (1..=BLOOM_LEVELS).filter(|_| has_post_pass && format == HDR_FORMAT).map(|level| {
                texture("bloom", size.map(|side| side.div_ceil(2 << level)), format, 1, SAMPLED)
            });
        let scene_and_bloom = scene.into_iter().chain(bloom);
        Self {
            spec,
            shadow_layers: shadows.layers.clone(),
            reflection,
            reflection_depth: texture("reflection depth", half_size, DEPTH_FORMAT, 1, UNSAMPLED),
            reflection_textures,
            multisampled: (samples > 1).then(|| texture("msaa", size, format, samples, UNSAMPLED)),
            depth: texture("depth", size, DEPTH_FORMAT, samples, UNSAMPLED),
            main_textures,
            scene_and_bloom: scene_and_bloom.map(|view| (view.clone(), sampling(&view))).collect(),
        }
    }

    /// Begins a render pass, and binds the textures that it may sample. `output` is the caller's
    /// texture.
    pub fn begin_pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        target: Target,
        output: &wgpu::TextureView,
        timestamp_writes: Option<wgpu::RenderPassTimestampWrites>,
    ) -> wgpu::RenderPass<'e> {
        // With reversed-Z, 0 is infinitely far.
        let mut depth_ops = wgpu::Operations { load: LoadOp::Clear(0.0), store: StoreOp::Discard };
        let (colour, depth, textures) = match target {
            Target::Shadow { layer, clear } => {
                depth_ops.store = StoreOp::Store;
                depth_ops.load = if clear { depth_ops.load } else { LoadOp::Load };
                (None, Some(&self.shadow_layers[layer as usize]), None)
            }
            Target::Reflection => {
                let colour = cleared(&self.reflection, None, wgpu::Color::TRANSPARENT);
                (Some(colour), Some(&self.reflection_depth), Some(&self.reflection_textures))
            }
            Target::Main { background } => {
                let background = clear_colour(background, self.spec.format);
                let scene = self.scene_and_bloom.first().map_or(output, |(scene, _)| scene);
                let colour = match &self.multisampled {
                    Some(samples) => cleared(samples, Some(scene), background),
                    None => cleared(scene, None, background),
                };
                (Some(colour), Some(&self.depth), Some(&self.main_textures))
            }
            Target::Bloom { from, to } => {
                let [(_, textures), (view, _)] =
                    [from, to].map(|level| &self.scene_and_bloom[level as usize]);
                let mut colour = cleared(view, None, wgpu::Color::TRANSPARENT);
                colour.ops.load = if to > from { colour.ops.load } else { LoadOp::Load };
                (Some(colour), None, Some(textures))
            }
            Target::Post => {
                let textures = self.scene_and_bloom.first().map(|(_, textures)| textures);
                (Some(cleared(output, None, wgpu::Color::BLACK)), None, textures)
            }
        };
        let attachments = usize::from(colour.is_some());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[colour][..attachments],
            depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(depth_ops),
                stencil_ops: None,
            }),
            timestamp_writes,
            ..Default::default()
        });
        if textures.is_some() {
            pass.set_bind_group(1, textures, &[]);
        }
        pass
    }
}

fn cleared<'a>(
    view: &'a wgpu::TextureView,
    resolve_target: Option<&'a wgpu::TextureView>,
    colour: wgpu::Color,
) -> wgpu::RenderPassColorAttachment<'a> {
    let store = if resolve_target.is_some() { StoreOp::Discard } else { StoreOp::Store };
    let ops = wgpu::Operations { load: LoadOp::Clear(colour), store };
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops }
}

/// The clear value for a linear colour: encoded as sRGB here, unless the format takes linear ones.
fn clear_colour(light: Vec3, format: wgpu::TextureFormat) -> wgpu::Color {
    let encode =
        |v: f64| if v <= 0.003_130_8 { 12.92 * v } else { 1.055 * v.powf(1.0 / 2.4) - 0.055 };
    let is_linear = format.is_srgb() || format == HDR_FORMAT;
    let [r, g, b] = light.as_dvec3().to_array().map(|v| if is_linear { v } else { encode(v) });
    wgpu::Color { r, g, b, a: 1.0 }
}
