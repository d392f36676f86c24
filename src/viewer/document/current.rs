//! The world on show and its streamer, kept in step. This is the only code that changes either.

use crate::lattice::{Bounds, LimitError};
use crate::look::Look;
use crate::stream::{MeshSink, Notice, Settings, Stats, Streamer, Swap};
use crate::viewer::messages::Messages;
use crate::viewer::platform::Platform;
use crate::viewer::player::Player;
use crate::world::World;
use glam::DVec3;
use std::mem::take;
use std::path::{Path, PathBuf};

/// Where a world was found.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Origin {
    /// Built in, typed as a formula, or made in Rust.
    #[default]
    Memory,
    File(PathBuf),
    Save(PathBuf),
}

impl Origin {
    /// The world file, if it was one.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Memory | Self::Save(_) => None,
        }
    }

    /// The save, if it was one or has become one.
    pub fn save(&self) -> Option<&Path> {
        match self {
            Self::Save(path) => Some(path),
            Self::Memory | Self::File(_) => None,
        }
    }

    pub fn is_save(&self) -> bool {
        self.save().is_some()
    }
}

/// What the draft and the edits act on.
pub(super) struct DocumentContext<'a> {
    pub current: &'a mut CurrentWorld,
    pub player: &'a mut Player,
    pub messages: &'a mut Messages,
    pub platform: &'a dyn Platform,
}

pub(super) struct CurrentWorld {
    pub origin: Origin,
    world: World,
    streamer: Streamer,
    /// Whether the user chose the view distance, which is then kept when the world changes.
    keeps_view: bool,
    /// The renderer should take the world's look at once.
    has_new_look: bool,
    /// The renderer should take it once the streamer shows the land that it belongs to.
    has_new_look_after_swap: bool,
}

impl CurrentWorld {
    pub fn new(
        platform: &dyn Platform,
        world: World,
        origin: Origin,
        settings: Settings,
        keeps_view: bool,
    ) -> Result<Self, LimitError> {
        world.check_view_of_rivers(settings.view)?;
        Ok(Self {
            origin,
            streamer: platform.new_streamer(world.land(), settings)?,
            world,
            keeps_view,
            has_new_look: true,
            has_new_look_after_swap: false,
        })
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn streamer(&self) -> &Streamer {
        &self.streamer
    }

    /// Swaps in another world once its land is meshed. The player stays put.
    pub fn replace(&mut self, world: World, swap: Swap) -> Result<(), LimitError> {
        self.set_world(world, Some(swap))
    }

    /// Like [`replace`](Self::replace), for a world with the same edits. It meshes nothing again
    /// unless the meshes would differ.
    pub fn update(&mut self, world: World, swap: Swap) -> Result<(), LimitError> {
        let swap = (!world.has_meshes_of(&self.world)).then_some(swap);
        self.set_world(world, swap)
    }

    fn set_world(&mut self, world: World, swap: Option<Swap>) -> Result<(), LimitError> {
        let old = self.streamer.settings();
        let keeps_view = self.keeps_view || world.view() == self.world.view();
        let is_allowed = world.check_view_of_rivers(old.view).is_ok();
        let view = if keeps_view && is_allowed { old.view } else { world.view() };
        let settings = Settings { cell: world.cell(), view, ..old };
        settings.check()?;
        if let Some(swap) = swap {
            self.streamer.replace(world.land(), swap);
        }
        self.streamer.set_settings(settings)?;
        self.has_new_look_after_swap |= world.look() != self.world.look();
        self.world = world;
        Ok(())
    }

    /// Swaps in another world, whose look does not wait for its land.
    pub fn show(&mut self, world: World) -> Result<(), LimitError> {
        self.replace(world, Swap::Coarse)?;
        self.has_new_look = true;
        Ok(())
    }

    /// Takes this same world with other edits, which differ only within `changed`.
    pub fn change(&mut self, world: World, changed: Bounds) {
        self.streamer.change(world.land(), &[changed]);
        self.world = world;
    }

    /// Changes the sun or the water at once, and meshes nothing again.
    pub fn change_look(&mut self, change: impl FnOnce(&mut Look)) {
        let mut look = self.world.look().clone();
        change(&mut look);
        self.world = self.world.clone().with_look_unchecked(look);
        self.has_new_look = true;
    }

    /// Meshes the world again as new land, so nothing comes from the cache.
    pub fn remesh(&mut self, swap: Swap) {
        self.streamer.replace(self.world.land(), swap);
    }

    pub fn set_settings(&mut self, settings: Settings) -> Result<(), LimitError> {
        self.world.check_view_of_rivers(settings.view)?;
        self.keeps_view |= settings.view != self.streamer.settings().view;
        self.streamer.set_settings(settings)
    }

    pub fn stream(&mut self, eye: DVec3, forward: DVec3, sink: &mut dyn MeshSink) {
        self.streamer.update(eye, forward, sink);
    }

    pub fn settle(&mut self, eye: DVec3, sink: &mut dyn MeshSink, progress: impl FnMut(&Stats)) {
        self.streamer.settle(eye, sink, progress);
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.streamer.take_notices()
    }

    pub fn take_new_look(&mut self) -> Option<&Look> {
        let has_swapped = !self.streamer.is_changing() && take(&mut self.has_new_look_after_swap);
        (take(&mut self.has_new_look) || has_swapped).then(|| self.world.look())
    }
}
