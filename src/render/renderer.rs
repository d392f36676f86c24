//! Holds the meshes and the look, and draws a frame: plan the passes, upload, encode and submit.

use super::cull::cascades::Cascades;
use super::cull::items::ItemId;
use super::cull::plants::PlantBatcher;
use super::cull::view::View;
use super::error::RenderError;
use super::frame::{Frame, FrameStats, Overlay};
use super::gpu::bindings::Bindings;
use super::gpu::device::Gpu;
use super::gpu::geometry::{DrawLists, GeometryBuffers};
use super::gpu::meshes::{Meshes, Model};
use super::gpu::pipelines::PipelineCache;
use super::gpu::targets::{RenderTargets, ShadowMaps, TargetSpec};
use super::gpu::timer::{GpuTimes, PassTimer};
use super::gpu::uniforms::SceneUniforms;
use super::offscreen::Offscreen;
use super::passes::{self, Pass, Planner};
use super::quality::Quality;
use crate::look::{Look, MAX_PLANTS, Water};
use crate::mesh::ChunkMesh;
use crate::stream::{MeshId, MeshSink};
use std::sync::Arc;
use tracing::info_span;

/// How a [`Renderer`] draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RenderSettings {
    /// The preset.
    pub quality: Quality,
    /// The MSAA sample count. 1, or 0, turns antialiasing off.
    pub msaa: u32,
}

impl RenderSettings {
    /// Fills in what is not given: `low` on a software adapter and `high` on a real one, with
    /// 4× MSAA above `low`.
    pub fn for_gpu(gpu: &Gpu, quality: Option<Quality>, msaa: Option<u32>) -> Self {
        const USUAL_MSAA: u32 = 4;
        let quality =
            quality.unwrap_or(if gpu.is_software() { Quality::Low } else { Quality::High });
        let antialias =
            quality != Quality::Low && gpu.msaa_counts(Offscreen::FORMAT).contains(&USUAL_MSAA);
        Self { quality, msaa: msaa.unwrap_or(if antialias { USUAL_MSAA } else { 1 }).max(1) }
    }

    fn checked(self, gpu: &Gpu, format: wgpu::TextureFormat) -> Result<Self, RenderError> {
        let (wanted, offered) = (self.msaa.max(1), gpu.msaa_counts(format));
        if offered.contains(&wanted) {
            Ok(Self { msaa: wanted, ..self })
        } else {
            Err(RenderError::Msaa { wanted, offered })
        }
    }
}

/// Draws streamed terrain, and a model if it has one. Give it to the streamer as its [`MeshSink`].
pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    settings: RenderSettings,
    look: Look,
    meshes: Meshes,
    lists: DrawLists,
    buffers: GeometryBuffers,
    cascades: Cascades,
    shadow_maps: ShadowMaps,
    bindings: Bindings,
    pipelines: PipelineCache,
    timer: Option<PassTimer>,
    /// Made by the first frame, and again when its size or the settings change.
    targets: Option<RenderTargets>,
}

