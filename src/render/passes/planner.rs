//! What a pass is, and what every pass plans from.

use crate::look::Look;
use crate::render::cull::items::{self, DrawItem};
use crate::render::cull::plants::{PlantBatch, PlantLimits};
use crate::render::cull::view::{Frustum, View};
use crate::render::frame::{Frame, FrameStats, Overlay};
use crate::render::gpu::geometry::{DrawLists, Geometry};
use crate::render::gpu::pipelines::Pipeline;
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;
use crate::render::quality::Quality;
use glam::Mat4;

/// One pipeline, and all that it draws.
pub struct DrawStep {
    pub pipeline: Pipeline,
    pub variant: Variant,
    pub geometry: Geometry,
}

/// The plan of one render pass.
pub struct Pass {
    pub target: Target,
    /// The view-projection matrix, from camera-relative space.
    pub to_clip: Mat4,
    pub steps: Vec<DrawStep>,
}

impl Pass {
    pub fn new(target: Target, to_clip: Mat4) -> Self {
        Self { target, to_clip, steps: Vec::new() }
    }

    /// Adds a step, unless it has nothing to draw: then its pipeline need not be compiled.
    pub fn draw(&mut self, pipeline: Pipeline, variant: Variant, geometry: Geometry) {
        if !geometry.is_empty() {
            self.steps.push(DrawStep { pipeline, variant, geometry });
        }
    }
}

/// One frame's inputs, and the draw lists that its passes fill.
pub struct Planner<'a> {
    pub frame: &'a Frame<'a>,
    pub view: &'a View,
    pub look: &'a Look,
    /// Sorted front to back.
    pub items: &'a [DrawItem<'a>],
    /// The pipeline constants that hold for the whole frame.
    pub variant: Variant,
    /// From 0 when the eye is deep in a cave, to 1.
    pub outdoors: f32,
    /// The radius of the outermost shadow cascade, or 0. The shadow pass sets it.
    pub shadow_distance: f32,
    plant_limits: PlantLimits,
    pub lists: &'a mut DrawLists,
    pub stats: FrameStats,
}

impl<'a> Planner<'a> {
    /// Starts a frame, and clears `lists`.
    pub fn new(
        frame: &'a Frame<'a>,
        view: &'a View,
        look: &'a Look,
        items: &'a [DrawItem<'a>],
        quality: Quality,
        msaa: u32,
        lists: &'a mut DrawLists,
    ) -> Self {
        lists.clear();
        // Antialiasing would blend a crack's magenta with its neighbours.
        let samples = if frame.overlay == Some(Overlay::Cracks) { 1 } else { msaa };
        Self {
            frame,
            view,
            look,
            items,
            variant: Variant::for_frame(look, quality, samples),
            outdoors: if look.sky.underground { 0.0 } else { items::outdoors(items) },
            shadow_distance: 0.0,
            plant_limits: PlantLimits::new(frame, quality.preset().plant_distance),
            lists,
            stats: FrameStats::default(),
        }
    }

    /// Whether the world is drawn in its own look. Most overlays replace that.
    pub fn is_shaded(&self) -> bool {
        matches!(self.frame.overlay, None | Some(Overlay::Wire))
    }

    pub fn view_distance(&self) -> f32 {
        self.frame.view as f32
    }

    /// The water's height above the eye: negative when the eye is in the air.
    pub fn water_level(&self) -> Option<f32> {
        self.look.water.as_ref().map(|water| (water.level - self.view.eye.y) as f32)
    }

    /// The frame's variant for geometry that may lie anywhere: under water, or by the headlamp.
    pub fn general_variant(&self) -> Variant {
        Variant { water: self.look.water.is_some(), headlamp: true, ..self.variant }
    }

    /// The indices of the items that pass a test.
    pub fn select(&self, wanted: impl Fn(&DrawItem) -> bool) -> Vec<usize> {
        (0..self.items.len()).filter(|&index| wanted(&self.items[index])).collect()
    }

    /// The indices of the items that are in a frustum and within the view distance.
    pub fn visible(&self, frustum: &Frustum) -> Vec<usize> {
        self.select(|item| item.distance < self.view_distance() && frustum.may_intersect(item.aabb))
    }

    /// The triangles of the items that pass a test.
    pub fn terrain(&mut self, wanted: impl Fn(&DrawItem) -> bool) -> Geometry {
        let chosen = self.select(wanted);
        Geometry::Terrain(self.lists.terrain.triangles(self.items, &chosen))
    }

    /// The triangles of the items at these indices, which count towards the frame's statistics.
    pub fn counted_terrain(&mut self, chosen: &[usize]) -> Geometry {
        self.stats.chunks += chosen.len();
        self.stats.triangles +=
            chosen.iter().map(|&i| self.items[i].triangle_count()).sum::<usize>();
        Geometry::Terrain(self.lists.terrain.triangles(self.items, chosen))
    }

    /// The plants in a frustum, of the items that pass a test and the kinds that grow to `min_size`
    /// metres. There are none while an overlay is on.
    pub fn plants(
        &mut self,
        frustum: &Frustum,
        min_size: f32,
        wanted: impl Fn(&DrawItem) -> bool,
    ) -> PlantBatch {
        let items = if self.frame.overlay.is_none() { self.items } else { &[] };
        let planted = items.iter().filter(|item| !item.plants.is_empty() && wanted(item));
        self.lists.plants.batch(planted, frustum, self.plant_limits, min_size)
    }
}
