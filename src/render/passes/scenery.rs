//! What there is to draw in a frame, and what the view distance and the water leave of it.
//!
//! Water has no mesh: the terrain and sky shaders shade it along their own view rays, with
//! shaders/water.wgsl.

use crate::look::Look;
use crate::render::constants::{RIPPLE_RANGE, WATER_PATH_BIAS, WATER_PATH_DOWN};
use crate::render::cull::fades::Progress;
use crate::render::cull::items::{DrawItem, MeshTable};
use crate::render::cull::plants::PlantRanges;
use crate::render::cull::view::View;
use crate::render::frame::Frame;

/// How far above the water the shore looks wet, in metres.
const SHORE_HEIGHT: f32 = 0.5;

/// The depth at which the sea floor is invisible from straight above, in multiples of the clarity.
const OPAQUE_DEPTH: f32 = 2.5;

/// What there is to draw in one frame, before any culling.
#[derive(Clone, Copy)]
pub struct Scenery<'a> {
    pub frame: &'a Frame<'a>,
    pub view: &'a View,
    pub look: &'a Look,
    pub meshes: &'a MeshTable,
    /// The model, and the draw set with all that is fading in it.
    pub items: &'a [DrawItem<'a>],
    pub plants: &'a PlantRanges<'a>,
    pub progress: Progress,
}

impl Scenery<'_> {
    pub fn view_distance(&self) -> f32 {
        self.frame.view as f32
    }

    /// The water's height above the eye: negative when the eye is in the air.
    pub fn water_level(&self) -> Option<f32> {
        self.look.water.as_ref().map(|water| (water.level - self.view.eye.y) as f32)
    }

    /// False for an item that is beyond the view distance, or under water too deep to see through.
    pub fn may_show(&self, item: &DrawItem) -> bool {
        item.distance < self.view_distance() && WaterCover::of(self, item).is_some()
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
    pub fn of(scenery: &Scenery, item: &DrawItem) -> Option<Self> {
        let (Some(water), Some(level)) = (&scenery.look.water, scenery.water_level()) else {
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
