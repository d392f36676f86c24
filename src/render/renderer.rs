//! Holds the meshes and the look, and carries out each frame's plan.

use super::batches::Batches;
use super::bindings::Bindings;
use super::lines::lines;
use super::meshes::{Meshes, PieceId};
use super::pipelines::{Pipelines, Variant};
use super::plan::{self, Pass, Planner, Step, Target, Things};
use super::plants::{Plants, Reach};
use super::pool::FrameBuffer;
use super::shadows::Shadows;
use super::targets::{Layout, Targets};
use super::timer::{Stage, Timer};
use super::uniforms::{self, Scene};
use super::view::View;
use super::{
    Frame, FrameStats, Gpu, GpuTimes, Model, Overlay, Quality, RenderError, RenderSettings,
};
use crate::look::{Look, MAX_MATERIALS, Water};
use crate::mesh::ChunkMesh;
use crate::stream::{MeshId, MeshSink};
use glam::Vec3;
use std::sync::Arc;
use tracing::info_span;

/// Draws streamed land, and a model if it has one. Give it to the streamer as its [`MeshSink`].
pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    settings: RenderSettings,
    look: Look,
    meshes: Meshes,
    batches: Batches,
    plants: Plants,
    lines: FrameBuffer,
    shadows: Shadows,
    bindings: Bindings,
    pipelines: Pipelines,
    timer: Option<Timer>,
    /// Made by the first frame, and again when its size or the settings change.
    canvas: Option<Canvas>,
}

/// The targets, and the bind groups that name them.
struct Canvas {
    targets: Targets,
    textures: wgpu::BindGroup,
    /// With a stand-in for the mirror, which cannot be read while it is drawn.
    mirror_textures: wgpu::BindGroup,
}

