//! Everything that touches the disk: worlds, saves, meshes and heightmaps.

pub mod heightmap;
pub mod mesh;
mod output;
pub mod save;
mod text;

pub use output::{Existing, write_whole};
pub(crate) use output::{extension, remove_unfinished};
pub(crate) use text::decode_text;
