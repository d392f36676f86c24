//! The plug-in in apps with no window.

mod assets;
#[cfg(feature = "render")]
mod drawing;
#[cfg(feature = "avian")]
mod physics;
mod rig;
#[cfg(feature = "render")]
mod scene;
mod terrain;
