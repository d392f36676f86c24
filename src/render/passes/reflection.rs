//! The reflection pass: all that is above the water, mirrored in its plane, for the main pass to
//! sample.
//!
//! Its shaders are in shaders/reflection.wgsl.

use super::planner::{Pass, Planner};
use crate::render::cull::items::DrawItem;
use crate::render::cull::view::Frustum;
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::{Output, Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;

/// Mirroring reverses the winding, so the faces that are seen count as back faces.
const TERRAIN: Pipeline = Pipeline {
    vertex: "reflection_terrain_vertex",
    fragment: Some("reflection_fragment"),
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

/// `None` unless the preset has planar reflections and the eye is above water.
pub fn plan(planner: &mut Planner) -> Option<Pass> {
    let enabled = planner.is_shaded() && planner.variant.planar_reflection;
    let level = planner.water_level().filter(|&level| enabled && level < 0.0)?;
    let mut pass = Pass::new(Target::Reflection, planner.view.reflected(level));
    let (frustum, view_distance) = (Frustum::new(pass.to_clip), planner.view_distance());
    let above = |item: &DrawItem| item.aabb.top() > level && item.distance < view_distance;
    let terrain = planner.terrain(|item| above(item) && frustum.may_intersect(item.aabb));
    pass.draw(TERRAIN, Variant { distance_fade: true, ..planner.variant }, terrain);
    let plants = planner.plants(&frustum, MIN_PLANT_METRES, above);
    pass.draw(PLANTS, planner.variant, Geometry::Plants(plants));
    Some(pass)
}
