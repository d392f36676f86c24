//! The passes of a frame. Each file lists its pipelines, and plans what they draw.
//!
//! Guarantees: a plan is plain data, made and tested with no GPU. It uses only pipelines that
//! [`pipelines`] lists, so that all can be compiled ahead.
//! Does not: upload or encode anything. `renderer` carries the plan out.

mod opaque;
mod overlays;
mod planner;
mod plants;
mod post;
mod reflection;
mod scenery;
mod shadow;
mod sky;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod translation;
mod vertex_lit;

pub use planner::{Pass, Planner, Shading};
pub use scenery::Scenery;

use super::cull::cascades::Cascades;
use super::frame::Overlay;
use super::gpu::pipelines::Pipeline;
use super::gpu::shaders::Variant;
use super::gpu::targets::Target;

/// Every render pass of a frame, in order.
pub fn plan(planner: &mut Planner, cascades: &mut Cascades) -> Vec<Pass> {
    let mut passes = shadow::plan(planner, cascades);
    passes.extend(reflection::plan(planner));
    passes.push(main_pass(planner));
    passes.extend(post::plan(planner));
    passes
}

/// The passes that draw the scene, in order. They share one render pass.
fn main_pass(planner: &mut Planner) -> Pass {
    let target = Target::Main { background: overlays::background(planner) };
    let mut pass = Pass::new(target, planner.scenery.view.to_clip);
    if planner.shading.is_shaded() && planner.shading.variant.vertex_lit {
        vertex_lit::plan(planner, &mut pass);
    } else if planner.shading.is_shaded() {
        opaque::plan(planner, &mut pass);
        sky::plan(planner, &mut pass);
    }
    overlays::plan(planner, &mut pass);
    pass
}

/// Every pipeline that a frame may need, wherever the eye is and whatever the overlay.
pub fn pipelines(shading_with: impl Fn(Option<Overlay>) -> Shading) -> Vec<(Pipeline, Variant)> {
    let shading = shading_with(None);
    let mut all =
        [shadow::pipelines(), reflection::pipelines(shading), post::pipelines(shading)].concat();
    all.extend(match shading.variant.vertex_lit {
        true => vertex_lit::pipelines(shading),
        false => [opaque::pipelines(shading), sky::pipelines(shading)].concat(),
    });
    for overlay in Overlay::ALL.map(Some).into_iter().chain([None]) {
        all.extend(overlays::pipelines(shading_with(overlay)));
    }
    all
}
