//! Where the player opens a world.

use crate::density::is_rock_at;
use crate::walk::{EYE_HEIGHT, Ground, find_footing};
use glam::DVec3;

/// A written spawn this near a place to stand, in metres, is taken to mean that place.
const SNAP: f64 = 2.0;

/// How many places are tried in the search for dry land, each farther out than the last.
const DRY_TRIES: u32 = 48;

/// The player's place and heading as a world opens.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// The eye's world position.
    pub eye: DVec3,
    /// Yaw and pitch in degrees: yaw 0 faces −z, yaw 90 faces +x, and positive pitch looks up.
    pub look: [f64; 2],
    /// Whether the player opens flying.
    pub flying: bool,
    /// Whether a place to stand was sought in vain.
    pub found_no_surface: bool,
}

impl Start {
    /// On foot with the eye at `eye`, facing −z.
    pub fn at(eye: DVec3) -> Self {
        Self { eye, ..Self::default() }
    }
}

/// What a world says of its start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spawn {
    pub wanted: Start,
    pub trust: Trust,
}

/// How far the wanted place is to be taken at its word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trust {
    /// It is used as it is.
    Exact,
    /// It was written for this very land, so it moves only out of rock or onto ground close by.
    Written,
    /// It only says where to start looking.
    Hint,
}

impl Default for Spawn {
    fn default() -> Self {
        Self { wanted: Start::at(DVec3::Y * EYE_HEIGHT), trust: Trust::Hint }
    }
}

impl Spawn {
    pub fn exactly(wanted: Start) -> Self {
        Self { wanted, trust: Trust::Exact }
    }

    pub fn resolve(&self, ground: &Ground<'_>) -> Start {
        let Self { wanted, trust } = *self;
        let is_buried = is_rock_at(ground.density, wanted.eye);
        if trust == Trust::Exact || (wanted.flying && !is_buried) {
            return wanted;
        }
        let feet = wanted.eye - DVec3::Y * EYE_HEIGHT;
        let nearest = find_footing(ground.density, ground.cell, feet);
        let dry = || nearest.and_then(|nearest| dry_footing(ground, nearest));
        match (trust == Trust::Hint).then(dry).flatten().or(nearest) {
            None => Start { flying: true, found_no_surface: true, ..wanted },
            Some(footing) if trust == Trust::Hint || is_buried || footing.distance(feet) < SNAP => {
                Start { eye: footing + DVec3::Y * EYE_HEIGHT, ..wanted }
            }
            Some(_) => wanted,
        }
    }
}

/// If `near` is under water, a dry place to stand on a spiral out from it.
fn dry_footing(ground: &Ground<'_>, near: DVec3) -> Option<DVec3> {
    /// The golden angle, by which no two tries lie in line.
    const TURN: f64 = 2.4;
    let level = ground.water_level.filter(|level| near.y < *level)?;
    (1..=DRY_TRIES).map(f64::from).find_map(|n| {
        let (sin, cos) = libm::sincos(n * TURN);
        let over = near.with_y(level) + DVec3::new(cos, 0.0, sin) * n * n * ground.cell;
        let is_land = is_rock_at(ground.density, over);
        is_land
            .then(|| find_footing(ground.density, ground.cell, over))?
            .filter(|feet| feet.y > level)
    })
}
