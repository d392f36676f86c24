//! Reads and writes world files, with the heightmaps that they import.

use super::decode_text;
use super::heightmap::{read_heightmap, stated_points};
use super::output::{Existing, extension, write_atomically};
use super::system::without_verbatim_prefix;
use crate::heightfield::{Recipe, WorldBudget};
use crate::world::{MAX_FILE_BYTES, TOO_LARGE, WorldError, WorldSource};
use std::collections::BTreeMap;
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
    let imports = source.imports()?;
    let refuse =
        |name: &str, cause: String| source.error_at(&format!("heightfields.{name}.from"), cause);
    // Most formats state their size. Text does not, so the points are counted again as they are read.
    let (mut stated, mut read) = (WorldBudget::default(), WorldBudget::default());
    for (name, from, _) in &imports {
        let points = stated_points(&resolve_import(path, from)).unwrap_or(0);
        stated.add_points(points as f64).map_err(|cause| refuse(name, cause))?;
    }
    let mut heightmaps = BTreeMap::new();
    for (name, from, recipe) in imports {
        let heightmap = read_heightmap(&resolve_import(path, &from), &recipe)
            .map_err(|cause| refuse(&name, cause.to_string()))?;
        read.add_points(heightmap.heights().len() as f64).map_err(|cause| refuse(&name, cause))?;
        heightmaps.insert(name, Arc::new(heightmap));
    }
    source.heightmaps = heightmaps;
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
/// and the new file points at them. With `None`, each heightmap that the source holds is looked for
/// from the new file, then from the source's name, and a file is taken only if it has those heights.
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
    for (name, from, recipe) in source.imports()? {
        let heightmap = match read_from {
            Some(old_file) => resolve_import(old_file, &from),
            // It was never read, so `from` has no other meaning than from the new file.
            None if !source.heightmaps.contains_key(&name) => continue,
            None => find_import(path, &source, &name, &from, &recipe).map_err(failed)?,
        };
        if let Some(from) = moved_import(path, &from, &heightmap).map_err(failed)? {
            source.move_import(&name, &from)?;
        }
    }
    let text = source.to_toml()?;
    write_atomically(path, existing, |file| file.write_all(text.as_bytes())).map_err(failed)
}

/// Finds the file with the heights that `source` holds for the heightfield `name`.
fn find_import(
    new_file: &Path,
    source: &WorldSource,
    name: &str,
    from: &str,
    recipe: &Recipe,
) -> io::Result<PathBuf> {
    let places = [new_file, Path::new(&source.name)].map(|file| resolve_import(file, from));
    let has_the_heights = |place: &&PathBuf| {
        place.is_file()
            && read_heightmap(place, recipe).is_ok_and(|read| read == *source.heightmaps[name])
    };
    places.iter().find(has_the_heights).cloned().ok_or_else(|| {
        io::Error::other(format!(
            "a .toml file can only point to its heightmap, and {} does not hold the heights of \
             `{name}`: put that heightmap there, or write a .farfield file, which includes it",
            places[0].display()
        ))
    })
}

/// What `from` must become for the world file at `file` to import `heightmap`, if it must change.
fn moved_import(file: &Path, from: &str, heightmap: &Path) -> io::Result<Option<String>> {
    let refuse = |kind, cause: &dyn std::fmt::Display| {
        io::Error::new(kind, format!("its heightmap {}: {cause}", heightmap.display()))
    };
    let target = heightmap.canonicalize().map_err(|error| refuse(error.kind(), &error))?;
    let leads_there =
        |from: &str| resolve_import(file, from).canonicalize().is_ok_and(|it| it == target);
    if leads_there(from) {
        return Ok(None);
    }
    let whole = without_verbatim_prefix(&target.to_string_lossy());
    if !leads_there(&whole) {
        let cause = "a world file cannot spell this path, which has a backslash or is not Unicode";
        return Err(refuse(io::ErrorKind::InvalidFilename, &cause));
    }
    Ok(Some(whole))
}
