//! The worlds that the window has shown, each kept as it was left.

use super::current::{CurrentWorld, DocumentContext, Origin};
use crate::files::extension;
use crate::formula::Formula;
use crate::world::{Start, World, WorldSource};
use std::path::{Path, PathBuf};

/// What a world's text said when it was read. Comparing with it tells what the user changed in the
/// window from what changed in the file.
#[derive(Clone, Default)]
pub(super) struct AsRead {
    pub text: String,
    pub formula: String,
    pub sun: [f32; 2],
    pub time: Option<f32>,
}

impl AsRead {
    pub fn of(world: &World) -> Self {
        Self {
            text: world.source().map(|source| source.text.clone()).unwrap_or_default(),
            formula: formula_of(world).to_owned(),
            sun: world.look().sky.sun,
            // A flag may have given the world another.
            time: world.source().and_then(WorldSource::time),
        }
    }
}

pub(super) fn formula_of(world: &World) -> &str {
    world.formula().map_or("", Formula::text)
}

/// A world in the list of those that can be visited.
#[derive(Clone, Debug, PartialEq)]
pub struct WorldEntry {
    pub origin: Origin,
    pub name: String,
}

impl WorldEntry {
    /// The save, world file, shader or elevation file at `path`.
    pub fn at(path: PathBuf) -> Self {
        let is_save = extension(&path) == "farfield";
        Self::new(if is_save { Origin::Save(path) } else { Origin::File(path) }, "")
    }

    pub(super) fn of(current: &CurrentWorld) -> Self {
        let world = current.world();
        Self::new(current.origin.clone(), world.source().map_or(world.name(), |it| &it.name))
    }

    /// `own_name` counts only for a world that is in no file.
    fn new(origin: Origin, own_name: &str) -> Self {
        let name = match &origin {
            Origin::File(path) => path.display().to_string(),
            Origin::Save(path) => path.file_name().unwrap_or_default().display().to_string(),
            Origin::Memory => own_name.to_owned(),
        };
        Self { origin, name }
    }

    fn built_in() -> impl Iterator<Item = Self> {
        WorldSource::built_in_names().map(|name| Self { origin: Origin::Memory, name: name.into() })
    }

    fn is_built_in(&self) -> bool {
        Self::built_in().any(|other| other == *self)
    }
}

/// A world with the user's changes and edits, and the player's place in it.
#[derive(Clone)]
pub(super) struct RecentWorld {
    pub entry: WorldEntry,
    pub world: World,
    pub as_read: AsRead,
    /// The file that it reloaded from.
    pub file: Option<PathBuf>,
    pub home: Start,
    pub place: Start,
}

/// How to open a world from the list.
pub(super) enum Visit {
    /// From its file, its save or its built-in text, with none of the user's changes.
    Fresh(WorldEntry),
    Resume(Box<RecentWorld>),
}

#[derive(Default)]
pub(super) struct RecentWorlds {
    worlds: Vec<RecentWorld>,
    /// The index of the one remembered last.
    latest: usize,
}

impl RecentWorlds {
    /// Remembers a world, in place of any earlier state of it.
    pub fn remember(&mut self, recent: RecentWorld) {
        let earlier = self.worlds.iter().position(|other| other.entry == recent.entry);
        self.latest = earlier.unwrap_or(self.worlds.len());
        match earlier {
            Some(index) => self.worlds[index] = recent,
            None => self.worlds.push(recent),
        }
    }

    /// Whether an edit has just turned the world remembered last into the save on show. That world
    /// then stays in the list unedited, with the sun and the player's place as they are now.
    pub fn leave_for_save(&mut self, cx: &DocumentContext<'_>) -> bool {
        let recent = &mut self.worlds[self.latest];
        let is_left = recent.entry.origin != cx.current.origin;
        if is_left {
            recent.place = cx.player.place();
            recent.world = recent.world.clone().with_sun_of(cx.current.world());
        }
        is_left
    }

    pub fn world(&self, entry: &WorldEntry) -> Option<&World> {
        self.find(entry).map(|recent| &recent.world)
    }

    /// The file that a world reloads from.
    pub fn file<'a>(&'a self, entry: &'a WorldEntry) -> Option<&'a Path> {
        entry.origin.file().or_else(|| self.find(entry)?.file.as_deref())
    }

    fn find(&self, entry: &WorldEntry) -> Option<&RecentWorld> {
        self.worlds.iter().find(|recent| recent.entry == *entry)
    }

    /// The user's own worlds, then the built-in ones.
    pub fn list(&self, current: &WorldEntry) -> Vec<WorldEntry> {
        let recent = self.worlds.iter().map(|recent| recent.entry.clone());
        let own = recent.chain(self.find(current).is_none().then(|| current.clone()));
        own.filter(|entry| !entry.is_built_in()).chain(WorldEntry::built_in()).collect()
    }

    /// `None` if the world picked is on show, and has no text to be read again from.
    pub fn visit(&self, picked: WorldEntry, current: &WorldEntry) -> Option<Visit> {
        match self.find(&picked) {
            Some(recent) if picked != *current => Some(Visit::Resume(Box::new(recent.clone()))),
            Some(_) if picked.origin.is_save() => None,
            _ => (picked.is_built_in() || picked.origin != Origin::Memory)
                .then_some(Visit::Fresh(picked)),
        }
    }
}
