//! The post passes: bloom, and then tone mapping into the caller's texture, scaled to fit.
//!
//! Bloom takes what is bright in the scene down a chain of ever smaller textures, and adds each back
//! onto the one before, and at last onto the scene (after Jimenez, 2014).
//!
//! Their shaders are in shaders/post.wgsl.

use super::planner::{Pass, Planner, Shading};
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::{Output, Pipeline};
use crate::render::gpu::shaders::Variant;
use crate::render::gpu::targets::{BLOOM_LEVELS, Target};
use glam::Mat4;

const TONE_MAP: Pipeline = Pipeline {
    output: Output::Post,
    ..Pipeline::opaque(VertexInput::Generated, "post_vertex", "tone_map_fragment")
};
const RESCALE: Pipeline = Pipeline { fragment: "rescale_fragment", ..TONE_MAP };
const BRIGHT_PASS: Pipeline =
    Pipeline { fragment: "bright_pass_fragment", output: Output::Bloom, ..TONE_MAP };
const BLUR: Pipeline = Pipeline { fragment: "blur_fragment", ..BRIGHT_PASS };

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    let bloom = if shading.variant.hdr { &[BRIGHT_PASS, BLUR][..] } else { &[] };
    [TONE_MAP, RESCALE].iter().chain(bloom).map(|&it| (it, Variant::default())).collect()
}

/// None if the main pass leaves the finished image.
pub fn plan(planner: &Planner) -> Vec<Pass> {
    if !planner.shading.variant.hdr {
        return Vec::from_iter(planner.is_scaled.then(|| full_screen(Target::Post, RESCALE)));
    }
    let down = (0..BLOOM_LEVELS).map(|from| (from, from + 1));
    let up = (0..BLOOM_LEVELS).rev().map(|to| (to + 1, to));
    let bloom = down.chain(up).map(|(from, to)| {
        full_screen(Target::Bloom { from, to }, if from == 0 { BRIGHT_PASS } else { BLUR })
    });
    bloom.chain([full_screen(Target::Post, TONE_MAP)]).collect()
}

fn full_screen(target: Target, pipeline: Pipeline) -> Pass {
    let mut pass = Pass::new(target, Mat4::IDENTITY);
    pass.draw(pipeline, Variant::default(), Geometry::Generated(0..3));
    pass
}
