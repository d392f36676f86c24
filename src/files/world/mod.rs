//! Reads and writes worlds: world files with all that they name, bare shaders and elevation files.
//!
//! Both work through a [`FileSystem`], so a host with no disk can use them too.

mod read;
mod write;

pub use read::{OpenedWorld, open_world, read_world_file, read_world_with, world_dependencies};
pub use write::{world_outputs, write_world_file};

use super::heightmap::{self, Import};
use crate::heightfield::Recipe;
use crate::world::WorldError;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Why a world's file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorldFileError {
    /// The file could not be opened, read or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// Its contents are wrong.
    #[error(transparent)]
    World(#[from] WorldError),
}

/// Where a world's files are read from. The paths that it is given may hold `.` and `..`.
///
/// Not part of the promised API.
#[doc(hidden)]
pub trait FileSystem {
    /// A file's bytes. It may stop once it has more than `limit` of them.
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>>;

    /// The one path of an existing file, which leads to it from any folder.
    fn canonical(&self, path: &Path) -> io::Result<PathBuf>;

    /// Whether there is a file, and not a folder or a pipe, which could keep a reader waiting.
    fn is_plain_file(&self, path: &Path) -> bool {
        self.canonical(path).is_ok()
    }

    /// Reads an elevation file, and the files beside it that place it on the ground.
    fn import_heightmap(&self, path: &Path, recipe: &Recipe) -> Result<Import, String> {
        let bytes =
            self.read(path, u64::MAX).map_err(|cause| format!("{}: {cause}", path.display()))?;
        let sidecar = |path: &Path| self.read(path, u64::MAX).ok();
        heightmap::decode_heightmap(path, &bytes, recipe, &sidecar)
            .map_err(|error| error.to_string())
    }

    /// How many points an elevation file has, if that can be told much faster than it is read.
    fn stated_points(&self, _path: &Path) -> Option<u64> {
        None
    }
}

/// The machine's own file system.
///
/// Not part of the promised API.
#[derive(Debug)]
#[doc(hidden)]
pub struct LocalFiles;

impl FileSystem for LocalFiles {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn is_plain_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn import_heightmap(&self, path: &Path, recipe: &Recipe) -> Result<Import, String> {
        heightmap::import_heightmap(path, recipe).map_err(|error| error.to_string())
    }

    fn stated_points(&self, path: &Path) -> Option<u64> {
        heightmap::stated_points(path)
    }
}

/// Resolves a path written in the world file at `file`. Both `/` and `\` separate folders.
fn resolve_import(file: &Path, written: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(written.replace('\\', "/"))
}
