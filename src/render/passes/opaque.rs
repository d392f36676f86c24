//! The opaque part of the main pass, lit per pixel: plants, then terrain, each from front to back.
//!
//! Its shaders are under shaders/plants, and shaders/terrain.wgsl.

use super::planner::{Pass, Planner, Shading, steady_and_fading};
use super::plants;
use crate::render::gpu::geometry::VertexInput::Terrain;
use crate::render::gpu::pipelines::Pipeline;
use crate::render::gpu::shaders::Variant;

const TERRAIN: Pipeline = Pipeline::opaque(Terrain, "terrain_vertex", "terrain_fragment");

fn terrain_variant(shading: Shading) -> Variant {
    Variant { distance_fade: true, ..shading.general_variant() }
}

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    [plants::PER_PIXEL.pipelines(shading.general_variant()), terrain_pipelines(shading)].concat()
}

pub fn terrain_pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    steady_and_fading(&[TERRAIN], terrain_variant(shading))
}

pub fn plan(planner: &mut Planner, pass: &mut Pass) {
    plants::PER_PIXEL.draw(pass, planner.shading.general_variant(), planner.counted_plants());
    plan_terrain(planner, pass);
}

pub fn plan_terrain(planner: &mut Planner, pass: &mut Pass) {
    let visible = planner.visible(|item| planner.scenery.may_show(item));
    pass.draw_batches(TERRAIN, terrain_variant(planner.shading), planner.counted_terrain(&visible));
}
