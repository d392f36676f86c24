//! The reflection pass: what is above the water, mirrored in its plane, for the main pass to sample.
//!
//! Its shaders are in shaders/reflection.wgsl.

use super::planner::{Pass, Planner, Shading, steady_and_fading};
use crate::render::constants::{DISTORTION_ACROSS, DISTORTION_UP, RIPPLE_SLOPE};
use crate::render::cull::items::DrawItem;
use crate::render::cull::plants::PlantFilter;
use crate::render::cull::view::{Frustum, Visibility};
use crate::render::cull::water::visible_water;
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

const PLANTS: Pipeline = Pipeline {
    vertex: "reflection_plant_vertex",
    input: VertexInput::Plants,
    primitives: Primitives::BothFaces,
    ..TERRAIN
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
    [terrain, steady_and_fading(&[PLANTS], shading.variant)].concat()
}

/// `None` unless the preset has planar reflections, and the eye may see water from above.
pub fn plan(planner: &mut Planner) -> Option<Pass> {
    let (scenery, shading) = (planner.scenery, planner.shading);
    let enabled = shading.is_shaded() && shading.variant.planar_reflection;
    let level = scenery.water_level().filter(|&level| enabled && level < 0.0)?;
    let water = visible_water(scenery.view, &planner.visibility, -level, scenery.view_distance())?;
    let sampled =
        water.grown(lookup_margin(scenery.look.water.as_ref()?.ripples, scenery.view.size));

    let mut pass = Pass::new(Target::Reflection, scenery.view.reflected(level));
    let frustum = Frustum::through(pass.to_clip, sampled);
    let visibility = Visibility { eye: scenery.view.eye, frustum, occlusion: None };
    let is_above = |it: &&DrawItem| it.aabb.top() > level && it.distance < scenery.view_distance();
    let above = || scenery.items.iter().filter(is_above);
    let terrain = above().filter(|item| visibility.frustum.may_intersect(item.aabb));
    pass.draw_batches(TERRAIN, terrain_variant(shading), planner.unordered_terrain(terrain));
    let filter = PlantFilter { min_size: MIN_PLANT_METRES, lod: None };
    pass.draw_batches(PLANTS, shading.variant, planner.plants(above(), Some(&visibility), filter));
    Some(pass)
}

/// How far from its own pixel water may sample the reflection map, in clip space.
fn lookup_margin(ripples: f32, size: [u32; 2]) -> Vec2 {
    /// The steepest sum of the octaves of `water_normal` in shaders/water.wgsl.
    const OCTAVES: f32 = 1.9;
    /// Two texels of the map, for its filter.
    const PIXELS: f32 = 4.0;
    let slope = (OCTAVES * RIPPLE_SLOPE * ripples).min(1.0);
    2.0 * (Vec2::new(DISTORTION_ACROSS, DISTORTION_UP) * slope
        + PIXELS / UVec2::from(size).as_vec2())
}
