//! The document: the world on show, its origin, its draft, its edits and its save.
//!
//! Guarantees: nothing else changes any of those, or the streamer. Every edit of a world that has a
//! text goes to a save as it is made, and no stroke leaves the player in rock. A world that fails to
//! build shows its error, and the last good one goes on.
//! Does not: draw, or know of keys and panels.

// Each module uses only the modules above it.
mod current;

mod recent;

mod load_task;

mod loader;

mod text;

mod draft;

mod depenetration;

mod autosave;

mod edits;

mod editable;

pub use current::Origin;
pub use draft::{Draft, Problem};
pub use editable::Carry;
pub use edits::Edits;
pub(super) use load_task::LoadWorld;
pub use recent::WorldEntry;
pub use text::{Language, Text};

use super::failure::Failure;
use super::messages::Messages;
use super::platform::Platform;
use super::player::Player;
use crate::edit::Edit;
use crate::files::save::SaveContents;
use crate::look::Look;
use crate::stream::{MeshSink, Notice, Settings, Stats, Streamer, Swap};
use crate::world::{LookChange, World};
use current::{CurrentWorld, DocumentContext};
use editable::Editable;
use glam::DVec3;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A change to the document.
pub enum Command {
    /// Changes the streamer's settings. A view distance set here is kept for other worlds.
    SetSettings(Settings),
    /// Moves the sun to a yaw and a pitch, in degrees. The pitch must be from −90 to 90.
    SetSun([f32; 2]),
    /// Sets the time of day, in hours from 0 to 24.
    SetTime(f32),
    /// Meshes the same land again, with nothing from the cache.
    Remesh,
    /// Shows another world, with its look at once. Only a document that is not editable takes this.
    Show(Box<World>),

    // The rest need an editable document. These rebuild the world in the background.
    SetSeed(u64),
    SetParam(String, f64),
    /// Replaces the density formula, with text that may be half-typed.
    SetFormula(String),
    /// Replaces the whole of [`Document::text`], as if its file had been saved.
    SetText(String),
    /// Goes to one of [`Document::world_list`], or to any [`WorldEntry::at`]. The file or built-in
    /// world on show is read afresh.
    Visit(WorldEntry),
    /// Writes the world to a file, which it reloads from afterwards.
    WriteFile(PathBuf),

    /// Changes the look at once, in the world's text too.
    Restyle(Vec<LookChange>),
    /// Answers the question that [`Document::carried_from`] asks.
    Carry(Carry),
    /// Stores the water and the player's place at once.
    SaveNow,

    // These go to the save, and start one if there is none.
    /// Applies an edit, unless it would bury the player, or move them without `may_move_player`.
    Apply {
        edit: Edit,
        may_move_player: bool,
    },
    Undo,
    Redo,
    /// A level within the limit of coordinates, or `None` to restore the world's own water.
    SetWaterLevel(Option<f64>),
}

pub struct Document {
    platform: Rc<dyn Platform>,
    current: CurrentWorld,
    /// `None` for a world that is only viewed. Then no file is watched, and no save is written.
    editable: Option<Editable>,
}

// What anyone may read.
impl Document {
    /// The world with its edits.
    pub fn world(&self) -> &World {
        self.current.world()
    }

    pub fn origin(&self) -> &Origin {
        &self.current.origin
    }

    pub fn streamer(&self) -> &Streamer {
        self.current.streamer()
    }

    pub fn draft(&self) -> Option<&Draft> {
        self.editable.as_ref().map(|editable| &editable.draft)
    }

    /// The file that it reloads from, also once a stroke has made its origin a save.
    pub fn file(&self) -> Option<&Path> {
        self.draft().map_or(self.origin().file(), Draft::file)
    }

    pub fn text(&self) -> Option<Text> {
        self.draft()?.text()
    }

    /// The save whose edits are on show over changed land, until the user says what becomes of them.
    pub fn carried_from(&self) -> Option<&Path> {
        self.editable.as_ref()?.carried_from()
    }

    /// The world with its edits and its water, whether or not it has a save.
    pub fn save_contents(&self) -> Option<SaveContents> {
        self.edits()?.contents(self.world()).ok()
    }

    pub fn edits(&self) -> Option<&Edits> {
        self.editable.as_ref().map(|editable| &editable.edits)
    }

    /// The world on show, as it stands in the [`world_list`](Self::world_list).
    pub fn entry(&self) -> WorldEntry {
        WorldEntry::of(&self.current)
    }

    /// The worlds that can be visited: the user's own, then the built-in ones.
    pub fn world_list(&self) -> Vec<WorldEntry> {
        self.draft().map(|draft| draft.recent().list(&self.entry())).unwrap_or_default()
    }
}

