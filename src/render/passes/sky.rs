//! The sky, within the main pass: one full-screen triangle, which also shades the open sea and the
//! view from under water. It follows the terrain, so only uncovered pixels are shaded.
//!
//! Its shaders are in shaders/sky.wgsl.

use super::planner::{Pass, Planner, Shading};
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::Pipeline;
use crate::render::gpu::shaders::Variant;

const SKY: Pipeline = Pipeline::opaque(VertexInput::Generated, "sky_vertex", "sky_fragment");

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    vec![(SKY, shading.general_variant())]
}

/// False if terrain is known to cover the whole image.
pub fn may_show(planner: &Planner) -> bool {
    !planner.visibility.occlusion.is_some_and(|occlusion| occlusion.is_sky_hidden())
}

pub fn plan(planner: &Planner, pass: &mut Pass) {
    if may_show(planner) {
        pass.draw(SKY, planner.shading.general_variant(), Geometry::Generated(0..3));
    }
}
