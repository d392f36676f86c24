//! Strokes over a density.

mod planting;

pub use planting::{Planting, PlantingKind};
