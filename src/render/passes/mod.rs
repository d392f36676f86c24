//! The passes of a frame. Each file declares its pipelines, and plans what they draw.
//!
//! Guarantees: a plan is plain data, made and tested with no GPU.
//! Does not: upload or encode anything. `renderer` carries the plan out.

mod opaque;
mod overlays;
mod planner;
mod reflection;
mod shadow;
mod sky;
#[cfg(test)]
mod tests;
mod water;

pub use planner::{Pass, Planner};

use super::cull::cascades::Cascades;
use super::gpu::targets::Target;

/// Every render pass of a frame, in order.
pub fn plan(planner: &mut Planner, cascades: &mut Cascades) -> Vec<Pass> {
    let mut passes = shadow::plan(planner, cascades);
    passes.extend(reflection::plan(planner));
    passes.push(main_pass(planner));
    passes
}

/// The passes that draw into the caller's texture, in order. They share one render pass.
fn main_pass(planner: &mut Planner) -> Pass {
    let target = Target::Main { background: overlays::background(planner) };
    let mut pass = Pass::new(target, planner.view.to_clip);
    if planner.is_shaded() {
        opaque::plan(planner, &mut pass);
        sky::plan(planner, &mut pass);
        water::plan(planner, &mut pass);
    }
    overlays::plan(planner, &mut pass);
    pass
}
