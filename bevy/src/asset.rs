//! World files as Bevy assets.

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AssetPath, LoadContext};
use bevy::prelude::*;
use farfield::files::{WorldFileError, read_world_with};
use farfield::world::World;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A compiled world file, with the heightmaps, shaders and included files that it names.
///
/// With Bevy's `file_watcher` feature it reloads when any of them changes. A file with an error is
/// logged with its line and column, and the last good world stays.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct WorldAsset(pub(crate) Arc<World>);

impl WorldAsset {
    /// The world, with no edits.
    pub fn world(&self) -> &World {
        &self.0
    }
}

impl From<World> for WorldAsset {
    fn from(world: World) -> Self {
        Self(Arc::new(world))
    }
}

#[derive(TypePath)]
pub(crate) struct WorldLoader;

impl AssetLoader for WorldLoader {
    type Asset = WorldAsset;
    type Settings = ();
    type Error = BevyError;

    /// Farfield reads synchronously, and Bevy does not. So the world is read again for as long as
    /// it asks for files that have not been fetched.
    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<WorldAsset, BevyError> {
        let asset = context.path().clone();
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let mut files = HashMap::from([(asset.path().to_owned(), Ok(bytes))]);
        loop {
            let (result, lacking) = read(asset.path(), &files);
            if let Some(result) = result {
                return Ok(result?.into());
            }
            for path in lacking {
                let relative = AssetPath::from_path_buf(path.clone());
                let root = AssetPath::default().with_source(asset.source().clone_owned());
                let fetched = context.read_asset_bytes(root.resolve(&relative)).await;
                files.insert(path, fetched.map_err(|error| error.to_string()));
            }
        }
    }

    /// A world file with any other name loads too, since its handle's type chooses the loader.
    fn extensions(&self) -> &[&str] {
        &["world.toml"]
    }
}

/// Builds a world from the files so far, and lists those that it asked for in vain.
fn read(
    path: &Path,
    files: &HashMap<PathBuf, Result<Vec<u8>, String>>,
) -> (Option<Result<World, WorldFileError>>, Vec<PathBuf>) {
    let lacking = RefCell::new(Vec::new());
    let source = read_world_with(path, |path| match files.get(path) {
        Some(file) => file.clone().map_err(io::Error::other),
        None => {
            lacking.borrow_mut().push(path.to_owned());
            Err(io::ErrorKind::NotFound.into())
        }
    });
    let lacking = lacking.into_inner();
    (lacking.is_empty().then(|| Ok(World::build(source?)?)), lacking)
}
