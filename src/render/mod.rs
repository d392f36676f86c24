//! Draws the land with wgpu.
