//! The post pass: tone-maps the scene's linear light into the caller's texture, and scales it to fit.
//!
//! Its shaders are in shaders/post.wgsl.

use super::planner::{Pass, Planner};
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::{Output, Pipeline};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::Target;
use glam::Mat4;

const TONE_MAP: Pipeline = Pipeline {
    output: Output::Post,
    ..Pipeline::opaque(VertexInput::Generated, "post_vertex", "tone_map_fragment")
};
const RESCALE: Pipeline = Pipeline { fragment: "rescale_fragment", ..TONE_MAP };

pub fn pipelines() -> Vec<(Pipeline, Variant)> {
    vec![(TONE_MAP, Variant::default()), (RESCALE, Variant::default())]
}

/// `None` if the main pass leaves the finished image.
pub fn plan(planner: &Planner) -> Option<Pass> {
    let rescale = planner.is_scaled.then_some(RESCALE);
    let pipeline = planner.shading.variant.hdr.then_some(TONE_MAP).or(rescale)?;
    let mut pass = Pass::new(Target::Post, Mat4::IDENTITY);
    pass.draw(pipeline, Variant::default(), Geometry::Generated(0..3));
    Some(pass)
}
