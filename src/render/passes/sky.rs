//! The sky, within the main pass: one full-screen triangle, which also shades the open sea and the
//! view from under water. It follows the terrain, so only uncovered pixels are shaded.
//!
//! Its shaders are in shaders/sky.wgsl. The `low` preset has a dome and a sheet of clouds instead,
//! in shaders/vertex_lit/sky.wgsl.

use super::planner::{Pass, Planner, Shading};
use crate::render::constants::{DOME_RINGS, DOME_SEGMENTS};
use crate::render::gpu::geometry::{Geometry, VertexInput};
use crate::render::gpu::pipelines::{Output, Pipeline};
use crate::render::gpu::shaders::Variant;

const SKY: Pipeline = Pipeline::opaque(VertexInput::Generated, "sky_vertex", "sky_fragment");
const DOME: Pipeline = Pipeline::opaque(VertexInput::Generated, "dome_vertex", "dome_fragment");
const CLOUD_SHEET: Pipeline = Pipeline {
    output: Output::Blended,
    ..Pipeline::opaque(VertexInput::Generated, "cloud_sheet_vertex", "cloud_sheet_fragment")
};

/// The dome's vertices are those of its upper half, then as many for its lower half.
pub const HEMISPHERE_VERTICES: u32 = DOME_SEGMENTS * DOME_RINGS * 6;

fn variant(shading: Shading) -> Variant {
    let stars = !shading.variant.underground;
    Variant { stars, distance_fade: true, ..shading.general_variant() }
}

pub fn pipelines(shading: Shading) -> Vec<(Pipeline, Variant)> {
    vec![(SKY, variant(shading))]
}

pub fn dome_pipelines(shading: Shading) -> [(Pipeline, Variant); 3] {
    let starry = Variant { stars: true, ..shading.variant };
    [(DOME, shading.variant), (DOME, starry), (CLOUD_SHEET, shading.variant)]
}

/// False if terrain is known to cover the whole image.
pub fn may_show(planner: &Planner) -> bool {
    !planner.visibility.occlusion.is_some_and(|occlusion| occlusion.is_sky_hidden())
}

pub fn plan(planner: &Planner, pass: &mut Pass) {
    if may_show(planner) {
        pass.draw(SKY, variant(planner.shading), Geometry::Generated(0..3));
    }
}

/// Draws the dome's upper half, and its lower half too unless a sea takes its place.
pub fn plan_dome(planner: &Planner, pass: &mut Pass, has_sea: bool) {
    let (sky, variant) = (&planner.scenery.look.sky, planner.shading.variant);
    let stars = sky.stars > 0.0 || sky.sun_direction().y < 0.0;
    pass.draw(DOME, Variant { stars, ..variant }, Geometry::Generated(0..HEMISPHERE_VERTICES));
    if !has_sea {
        pass.draw(DOME, variant, Geometry::Generated(HEMISPHERE_VERTICES..2 * HEMISPHERE_VERTICES));
    }
}

/// The sheet is blended over all else, where nothing is in front of it.
pub fn plan_cloud_sheet(planner: &Planner, pass: &mut Pass) {
    if planner.scenery.look.sky.clouds > 0.0 && planner.outdoors > 0.0 {
        let geometry = Geometry::Generated(0..HEMISPHERE_VERTICES);
        pass.draw(CLOUD_SHEET, planner.shading.variant, geometry);
    }
}
