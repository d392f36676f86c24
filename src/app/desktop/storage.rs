//! The viewer's storage, on the file system. New saves go to the user's data folder.

use super::watcher::Watcher;
use crate::edit::Editor;
use crate::files::heightmap::read_heightmap;
use crate::files::save::{Save, SaveContents, read_save};
use crate::files::{Existing, read_world_file, world_dependencies, write_world_file};
use crate::heightfield::{Heightmap, Recipe};
use crate::viewer::failure::Failure;
use crate::viewer::platform::{FileWatcher, SaveWriter, Storage};
use crate::world::{Start, WorldSource};
use std::path::{Path, PathBuf};

const MAX_STEM_CHARS: usize = 40;

pub(in crate::app) struct Disk;

impl Storage for Disk {
    fn read_world(&self, path: &Path) -> Result<WorldSource, Failure> {
        Ok(read_world_file(path)?)
    }

    fn write_world(
        &self,
        path: &Path,
        source: &WorldSource,
        read_from: Option<&Path>,
        existing: Existing,
    ) -> Result<(), Failure> {
        Ok(write_world_file(path, source, read_from, existing)?)
    }

    fn is_same_file(&self, a: &Path, b: &Path) -> bool {
        matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
    }

    fn world_dependencies(&self, path: &Path) -> Vec<PathBuf> {
        world_dependencies(path)
    }

    fn watch(&self, files: &[PathBuf]) -> Result<Box<dyn FileWatcher>, Failure> {
        Ok(Box::new(Watcher::new(files)?))
    }

    fn read_heightmap(&self, path: &Path, recipe: &Recipe) -> Result<Heightmap, Failure> {
        Ok(read_heightmap(path, recipe)?)
    }

    fn read_save(&self, path: &Path) -> Result<SaveContents, Failure> {
        Ok(read_save(path)?)
    }

    fn open_save(&self, path: &Path) -> Result<(Box<dyn SaveWriter>, SaveContents), Failure> {
        let (save, contents) = Save::open(path)?;
        Ok((Box::new(SaveFile(save)), contents))
    }

    fn create_save(
        &self,
        world_name: &str,
        contents: SaveContents,
    ) -> Result<Box<dyn SaveWriter>, Failure> {
        let data = dirs::data_dir().ok_or("there is no data folder to start a save in")?;
        let path = free_path(&data.join("farfield").join("saves"), world_name);
        Ok(Box::new(SaveFile(Save::create_in_background(&path, contents)?)))
    }
}

struct SaveFile(Save);

impl SaveWriter for SaveFile {
    fn path(&self) -> &Path {
        self.0.path()
    }

    fn set_edits(&mut self, editor: &Editor) {
        self.0.follow(editor);
    }

    fn set_water_level(&mut self, level: Option<f64>) {
        self.0.set_water_level(level);
    }

    fn set_place(&mut self, place: Start) {
        self.0.set_place(place);
    }

    fn failure(&self) -> Option<String> {
        self.0.failure().map(|failure| failure.to_string())
    }

    fn close(self: Box<Self>) -> Result<(), Failure> {
        Ok(self.0.close()?)
    }
}

/// The first of `NAME-1.farfield`, `NAME-2.farfield` and so on that is not in `folder`.
fn free_path(folder: &Path, world_name: &str) -> PathBuf {
    // The name is the user's text, and must not lead out of the folder.
    let words = world_name.trim_end_matches(".toml").rsplit(['/', '\\']).next().unwrap_or_default();
    let words: Vec<_> =
        words.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
    let stem: String = words.join("-").to_lowercase().chars().take(MAX_STEM_CHARS).collect();
    let stem = if stem.is_empty() { "world" } else { &stem };
    let mut paths = (1u64..).map(|number| folder.join(format!("{stem}-{number}.farfield")));
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_gives_a_new_file_inside_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("hills-1.farfield"), "").unwrap();
        for (name, file) in [
            ("Hills", "hills-2.farfield"),
            ("../../Hollow: hills?.toml", "hollow-hills-1.farfield"),
            ("<formula>", "formula-1.farfield"),
            ("..", "world-1.farfield"),
        ] {
            assert_eq!(free_path(folder.path(), name), folder.path().join(file));
        }
    }
}
