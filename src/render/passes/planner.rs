//! What a pass is, and what every pass plans from.

use super::scenery::Scenery;
use crate::look::Look;
use crate::occlusion::Occlusion;
use crate::render::cull::batches::{Batch, PlantBatches};
use crate::render::cull::items::{self, DrawItem, Thresholds};
use crate::render::cull::plants::PlantFilter;
use crate::render::cull::view::Visibility;
use crate::render::frame::{FrameStats, Overlay};
use crate::render::gpu::geometry::{DrawLists, Geometry};
use crate::render::gpu::pipelines::{Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;
use crate::render::quality::Quality;
use glam::Mat4;

/// One pipeline, and all that it draws on some pixels.
pub struct DrawStep {
    pub pipeline: Pipeline,
    pub variant: Variant,
    pub thresholds: Thresholds,
    pub geometry: Geometry,
}

impl DrawStep {
    /// How many triangles of terrain or plants it draws.
    pub fn triangles(&self, lists: &DrawLists) -> usize {
        let Geometry::Indexed(draws) = &self.geometry else { return 0 };
        if self.pipeline.primitives == Primitives::Lines {
            return 0;
        }
        let commands = lists.batcher.commands_of(draws);
        commands.map(|it| it.index_count as usize / 3 * it.instance_count as usize).sum()
    }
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

    /// Adds a step that draws on every pixel.
    pub fn draw(&mut self, pipeline: Pipeline, variant: Variant, geometry: Geometry) {
        self.steps.push(DrawStep { pipeline, variant, thresholds: Thresholds::ALL, geometry });
    }

    /// Adds a step for each batch, with the `fading` variant for those that need it.
    pub fn draw_batches(&mut self, pipeline: Pipeline, variant: Variant, batches: Vec<Batch>) {
        self.steps.extend(batches.into_iter().map(|Batch { fade, draws }| DrawStep {
            pipeline,
            variant: Variant { fading: fade.is_some(), ..variant },
            thresholds: fade.unwrap_or(Thresholds::ALL),
            geometry: Geometry::Indexed(draws),
        }));
    }
}

/// The variants that [`Pass::draw_batches`] may make of some pipelines.
pub fn steady_and_fading(pipelines: &[Pipeline], variant: Variant) -> Vec<(Pipeline, Variant)> {
    let both = |&pipeline| [false, true].map(|fading| (pipeline, Variant { fading, ..variant }));
    pipelines.iter().flat_map(both).collect()
}

/// All that decides which pipelines a frame may use.
#[derive(Clone, Copy, PartialEq)]
pub struct Shading {
    pub quality: Quality,
    pub overlay: Option<Overlay>,
    /// The pipeline constants that hold for the whole frame.
    pub variant: Variant,
    pub has_water: bool,
}

impl Shading {
    /// `has_hdr` is whether the device can draw into an HDR target with `msaa` samples.
    pub fn new(
        look: &Look,
        quality: Quality,
        msaa: u32,
        has_hdr: bool,
        overlay: Option<Overlay>,
    ) -> Self {
        // Antialiasing would blend a crack's magenta with its neighbours.
        let samples = if overlay == Some(Overlay::Cracks) { 1 } else { msaa };
        // An overlay's colours must not be tone-mapped, and `low` cannot afford a post pass.
        let hdr = has_hdr && quality != Quality::Low && is_shaded(overlay);
        let variant = Variant::for_frame(look, quality, samples, hdr);
        Self { quality, overlay, variant, has_water: look.has_water() }
    }

    /// Whether the world is drawn in its own look. Most overlays replace that.
    pub fn is_shaded(self) -> bool {
        is_shaded(self.overlay)
    }

    /// The frame's variant for geometry that may lie anywhere: under water, or by the headlamp.
    pub fn general_variant(self) -> Variant {
        Variant { water: self.has_water, headlamp: true, ..self.variant }
    }
}

fn is_shaded(overlay: Option<Overlay>) -> bool {
    matches!(overlay, None | Some(Overlay::Wire))
}

/// One frame's inputs, and the draw lists that its passes fill.
pub struct Planner<'a> {
    pub scenery: Scenery<'a>,
    pub shading: Shading,
    /// Whether the scene has another size than the caller's texture.
    pub is_scaled: bool,
    /// What the camera can see.
    pub visibility: Visibility<'a>,
    /// From 0 when the eye is deep in a cave, to 1.
    pub outdoors: f32,
    /// No shadow falls beyond this distance. The shadow pass may raise it.
    pub shadow_distance: f32,
    pub lists: &'a mut DrawLists,
    pub stats: FrameStats,
}

