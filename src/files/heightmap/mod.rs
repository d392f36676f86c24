//! Heightmap formats.