impl Renderer {
    /// A renderer for targets of one format, sRGB or plain, with the default look.
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        settings: RenderSettings,
    ) -> Result<Self, RenderError> {
        let _span = info_span!("start renderer").entered();
        let settings = checked(gpu, format, settings)?;
        let bindings = Bindings::new(gpu);
        let groups = [&bindings.uniform_layout, &bindings.texture_layout];
        let renderer = Self {
            gpu: gpu.clone(),
            format,
            settings,
            look: Look::default(),
            meshes: Meshes::default(),
            batches: Batches::new(gpu),
            plants: Plants::new(gpu),
            lines: FrameBuffer::new(gpu, "lines", wgpu::BufferUsages::VERTEX),
            shadows: Shadows::new(gpu, settings.quality.preset()),
            pipelines: Pipelines::new(gpu, format, groups),
            bindings,
            timer: Timer::new(gpu),
            canvas: None,
        };
        gpu.check().map(|()| renderer)
    }

    /// The settings in use.
    pub fn settings(&self) -> RenderSettings {
        self.settings
    }

    /// Changes the settings. After an error the old ones still hold.
    pub fn set_settings(&mut self, settings: RenderSettings) -> Result<(), RenderError> {
        let settings = checked(&self.gpu, self.format, settings)?;
        if settings.quality != self.settings.quality {
            self.shadows = Shadows::new(&self.gpu, settings.quality.preset());
            self.canvas = None;
        }
        self.settings = settings;
        Ok(())
    }

    /// Changes the sky, water, materials and plants. It is cheap unless the plants differ.
    pub fn set_look(&mut self, look: &Look) {
        self.plants.set_kinds(&self.gpu, &look.plants);
        self.look.clone_from(look);
    }

    /// Moves the look's water, adds some if it has none, or with `None` drains it.
    pub fn set_water_level(&mut self, level: Option<f64>) {
        let water = self.look.water.take().unwrap_or_default();
        self.look.water = level.map(|level| Water { level, ..water });
    }

    /// Draws a model in every frame from now on, in place of the last.
    pub fn set_model(&mut self, model: Option<Model>) {
        let _span = info_span!("upload model").entered();
        self.meshes.set_model(&self.gpu, model.unwrap_or_default());
        self.shadows.reset();
    }

    /// Has the next frame redraw all shadows, as for a still picture. Otherwise far shadows follow
    /// a change in the land over some two dozen frames.
    pub fn refresh_shadows(&mut self) {
        self.shadows.reset();
    }

    /// The times of the latest frame that the GPU has finished, if the adapter has timestamps.
    pub fn gpu_times(&self) -> Option<GpuTimes> {
        self.timer.as_ref()?.latest()
    }

    /// The GPU memory held for meshes and plants, used or not.
    pub fn bytes(&self) -> u64 {
        self.meshes.pool.bytes() + self.plants.bytes()
    }

    /// Draws over all of `target`, which is `size` pixels large. It submits, and does not wait.
    pub fn draw(
        &mut self,
        frame: &Frame<'_>,
        target: &wgpu::TextureView,
        size: [u32; 2],
    ) -> Result<FrameStats, RenderError> {
        let _span = info_span!("draw").entered();
        self.gpu.check_size(size)?;
        let variant = self.variant(frame);
        let canvas = self.canvas(size, variant);
        let (passes, mut stats) = self.plan(frame, size, variant);

        let _span = info_span!("encode").entered();
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.timer.iter_mut().for_each(Timer::begin_frame);
        for (number, pass) in (0..).zip(&passes) {
            let mut open = self.begin(&mut encoder, &pass.target, &canvas, target);
            self.bindings.bind_uniforms(&mut open, number);
            for step in &pass.steps {
                stats.draw_calls += self.run(&mut open, step, frame);
            }
        }
        self.timer.iter_mut().for_each(|timer| timer.end_frame(&mut encoder));
        self.canvas = Some(canvas);
        info_span!("submit").in_scope(|| self.gpu.queue.submit([encoder.finish()]));
        self.gpu.check().map(|()| stats)
    }

    fn variant(&self, frame: &Frame) -> Variant {
        let preset = self.settings.quality.preset();
        Variant {
            samples: if frame.overlay == Some(Overlay::Cracks) { 1 } else { self.settings.msaa },
            materials: self.look.materials().len().min(MAX_MATERIALS) as u32,
            rules: uniforms::rules(&self.look),
            cascades: preset.cascades as u32,
            thrifty: self.settings.quality == Quality::Low,
            stars: self.look.sky.stars > 0.0,
            has_mirror: preset.mirror && self.look.water.is_some(),
            ..Variant::default()
        }
    }

    fn canvas(&mut self, size: [u32; 2], variant: Variant) -> Canvas {
        let layout = Layout {
            size,
            format: self.format,
            samples: variant.samples,
            mirror: variant.has_mirror,
        };
        self.canvas.take().filter(|canvas| canvas.targets.layout == layout).unwrap_or_else(|| {
            let targets = Targets::new(&self.gpu, layout);
            let stand_in = Targets::new(&self.gpu, Layout { size: [1, 1], ..layout }).mirror;
            let [textures, mirror_textures] = [&targets.mirror, &stand_in].map(|mirror| {
                self.bindings.textures(&self.gpu, &self.shadows.maps, mirror, !variant.thrifty)
            });
            Canvas { targets, textures, mirror_textures }
        })
    }

    /// Plans the passes, and uploads all that they read.
    fn plan(&mut self, frame: &Frame, size: [u32; 2], variant: Variant) -> (Vec<Pass>, FrameStats) {
        let _span = info_span!("cull").entered();
        match frame.overlay {
            Some(Overlay::Wire) => self.meshes.add_edges(&self.gpu, frame.draws),
            _ => self.meshes.drop_edges(),
        }
        let preset = self.settings.quality.preset();
        let view = View::new(&frame.camera, size, frame.view, frame.cell());
        let pieces = self.meshes.pieces(frame.draws, view.eye);
        let outdoors = if self.look.sky.underground { 0.0 } else { plan::outdoors(&pieces) };
        let reach = Reach::new(frame, preset.plant_detail);
        self.batches.clear();
        let mut planner = Planner {
            frame,
            view: &view,
            look: &self.look,
            pieces: &pieces,
            variant,
            reach,
            batches: &mut self.batches,
            plants: &mut self.plants,
            shadow_reach: 0.0,
            stats: FrameStats::default(),
        };
        let mut passes = Vec::new();
        let has_scenery = matches!(frame.overlay, None | Some(Overlay::Wire));
        if has_scenery && outdoors > 0.0 {
            let jobs = self.shadows.plan(&view, reach.view, self.look.sky.sun_direction(), &pieces);
            passes.extend(jobs.into_iter().map(|job| planner.shadow(job)));
            planner.shadow_reach =
                self.shadows.cascades().last().map_or(0.0, |widest| widest.radius);
        }
        passes.extend(has_scenery.then(|| planner.mirror()).flatten());
        passes.push(planner.picture());
        let stats = planner.stats;

        let mut scene = Scene::new(&self.look, frame, &view, outdoors);
        scene.set_shadows(self.shadows.cascades(), preset.shadow_side, view.eye);
        self.bindings.upload(&self.gpu, &scene, passes.iter().map(|pass| pass.to_clip));
        self.batches.upload(&self.gpu, &pieces);
        self.plants.upload(&self.gpu);
        (passes, stats)
    }

    fn begin<'e>(
        &mut self,
        encoder: &'e mut wgpu::CommandEncoder,
        target: &Target,
        canvas: &Canvas,
        picture: &wgpu::TextureView,
    ) -> wgpu::RenderPass<'e> {
        use wgpu::{LoadOp, StoreOp};
        let Canvas { targets, textures, mirror_textures } = canvas;
        let mut depth_ops = wgpu::Operations { load: LoadOp::Clear(0.0), store: StoreOp::Discard };
        let (stage, colour, depth, textures) = match target {
            Target::Shadow { cascade, clear } => {
                depth_ops.store = StoreOp::Store;
                depth_ops.load = if *clear { depth_ops.load } else { LoadOp::Load };
                (Stage::Shadows, None, self.shadows.layer(cascade), None)
            }
            Target::Mirror => {
                let colour = cleared(&targets.mirror, None, wgpu::Color::TRANSPARENT);
                (Stage::Reflection, Some(colour), &targets.mirror_depth, Some(mirror_textures))
            }
            Target::Picture { background } => {
                let background = clear_colour(*background, self.format);
                let colour = match &targets.multisampled {
                    Some(samples) => cleared(samples, Some(picture), background),
                    None => cleared(picture, None, background),
                };
                (Stage::Scene, Some(colour), &targets.depth, Some(textures))
            }
        };
        let attachments = usize::from(colour.is_some());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[colour][..attachments],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(depth_ops),
                stencil_ops: None,
            }),
            timestamp_writes: self.timer.as_mut().and_then(|timer| timer.time(stage)),
            ..Default::default()
        });
        if textures.is_some() {
            pass.set_bind_group(1, textures, &[]);
        }
        pass
    }

    /// Returns the number of calls that drew land or plants.
    fn run(&mut self, pass: &mut wgpu::RenderPass, step: &Step, frame: &Frame) -> usize {
        pass.set_pipeline(self.pipelines.get(step.program, step.variant));
        match &step.things {
            Things::Land(batch) => return self.batches.draw(pass, &self.meshes.pool, batch),
            Things::Plants(batch) => return self.plants.draw(pass, batch),
            Things::Backdrop(vertices) => pass.draw(vertices.clone(), 0..1),
            Things::Lines => {
                let ends = lines(frame);
                self.lines.fill(&self.gpu, &ends);
                pass.set_vertex_buffer(0, self.lines.buffer.slice(..));
                pass.draw(0..ends.len() as u32, 0..1);
            }
        }
        0
    }
}

