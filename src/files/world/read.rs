//! Reads a world of any kind but a save, with every file that it needs.

use super::{FileSystem, LocalFiles, WorldFileError, resolve_import};
use crate::files::heightmap::{Import, is_heightmap_path};
use crate::files::{decode_text, extension};
use crate::heightfield::{Heightmap, WorldBudget};
use crate::world::{MAX_FILE_BYTES, ReadOptions, WorldError, WorldSource, shader_language};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A world's source, and what its reader has to tell the user.
///
/// Not part of the promised API.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct OpenedWorld {
    pub source: WorldSource,
    /// What was taken from each elevation file, in a line.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl From<WorldSource> for OpenedWorld {
    fn from(source: WorldSource) -> Self {
        Self { source, notes: Vec::new(), warnings: Vec::new() }
    }
}

impl OpenedWorld {
    /// Keeps what the import has to say, and returns its heights.
    fn take(&mut self, import: Import) -> Heightmap {
        self.notes.push(import.summary);
        self.warnings.extend(import.warnings);
        import.heightmap
    }
}

/// Reads a `.toml` world file, and the heightmaps, included files and shaders that it names,
/// relative to its own folder.
///
/// A shader or an elevation file is read as a world too, as the program reads it with no flag.
pub fn read_world_file(path: &Path) -> Result<WorldSource, WorldFileError> {
    open_world(&LocalFiles, path, &ReadOptions::new()).map(|opened| opened.source)
}

/// Like [`read_world_file`], for a host with files of its own, such as an engine's assets.
///
/// `read` gives the bytes of `path` and of each file that it names. Those paths are joined to the
/// folder of `path` as they are written, so they may hold `..` or be absolute. It is also asked for
/// the optional sidecars of an elevation file, such as a `.prj`, where an error means "none".
///
/// # Errors
/// As for [`read_world_file`], with the errors of `read` for those of the disk.
pub fn read_world_with(
    path: &Path,
    read: impl Fn(&Path) -> io::Result<Vec<u8>>,
) -> Result<WorldSource, WorldFileError> {
    struct Reader<F>(F);

    impl<F: Fn(&Path) -> io::Result<Vec<u8>>> FileSystem for Reader<F> {
        fn read(&self, path: &Path, _: u64) -> io::Result<Vec<u8>> {
            self.0(path)
        }

        fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
            Ok(path.to_owned())
        }
    }
    open_world(&Reader(read), path, &ReadOptions::new()).map(|opened| opened.source)
}

/// Like [`read_world_file`], from any file system. Of the `options`, a world takes those that are
/// for its kind.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn open_world(
    files: &dyn FileSystem,
    path: &Path,
    options: &ReadOptions,
) -> Result<OpenedWorld, WorldFileError> {
    let name = path.display().to_string();
    let failed = |cause| WorldFileError::Io { path: path.to_owned(), cause };
    Ok(match read_kind(files, path).map_err(failed)? {
        Kind::World(source) => read_imports(files, path, source)?,
        Kind::Shader(text) => WorldSource::from_shader(&name, &text, options).into(),
        Kind::Elevation => read_elevation(files, path, WorldSource::importing(&name, options))?,
    })
}

/// The files to watch for a reload: the world at `path`, and all that it names.
///
/// Not part of the promised API.
#[doc(hidden)]
pub fn world_dependencies(files: &dyn FileSystem, path: &Path) -> Vec<PathBuf> {
    let mut named = Vec::new();
    if let Ok(Kind::World(source)) = read_kind(files, path) {
        named.extend(source.imports().into_iter().flatten().map(|(_, from, _)| from));
        named.extend(source.text_imports().into_iter().flatten().map(|import| import.path));
    }
    named.iter().map(|from| resolve_import(path, from)).chain([path.to_owned()]).collect()
}

enum Kind {
    World(WorldSource),
    Shader(String),
    /// It has not been read yet.
    Elevation,
}

/// A `.txt` or a shader's file that holds a world file counts as one, since those may have any name.
fn read_kind(files: &dyn FileSystem, path: &Path) -> io::Result<Kind> {
    let (name, is_elevation) = (path.display().to_string(), is_heightmap_path(path));
    if is_elevation && extension(path) != "txt" {
        return Ok(Kind::Elevation);
    }
    let text = match read_text(files, path) {
        Err(_) if is_elevation => return Ok(Kind::Elevation),
        text => text?,
    };
    let source = WorldSource::new(&name, &text);
    Ok(match (is_elevation, shader_language(&name)) {
        (true, _) if !source.is_world_file() => Kind::Elevation,
        (_, Some(_)) if !source.is_world_file() => Kind::Shader(text),
        _ => Kind::World(source),
    })
}

pub(super) fn read_text(files: &dyn FileSystem, path: &Path) -> io::Result<String> {
    let bytes = files.read(path, MAX_FILE_BYTES as u64)?;
    if bytes.len() > MAX_FILE_BYTES {
        let cause =
            "this is past the limit of 1 MiB for a world file, an included file or a shader";
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(decode_text(&bytes))
}

fn read_imports(
    files: &dyn FileSystem,
    path: &Path,
    source: WorldSource,
) -> Result<OpenedWorld, WorldError> {
    let mut opened = OpenedWorld::from(source.clone());
    for import in source.text_imports()? {
        let file = resolve_import(path, &import.path);
        let refuse = |cause| source.error_at(&import.key(), format!("{}: {cause}", file.display()));
        let text = read_text(files, &file).map_err(refuse)?;
        opened.source.files.insert(import.path, text.into());
    }
    let imports = source.imports()?;
    let refuse =
        |name: &str, cause: String| source.error_at(&format!("heightfields.{name}.from"), cause);
    // Most formats state their size. Text does not, so the points are counted again as they are read.
    let (mut stated, mut read) = (WorldBudget::default(), WorldBudget::default());
    for (name, from, _) in &imports {
        let points = files.stated_points(&resolve_import(path, from)).unwrap_or(0);
        stated.add_points(points as f64).map_err(|cause| refuse(name, cause))?;
    }
    for (name, from, recipe) in imports {
        let import = files.import_heightmap(&resolve_import(path, &from), &recipe);
        let heightmap = opened.take(import.map_err(|cause| refuse(&name, cause))?);
        read.add_points(heightmap.heights().len() as f64).map_err(|cause| refuse(&name, cause))?;
        opened.source.heightmaps.insert(name, Arc::new(heightmap));
    }
    Ok(opened)
}

/// `source` is a world that only imports the file.
fn read_elevation(
    files: &dyn FileSystem,
    path: &Path,
    source: WorldSource,
) -> Result<OpenedWorld, WorldError> {
    let (_, _, recipe) = source.imports()?.remove(0);
    let import = files.import_heightmap(path, &recipe).map_err(WorldError::new)?;
    let mut opened = OpenedWorld::from(source);
    let heightmap = opened.take(import);
    opened.source = opened.source.with_elevation(heightmap, &recipe);
    Ok(opened)
}
