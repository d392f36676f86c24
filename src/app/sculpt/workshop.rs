//! The edits of the world in the window. Each reaches the land, the player and the save at once.

use super::archive::Archive;
use super::rescue::{Fate, fate};
use crate::app::args::Origin;
use crate::app::failure::Failure;
use crate::app::window::Stage;
use crate::edit::{Edit, Editor};
use crate::files::save::SaveContents;
use crate::lattice::Bounds;
use crate::look::Water;
use crate::stream::Swap;
use crate::walk::Ground;
use crate::world::World;
use glam::DVec3;
use std::sync::Arc;

/// Seconds that the water must stay still before plants are placed again and its level is saved.
const WATER_REST: f64 = 0.3;
/// A stroke may move the player by this many of its radii, and a body's length more. Any farther
/// would be into another cave.
const LIFT_RADII: f64 = 3.0;
const LIFT_SPARE: f64 = 2.0;

pub(super) struct Workshop {
    pub editor: Editor,
    pub archive: Archive,
    /// The level that the user has set, over the world's own.
    water_level: Option<f64>,
    own_water: Option<Water>,
    /// Seconds since the water moved, until that has been acted on.
    water_moved: Option<f64>,
    /// Whether the user has been told that these edits cannot be saved.
    is_warned: bool,
    /// Whether the world came with edits that the editor does not hold, so a save would lack them.
    has_foreign_edits: bool,
}

impl Workshop {
    /// For the session's world, with the edits of its save if it has one.
    pub fn open(stage: &mut Stage) -> Result<Self, Failure> {
        let Origin::Save(path) = stage.session.origin.clone() else {
            return Ok(Self::untouched(stage.session.world()));
        };
        let (archive, saved) = Archive::open(&path, stage)?;
        let world = stage.session.world();
        let as_written = world.rebuild(saved.source.clone())?;
        let own_water = as_written.look().water.clone();
        let (editor, water_level) = (saved.editor(world), saved.water_level);
        let untouched = Self::untouched(world);
        // A save opens where the player was, but Home leads to the world's own start.
        let home = &mut stage.session.player.home;
        if saved.place.is_some_and(|place| place.eye == home.eye) {
            *home = SaveContents { edits: Vec::new(), place: None, ..saved }
                .apply_to(as_written)
                .with_edits(&editor)
                .start();
        }
        Ok(Self { editor, archive, water_level, own_water, has_foreign_edits: false, ..untouched })
    }

    /// For a world that is returned to. Another program may have written to its save meanwhile.
    pub fn reopen(stage: &mut Stage) -> Result<Self, Failure> {
        let workshop = Self::open(stage)?;
        if stage.session.origin.is_save() {
            let world = stage.session.world().clone().with_edits(&workshop.editor);
            stage.session.edit_world(world, &[Bounds::around(DVec3::ZERO, f64::INFINITY)]);
        }
        Ok(workshop)
    }

    pub fn untouched(world: &World) -> Self {
        Self {
            editor: Editor::new(world.density().clone(), world.cell()),
            archive: Archive::default(),
            water_level: None,
            own_water: world.look().water.clone(),
            water_moved: None,
            is_warned: false,
            has_foreign_edits: !Arc::ptr_eq(world.density(), world.unedited()),
        }
    }

    /// Applies an edit, unless it would bury the player, or move them when `may_lift` is false.
    pub fn apply(&mut self, edit: Edit, may_lift: bool, stage: &mut Stage) {
        if let Edit::Stroke(stroke) = edit {
            let (world, body) = (stage.session.world(), &stage.session.player.body);
            let trial = Editor::new(world.density().clone(), world.cell()).replay(&[edit]);
            let lift = LIFT_RADII * stroke.radius() + LIFT_SPARE;
            match fate(body, &**world.density(), &Ground::new(&*trial.density(), world.cell())) {
                Fate::Untouched => {}
                Fate::Moved(_) if !may_lift => return,
                Fate::Moved(feet) if feet.distance(body.feet()) <= lift => {}
                Fate::Moved(_) | Fate::Buried => return stage.say("That would bury you"),
            }
        }
        let changed = self.editor.apply(edit);
        self.publish(changed, stage);
    }

    pub fn undo(&mut self, stage: &mut Stage) {
        match self.editor.undo() {
            Some(changed) => self.publish(changed, stage),
            None => stage.say("Nothing to undo"),
        }
    }

    pub fn redo(&mut self, stage: &mut Stage) {
        match self.editor.redo() {
            Some(changed) => self.publish(changed, stage),
            None => stage.say("Nothing to redo"),
        }
    }

    fn publish(&mut self, changed: Bounds, stage: &mut Stage) {
        let session = &mut stage.session;
        let world = session.world().clone().with_edits(&self.editor);
        let fate = fate(&session.player.body, &**session.world().density(), &world.ground());
        session.edit_world(world, &[changed]);
        match fate {
            Fate::Untouched => {}
            Fate::Moved(feet) => session.player.body.teleport(feet),
            Fate::Buried => stage.say("There is no room left to stand: redo, undo or dig"),
        }
        match self.archive.save() {
            Some(save) => save.follow(&self.editor),
            None => self.start_save(stage),
        }
    }

    fn start_save(&mut self, stage: &mut Stage) {
        let started = match stage.session.world().source() {
            Some(_) if self.has_foreign_edits => {
                Err("this world was edited in Rust; open its save with `farfield play`".into())
            }
            Some(source) => {
                let edits = self.editor.edits().to_vec();
                let mut saved = SaveContents {
                    edits,
                    water_level: self.water_level,
                    ..SaveContents::new(source.clone())
                };
                // A host may have given the world another cell than its text has.
                saved.source.cell = Some(stage.session.world().cell());
                self.archive.start(saved, stage)
            }
            None => Err("a world made in Rust has no text for a save to hold".into()),
        };
        self.archive.keep_place(stage);
        if let Err(failure) = started
            && !std::mem::replace(&mut self.is_warned, true)
        {
            stage.warn(format_args!("these edits will not be saved: {failure}"));
        }
    }

    pub fn has_moved_water(&self) -> bool {
        self.water_level.is_some()
    }

    /// Moves the water, or with `None` puts back the world's own.
    pub fn set_water_level(&mut self, level: Option<f64>, stage: &mut Stage) {
        let mut look = stage.session.world().look().clone();
        look.water = self.own_water.clone();
        if let Some(level) = level {
            look.water.get_or_insert_with(Water::default).level = level;
        }
        stage.session.set_look(look);
        (self.water_level, self.water_moved) = (level, Some(0.0));
    }

    pub fn update(&mut self, stage: &mut Stage, seconds: f64) {
        self.water_moved = self.water_moved.map(|since| since + seconds);
        if self.water_moved.is_some_and(|since| since >= WATER_REST) {
            let land = stage.session.world().land();
            stage.session.streamer.replace(land, Swap::Sharp);
            self.keep_water(stage);
        }
        self.archive.update(stage, seconds);
    }

    fn keep_water(&mut self, stage: &mut Stage) {
        if self.water_moved.take().is_some() {
            match self.archive.save() {
                Some(save) => save.set_water_level(self.water_level),
                None => self.start_save(stage),
            }
        }
    }

    /// Saves the water and the player's place as they are now.
    pub fn finish(&mut self, stage: &mut Stage) {
        self.keep_water(stage);
        self.archive.keep_place(stage);
    }
}