impl Renderer {
    /// A renderer for targets of one format, sRGB or not, with the default look.
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        settings: RenderSettings,
    ) -> Result<Self, RenderError> {
        let _span = info_span!("start renderer").entered();
        let settings = settings.checked(gpu, format)?;
        let bindings = Bindings::new(gpu);
        let renderer = Self {
            gpu: gpu.clone(),
            format,
            settings,
            look: Look::default(),
            meshes: Meshes::default(),
            lists: DrawLists::default(),
            buffers: GeometryBuffers::new(gpu),
            cascades: Cascades::new(settings.quality.preset()),
            shadow_maps: ShadowMaps::new(gpu, settings.quality.preset()),
            pipelines: PipelineCache::new(gpu, format, &bindings),
            bindings,
            timer: PassTimer::new(gpu),
            targets: None,
        };
        gpu.check().map(|()| renderer)
    }

    /// The settings in use.
    pub fn settings(&self) -> RenderSettings {
        self.settings
    }

    /// Changes the settings. After an error the old ones still hold.
    pub fn set_settings(&mut self, settings: RenderSettings) -> Result<(), RenderError> {
        let settings = settings.checked(&self.gpu, self.format)?;
        if settings.quality != self.settings.quality {
            self.targets = None;
            self.cascades = Cascades::new(settings.quality.preset());
            self.shadow_maps = ShadowMaps::new(&self.gpu, settings.quality.preset());
        }
        self.settings = settings;
        Ok(())
    }

    /// Changes the sky, water, materials and plants. It is cheap unless the plants differ.
    pub fn set_look(&mut self, look: &Look) {
        let kinds = &look.plants[..look.plants.len().min(MAX_PLANTS)];
        if self.lists.plants.kinds() != kinds {
            self.lists.plants = PlantBatcher::new(kinds);
            self.buffers.set_plant_meshes(&self.gpu, kinds);
        }
        self.look.clone_from(look);
    }

    /// Moves the look's water, adds some if it has none, or with `None` removes it.
    pub fn set_water_level(&mut self, level: Option<f64>) {
        let water = self.look.water.take().unwrap_or_default();
        self.look.water = level.map(|level| Water { level, ..water });
    }

    /// Draws a model in every frame from now on, in place of the last.
    pub fn set_model(&mut self, model: Option<Model>) {
        let _span = info_span!("upload model").entered();
        self.meshes.set_model(&self.gpu, model.unwrap_or_default());
        self.cascades.reset();
    }

    /// Makes the next frame redraw all shadows, as for a still picture. Otherwise far shadows
    /// follow a change in the terrain over some two dozen frames.
    pub fn refresh_shadows(&mut self) {
        self.cascades.reset();
    }

    /// The times of the latest frame that the GPU has finished, if the adapter has timestamps.
    pub fn gpu_times(&self) -> Option<GpuTimes> {
        self.timer.as_ref()?.latest()
    }

    /// The GPU memory held for meshes and plants, used or not.
    pub fn bytes(&self) -> u64 {
        self.meshes.pool.bytes() + self.buffers.plant_bytes()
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
        let (passes, spec, mut stats) = self.prepare(frame, size);
        self.targets.take_if(|targets| targets.spec != spec);
        let targets = self.targets.get_or_insert_with(|| {
            RenderTargets::new(&self.gpu, spec, &self.bindings, &self.shadow_maps)
        });

        let _span = info_span!("encode").entered();
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.timer.iter_mut().for_each(PassTimer::begin_frame);
        for (index, plan) in (0..).zip(&passes) {
            let timestamps = self.timer.as_mut().and_then(|t| t.timestamp_writes(plan.target));
            let mut pass = targets.begin_pass(&mut encoder, plan.target, target, timestamps);
            self.bindings.bind_uniforms(&mut pass, index);
            for step in &plan.steps {
                pass.set_pipeline(self.pipelines.get(step.pipeline, step.variant));
                let triangles = self.buffers.triangles(&step.geometry, &self.lists);
                for _ in 0..if triangles > 0 { frame.copies } else { 1 } {
                    stats.triangles_submitted += triangles;
                    stats.draw_calls += self.buffers.draw(
                        &mut pass,
                        &step.geometry,
                        &self.meshes.pool,
                        &self.lists,
                    );
                }
            }
        }
        self.timer.iter_mut().for_each(|timer| timer.end_frame(&mut encoder));
        info_span!("submit").in_scope(|| self.gpu.queue.submit([encoder.finish()]));
        self.gpu.check().map(|()| stats)
    }

    /// Plans the passes, and uploads all that they read. Also says what targets they need.
    fn prepare(&mut self, frame: &Frame, size: [u32; 2]) -> (Vec<Pass>, TargetSpec, FrameStats) {
        let _span = info_span!("cull").entered();
        match frame.overlay {
            Some(Overlay::Wire) => self.meshes.add_edges(&self.gpu, frame.draws),
            _ => self.meshes.drop_edges(),
        }
        let RenderSettings { quality, msaa } = self.settings;
        let view = View::new(&frame.camera, size, frame.view, frame.cell());
        let items = self.meshes.items(frame.draws, view.eye);
        let mut planner =
            Planner::new(frame, &view, &self.look, &items, quality, msaa, &mut self.lists);
        let passes = passes::plan(&mut planner, &mut self.cascades);
        let Planner { variant, outdoors, stats, .. } = planner;

        let mut scene = SceneUniforms::new(&self.look, frame, &view, outdoors);
        scene.set_shadows(self.cascades.iter(), quality.preset().shadow_side, view.eye);
        self.bindings.upload(&self.gpu, &scene, passes.iter().map(|pass| pass.to_clip));
        self.buffers.upload(&self.gpu, &items, &self.lists);
        (passes, TargetSpec::new(size, self.format, variant), stats)
    }
}

impl MeshSink for Renderer {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        let _span = tracing::debug_span!("upload").entered();
        self.meshes.add(&self.gpu, id, mesh);
    }

    fn remove(&mut self, id: MeshId) {
        self.meshes.remove(ItemId::Chunk(id));
    }
}
