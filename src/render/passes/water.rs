//! The water pass, within the main pass, and how water affects each draw item.
//!
//! Water has no mesh: the terrain and sky shaders shade it along their own view rays, with
//! shaders/water.wgsl. Only the vertex-lit sea beyond the terrain needs a draw of its own, whose
//! shaders are in shaders/vertex_lit/water.wgsl.

use super::planner::{Pass, Planner};
use super::sky;
use crate::render::constants::{RIPPLE_RANGE, WATER_PATH_BIAS, WATER_PATH_DOWN};
use crate::render::cull::items::DrawItem;
use crate::render::gpu::geometry::VertexInput;
use crate::render::gpu::pipelines::Pipeline;

const SEA: Pipeline = Pipeline::opaque(VertexInput::Generated, "sea_vertex", "sea_fragment");

/// How far above the water the shore looks wet, in metres.
const SHORE_HEIGHT: f32 = 0.5;

/// The depth at which the sea floor is invisible from straight above, in multiples of the clarity.
const OPAQUE_DEPTH: f32 = 2.5;

pub fn plan(planner: &Planner, pass: &mut Pass) {
    if sky::is_dome(planner) && planner.look.water.is_some() {
        pass.draw(SEA, planner.variant, sky::LOWER_HEMISPHERE);
    }
}

/// The water between the eye and a draw item.
#[derive(Default)]
pub struct WaterCover {
    pub eye_submerged: bool,
    /// Seen from the air, at least some of the item is under water or wet.
    pub partial: bool,
    /// Seen from the air, all of it is under water.
    pub complete: bool,
    /// The surface in front of it is near enough to show ripples.
    pub rippled: bool,
}

impl WaterCover {
    /// `None` if the water hides all of the item.
    pub fn of(planner: &Planner, item: &DrawItem) -> Option<Self> {
        let (Some(water), Some(level)) = (&planner.look.water, planner.water_level()) else {
            return Some(Self::default());
        };
        let (top, bottom) = (item.aabb.top(), item.aabb.bottom());
        let opaque_level = level - OPAQUE_DEPTH * water.clarity;
        // At grazing angles the water hides a shallower sea floor.
        let steepest = (-top / item.distance).clamp(0.0, 1.0);
        let shortest_path = (level - top) * path_per_depth(steepest);
        if level < 0.0 && shortest_path > (level - opaque_level) * path_per_depth(1.0) {
            return None;
        }
        let eye_submerged = level >= 0.0;
        let partial = !eye_submerged && bottom < level + SHORE_HEIGHT;
        // The ray to a far sea floor may cross the surface near the eye.
        let nearest_surface = item.distance * level / bottom.max(opaque_level).min(level);
        Some(Self {
            eye_submerged,
            partial,
            complete: level < 0.0 && top < level - SHORE_HEIGHT,
            rippled: partial && nearest_surface < RIPPLE_RANGE,
        })
    }
}

/// The length of light's path through water for each metre of depth, as in `water_surface` in
/// shaders/water.wgsl. `descent` is the sine of the view ray's angle below the horizon.
fn path_per_depth(descent: f32) -> f32 {
    WATER_PATH_DOWN + 1.0 / (WATER_PATH_BIAS + descent)
}
