//! Reads and writes world files, with the heightmaps that they import.

use super::heightmap::read_heightmap;
use super::output::{Existing, extension, write_atomically};
use super::text::decode_text;
use crate::world::{MAX_FILE_BYTES, TOO_LARGE, WorldError, WorldSource};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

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

/// Reads a `.toml` world file and the heightmaps that it names, relative to its own folder.
pub fn read_world_file(path: &Path) -> Result<WorldSource, WorldFileError> {
    let mut source =
        read_text(path).map_err(|cause| WorldFileError::Io { path: path.to_owned(), cause })?;
    for (name, from, recipe) in source.imports()? {
        let heightmap = read_heightmap(&resolve_import(path, &from), &recipe)
            .map_err(|cause| source.error_at(&format!("heightfields.{name}.from"), cause))?;
        source.heightmaps.insert(name, Arc::new(heightmap));
    }
    Ok(source)
}

fn read_text(path: &Path) -> io::Result<WorldSource> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_BYTES {
        return Err(io::Error::other(TOO_LARGE));
    }
    Ok(WorldSource::new(path.display().to_string(), &decode_text(&bytes)))
}

/// Resolves a path written in the world file at `file`. Both `/` and `\` separate folders.
fn resolve_import(file: &Path, written: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(written.replace('\\', "/"))
}

/// The files to watch for a reload: the world file at `path`, and the heightmaps that it imports.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn world_dependencies(path: &Path) -> Vec<PathBuf> {
    let imports = read_text(path).ok().and_then(|source| source.imports().ok()).unwrap_or_default();
    imports.iter().map(|(_, from, _)| resolve_import(path, from)).chain([path.to_owned()]).collect()
}

/// Writes `source` as a `.toml` world file, with its overrides written in.
///
/// `read_from` is the world file that it came from, if any. Its heightmaps stay where they are,
/// and the new file points at them.
pub fn write_world_file(
    path: &Path,
    source: &WorldSource,
    read_from: Option<&Path>,
    existing: Existing,
) -> Result<(), WorldFileError> {
    let failed = |cause| WorldFileError::Io { path: path.to_owned(), cause };
    if extension(path) != "toml" {
        return Err(failed(io::Error::other("a world file's name ends in .toml")));
    }
    let mut source = source.clone();
    for (name, from, _) in source.imports()? {
        let Some(old_file) = read_from else {
            let cause =
                format!("the heightmap `{from}` lies inside a save, where no .toml can point");
            return Err(failed(io::Error::other(cause)));
        };
        let heightmap = resolve_import(old_file, &from).canonicalize().map_err(failed)?;
        if resolve_import(path, &from).canonicalize().ok().as_ref() != Some(&heightmap) {
            source.move_import(&name, &heightmap.to_string_lossy())?;
        }
    }
    let text = source.to_toml()?;
    write_atomically(path, existing, |file| file.write_all(text.as_bytes())).map_err(failed)
}
