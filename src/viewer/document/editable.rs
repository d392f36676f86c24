//! A draft and its edits together: what becomes of the edits when the world is built again.
//!
//! A save's land never moves. A new world with the same land takes the old one's place, in the save
//! too. One with other land leaves the save, and is shown with a copy of its edits, which has no
//! save until the user says so or edits further.

use super::current::{DocumentContext, Origin};
use super::draft::Draft;
use super::edits::Edits;
use super::load_task::LoadedWorld;
use super::recent::WorldEntry;
use crate::stream::Swap;
use crate::viewer::failure::Failure;
use crate::world::{LookChange, World};
use std::path::Path;

/// What to do with the edits of a save whose land has been changed. The save stays as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carry {
    /// Starts a new save, of the new land with the edits.
    Over,
    /// Goes on with the new land, and no edits.
    Nothing,
    /// Returns to the save.
    GoBack,
}

/// The state while the user is asked about carrying edits over.
struct Question {
    /// The save that they come from.
    save: WorldEntry,
    /// The world on show, without them.
    unedited: World,
}

pub(super) struct Editable {
    pub draft: Draft,
    pub edits: Edits,
    /// The edits of saves that were left. They stay open, with their undo history, for a return.
    inactive_edits: Vec<Edits>,
    question: Option<Question>,
}

impl Editable {
    pub fn open(keeps_home: bool, cx: &mut DocumentContext<'_>) -> Result<Self, Failure> {
        let draft = Draft::open(keeps_home, cx);
        Ok(Self { draft, edits: Edits::open(cx)?, inactive_edits: Vec::new(), question: None })
    }

    pub fn carried_from(&self) -> Option<&Path> {
        self.question.as_ref()?.save.origin.save()
    }

    pub fn answer(&mut self, answer: Carry, cx: &mut DocumentContext<'_>) -> Result<(), Failure> {
        match (answer, &self.question) {
            (_, None) => {}
            (Carry::Over, _) => self.edits.try_start_save(cx)?,
            (Carry::Nothing, _) => self.drop_carried_edits(cx)?,
            (Carry::GoBack, Some(question)) => self.draft.visit(question.save.clone(), cx),
        }
        Ok(())
    }

    pub fn restyle(
        &mut self,
        changes: &[LookChange],
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        let (before, world) = (cx.current.world().clone(), cx.current.world().restyled(changes)?);
        self.edits.change_look(world, Swap::Sharp, cx)?;
        if let Some(question) = &mut self.question {
            question.unedited = question.unedited.restyled(changes)?;
        }
        self.draft.follow_restyling(&before, cx.current.world())
    }

    /// Takes in saved files and finished builds, and autosaves. `seconds` is since the last call.
    pub fn update(&mut self, seconds: f64, cx: &mut DocumentContext<'_>) {
        while let Some((kind, loaded)) = self.draft.poll(cx) {
            let installed = loaded.and_then(|loaded| self.install(loaded, cx));
            self.draft.report(kind, installed, cx);
        }
        self.edits.update(seconds, cx);
        self.notice_new_save(cx);
    }

    /// Call it after anything that may have started a save.
    pub fn notice_new_save(&mut self, cx: &DocumentContext<'_>) {
        if cx.current.origin.is_save() {
            self.question = None;
            self.draft.notice_new_save(cx);
        }
    }

    /// Finishes every open save, and returns the first failure.
    pub fn close(mut self, cx: &mut DocumentContext<'_>) -> Result<(), Failure> {
        self.edits.save_pending(cx);
        self.inactive_edits.into_iter().map(Edits::close).fold(self.edits.close(), Result::and)
    }

    fn install(
        &mut self,
        loaded: LoadedWorld,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        let world = loaded.world.clone();
        match &loaded.visit {
            Some((origin, _)) => {
                self.drop_carried_edits(cx)?;
                self.draft.remember(cx.current.world(), cx);
                self.go_to(world, origin.clone(), Swap::Coarse, cx)?;
            }
            None if loaded.as_read.is_some() => self.change_to(world, Swap::Sharp, cx)?,
            // A rebuild has the look that was on show, with any water that the user has moved.
            None => {
                let world = self.edits.with_own_water(world, cx.current.world());
                self.change_to(world, Swap::Coarse, cx)?;
            }
        }
        self.draft.accept(loaded, cx);
        // Remembered now, so that it stays in the list unedited once a stroke has made it a save.
        let unedited = self.question.as_ref().map(|question| &question.unedited);
        self.draft.remember(unedited.unwrap_or(cx.current.world()), cx);
        Ok(())
    }

    /// Shows a world with the edits that its `origin` has, and sets the present ones aside.
    fn go_to(
        &mut self,
        world: World,
        origin: Origin,
        swap: Swap,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        cx.current.replace(world, swap)?;
        cx.current.origin = origin;
        self.edits.follow_world(&mut self.inactive_edits, cx);
        Ok(())
    }

    fn drop_carried_edits(&mut self, cx: &mut DocumentContext<'_>) -> Result<(), Failure> {
        let Some(Question { unedited, .. }) = self.question.take() else { return Ok(()) };
        let world = unedited.with_sun_of(cx.current.world());
        self.go_to(world, cx.current.origin.clone(), Swap::Sharp, cx)
    }

    /// Takes a new version of the world on show. `world` has no edits, and its own water.
    fn change_to(
        &mut self,
        world: World,
        swap: Swap,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        if let Some(Question { save, .. }) = &self.question
            && let Some(saved) = self.draft.recent().world(save).filter(|it| world.has_land_of(it))
        {
            self.go_to(saved.clone(), save.origin.clone(), swap, cx)?;
            self.question = None;
        }
        if self.edits.fit(&world, cx.current.world()) {
            self.edits.change_look(world.clone(), swap, cx)?;
        } else {
            self.change_land(world.clone(), swap, cx)?;
        }
        self.question.iter_mut().for_each(|question| question.unedited = world.clone());
        Ok(())
    }

    fn change_land(
        &mut self,
        world: World,
        swap: Swap,
        cx: &mut DocumentContext<'_>,
    ) -> Result<(), Failure> {
        self.edits.save_pending(cx);
        self.notice_new_save(cx);
        let save = cx.current.origin.is_save().then(|| WorldEntry::of(cx.current));
        if save.is_some() {
            self.draft.remember(cx.current.world(), cx);
        }
        let origin = self.draft.file().map_or(Origin::Memory, |file| Origin::File(file.to_owned()));
        if self.edits.is_empty() {
            return self.go_to(world, origin, swap, cx);
        }
        let carried = self.edits.carried_to(&world)?;
        cx.current.replace(carried.apply_to(world.clone()), swap)?;
        cx.current.origin = origin;
        std::mem::replace(&mut self.edits, carried).set_aside(&mut self.inactive_edits, cx);
        self.question =
            save.map(|save| Question { save, unedited: world }).or(self.question.take());
        Ok(())
    }
}
