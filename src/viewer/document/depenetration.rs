//! Depenetration: moving the player out of the rock that an edit adds.

use crate::density::{Density, is_rock_at};
use crate::walk::{Body, Ground, Intent};
use glam::DVec3;

/// A push shorter than this, in metres, is left to the walking body.
const TOLERANCE: f64 = 0.05;

/// What an edit does to the player.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Depenetration {
    Clear,
    /// The feet must go here.
    MoveTo(DVec3),
    /// There is no room left anywhere.
    Buried,
}

/// What becomes of `body` when the land changes from `before` to `after`.
pub(super) fn depenetrate(body: &Body, before: &dyn Density, after: &Ground<'_>) -> Depenetration {
    let eye_in_rock = |density: &dyn Density| is_rock_at(density, body.eye());
    // A flier may have gone into rock on purpose.
    if body.is_flying() && (eye_in_rock(before) || !eye_in_rock(after.density)) {
        return Depenetration::Clear;
    }
    let mut probe = Body::new(body.feet());
    probe.advance(after, &Intent::default(), 0.0);
    if probe.is_flying() {
        Depenetration::Buried
    } else if probe.feet().distance(body.feet()) < TOLERANCE {
        Depenetration::Clear
    } else {
        Depenetration::MoveTo(probe.feet())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn under_a_dome(body: &Body, before: fn(DVec3) -> f64) -> Depenetration {
        let after = move |at: DVec3| before(at).max(6.5 - at.length());
        depenetrate(body, &before, &Ground::new(&after, 1.0))
    }

    #[test]
    fn a_player_inside_a_mound_goes_on_top_whether_walking_or_flying() {
        for flying in [false, true] {
            let mut body = Body::default();
            body.set_flying(flying);
            let Depenetration::MoveTo(feet) = under_a_dome(&body, |at| -at.y) else { panic!() };
            assert!(feet.distance(DVec3::Y * 6.5) < 0.01);
            body.teleport(DVec3::X * 8.0);
            assert_eq!(under_a_dome(&body, |at| -at.y), Depenetration::Clear);
        }
    }

    #[test]
    fn filling_the_only_cave_buries() {
        assert_eq!(under_a_dome(&Body::default(), |at| at.length() - 4.0), Depenetration::Buried);
    }
}
