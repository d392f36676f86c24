//! Strokes over a density.
