//! The light that glowing plants and materials cast on the terrain around them.

/// The light that a byte of 255 stands for. A byte holds the square root of its share of this.
pub(crate) const MAX_GLOW: f32 = 4.0;

/// The coarsest LOD level that glow is baked on.
pub(crate) const MAX_GLOW_LEVEL: u8 = 1;
