//! Finds the part of the image in which the water's surface may show.

use super::view::{Aabb, ClipRect, View, Visibility};
use glam::{Vec2, Vec3};

/// Each ring of tiles is a square this many tiles from its middle to its side, less the middle half.
const RING_TILES: i32 = 4;

/// The sea ends this many times the eye's height away, as in `sky_fragment` in shaders/sky.wgsl.
const SEA_REACH: f32 = 1e5;

/// A rectangle around all the visible water, whose surface is `depth` metres below the eye.
///
/// The plane is tested in rings of square tiles that double in size, so that all look about as wide.
pub fn visible_water(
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
    use glam::DVec3;

    #[test]
    fn open_water_fills_the_image_up_to_the_horizon() {
        let looking = |pitch| {
            let view = View::new(&Camera::new(DVec3::ZERO, 25.0, pitch), [160, 90], 1000.0, 1.0);
            visible_water(&view, &Visibility::of_frustum(view.eye, view.to_clip), 20.0, 1000.0)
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