// What the session calls.
impl Document {
    /// With `keeps_view`, the view distance in `settings` is kept when the world changes.
    pub(super) fn new(
        platform: Rc<dyn Platform>,
        world: World,
        origin: Origin,
        settings: Settings,
        keeps_view: bool,
    ) -> Result<Self, Failure> {
        let current = CurrentWorld::new(&*platform, world, origin, settings, keeps_view)?;
        Ok(Self { platform, current, editable: None })
    }

    fn split<'a>(
        &'a mut self,
        player: &'a mut Player,
        messages: &'a mut Messages,
    ) -> (DocumentContext<'a>, &'a mut Option<Editable>) {
        let Self { platform, current, editable } = self;
        (DocumentContext { current, player, messages, platform: &**platform }, editable)
    }

    /// Starts to watch the world's file, or becomes the writer of its save. With `keeps_home`, the
    /// player's home is kept when the world is rebuilt.
    pub(super) fn make_editable(
        &mut self,
        keeps_home: bool,
        player: &mut Player,
        messages: &mut Messages,
    ) -> Result<(), Failure> {
        let (mut cx, editable) = self.split(player, messages);
        *editable = Some(Editable::open(keeps_home, &mut cx)?);
        Ok(())
    }

    pub(super) fn execute(
        &mut self,
        command: Command,
        player: &mut Player,
        messages: &mut Messages,
    ) -> Result<(), Failure> {
        let (mut cx, editable) = self.split(player, messages);
        let cx = &mut cx;
        match (command, &mut *editable) {
            (Command::SetSettings(settings), _) => cx.current.set_settings(settings)?,
            (Command::SetSun(sun), _) => cx.current.change_look(|look| look.sky.sun = sun),
            (Command::SetTime(hours), _) => {
                cx.current.change_look(|look| look.sky.time = Some(hours));
            }
            (Command::Remesh, _) => cx.current.remesh(Swap::Coarse),
            (Command::Show(world), None) => cx.current.show(*world)?,
            (Command::Show(_), Some(_)) => return Err("this world is open for editing".into()),
            (_, None) => return Err("this world is open only for viewing".into()),
            (Command::SetSeed(seed), Some(it)) => it.draft.set_seed(seed),
            (Command::SetParam(name, value), Some(it)) => it.draft.set_param(name, value),
            (Command::SetFormula(text), Some(it)) => it.draft.set_formula(text),
            (Command::Visit(entry), Some(it)) => it.draft.visit(entry, cx),
            (Command::WriteFile(path), Some(it)) => it.draft.write_file(path, cx)?,
            (Command::SetText(text), Some(it)) => it.draft.set_text(text),
            (Command::Restyle(changes), Some(it)) => it.restyle(&changes, cx)?,
            (Command::Carry(answer), Some(it)) => it.answer(answer, cx)?,
            (Command::SaveNow, Some(it)) => it.edits.save_pending(cx),
            (Command::Apply { edit, may_move_player }, Some(it)) => {
                it.edits.apply(edit, may_move_player, cx);
            }
            (Command::Undo, Some(it)) => it.edits.undo(cx),
            (Command::Redo, Some(it)) => it.edits.redo(cx),
            (Command::SetWaterLevel(level), Some(it)) => it.edits.set_water_level(level, cx),
        }
        editable.iter_mut().for_each(|it| it.notice_new_save(cx));
        Ok(())
    }

    /// Takes in saved files and finished builds, and autosaves. `seconds` is since the last call.
    pub(super) fn update(&mut self, seconds: f64, player: &mut Player, messages: &mut Messages) {
        let (mut cx, Some(editable)) = self.split(player, messages) else { return };
        editable.update(seconds, &mut cx);
    }

    /// Finishes every open save, and returns the first failure.
    pub(super) fn close(
        &mut self,
        player: &mut Player,
        messages: &mut Messages,
    ) -> Result<(), Failure> {
        let (mut cx, editable) = self.split(player, messages);
        editable.take().map_or(Ok(()), |editable| editable.close(&mut cx))
    }

    /// One frame's streaming, within the budget.
    pub(super) fn stream(&mut self, eye: DVec3, forward: DVec3, sink: &mut dyn MeshSink) {
        self.current.stream(eye, forward, sink);
    }

    /// Streams with no budget until the view has settled.
    pub(super) fn settle(
        &mut self,
        eye: DVec3,
        sink: &mut dyn MeshSink,
        progress: impl FnMut(&Stats),
    ) {
        self.current.settle(eye, sink, progress);
    }

    pub(super) fn take_notices(&mut self) -> Vec<Notice> {
        self.current.take_notices()
    }

    /// The look to draw with from now on, if that has changed.
    pub(super) fn take_new_look(&mut self) -> Option<&Look> {
        self.current.take_new_look()
    }
}