impl MeshSink for Renderer {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        let _span = tracing::debug_span!("upload").entered();
        self.meshes.add(&self.gpu, id, mesh);
    }

    fn remove(&mut self, id: MeshId) {
        self.meshes.remove(PieceId::Chunk(id));
    }
}

fn checked(
    gpu: &Gpu,
    format: wgpu::TextureFormat,
    settings: RenderSettings,
) -> Result<RenderSettings, RenderError> {
    let (wanted, offered) = (settings.msaa.max(1), gpu.msaa_counts(format));
    if offered.contains(&wanted) {
        Ok(RenderSettings { msaa: wanted, ..settings })
    } else {
        Err(RenderError::Msaa { wanted, offered })
    }
}

fn cleared<'a>(
    view: &'a wgpu::TextureView,
    resolve_target: Option<&'a wgpu::TextureView>,
    colour: wgpu::Color,
) -> wgpu::RenderPassColorAttachment<'a> {
    let store =
        if resolve_target.is_some() { wgpu::StoreOp::Discard } else { wgpu::StoreOp::Store };
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(colour), store };
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops }
}

/// What to clear a target with so that it shows this linear light.
fn clear_colour(light: Vec3, format: wgpu::TextureFormat) -> wgpu::Color {
    let encode =
        |v: f64| if v <= 0.003_130_8 { 12.92 * v } else { 1.055 * v.powf(1.0 / 2.4) - 0.055 };
    let [r, g, b] =
        light.as_dvec3().to_array().map(|v| if format.is_srgb() { v } else { encode(v) });
    wgpu::Color { r, g, b, a: 1.0 }
}
