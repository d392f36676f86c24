//! Holds the meshes and the look, and draws a frame: plan the passes, upload, encode and submit.

use super::adaptation::Adaptation;
use super::cull::cascades::Cascades;
use super::cull::fades::{Fades, Moment, Progress};
use super::cull::far_land::{FarLand, FarLandTracker};
use super::cull::items::{ItemId, Piece};
use super::cull::mirror::Mirror;
use super::cull::plants::PlantRanges;
use super::cull::view::View;
use super::cull::water::WaterView;
use super::error::RenderError;
use super::foliage::{PlantKind, PlantMeshes};
use super::frame::{Frame, FrameStats, Overlay};
use super::gpu::bindings::Bindings;
use super::gpu::device::Gpu;
use super::gpu::geometry::{DrawLists, GeometryBuffers};
use super::gpu::meshes::Meshes;
use super::gpu::pipelines::PipelineCache;
use super::gpu::targets::{RenderTargets, ShadowMaps, Target, TargetSpec, supports_hdr};
use super::gpu::textures::atlas;
use super::gpu::timer::{GpuTimes, PassTimer};
use super::gpu::uniforms::{BatchUniforms, SceneUniforms};
use super::gpu::water::WaterUniforms;
use super::model::Model;
use super::passes::{self, Pass, Planner, Scenery, Shading};
use super::settings::{Culling, RenderSettings};
use crate::look::{Look, MAX_PLANTS};
use crate::mesh::ChunkMesh;
use crate::occlusion::Occlusion;
use crate::stream::{MeshId, MeshSink, Revision, Streamer};
use std::sync::Arc;
use tracing::info_span;

