//! What a save holds, and the world that it makes.

use crate::edit::{Edit, Editor};
use crate::look::Water;
use crate::world::{Start, World, WorldError, WorldSource};

/// The contents of a save.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SaveContents {
    /// The world before any edit.
    pub source: WorldSource,
    /// Strokes and plantings, oldest first.
    pub edits: Vec<Edit>,
    /// Overrides the world's own water level, and adds water to a world that has none.
    pub water_level: Option<f64>,
    /// The player's last position and heading.
    pub place: Option<Start>,
}

impl SaveContents {
    /// The contents of a new save: a world with no edits.
    pub fn new(source: WorldSource) -> Self {
        Self { source, edits: Vec::new(), water_level: None, place: None }
    }

    /// The world with its edits and its water, opening where the player was.
    pub fn build(&self) -> Result<World, WorldError> {
        World::build(self.source.clone()).map(|world| self.apply_to(world))
    }

    /// As [`build`](Self::build), over a world already built from [`source`](Self::source).
    pub fn apply_to(&self, mut world: World) -> World {
        if !self.edits.is_empty() {
            let editor = self.editor(&world);
            world = world.with_edits(&editor);
        }
        if let Some(level) = self.water_level {
            let mut look = world.look().clone();
            look.water.get_or_insert_with(Water::default).level = level;
            world = world.with_look_unchecked(look);
        }
        match self.place {
            Some(place) => world.with_start(place),
            None => world,
        }
    }

    /// An editor that holds these edits, over a world built from [`source`](Self::source).
    pub fn editor(&self, world: &World) -> Editor {
        Editor::new(world.unedited().clone(), world.cell()).replay(&self.edits)
    }
}
