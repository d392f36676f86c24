//! One world's strokes, plantings and water level. Each change reaches the land, the player and
//! the save at once.

use super::autosave::Autosave;
use super::current::{DocumentContext, Origin};
use super::depenetration::{Depenetration, depenetrate};
use crate::edit::{Edit, Editor};
use crate::files::save::SaveContents;
use crate::lattice::Bounds;
use crate::look::{Look, Water};
use crate::stream::Swap;
use crate::viewer::failure::{Context, Failure};
use crate::walk::Ground;
use crate::world::{World, WorldSource};
use glam::DVec3;
use std::path::Path;
use std::sync::Arc;

/// Seconds that the water must stay still before plants are placed again and its level is saved.
const WATER_DEBOUNCE: f64 = 0.3;
/// A stroke may push the player out by this many of its radii, plus this many metres for the body's
/// own height. Any farther would be into another cave.
const MAX_PUSH_RADII: f64 = 3.0;
const MAX_PUSH_EXTRA: f64 = 2.0;

pub struct Edits {
    editor: Editor,
    autosave: Autosave,
    /// The level that the user has set, over the world's own.
    water_level: Option<f64>,
    own_water: Option<Water>,
    /// Seconds since the water moved, until the land has been remeshed and the level saved.
    water_moved: Option<f64>,
    /// Whether the user has been told that these edits cannot be saved.
    is_warned: bool,
    /// Whether the world came with edits that the editor does not hold, so a save would lack them.
    has_foreign_edits: bool,
}

// What anyone may read.
impl Edits {
    pub fn editor(&self) -> &Editor {
        &self.editor
    }

    pub fn has_moved_water(&self) -> bool {
        self.water_level.is_some()
    }

    /// The save that edits are going to, if there is one yet.
    pub fn save_path(&self) -> Option<&Path> {
        self.autosave.path()
    }

    /// Why edits are not being stored, while that is so.
    pub fn save_failure(&self) -> Option<&str> {
        self.autosave.failure()
    }
}

impl Edits {
    /// For the world on show, with the edits of its save if it has one.
    pub(super) fn open(cx: &mut DocumentContext<'_>) -> Result<Self, Failure> {
        let Origin::Save(path) = cx.current.origin.clone() else {
            return Ok(Self::none(cx.current.world()));
        };
        let (autosave, saved) = Autosave::open(&path, cx)?;
        let world = cx.current.world();
        let own_water = world.written_sea().cloned();
        let (editor, water_level) = (saved.editor(world), saved.water_level);
        let none = Self::none(world);
        // A save opens where the player was, but Home leads to the world's own start.
        let home = &mut cx.player.home;
        if saved.place.is_some_and(|place| place.eye == home.eye) {
            *home = match world.surveyed_home() {
                Some(home) => home,
                None => {
                    let as_written = world.rebuild(saved.source)?;
                    with_water(as_written, &own_water, water_level).with_edits(&editor).start()
                }
            };
        }
        Ok(Self { editor, autosave, water_level, own_water, has_foreign_edits: false, ..none })
    }

    /// For a world that is returned to. Another program may have written to its save meanwhile.
    fn reopen(cx: &mut DocumentContext<'_>) -> Result<Self, Failure> {
        let edits = Self::open(cx)?;
        if cx.current.origin.is_save() {
            let world = cx.current.world().clone().with_edits(&edits.editor);
            cx.current.change(world, Bounds::around(DVec3::ZERO, f64::INFINITY));
        }
        Ok(edits)
    }

    fn none(world: &World) -> Self {
        Self {
            editor: Editor::new(world.density().clone(), world.cell()),
            autosave: Autosave::default(),
            water_level: None,
            own_water: world.look().water.clone(),
            water_moved: None,
            is_warned: false,
            has_foreign_edits: !Arc::ptr_eq(world.density(), world.unedited()),
        }
    }

