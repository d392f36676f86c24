//! What culling knows of water: what each chunk has, what the eye is in, and where the sea may show.

use super::mirror::MirrorPlane;
use super::view::{Aabb, ClipRect, View, Visibility};
use crate::lattice::Bounds;
use crate::look::{Look, VertexWater, Water};
use crate::mesh::ChunkMesh;
use crate::render::constants::SHORE_HEIGHT;
use crate::render::frame::Frame;
use glam::{DVec3, Vec2, Vec3};

/// The water that is baked into a chunk's vertices.
#[derive(Clone, Copy, Default)]
pub struct ChunkWater {
    /// Whether the sea is absent from some of it, whatever its height.
    pub has_sea_gap: bool,
    /// `None` unless a lake or a river may show on it, or wet it.
    pub inland: Option<InlandWater>,
}

/// A chunk's lakes and rivers. Levels are world heights.
#[derive(Clone, Copy)]
pub struct InlandWater {
    /// The lowest and the highest level.
    pub levels: [f64; 2],
    /// The mean level of its still water, or if there is none, of its rivers.
    pub main_level: f64,
    /// About how much of the chunk could show a reflection, from 0 to 1.
    pub mirror_share: f32,
    /// Whether all of the chunk lies under it.
    pub is_complete: bool,
}

impl ChunkWater {
    pub fn of(mesh: &ChunkMesh) -> Self {
        /// A river's waves break up its reflection, so it counts for less than a lake.
        const RIVER_SHARE: f32 = 0.3;
        let mut has_sea_gap = false;
        let (mut lowest, mut highest) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut sunken, mut has_ribbon) = (0, false);
        // The sum of the levels and the number of vertices, of still and of flowing water.
        let mut wet = [(0.0, 0u32); 2];
        for (vertex, extras) in mesh.vertices().iter().zip(mesh.extras()) {
            if extras.water == 0 {
                continue;
            }
            let water = VertexWater::unpack(extras);
            has_sea_gap |= water.no_sea;
            has_ribbon |= water.ribbon.is_some();
            if water.body.is_none() || (water.depth < -SHORE_HEIGHT && water.ribbon.is_none()) {
                continue;
            }
            let level = mesh.world_position(vertex).y + f64::from(water.depth);
            (lowest, highest) = (lowest.min(level), highest.max(level));
            sunken += usize::from(water.depth > SHORE_HEIGHT);
            let (sum, count) = &mut wet[usize::from(water.flow != Vec2::ZERO)];
            (*sum, *count) = (*sum + level, *count + 1);
        }
        let [still, flowing] = wet;
        let (sum, count) = if still.1 > 0 { still } else { flowing };
        let inland = (count > 0).then(|| InlandWater {
            levels: [lowest, highest],
            main_level: sum / f64::from(count),
            mirror_share: (still.1 as f32 + RIVER_SHARE * flowing.1 as f32)
                / mesh.vertices().len() as f32,
            is_complete: sunken == mesh.vertices().len() && flowing.1 == 0 && !has_ribbon,
        });
        Self { has_sea_gap, inland }
    }

    /// Conservative: false only if `point` is not under the inland water of a chunk with these bounds.
    pub fn may_cover(&self, bounds: Bounds, point: DVec3) -> bool {
        /// The level between vertices may be higher than at them, by up to this many metres.
        const MARGIN: f64 = 1.0;
        let beside = ((point - bounds.centre()).abs() - bounds.size() / 2.0).with_y(0.0);
        self.inland.is_some_and(|inland| point.y < inland.levels[1] + MARGIN)
            && beside.max_element() < MARGIN
    }
}

/// The water of one frame. Levels are heights above the eye.
#[derive(Clone, Copy)]
pub struct WaterView<'a> {
    pub sea_level: Option<f32>,
    /// The water that the eye is under, and by how much.
    pub around_eye: Option<(&'a Water, f32)>,
    pub mirror: Option<MirrorPlane>,
}

impl<'a> WaterView<'a> {
    pub fn new(look: &'a Look, frame: &Frame, mirror: Option<MirrorPlane>) -> Self {
        let above_eye = |level: f64| (level - frame.camera.eye.y) as f32;
        let inland = frame.water.and_then(|surface| {
            Some((look.inland_water.get(surface.inland?)?, above_eye(surface.level)))
        });
        let is_over_sea = frame.water.is_some_and(|surface| surface.inland.is_none());
        let sea = look.water.as_ref().filter(|sea| sea.region.is_none() || is_over_sea);
        let sea = sea.map(|sea| (sea, above_eye(sea.level)));
        Self {
            sea_level: look.water.as_ref().map(|sea| above_eye(sea.level)),
            around_eye: inland.into_iter().chain(sea).find(|&(_, depth)| depth >= 0.0),
            mirror,
        }
    }

    /// The sea's level, if the eye is in the air above it.
    pub fn sea_below(&self) -> Option<f32> {
        self.sea_level.filter(|&level| level < 0.0 && self.around_eye.is_none())
    }
}

/// Each ring of tiles is a square this many tiles from its middle to its side, less the middle half.
const RING_TILES: i32 = 4;

/// The sea ends this many times the eye's height away, as in `meets_open_sea` in shaders/water/sight.wgsl.
const SEA_REACH: f32 = 1e5;

/// A rectangle around all the visible sea, whose surface is `depth` metres below the eye.
///
/// The plane is tested in rings of square tiles that double in size, so that all look about as wide.
pub fn visible_sea(
    view: &View,
    visibility: &Visibility,
    depth: f32,
    view_distance: f32,
) -> Option<ClipRect> {
    let mut found: Option<ClipRect> = None;
    let (mut side, mut hole) = (depth.max(1.0), 0);
    while side * (hole as f32) / 2.0 < view_distance.max(SEA_REACH * depth).min(1e15) {
        let across = || -RING_TILES..RING_TILES;
        for (x, z) in across().flat_map(|x| across().map(move |z| (x, z))) {
            if (-hole..hole).contains(&x) && (-hole..hole).contains(&z) {
                continue;
            }
            let Vec2 { x, y: z } = (Vec2::new(x as f32, z as f32) + 0.5) * side;
            let half = Vec3::new(side, 0.0, side) / 2.0;
            let tile = Aabb { centre: Vec3::new(x, -depth, z), half };
            if visibility.frustum.may_intersect(tile)
                && let Some(rect) = ClipRect::around(tile, view.to_clip)
                && !found.is_some_and(|found| found.union(rect) == found)
                && !visibility.is_occluded(tile)
            {
                found = Some(found.map_or(rect, |found| found.union(rect)));
            }
        }
        (side, hole) = (2.0 * side, RING_TILES / 2);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::frame::Camera;

    #[test]
    fn open_sea_fills_the_image_up_to_the_horizon() {
        let looking = |pitch| {
            let view = View::new(&Camera::new(DVec3::ZERO, 25.0, pitch), [160, 90], 1000.0, 1.0);
            visible_sea(&view, &Visibility::of_frustum(view.eye, view.to_clip), 20.0, 1000.0)
        };
        for pitch in [-20.0f64, 0.0, 20.0] {
            let horizon = -(pitch.to_radians().tan() / 30f64.to_radians().tan()) as f32;
            let rect = looking(pitch).unwrap();
            assert_eq!(rect.min, Vec2::NEG_ONE);
            assert!(rect.max.abs_diff_eq(Vec2::new(1.0, horizon), 1e-3), "{rect:?} at {pitch}");
        }
        assert_eq!(looking(-80.0), Some(ClipRect::WHOLE));
        assert_eq!(looking(40.0), None);
    }
}
