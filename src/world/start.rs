//! The spawn point, and the search for a place to stand near it.

use crate::density::is_rock_at;
use crate::walk::{EYE_HEIGHT, Ground, find_footing, spiral_heading, step_clear};
use glam::DVec3;

/// A file's spawn point snaps to a place to stand within this many metres.
const SNAP_DISTANCE: f64 = 2.0;

/// How many places are tried in the search for dry land, each farther out than the last.
const DRY_LAND_TRIES: i32 = 48;

/// A spawn point: the player's position and heading as a world opens.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[doc(alias("spawn", "spawn point", "pose"))]
pub struct Start {
    /// The eye's world position.
    pub eye: DVec3,
    /// Yaw and pitch in degrees: yaw 0 faces −z, yaw 90 faces +x, and positive pitch looks up.
    pub look: [f64; 2],
    /// Whether the player starts in flight.
    pub flying: bool,
    /// Whether the search for a place to stand failed.
    pub found_no_surface: bool,
}

impl Start {
    /// On foot with the eye at `eye`, facing −z.
    pub fn at(eye: DVec3) -> Self {
        Self { eye, ..Self::default() }
    }

    /// This start, moved out of any obstacle that it is in.
    pub(super) fn clear_of_obstacles(self, ground: &Ground<'_>) -> Self {
        let feet = self.eye - DVec3::Y * EYE_HEIGHT;
        let moved = step_clear(ground, feet).filter(|&clear| clear != feet);
        Self { eye: moved.map_or(self.eye, |feet| feet + DVec3::Y * EYE_HEIGHT), ..self }
    }
}

/// A requested spawn point, before it is checked against the terrain.
#[derive(Clone, Copy, Debug)]
pub(super) struct SpawnRequest {
    pub requested: Start,
    pub policy: SpawnPolicy,
}

/// How far a requested spawn point may be moved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SpawnPolicy {
    /// It is used as it is.
    Exact,
    /// It was chosen for this terrain, so it moves only out of rock or an obstacle, or onto ground
    /// close by.
    Snap,
    /// It is only where the search for a place to stand begins.
    Search,
}

impl Default for SpawnRequest {
    fn default() -> Self {
        Self { requested: Start::at(DVec3::Y * EYE_HEIGHT), policy: SpawnPolicy::Search }
    }
}

impl SpawnRequest {
    pub fn exactly(requested: Start) -> Self {
        Self { requested, policy: SpawnPolicy::Exact }
    }

    pub fn resolve(&self, ground: &Ground<'_>) -> Start {
        match self.policy {
            SpawnPolicy::Exact => self.requested,
            SpawnPolicy::Snap | SpawnPolicy::Search => {
                self.on_terrain(ground).clear_of_obstacles(ground)
            }
        }
    }

    fn on_terrain(&self, ground: &Ground<'_>) -> Start {
        let Self { requested, policy } = *self;
        let is_buried = is_rock_at(ground.density, requested.eye);
        if requested.flying && !is_buried {
            return requested;
        }
        let feet = requested.eye - DVec3::Y * EYE_HEIGHT;
        let nearest = find_footing(ground.density, ground.cell, feet);
        let dry = || nearest.and_then(|nearest| dry_footing(ground, nearest));
        match (policy == SpawnPolicy::Search).then(dry).flatten().or(nearest) {
            None => Start { flying: true, found_no_surface: true, ..requested },
            Some(footing)
                if policy == SpawnPolicy::Search
                    || is_buried
                    || footing.distance(feet) < SNAP_DISTANCE =>
            {
                Start { eye: footing + DVec3::Y * EYE_HEIGHT, ..requested }
            }
            Some(_) => requested,
        }
    }
}

/// The level of the water that covers a place to stand.
fn flood_over(ground: &Ground<'_>, feet: DVec3) -> Option<f64> {
    ground.water_level_at(feet + DVec3::Y * EYE_HEIGHT).filter(|&level| feet.y < level)
}

/// If `near` is under water, a dry place to stand on a spiral out from it.
fn dry_footing(ground: &Ground<'_>, near: DVec3) -> Option<DVec3> {
    let level = flood_over(ground, near)?;
    (1..=DRY_LAND_TRIES).find_map(|n| {
        let steps = f64::from(n);
        let probe = near.with_y(level) + spiral_heading(n) * steps * steps * ground.cell;
        let is_land = is_rock_at(ground.density, probe);
        is_land
            .then(|| find_footing(ground.density, ground.cell, probe))?
            .filter(|&feet| flood_over(ground, feet).is_none())
    })
}
