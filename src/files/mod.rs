//! Everything that touches the disk: worlds, saves, meshes and heightmaps.

pub mod heightmap;
pub mod mesh;
mod output;
pub mod save;
mod system;
mod text;
mod world;

pub use output::Existing;
pub(crate) use output::{Report, extension, write_atomically};
pub(crate) use text::decode_text;
pub use world::{WorldFileError, read_world_file, read_world_with, write_world_file};
#[doc(hidden)]
pub use {
    output::{check_writable, remove_temporary_files},
    text::read_text,
    world::{FileSystem, LocalFiles, OpenedWorld, open_world, world_dependencies, world_outputs},
};
