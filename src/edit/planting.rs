//! Marks left by the plant brush.

use crate::lattice::Bounds;
use glam::DVec3;

/// A ball in which plants are grown or cleared. Where several overlap, the latest wins.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Planting {
    /// The middle of the ball, in the world.
    pub centre: DVec3,
    /// Its radius, in metres.
    pub radius: f64,
    /// What happens inside it.
    pub kind: PlantingKind,
}

/// What a [`Planting`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlantingKind {
    /// Plants grow here, whatever the world's rules say.
    Grow,
    /// Nothing grows here.
    Clear,
}

impl Planting {
    /// A ball of `radius` metres around a world position.
    pub fn new(kind: PlantingKind, centre: DVec3, radius: f64) -> Self {
        Self { centre, radius, kind }
    }

    /// The box outside which it changes nothing.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.centre, self.radius)
    }

    /// Whether it covers a world position.
    pub fn contains(&self, position: DVec3) -> bool {
        position.distance_squared(self.centre) <= self.radius * self.radius
    }
}
