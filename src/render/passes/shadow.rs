//! The shadow pass: depth only, once for each cascade that needs drawing.
//!
//! Its shaders are in shaders/shadows.wgsl.

use super::planner::{Pass, Planner};
use crate::render::cull::cascades::{CascadeUpdate, Cascades};
use crate::render::cull::items::DrawItem;
use crate::render::cull::view::Frustum;
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::{Output, Pipeline, Primitives};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;

/// Only back faces cast shadows, so that lit ground has no shadow acne.
const TERRAIN: Pipeline = Pipeline {
    vertex: "shadow_terrain_vertex",
    fragment: None,
    input: VertexInput::Terrain,
    primitives: Primitives::BackFaces,
    output: Output::Shadow,
};

const PLANTS: Pipeline = Pipeline {
    vertex: "shadow_plant_vertex",
    input: VertexInput::Plants,
    primitives: Primitives::BothFaces,
    ..TERRAIN
};

/// The shadow of a plant that spans fewer texels than this would only flicker.
const MIN_PLANT_TEXELS: f32 = 4.0;

pub fn plan(planner: &mut Planner, cascades: &mut Cascades) -> Vec<Pass> {
    if !(planner.is_shaded() && planner.outdoors > 0.0) {
        return Vec::new();
    }
    let to_sun = planner.look.sky.sun_direction();
    let updates = cascades.update(planner.view, planner.view_distance(), to_sun, planner.items);
    planner.shadow_distance = cascades.iter().last().map_or(0.0, |outermost| outermost.radius);
    updates.into_iter().map(|update| plan_cascade(planner, update)).collect()
}

fn plan_cascade(planner: &mut Planner, update: CascadeUpdate) -> Pass {
    let CascadeUpdate { cascade, clear, only } = update;
    let target = Target::Shadow { layer: cascade.layer, clear };
    let mut pass = Pass::new(target, cascade.matrix(planner.view.eye));
    let frustum = Frustum::new(pass.to_clip);
    let due = |item: &DrawItem| only.as_ref().is_none_or(|only| only.contains(&item.id));
    let terrain = planner.terrain(|item| frustum.may_intersect(item.aabb) && due(item));
    pass.draw(TERRAIN, Variant::default(), terrain);
    let min_size = MIN_PLANT_TEXELS * cascade.texel;
    let plants = planner.plants(&frustum, min_size, |item| item.sky_visibility > 0.0 && due(item));
    pass.draw(PLANTS, Variant::default(), Geometry::Plants(plants));
    pass
}
