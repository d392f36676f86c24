//! Keeps the player out of the rock that an edit adds.

use crate::density::{Density, is_rock_at};
use crate::walk::{Body, Ground, Intent};
use glam::DVec3;

/// Nearer than this, in metres, the player only shifts their weight.
const NUDGE: f64 = 0.05;

/// What an edit does to the player.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fate {
    Untouched,
    /// The feet must go here.
    Moved(DVec3),
    /// There is no room left anywhere.
    Buried,
}

/// What becomes of `body` when the land changes from `before` to `after`.
pub(super) fn fate(body: &Body, before: &dyn Density, after: &Ground<'_>) -> Fate {
    let eye_in_rock = |density: &dyn Density| is_rock_at(density, body.eye());
    // A flier may have gone into rock on purpose.
    if body.is_flying() && (eye_in_rock(before) || !eye_in_rock(after.density)) {
        return Fate::Untouched;
    }
    let mut stand_in = Body::new(body.feet());
    stand_in.advance(after, &Intent::default(), 0.0);
    if stand_in.is_flying() {
        Fate::Buried
    } else if stand_in.feet().distance(body.feet()) < NUDGE {
        Fate::Untouched
    } else {
        Fate::Moved(stand_in.feet())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn under_a_dome(body: &Body, before: fn(DVec3) -> f64) -> Fate {
        let after = move |at: DVec3| before(at).max(6.5 - at.length());
        fate(body, &before, &Ground::new(&after, 1.0))
    }

    #[test]
    fn a_player_inside_a_mound_goes_on_top_whether_walking_or_flying() {
        for flying in [false, true] {
            let mut body = Body::default();
            body.set_flying(flying);
            let Fate::Moved(feet) = under_a_dome(&body, |at| -at.y) else { panic!() };
            assert!(feet.distance(DVec3::Y * 6.5) < 0.01);
            body.teleport(DVec3::X * 8.0);
            assert_eq!(under_a_dome(&body, |at| -at.y), Fate::Untouched);
        }
    }

    #[test]
    fn filling_the_only_cave_buries() {
        assert_eq!(under_a_dome(&Body::default(), |at| at.length() - 4.0), Fate::Buried);
    }
}