impl<'a> Planner<'a> {
    /// Starts a frame, and clears `lists`. With `occlusion` it also finds what rock hides.
    pub fn new(
        scenery: Scenery<'a>,
        shading: Shading,
        is_scaled: bool,
        occlusion: Option<&'a mut Occlusion>,
        lists: &'a mut DrawLists,
    ) -> Self {
        lists.clear();
        let Scenery { view, look, items, .. } = scenery;
        let occlusion = occlusion.map(|occlusion| {
            // Only what every pixel draws can hide something.
            let occluders = items.iter().filter(|item| {
                item.has_body() && item.piece.fade.is_none() && scenery.may_show(item)
            });
            let draws = occluders.filter_map(|item| scenery.frame.draws.get(item.piece.draw?));
            occlusion.update(&view.occlusion_frustum(), draws);
            &*occlusion
        });
        Self {
            scenery,
            shading,
            is_scaled,
            visibility: Visibility { occlusion, ..Visibility::of_frustum(view.eye, view.to_clip) },
            outdoors: if look.sky.underground { 0.0 } else { items::outdoors(items) },
            shadow_distance: shading.quality.preset().shadow_distance,
            lists,
            stats: FrameStats::default(),
        }
    }

    /// The items whose terrain the camera may see and that pass a test, front to back, so that
    /// early-Z skips hidden pixels.
    pub fn visible(&self, wanted: impl Fn(&DrawItem) -> bool) -> Vec<&'a DrawItem<'a>> {
        let Visibility { frustum, occlusion, .. } = &self.visibility;
        let is_occluded = |item: &DrawItem| {
            occlusion.is_some_and(|occlusion| match item.piece.draw {
                Some(draw) => occlusion.is_mesh_hidden(&self.scenery.frame.draws[draw].mesh),
                None => occlusion.is_hidden(item.mesh.bounds),
            })
        };
        let items = self.scenery.items.iter();
        front_to_back(
            items.filter(|it| frustum.may_intersect(it.aabb) && wanted(it) && !is_occluded(it)),
        )
    }

    /// The triangles of items in the main pass, which count towards the frame's statistics.
    pub fn counted_terrain(&mut self, items: &[&DrawItem]) -> Vec<Batch> {
        self.stats.chunks += items.iter().filter(|item| item.has_body()).count();
        self.stats.fading += items.iter().filter(|item| item.piece.fade.is_some()).count();
        self.stats.triangles += items.iter().map(|item| item.triangle_count()).sum::<usize>();
        self.lists.batcher.triangles(items, self.scenery.view.eye)
    }

    /// The triangles of items in a pass whose pixels are cheap. They go by page, in few calls.
    pub fn unordered_terrain<'i>(
        &mut self,
        items: impl Iterator<Item = &'i DrawItem<'i>>,
    ) -> Vec<Batch> {
        let mut items: Vec<_> = items.collect();
        items.sort_by_key(|item| (item.mesh.vertices.page, item.mesh.triangles.map(|it| it.page)));
        self.lists.batcher.triangles(&items, self.scenery.view.eye)
    }

    /// The plants of some items that a pass may see, or with `None` the camera. There are none while
    /// an overlay is on.
    pub fn plants<'i>(
        &mut self,
        items: impl Iterator<Item = &'i DrawItem<'i>>,
        visibility: Option<&Visibility>,
        filter: PlantFilter,
    ) -> PlantBatches {
        if self.shading.overlay.is_some() {
            return PlantBatches::default();
        }
        let visibility = visibility.unwrap_or(&self.visibility);
        let is_near = |it: &&DrawItem| visibility.frustum.may_intersect(it.aabb_with_plants());
        let items = front_to_back(items.filter(|item| item.has_plants()).filter(is_near));
        self.lists.batcher.plants(&items, self.scenery.plants, visibility, filter)
    }

    /// The plants of the main pass, which count towards the frame's statistics.
    pub fn counted_plants(&mut self) -> PlantBatches {
        let batches = self.plants(self.scenery.items.iter(), None, PlantFilter::default());
        let commands =
            batches.iter().flatten().flat_map(|it| self.lists.batcher.commands_of(&it.draws));
        self.stats.plants = commands.map(|command| command.instance_count as usize).sum();
        batches
    }
}

fn front_to_back<'a>(items: impl Iterator<Item = &'a DrawItem<'a>>) -> Vec<&'a DrawItem<'a>> {
    let mut items: Vec<_> = items.collect();
    items.sort_by_key(|item| item.distance.to_bits());
    items
}
