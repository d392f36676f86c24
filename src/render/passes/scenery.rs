//! What there is to draw in a frame, and what the view distance and the water leave of it.
//!
//! Water has no mesh: the terrain and sky shaders shade it along their own view rays, with
//! the files under shaders/water.

use crate::look::Look;
use crate::render::constants::{RIPPLE_RANGE, SHORE_HEIGHT, WATER_PATH_BIAS, WATER_PATH_DOWN};
use crate::render::cull::fades::Progress;
use crate::render::cull::items::{DrawItem, MeshTable};
use crate::render::cull::plants::PlantRanges;
use crate::render::cull::view::View;
use crate::render::cull::water::WaterView;
use crate::render::frame::Frame;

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
    pub water: WaterView<'a>,
    pub progress: Progress,
}

impl Scenery<'_> {
    pub fn view_distance(&self) -> f32 {
        self.frame.view as f32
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
    /// `None` if the sea hides all of the item. Only the sea can, since the sky pass draws it in the
    /// item's place.
    pub fn of(scenery: &Scenery, item: &DrawItem) -> Option<Self> {
        if scenery.water.around_eye.is_some() {
            return Some(Self { eye_submerged: true, ..Self::default() });
        }
        let (top, bottom, baked) = (item.aabb.top(), item.aabb.bottom(), item.mesh.water);
        // The ray to a far bed may cross the surface near the eye.
        let is_rippled = |level: f32, bed: f32| {
            item.distance * if level < 0.0 { level / bed.min(level) } else { 1.0 } < RIPPLE_RANGE
        };
        let mut cover = Self::default();
        let mut inland_level = f32::NEG_INFINITY;
        if let Some(inland) = baked.inland {
            inland_level = (inland.levels[1] - scenery.view.eye.y) as f32;
            (cover.partial, cover.complete) = (true, inland.is_complete);
            cover.rippled = is_rippled(inland_level, bottom);
        }
        if let (Some(sea), Some(level)) = (&scenery.look.water, scenery.water.sea_below())
            && bottom < level + SHORE_HEIGHT
        {
            let opaque_depth = OPAQUE_DEPTH * sea.clarity;
            // At grazing angles the water hides a shallower sea floor.
            let steepest = (-top / item.distance).clamp(0.0, 1.0);
            let shortest_path = (level - top) * path_per_depth(steepest);
            let is_all_sea = !baked.has_sea_gap && inland_level < level + SHORE_HEIGHT;
            // A bed that may have a dry cave under it stays, or the cave would show.
            let may_cull = is_all_sea && sea.region.is_none();
            if may_cull && shortest_path > opaque_depth * path_per_depth(1.0) {
                return None;
            }
            cover.partial = true;
            cover.complete |= is_all_sea && top < level - SHORE_HEIGHT;
            cover.rippled |= is_rippled(level, bottom.max(level - opaque_depth));
        }
        Some(cover)
    }
}

/// The length of light's path through water for each metre of depth, as in `water_surface` in
/// shaders/water/optics.wgsl. `descent` is the sine of the view ray's angle below the horizon.
fn path_per_depth(descent: f32) -> f32 {
    WATER_PATH_DOWN + 1.0 / (WATER_PATH_BIAS + descent)
}