    /// Called when another world has come on show. Moves these edits to `inactive` if they have a
    /// save, and becomes that world's own.
    pub(super) fn follow_world(&mut self, inactive: &mut Vec<Self>, cx: &mut DocumentContext<'_>) {
        std::mem::replace(self, Self::none(cx.current.world())).set_aside(inactive, cx);
        // All inactive edits have a path, so a world with no save matches none.
        match inactive.iter().position(|edits| edits.save_path() == cx.current.origin.save()) {
            Some(index) => *self = inactive.swap_remove(index),
            None => match Self::reopen(cx) {
                Ok(edits) => *self = edits,
                Err(failure) => cx.messages.warn(failure),
            },
        }
    }

    /// Moves these edits to `inactive`, if they have a save.
    pub(super) fn set_aside(self, inactive: &mut Vec<Self>, cx: &mut DocumentContext<'_>) {
        let Some(path) = self.save_path() else { return };
        match self.save_failure() {
            Some(cause) => cx
                .messages
                .warn(format_args!("{cause}. Saving is tried again until the window closes")),
            None => cx.messages.say(format_args!("The edits stay in {}", path.display())),
        }
        inactive.push(self);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.editor.edits().is_empty() && self.water_level.is_none()
    }

    /// Whether these edits of the world `shown` are edits of `world` too, just as they are.
    pub(super) fn fit(&self, world: &World, shown: &World) -> bool {
        !self.has_foreign_edits && world.has_land_of(shown)
    }

    /// A rebuild of the world `shown`, with its own sea in place of any that the user has moved.
    pub(super) fn with_own_water(&self, world: World, shown: &World) -> World {
        if world.written_sea() != shown.written_sea() {
            return world;
        }
        with_water(world, &self.own_water, None)
    }

    /// The level that the user has set, unless `world` has changed its own, which is the newer wish.
    fn water_level_in(&self, world: &World) -> Option<f64> {
        let level = |water: &Option<Water>| water.as_ref().map(|water| water.level);
        self.water_level.filter(|_| level(&world.look().water) == level(&self.own_water))
    }

    /// An unedited `world` that these edits [`fit`](Self::fit), with them and their water level.
    pub(super) fn apply_to(&self, world: World) -> World {
        let (water, level) = (world.look().water.clone(), self.water_level_in(&world));
        let world = with_water(world, &water, level);
        if self.editor.edits().is_empty() { world } else { world.with_edits(&self.editor) }
    }

    /// Shows an unedited `world` that these edits [`fit`](Self::fit), and puts it in the save.
    pub(super) fn change_look(
        &mut self,
        world: World,
        swap: Swap,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        let (own_water, level) = (world.look().water.clone(), self.water_level_in(&world));
        cx.current.update(self.apply_to(world), swap)?;
        (self.own_water, self.water_level) = (own_water, level);
        if let Some((writer, source)) =
            self.autosave.writer().zip(source_to_save(cx.current.world()))
        {
            writer.set_source(source);
            writer.set_water_level(level);
        }
        Ok(())
    }

    /// A copy of these edits for an unedited `world` with other land. It has no save.
    pub(super) fn carried_to(&self, world: &World) -> Result<Self, Failure> {
        let none = Self::none(world);
        let editor = none.editor.carry(&self.editor).context("the edits do not fit this world")?;
        Ok(Self { editor, water_level: self.water_level_in(world), ..none })
    }

    pub(super) fn apply(
        &mut self,
        edit: Edit,
        may_move_player: bool,
        cx: &mut DocumentContext<'_>,
    ) {
        if let Edit::Stroke(stroke) = edit {
            let (world, body) = (cx.current.world(), &cx.player.body);
            let trial = Editor::new(world.density().clone(), world.cell()).replay(&[edit]);
            let max_push = MAX_PUSH_RADII * stroke.radius() + MAX_PUSH_EXTRA;
            let after = trial.density();
            match depenetrate(body, &**world.density(), &Ground::new(&*after, world.cell())) {
                Depenetration::Clear => {}
                Depenetration::MoveTo(_) if !may_move_player => return,
                Depenetration::MoveTo(feet) if feet.distance(body.feet()) <= max_push => {}
                Depenetration::MoveTo(_) | Depenetration::Buried => {
                    return cx.messages.say("That would bury you");
                }
            }
        }
        let changed = self.editor.apply(edit);
        self.publish(changed, cx);
    }

    pub(super) fn undo(&mut self, cx: &mut DocumentContext<'_>) {
        match self.editor.undo() {
            Some(changed) => self.publish(changed, cx),
            None => cx.messages.say("Nothing to undo"),
        }
    }

