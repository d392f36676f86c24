//! Where to put someone who drops onto the terrain.

use super::exhibit::Shown;
use glam::{DVec2, DVec3, Vec3Swizzles};

/// The steepest ground, as rise over run, that is a good place to start a walk.
const GENTLE: f64 = 0.45;

/// How far around the feet, in metres, the ground must be gentle.
const CLEARING: [f64; 2] = [1.0, 8.0];

/// From beyond the outline, the drop aims this share of the width short of the centre.
const SHORT_OF_CENTRE: f64 = 0.3;

/// The feet's place: straight under the eye if that is good ground, or else the nearest that is.
pub(super) fn find(shown: &Shown, eye: DVec3) -> DVec3 {
    let ground = |place: DVec2| {
        shown.terrain.height(place.x, place.y).map(|height| DVec3::new(place.x, height, place.y))
    };
    let is_good = |feet: &DVec3| {
        let is_gentle = |step: DVec2| {
            ground(feet.xz() + step)
                .is_some_and(|at| (at.y - feet.y).abs() < GENTLE * step.length())
        };
        let ways = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y];
        feet.y >= shown.shore
            && CLEARING.iter().all(|&far| ways.iter().all(|&way| is_gentle(way * far)))
    };
    let aim = match ground(eye.xz()) {
        Some(_) => eye.xz(),
        None => eye.xz().clamp_length_max(SHORT_OF_CENTRE * shown.plan.width),
    };
    let distance = |feet: &DVec3| feet.xz().distance_squared(aim);
    let places = || ground(aim).into_iter().chain(shown.landmarks.iter().copied());
    let nearest = |a: &DVec3, b: &DVec3| distance(a).total_cmp(&distance(b));
    places().filter(is_good).min_by(nearest).or_else(|| places().min_by(nearest)).unwrap_or(eye)
}
