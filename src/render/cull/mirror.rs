//! Chooses the one level of water that gets a planar reflection.
//!
//! Guarantees: in moving pictures the reflection never pops. It glides to a level that is near, and
//! for any other fades out and in again. The choice does not depend on occlusion culling.

use super::fades::Progress;
use super::items::DrawItem;
use super::view::{Aabb, Frustum, View};
use crate::render::constants::{FADE_STEPS, MIRROR_RANGE};
use glam::Vec3Swizzles;

/// Surfaces within this many metres of a level count towards it.
const SAME_LEVEL: f64 = 1.0;
/// Another level takes over once it matters this many times as much.
const HYSTERESIS: f64 = 1.4;
/// Only the levels of this many surfaces, the ones that matter most, are tried.
const CANDIDATES: usize = 16;

/// The plane of the reflection map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MirrorPlane {
    /// Its height above the eye, which is negative.
    pub level: f32,
    /// How far it has faded in, from 0 to 1.
    pub strength: f32,
}

/// One chunk's water.
#[derive(Clone, Copy)]
struct Surface {
    /// Its world height.
    level: f64,
    /// How much its reflection matters.
    weight: f64,
}

/// Moves the reflection's plane from one level to the next. Levels are world heights.
#[derive(Default)]
pub struct Mirror {
    wanted: Option<f64>,
    level: f64,
    strength: f32,
}

impl Mirror {
    /// Moves on by one frame. `sea` is the sea's world height.
    pub fn update(
        &mut self,
        view: &View,
        items: &[DrawItem],
        sea: Option<f64>,
        progress: Progress,
    ) -> Option<MirrorPlane> {
        let step = if progress.is_still { 1.0 } else { progress.ticks as f32 / FADE_STEPS as f32 };
        if progress.is_still {
            self.wanted = None;
        }
        self.follow(surfaces(view, items, sea), step);
        let level = (self.level - view.eye.y) as f32;
        (self.wanted.is_some() && level < 0.0)
            .then_some(MirrorPlane { level, strength: self.strength })
    }

    /// `step` is the time that has passed, in fades.
    fn follow(&mut self, mut surfaces: Vec<Surface>, step: f32) {
        surfaces.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let score = |level: f64| -> f64 {
            let nearness = |it: &Surface| (1.0 - (it.level - level).abs() / SAME_LEVEL).max(0.0);
            surfaces.iter().map(|it| it.weight * nearness(it)).sum()
        };
        let scored = surfaces.iter().take(CANDIDATES).map(|it| (it.level, score(it.level)));
        let best = scored.max_by(|a, b| a.1.total_cmp(&b.1));
        let wanted = match (self.wanted, best) {
            (None, None) => return,
            (None, Some((best, _))) => {
                (self.level, self.strength) = (best, 0.0);
                best
            }
            (Some(old), Some((best, most)))
                if (best - old).abs() < SAME_LEVEL || most > HYSTERESIS * score(old) =>
            {
                best
            }
            (Some(old), _) => old,
        };
        self.wanted = Some(wanted);
        if step >= 1.0 {
            (self.level, self.strength) = (wanted, 1.0);
        } else if (wanted - self.level).abs() <= f64::from(MIRROR_RANGE) {
            self.level += (wanted - self.level) * f64::from((2.0 * step).min(1.0));
            self.strength = (self.strength + step).min(1.0);
        } else {
            self.strength = (self.strength - step).max(0.0);
            if self.strength == 0.0 {
                self.level = wanted;
            }
        }
    }
}

/// The water in the frustum and below the eye.
fn surfaces(view: &View, items: &[DrawItem], sea: Option<f64>) -> Vec<Surface> {
    /// The weight of water in a cave for an eye outdoors, and the other way round.
    const BEHIND_ROCK: f64 = 0.02;
    /// The weight of the sea beyond the terrain.
    const OPEN_SEA: f64 = 1e-4;
    let sea = sea.filter(|&level| level < view.eye.y);
    let mut found = Vec::from_iter(sea.map(|level| Surface { level, weight: OPEN_SEA }));
    if items.iter().all(|item| item.mesh.water.inland.is_none()) {
        return found;
    }
    let is_outdoors = |item: &DrawItem| item.mesh.sky_visibility > 0.5;
    let nearest = items.iter().min_by(|a, b| a.distance.total_cmp(&b.distance));
    let frustum = Frustum::new(view.to_clip);
    for item in items.iter().filter(|it| it.has_body() && frustum.may_intersect(it.aabb)) {
        let in_sight = nearest.is_some_and(|nearest| is_outdoors(nearest) == is_outdoors(item));
        let weight = |level: f64, share: f32| {
            let seen = prominence(item.aabb, share, (view.eye.y - level) as f32);
            f64::from(seen) * if in_sight { 1.0 } else { BEHIND_ROCK }
        };
        if let Some(inland) = item.mesh.water.inland.filter(|it| it.main_level < view.eye.y) {
            let level = inland.main_level;
            found.push(Surface { level, weight: weight(level, inland.mirror_share) });
        }
        if let Some(level) = sea.filter(|_| !item.mesh.water.has_sea_gap) {
            let depth = (level - view.eye.y) as f32 - item.aabb.bottom();
            let share = (depth / (2.0 * item.aabb.half.y).max(1e-3)).clamp(0.0, 1.0);
            found[0].weight += weight(level, share);
        }
    }
    found
}

/// How much the reflection matters in water that covers a `share` of a box's ground, `below` metres
/// under the eye. It is the solid angle, with more for grazing views, in which water reflects most.
fn prominence(aabb: Aabb, share: f32, below: f32) -> f32 {
    let ground = 4.0 * aabb.half.x * aabb.half.z;
    let squared_distance = aabb.centre.xz().length_squared() + below * below + ground / 4.0;
    share * ground / squared_distance * (below / squared_distance.sqrt()).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lakes(weights: [f64; 2]) -> Vec<Surface> {
        [0.0, 50.0]
            .into_iter()
            .zip(weights)
            .map(|(level, weight)| Surface { level, weight })
            .collect()
    }

    #[test]
    fn the_mirror_changes_lakes_only_for_a_clear_winner_and_only_while_faded_out() {
        let mut mirror = Mirror::default();
        mirror.follow(lakes([1.0, 0.9]), 1.0);
        (0..30).for_each(|_| mirror.follow(lakes([1.0, 1.2]), 0.1));
        assert_eq!((mirror.level, mirror.strength), (0.0, 1.0));
        for _ in 0..30 {
            let (level, strength) = (mirror.level, mirror.strength);
            mirror.follow(lakes([1.0, 2.0]), 0.1);
            assert!((mirror.strength - strength).abs() < 0.101);
            assert!(mirror.level == level || mirror.strength == 0.0);
        }
        assert_eq!((mirror.level, mirror.strength), (50.0, 1.0));
    }

    #[test]
    fn many_small_parts_of_a_lake_outweigh_one_larger_pool() {
        let mut surfaces = vec![Surface { level: 7.0, weight: 1.0 }; 3];
        surfaces.push(Surface { level: 20.0, weight: 2.0 });
        let mut mirror = Mirror::default();
        mirror.follow(surfaces, 1.0);
        assert_eq!(mirror.level, 7.0);
    }
}
