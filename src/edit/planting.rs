//! Marks left by the plant brush.

use crate::lattice::Bounds;
use glam::DVec3;

/// A ball in which plants are grown or cleared, made by [`Editor::planting`](super::Editor::planting).
/// Where several overlap, the latest wins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Planting {
    pub(crate) centre: DVec3,
    pub(crate) radius: f64,
    pub(crate) kind: PlantingKind,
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
    /// What happens inside it.
    pub fn kind(&self) -> PlantingKind {
        self.kind
    }

    /// Its middle, in the world.
    pub fn centre(&self) -> DVec3 {
        self.centre
    }

    /// Its radius, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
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
