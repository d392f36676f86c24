//! The plug-in in apps with no window and no GPU.

mod assets;
#[cfg(feature = "avian")]
mod physics;
mod rig;
#[cfg(feature = "render")]
mod scene;
mod terrain;