/// Draws streamed terrain, and a model if it has one. Give it to the streamer as its [`MeshSink`].
pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    settings: RenderSettings,
    /// Whether the device can draw into an HDR target with the settings' MSAA.
    has_hdr: bool,
    look: Look,
    plant_kinds: Vec<PlantKind>,
    /// Whether the foliage atlas has been painted for them.
    has_atlas: bool,
    meshes: Meshes,
    /// Meshes that the streamer has removed, and that a fade or a shadow map still needs.
    retired: Vec<ItemId>,
    /// That of the land in the last frame.
    revision: Option<Revision>,
    /// Whether the last frame had the wire overlay.
    shows_wire: bool,
    fades: Fades,
    far_land: FarLandTracker,
    /// The eye's, after the last frame.
    adaptation: Option<Adaptation>,
    occlusion: Occlusion,
    cascades: Cascades,
    mirror: Mirror,
    lists: DrawLists,
    buffers: GeometryBuffers,
    shadow_maps: ShadowMaps,
    bindings: Bindings,
    pipelines: PipelineCache,
    /// What all the pipelines were last built for.
    built_for: Option<Shading>,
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
            has_hdr: supports_hdr(gpu, settings.msaa),
            look: Look::default(),
            plant_kinds: Vec::new(),
            has_atlas: false,
            meshes: Meshes::new(),
            retired: Vec::new(),
            revision: None,
            shows_wire: false,
            fades: Fades::default(),
            far_land: FarLandTracker::default(),
            adaptation: None,
            occlusion: Occlusion::new(),
            cascades: Cascades::new(settings.quality.preset()),
            mirror: Mirror::default(),
            lists: DrawLists::default(),
            buffers: GeometryBuffers::new(gpu),
            shadow_maps: ShadowMaps::new(gpu, settings.quality.preset()),
            pipelines: PipelineCache::new(gpu, format, &bindings),
            built_for: None,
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
        (self.settings, self.has_hdr) = (settings, supports_hdr(&self.gpu, settings.msaa));
        Ok(())
    }

    /// Changes the sky, water, materials and plants. It is cheap unless the plants differ.
    pub fn set_look(&mut self, look: &Look) {
        let resolved = look.resolved_plants();
        let plants = || resolved.iter().take(MAX_PLANTS);
        if !plants().eq(self.plant_kinds.iter().map(|kind| &kind.plant)) {
            let mut meshes = PlantMeshes::default();
            self.plant_kinds = plants().map(|plant| meshes.add(plant)).collect();
            self.buffers.set_plant_meshes(&self.gpu, &meshes);
            self.has_atlas = false;
            self.cascades.invalidate();
        }
        self.look.clone_from(look);
    }

    /// Whether [`Frame::water`] can matter for this eye. It spares most frames the search for it.
    pub(crate) fn needs_water_at(&self, eye: glam::DVec3) -> bool {
        self.look.water.as_ref().is_some_and(|sea| sea.region.is_some() && eye.y <= sea.level)
            || (!self.look.inland_water.is_empty()
                && self.meshes.table.records.values().any(|it| it.water.may_cover(it.bounds, eye)))
    }

    /// Draws a model in every frame from now on, in place of the last.
    pub fn set_model(&mut self, model: Option<Model>) {
        let _span = info_span!("upload model").entered();
        self.meshes.set_model(&self.gpu, model.unwrap_or_default());
        self.cascades.reset();
    }

    /// Compiles every pipeline that the look and the settings may need, so that no later frame waits
    /// for one. It costs nothing unless they have changed. Without it, a frame compiles what it uses.
    pub fn build_pipelines(&mut self) {
        let shading = self.shading(None);
        if self.built_for.replace(shading) != Some(shading) {
            for (pipeline, variant) in passes::pipelines(|overlay| self.shading(overlay)) {
                self.pipelines.get(pipeline, variant);
            }
        }
    }

    fn shading(&self, overlay: Option<Overlay>) -> Shading {
        Shading::new(&self.look, self.settings.quality, self.settings.msaa, self.has_hdr, overlay)
    }

    /// How many pipelines have been compiled.
    pub fn pipeline_count(&self) -> usize {
        self.pipelines.count()
    }

    /// Whether many chunks can be drawn by one call.
    pub fn has_multi_draw(&self) -> bool {
        self.buffers.has_multi_draw()
    }

    /// The times of the latest frame that the GPU has finished, if the adapter has timestamps.
    pub fn gpu_times(&self) -> Option<GpuTimes> {
        self.timer.as_ref()?.latest()
    }

    /// The GPU memory held for meshes and plants, used or not.
    pub fn bytes(&self) -> u64 {
        self.meshes.bytes() + self.buffers.plant_bytes()
    }

    /// Draws over all of `target`, which is `size` pixels large. It submits, and does not wait.
    pub fn draw(
        &mut self,
        frame: &Frame<'_>,
        target: &wgpu::TextureView,
        size: [u32; 2],
    ) -> Result<FrameStats, RenderError> {
        let _span = info_span!("draw").entered();
        let scene_size = self.scene_size(frame, size);
        self.gpu.check_size(size).and(self.gpu.check_size(scene_size))?;
        let (passes, mut stats) = self.prepare(frame, scene_size, scene_size != size);
        let has_post_pass = passes.last().is_some_and(|pass| pass.target == Target::Post);
        let variant = self.shading(frame.overlay).variant;
        // Flat shading is per pixel on every preset.
        if !variant.vertex_lit || frame.flat {
            self.bindings.patterns.add_per_pixel_layers(&self.gpu);
        }
        let spec = TargetSpec::new(scene_size, self.format, variant, has_post_pass);
        self.targets.take_if(|targets| targets.spec != spec);
        let targets = self.targets.get_or_insert_with(|| {
            RenderTargets::new(&self.gpu, spec, &self.bindings, &self.shadow_maps)
        });

        let _span = info_span!("encode").entered();
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.timer.iter_mut().for_each(PassTimer::begin_frame);
        let mut batches = 0..;
        for plan in &passes {
            let timestamps = self.timer.as_mut().and_then(|t| t.timestamp_writes(plan.target));
            let mut pass = targets.begin_pass(&mut encoder, plan.target, target, timestamps);
            let mut bound = None;
            for (step, batch) in plan.steps.iter().zip(&mut batches) {
                self.bindings.bind_uniforms(&mut pass, batch);
                if bound.replace((step.pipeline, step.variant)) != bound {
                    pass.set_pipeline(self.pipelines.get(step.pipeline, step.variant));
                }
                let triangles = step.triangles(&self.lists);
                for _ in 0..if triangles > 0 { frame.copies } else { 1 } {
                    stats.triangles_submitted += triangles;
                    stats.draw_calls +=
                        self.buffers.draw(&mut pass, &step.geometry, &self.meshes, &self.lists);
                }
            }
        }
        self.timer.iter_mut().for_each(|timer| timer.end_frame(&mut encoder));
        info_span!("submit").in_scope(|| self.gpu.queue.submit([encoder.finish()]));
        std::mem::take(&mut self.retired).into_iter().for_each(|id| self.retire(id));
        self.gpu.check().map(|()| stats)
    }

    /// The size of the main pass.
    fn scene_size(&self, frame: &Frame, size: [u32; 2]) -> [u32; 2] {
        // Scaling would blend a crack's magenta with its neighbours.
        let is_exact = frame.overlay == Some(Overlay::Cracks);
        let scale = if is_exact { 1.0 } else { self.settings.scale * frame.scale };
        size.map(|side| ((f64::from(side) * scale).round() as u32).max(1))
    }

    /// Plans the passes, and uploads all that they read.
    fn prepare(
        &mut self,
        frame: &Frame,
        size: [u32; 2],
        is_scaled: bool,
    ) -> (Vec<Pass>, FrameStats) {
        let _span = info_span!("cull").entered();
        let shows_wire = frame.overlay == Some(Overlay::Wire);
        if std::mem::replace(&mut self.shows_wire, shows_wire) != shows_wire {
            // It hides the plants, and so must hide their shadows.
            self.cascades.reset();
            self.meshes.drop_edges();
        }
        if shows_wire {
            self.meshes.add_edges(&self.gpu, frame.draws);
        }
        if !self.has_atlas && atlas::is_needed(&self.plant_kinds, &self.meshes.table) {
            self.has_atlas = true;
            self.bindings.set_foliage(&self.gpu, atlas::upload(&self.gpu, &mut self.plant_kinds));
        }
        let (pieces, progress) = self.update_fades(frame);
        let (shading, preset) = (self.shading(frame.overlay), self.settings.quality.preset());
        let view = &View::new(&frame.camera, size, frame.view, frame.cell());
        let (look, meshes) = (&self.look, &self.meshes.table);
        let items = &meshes.items(pieces.into_iter().chain(meshes.model_pieces()), view.eye);
        let past_eye = progress.past_eye.as_vec3();
        let plants = &PlantRanges::new(&self.plant_kinds, frame, preset.plant_distance, past_eye);
        let sea = look.water.as_ref().map(|sea| sea.level);
        let mirror =
            preset.planar_reflection.then(|| self.mirror.update(view, items, sea, progress));
        let water = WaterView::new(look, frame, mirror.flatten());
        let scenery = Scenery { frame, view, look, meshes, items, plants, water, progress };

        let occlusion =
            (self.settings.culling == Culling::Occlusion).then_some(&mut self.occlusion);
        let mut planner = Planner::new(scenery, shading, is_scaled, occlusion, &mut self.lists);
        let passes = passes::plan(&mut planner, &mut self.cascades);
        let Planner { outdoors, stats, .. } = planner;

        let mut scene = SceneUniforms::new(look, frame, view, outdoors);
        let is_mirrored = passes.iter().any(|pass| pass.target == Target::Reflection);
        scene.water = WaterUniforms::new(look, &water, is_mirrored);
        scene.set_shadows(self.cascades.maps(), preset.shadow_side, view.eye);
        scene.set_plants(plants, view.eye, frame.cell());
        let land =
            self.far_land.update(progress, || FarLand::measure(items, look, &scene.plants, frame));
        scene.set_sky(look, self.bindings.sky.update(&self.gpu, look, view.eye.y), land, frame);
        let adaptation = Adaptation::after(self.adaptation, frame, look.sky.underground);
        scene.adapt(*self.adaptation.insert(adaptation));
        let steps = passes.iter().flat_map(|pass| pass.steps.iter().map(move |step| (pass, step)));
        let batches = steps.map(|(pass, step)| BatchUniforms::new(pass.to_clip, step.thresholds));
        self.bindings.upload(&self.gpu, &scene, &batches.collect::<Vec<_>>());
        self.buffers.upload(&self.gpu, &self.lists);
        let stats = FrameStats { passes: passes.len(), ..stats };
        (passes, stats)
    }

    /// The frame's draw set, with all that is fading in it. An edit or a new land shows at once.
    fn update_fades(&mut self, frame: &Frame) -> (Vec<Piece>, Progress) {
        let revision = frame.streamer.map(Streamer::revision);
        let last = std::mem::replace(&mut self.revision, revision);
        if last != revision {
            self.fades.cut();
            match last.zip(revision) {
                Some((last, new)) if last.land == new.land => self.cascades.reset_nearest(),
                _ => self.cascades.reset(),
            }
        }
        // The meshes that have left have no wireframe.
        let length = if self.shows_wire { 0.0 } else { self.settings.fade };
        let (seconds, eye, cell) = (frame.seconds, frame.camera.eye, frame.cell());
        let set = frame.draws.iter().enumerate();
        let set = set.map(|(index, draw)| Piece { draw: Some(index), ..Piece::of(draw) });
        self.fades.update(set, Moment { seconds, eye, cell, length })
    }

    /// Frees a mesh, or keeps it for now if a coming frame may draw it.
    fn retire(&mut self, id: ItemId) {
        if self.fades.holds(id) || self.cascades.holds(id) {
            self.retired.push(id);
        } else {
            self.meshes.remove(id);
        }
    }
}

impl MeshSink for Renderer {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        let _span = tracing::debug_span!("upload").entered();
        self.meshes.add(&self.gpu, id, mesh);
    }

    fn remove(&mut self, id: MeshId) {
        self.retire(ItemId::Chunk(id));
    }
}
