//! The classic heightfield terrains.
