//! The sky pass, within the main pass. It follows the terrain, so only uncovered pixels are shaded.
//!
//! Its shaders are in shaders/sky.wgsl and shaders/vertex_lit/sky.wgsl.

use super::planner::{Pass, Planner};
use crate::render::constants::{DOME_RINGS, DOME_SEGMENTS};
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::Pipeline;

const FULL_SCREEN: Pipeline =
    Pipeline::opaque(VertexInput::Generated, "sky_vertex", "sky_fragment");
const DOME: Pipeline = Pipeline::opaque(VertexInput::Generated, "dome_vertex", "dome_fragment");

const HEMISPHERE_VERTICES: u32 = DOME_SEGMENTS * DOME_RINGS * 6;
const UPPER_HEMISPHERE: Geometry = Geometry::Generated(0..HEMISPHERE_VERTICES);
pub const LOWER_HEMISPHERE: Geometry =
    Geometry::Generated(HEMISPHERE_VERTICES..2 * HEMISPHERE_VERTICES);

/// Whether the sky is a vertex-lit dome. If not it is one full-screen triangle, which also shades
/// the open sea, and the view from under water.
pub fn is_dome(planner: &Planner) -> bool {
    planner.variant.vertex_lit && !planner.water_level().is_some_and(|level| level >= 0.0)
}

pub fn plan(planner: &Planner, pass: &mut Pass) {
    if !is_dome(planner) {
        return pass.draw(FULL_SCREEN, planner.general_variant(), Geometry::Generated(0..3));
    }
    pass.draw(DOME, planner.variant, UPPER_HEMISPHERE);
    // Otherwise the water pass draws the sea there.
    if planner.look.water.is_none() {
        pass.draw(DOME, planner.variant, LOWER_HEMISPHERE);
    }
}
