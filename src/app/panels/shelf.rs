//! The worlds that the window has shown, kept as they were left, and the picker that lists them.

use crate::app::args::Origin;
use crate::app::session::Session;
use crate::formula::Formula;
use crate::world::{Start, World, WorldSource};

/// What a world's text said when it was read, by which the user's tuning is told from its changes.
#[derive(Clone, Default)]
pub(super) struct Loaded {
    pub text: String,
    pub formula: String,
    pub sun: [f32; 2],
}

impl Loaded {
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

/// A line of the picker.
#[derive(Clone, PartialEq)]
pub(super) struct Entry {
    pub origin: Origin,
    pub name: String,
}

impl Entry {
    pub fn of(session: &Session) -> Self {
        let world = session.world();
        let name = match &session.origin {
            Origin::File(path) => path.display().to_string(),
            Origin::Save(path) => path.file_name().unwrap_or_default().display().to_string(),
            Origin::Memory => world.source().map_or(world.name(), |source| &source.name).to_owned(),
        };
        Self { origin: session.origin.clone(), name }
    }

    fn built_in() -> impl Iterator<Item = Self> {
        WorldSource::built_in_names().map(|name| Self { origin: Origin::Memory, name: name.into() })
    }

    fn is_built_in(&self) -> bool {
        Self::built_in().any(|other| other == *self)
    }
}

/// A world with its tuning and its edits, and the player in it.
#[derive(Clone)]
pub(super) struct Kept {
    pub entry: Entry,
    pub world: World,
    pub loaded: Loaded,
    pub home: Start,
    pub place: Start,
}

pub(super) enum Choice {
    Afresh(Entry),
    AsLeft(Box<Kept>),
}

#[derive(Default)]
pub(super) struct Shelf {
    worlds: Vec<Kept>,
    /// Which was kept last.
    latest: usize,
}

impl Shelf {
    /// Keeps the session's world, in place of any earlier state of it.
    pub fn keep(&mut self, session: &Session, loaded: &Loaded) {
        let kept = Kept {
            entry: Entry::of(session),
            world: session.world().clone(),
            loaded: loaded.clone(),
            home: session.player.home,
            place: session.player.place(),
        };
        let earlier = self.worlds.iter().position(|other| other.entry == kept.entry);
        self.latest = earlier.unwrap_or(self.worlds.len());
        match earlier {
            Some(index) => self.worlds[index] = kept,
            None => self.worlds.push(kept),
        }
    }

    /// For when an edit has turned the world kept last into a save: takes its sun and the player's place.
    pub fn note_leaving(&mut self, session: &Session) {
        let kept = &mut self.worlds[self.latest];
        kept.place = session.player.place();
        kept.world = kept.world.clone().with_sun(session.world().look().sky.sun);
    }

    /// Lists the user's own worlds, then the built-in ones. Picking the one on show drops its tuning.
    pub fn picker(&self, ui: &mut egui::Ui, session: &Session) -> Option<Choice> {
        let current = Entry::of(session);
        let find = |entry: &Entry| self.worlds.iter().find(|kept| kept.entry == *entry);
        let list = |ui: &mut egui::Ui| {
            let kept = self.worlds.iter().map(|kept| kept.entry.clone());
            let own = kept.chain(find(&current).is_none().then(|| current.clone()));
            let entries = own.filter(|entry| !entry.is_built_in()).chain(Entry::built_in());
            entries.fold(None, |picked, entry| {
                let line = ui.selectable_label(entry == current, &entry.name);
                picked.or(line.clicked().then_some(entry))
            })
        };
        let menu = egui::ComboBox::from_label("world").selected_text(&current.name).height(400.0);
        let opaque = |style: &mut egui::Style| {
            style.visuals.window_fill = style.visuals.window_fill.to_opaque();
        };
        let picked = menu.popup_style(opaque.into()).show_ui(ui, list).inner??;
        match find(&picked) {
            Some(kept) if picked != current => Some(Choice::AsLeft(Box::new(kept.clone()))),
            _ => (picked.is_built_in() || picked.origin.file().is_some())
                .then_some(Choice::Afresh(picked)),
        }
    }
}
