//! The reflection pass: what is above one level of water, mirrored in it, for the main pass to sample.
//!
//! Its shaders are in shaders/reflection.wgsl.

use super::planner::{Pass, Planner, Shading, steady_and_fading};
use super::plants;
use super::scenery::Scenery;
use crate::look::Look;
use crate::render::constants::{DISTORTION_ACROSS, DISTORTION_UP, MIRROR_RANGE, RIPPLE_SLOPE};
use crate::render::cull::items::DrawItem;
use crate::render::cull::plants::PlantFilter;
use crate::render::cull::view::{ClipRect, Frustum, Visibility};
use crate::render::cull::water::visible_sea;
use crate::render::gpu::geometry::VertexInput;
use crate::render::gpu::pipelines::{Output, Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;
use glam::{UVec2, Vec2};

/// Mirroring reverses the winding, so the faces that are seen count as back faces.
const TERRAIN: Pipeline = Pipeline {
    vertex: "reflection_terrain_vertex",
    fragment: "reflection_fragment",
    input: VertexInput::Terrain,
    primitives: Primitives::BackFaces,
    output: Output::Reflection,
};

/// Smaller kinds of plant are not reflected.
const MIN_PLANT_METRES: f32 = 1.5;

fn terrain_variant(shading: Shading) -> Variant {
    Variant { distance_fade: true, ..shading.variant }
}

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    if !shading.variant.planar_reflection {
        return Vec::new();
    }
    let terrain = steady_and_fading(&[TERRAIN], terrain_variant(shading));
    [terrain, plants::REFLECTION.pipelines(shading.variant)].concat()
}

/// `None` unless the preset has planar reflections, and the eye may see water from above.
pub fn plan(planner: &mut Planner) -> Option<Pass> {
    let (scenery, shading) = (planner.scenery, planner.shading);
    let enabled = shading.is_shaded() && shading.variant.planar_reflection;
    let is_in_air = scenery.water.around_eye.is_none();
    let level = scenery.water.mirror.filter(|_| enabled && is_in_air)?.level;
    let sampled =
        mirroring_water(planner, level)?.grown(lookup_margin(scenery.look, scenery.view.size));

    let mut pass = Pass::new(Target::Reflection, scenery.view.reflected(level));
    let frustum = Frustum::through(pass.to_clip, sampled);
    let visibility = Visibility { eye: scenery.view.eye, frustum, occlusion: None };
    let is_above = |it: &&DrawItem| it.aabb.top() > level && it.distance < scenery.view_distance();
    let above = || scenery.items.iter().filter(is_above);
    let terrain = above().filter(|item| visibility.frustum.may_intersect(item.aabb));
    pass.draw_batches(TERRAIN, terrain_variant(shading), planner.unordered_terrain(terrain));
    let filter = PlantFilter { min_size: MIN_PLANT_METRES, lod: None };
    plants::REFLECTION.draw(
        &mut pass,
        shading.variant,
        planner.plants(above(), Some(&visibility), filter),
    );
    Some(pass)
}

/// A rectangle around all the visible water that is near enough to `level` to sample the map.
fn mirroring_water(planner: &Planner, level: f32) -> Option<ClipRect> {
    let Scenery { view, water, .. } = planner.scenery;
    let sea = water.sea_below().filter(|sea| (sea - level).abs() < MIRROR_RANGE).and_then(|sea| {
        visible_sea(view, &planner.visibility, -sea, planner.scenery.view_distance())
    });
    let inland = planner.visible(|item| {
        item.mesh.water.inland.is_some_and(|inland| {
            let [lowest, highest] = inland.levels.map(|it| (it - view.eye.y) as f32);
            (lowest - MIRROR_RANGE..highest + MIRROR_RANGE).contains(&level)
        })
    });
    let inland = inland.iter().filter_map(|item| ClipRect::around(item.aabb, view.to_clip));
    inland.chain(sea).reduce(ClipRect::union)
}

/// How far from its own pixel water may sample the reflection map, in clip space.
fn lookup_margin(look: &Look, size: [u32; 2]) -> Vec2 {
    /// The steepest sum of the octaves of `wind_waves` in shaders/water/waves.wgsl, in a gust.
    const OCTAVES: f32 = 2.5;
    /// Two texels of the map, for its filter.
    const PIXELS: f32 = 4.0;
    let sea = look.water.as_ref().map_or(0.0, |sea| OCTAVES * RIPPLE_SLOPE * sea.ripples);
    // Rapids may have any slope.
    let slope = if look.inland_water.is_empty() { sea.min(1.0) } else { 1.0 };
    2.0 * (Vec2::new(DISTORTION_ACROSS, DISTORTION_UP) * slope
        + PIXELS / UVec2::from(size).as_vec2())
}
