//! An infinite voxel world streamer.

// Each part uses only the parts above it.
pub mod lattice;

pub mod density;

pub mod formula;

pub mod mesh;

pub mod heightfield;

pub mod edit;

pub mod stream;

pub mod walk;

pub mod look;

pub mod world;

pub mod files;

#[cfg(feature = "viewer")]
pub mod render;

#[cfg(feature = "viewer")]
pub mod app;

pub use density::Density;
pub use glam;