    pub(super) fn redo(&mut self, cx: &mut DocumentContext<'_>) {
        match self.editor.redo() {
            Some(changed) => self.publish(changed, cx),
            None => cx.messages.say("Nothing to redo"),
        }
    }

    /// Brings the land, the player and the save up to date with the editor.
    fn publish(&mut self, changed: Bounds, cx: &mut DocumentContext<'_>) {
        let before = cx.current.world();
        let world = before.clone().with_edits(&self.editor);
        let depenetration = depenetrate(&cx.player.body, &**before.density(), &world.ground());
        cx.current.change(world, changed);
        match depenetration {
            Depenetration::Clear => {}
            Depenetration::MoveTo(feet) => cx.player.body.teleport(feet),
            Depenetration::Buried => {
                cx.messages.say("There is no room left to stand: redo, undo or dig");
            }
        }
        match self.autosave.writer() {
            Some(writer) => writer.set_edits(&self.editor),
            None => self.start_save(cx),
        }
    }

    /// What a save of `world` with these edits holds, but for the player's place.
    pub(super) fn contents(&self, world: &World) -> Result<SaveContents, Failure> {
        let source =
            source_to_save(world).ok_or("a world made in Rust has no text for a save to hold")?;
        if self.has_foreign_edits {
            return Err("this world was edited in Rust; open its save with `farfield play`".into());
        }
        let (edits, water_level) = (self.editor.edits().to_vec(), self.water_level);
        Ok(SaveContents { edits, water_level, ..SaveContents::new(source) })
    }

    pub(super) fn try_start_save(&mut self, cx: &mut DocumentContext<'_>) -> Result<(), Failure> {
        self.autosave.start(self.contents(cx.current.world())?, cx)?;
        self.autosave.save_place(cx.player);
        Ok(())
    }

    /// Starts a save, or else says once why there is none.
    fn start_save(&mut self, cx: &mut DocumentContext<'_>) {
        if let Err(failure) = self.try_start_save(cx)
            && !std::mem::replace(&mut self.is_warned, true)
        {
            cx.messages.warn(format_args!("these edits will not be saved: {failure}"));
        }
    }

    pub(super) fn set_water_level(&mut self, level: Option<f64>, cx: &mut DocumentContext<'_>) {
        cx.current.change_look(|look| look.water = water_at(&self.own_water, level));
        (self.water_level, self.water_moved) = (level, Some(0.0));
    }

    pub(super) fn update(&mut self, seconds: f64, cx: &mut DocumentContext<'_>) {
        self.water_moved = self.water_moved.map(|since| since + seconds);
        if self.water_moved.is_some_and(|since| since >= WATER_DEBOUNCE) {
            cx.current.remesh(Swap::Sharp);
            self.save_water(cx);
        }
        self.autosave.update(seconds, cx);
    }

    fn save_water(&mut self, cx: &mut DocumentContext<'_>) {
        if self.water_moved.take().is_some() {
            match self.autosave.writer() {
                Some(writer) => writer.set_water_level(self.water_level),
                None => self.start_save(cx),
            }
        }
    }

    /// Saves the water and the player's place as they are now.
    pub(super) fn save_pending(&mut self, cx: &mut DocumentContext<'_>) {
        self.save_water(cx);
        self.autosave.save_place(cx.player);
    }

    pub(super) fn close(self) -> Result<(), Failure> {
        self.autosave.close()
    }
}

/// A world's `own` water, moved to the `level` that the user has set, if any.
fn water_at(own: &Option<Water>, level: Option<f64>) -> Option<Water> {
    level.map(|level| Water { level, ..own.clone().unwrap_or_default() }).or_else(|| own.clone())
}

fn with_water(world: World, own: &Option<Water>, level: Option<f64>) -> World {
    let look = Look { water: water_at(own, level), ..world.look().clone() };
    world.with_look_unchecked(look)
}

fn source_to_save(world: &World) -> Option<WorldSource> {
    // A program may have given the world another cell than its text has.
    Some(WorldSource { cell: Some(world.cell()), ..world.source()?.clone() })
}
