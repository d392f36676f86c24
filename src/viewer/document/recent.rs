//! The worlds that the window has shown, each kept as it was left.

use super::current::{CurrentWorld, DocumentContext, Origin};
use crate::formula::Formula;
use crate::world::{Start, World, WorldSource};

/// What a world's text said when it was read. Comparing with it tells what the user changed in the
/// window from what changed in the file.
#[derive(Clone, Default)]
pub(super) struct AsRead {
    pub text: String,
    pub formula: String,
    pub sun: [f32; 2],
}

impl AsRead {
    pub fn of(world: &World) -> Self {
        Self {
            text: world.source().map(|source| source.text.clone()).unwrap_or_default(),
            formula: formula_of(world).to_owned(),
            sun: world.look().sky.sun,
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
    pub(super) fn of(current: &CurrentWorld) -> Self {
        let world = current.world();
        let name = match &current.origin {
            Origin::File(path) => path.display().to_string(),
            Origin::Save(path) => path.file_name().unwrap_or_default().display().to_string(),
            Origin::Memory => world.source().map_or(world.name(), |source| &source.name).to_owned(),
        };
        Self { origin: current.origin.clone(), name }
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
    pub home: Start,
    pub place: Start,
}

/// How to open a world from the list.
pub(super) enum Visit {
    /// From its file or its built-in text, with none of the user's changes.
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
    /// Remembers the world on show, in place of any earlier state of it.
    pub fn remember(&mut self, as_read: &AsRead, cx: &DocumentContext<'_>) {
        let recent = RecentWorld {
            entry: WorldEntry::of(cx.current),
            world: cx.current.world().clone(),
            as_read: as_read.clone(),
            home: cx.player.home,
            place: cx.player.place(),
        };
        let earlier = self.worlds.iter().position(|other| other.entry == recent.entry);
        self.latest = earlier.unwrap_or(self.worlds.len());
        match earlier {
            Some(index) => self.worlds[index] = recent,
            None => self.worlds.push(recent),
        }
    }

    /// Called when an edit has turned the world remembered last into a save. That world stays in
    /// the list unedited, with the sun and the player's place as they are now.
    pub fn leave_for_save(&mut self, cx: &DocumentContext<'_>) {
        let recent = &mut self.worlds[self.latest];
        recent.place = cx.player.place();
        recent.world = recent.world.clone().with_sun(cx.current.world().look().sky.sun);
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
            _ => (picked.is_built_in() || picked.origin.file().is_some())
                .then_some(Visit::Fresh(picked)),
        }
    }
}
