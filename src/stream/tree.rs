//! One land around the eye: its levels nested in one another, and what to draw of them.
//!
//! Guarantees: after [`Tree::derive`], the draw list shows one revision of the land, with each
//! place under a known root covered exactly once. Coarse chunks stay loaded beneath finer ones,
//! so falling back to them never waits for a job.

mod changes;
mod wants;

pub(super) use wants::Want;

use super::cache::LandId;
use super::cover;
use super::draw_list::DrawList;
use super::host::Land;
use super::job::Recipe;
use super::layout::Layout;
use super::level::{Exit, Level};
use super::patch::Patch;
use super::ration::Ration;
use super::region::Region;
use super::report::{Limit, Shortfall};
use super::settings::Settings;
use super::slot::{Content, Slot, has, locate};
use super::store::Store;
use crate::lattice::{Bounds, ChunkKey, max_coordinate};
use glam::DVec3;
use std::sync::Arc;

pub(super) struct Tree {
    pub id: LandId,
    pub draws: DrawList,
    /// The cell never changes. The view, the detail and the limits may.
    settings: Settings,
    /// What the chunks in the arrays were made from.
    recipe: Arc<Recipe>,
    ration: Ration,
    eye: DVec3,
    /// Finest first.
    levels: Vec<Level>,
    /// The level that drawing starts from. It trails the layout's top while a new top loads.
    base: u8,
    /// Whether the roots have ever all been there.
    has_been_covered: bool,
    /// The levels under this one have changed, or lie under one that has, since the last derive.
    dirty_under: usize,
    patch: Option<Patch>,
    /// The changes that wait for the patch to be shown.
    next_patch: Option<(Land, Vec<Bounds>)>,
}

impl Tree {
    pub fn new(id: LandId, land: Land, settings: Settings) -> Self {
        let ration = Ration::new(&settings);
        Self {
            id,
            draws: DrawList::default(),
            settings,
            recipe: Arc::new(Recipe { land, cell: settings.cell, normals: settings.normals }),
            base: ration.layout().top,
            ration,
            eye: DVec3::ZERO,
            levels: Vec::new(),
            has_been_covered: false,
            dirty_under: 0,
            patch: None,
            next_patch: None,
        }
    }

    pub fn cell(&self) -> f64 {
        self.settings.cell
    }

    pub fn eye(&self) -> DVec3 {
        self.eye
    }

    pub fn layout(&self) -> Layout {
        self.ration.layout()
    }

    /// Whether it has followed an eye yet.
    pub fn has_begun(&self) -> bool {
        !self.levels.is_empty()
    }

    /// Centres every level on the eye, and unloads what is no longer wanted.
    pub fn follow(&mut self, eye: DVec3, store: &mut Store) {
        let (cell, limit) = (self.cell(), DVec3::splat(max_coordinate(self.cell())));
        self.eye = eye.clamp(-limit, limit);
        if !self.has_been_covered {
            self.set_base(self.layout().top);
        }
        let regions = self.layout().regions(&self.settings, self.eye, self.base);
        let mut exit = Exit { land: self.id, store, draws: &mut self.draws };
        for level in self.levels.drain(regions.len().min(self.levels.len())..) {
            level.unload(&mut exit);
        }
        for (number, wanted) in (0..).zip(regions) {
            let centre = ChunkKey::containing(self.eye, number + 1, cell).index;
            if self.levels.len() == usize::from(number) {
                self.levels.push(Level::new(number, self.settings.radius(), centre));
            }
            if self.levels[usize::from(number)].follow(centre, wanted, &mut exit) {
                self.dirty_under = self.dirty_under.max(usize::from(number) + 1);
            }
        }
    }

    /// Takes up a new view, detail and limits, keeping what is loaded and still of use.
    pub fn adopt(&mut self, settings: &Settings, store: &mut Store) {
        if self.has_adopted(settings) {
            return;
        }
        let old = self.settings;
        self.settings = self.with_reach_of(settings);
        self.ration = Ration::new(&self.settings);
        if settings.radius() != old.radius() {
            let mut exit = Exit { land: self.id, store, draws: &mut self.draws };
            self.levels.iter_mut().for_each(|level| level.resize(settings.radius(), &mut exit));
        }
        self.dirty_under = usize::MAX;
        if self.has_begun() {
            self.follow(self.eye, store);
        }
    }

    pub fn has_adopted(&self, settings: &Settings) -> bool {
        self.settings == self.with_reach_of(settings)
    }

    fn with_reach_of(&self, settings: &Settings) -> Settings {
        let Settings { view, detail, memory, max_triangles, .. } = *settings;
        Settings { view, detail, memory, max_triangles, ..self.settings }
    }

    /// Gives up some detail. Returns false if there is none left that `cause` may take.
    pub fn tighten(&mut self, cause: Limit, store: &mut Store) -> bool {
        let (old, is_for_triangles) = (self.layout(), matches!(cause, Limit::Triangles(_)));
        let Some(new) = self.ration.cheaper().filter(|new| !is_for_triangles || new.finest == 0)
        else {
            return false;
        };
        // While fewer, coarser roots load, the old ones take room that will come back.
        if self.base >= old.top {
            self.ration.refuse(&self.settings, self.eye);
        }
        self.ration.tighten(cause);
        if old.finest >= old.top && new.finest > 0 {
            // The roots alone are too much, so there is no room to keep them while others load.
            self.set_base(new.top);
        }
        self.follow(self.eye, store);
        true
    }

    /// Takes back some detail, if that looks safe at a share `load` of the limits.
    pub fn relax(&mut self, load: f64, store: &mut Store) -> bool {
        let has_relaxed = self.ration.relax(load, &self.settings, self.eye);
        if has_relaxed {
            self.follow(self.eye, store);
        }
        has_relaxed
    }

    pub fn shortfall(&self) -> Option<Shortfall> {
        self.ration.shortfall(&self.settings)
    }

    /// The shortfall, if it is worse than any that this returned before.
    pub fn new_shortfall(&mut self) -> Option<Shortfall> {
        self.ration.news(&self.settings)
    }

    /// Fills a wanted gap. A mesh must have been added to the sink.
    fn fill(&mut self, key: ChunkKey, content: Content) {
        let is_stale = (self.patch.as_ref())
            .is_some_and(|patch| patch.touches(key) && !patch.staged.contains_key(&key));
        if let Some((slot, child)) = self.slot_mut(key) {
            slot.replace(child, Some(content));
            slot.stale |= u8::from(is_stale) << child;
        }
        self.dirty_under = self.dirty_under.max(usize::from(key.level) + 1);
    }

    /// Works out what to draw and what is lacking, for the levels that may have changed.
    /// Returns how many chunks it learnt to be barren from their parents.
    pub fn derive(&mut self, store: &mut Store) -> u64 {
        let top = self.layout().top;
        if self.base != top && self.is_new_top_loaded() {
            self.set_base(top);
            self.follow(self.eye, store);
        }
        let dirty_under = std::mem::take(&mut self.dirty_under).min(self.levels.len());
        if dirty_under == 0 {
            return 0;
        }
        let base = usize::from(self.base);
        let mut inherited = 0;
        for number in (0..dirty_under).rev() {
            inherited += self.survey(number);
            match &mut self.levels[number..] {
                [level, ..] if number > base => cover::hide(level),
                [fine, coarse, ..] if number < base => cover::split(coarse, fine),
                levels => cover::cover_with_roots(&mut levels[0]),
            }
        }
        // The level above the coarsest that changed may have had chunks split or joined.
        for level in self.levels.iter_mut().take(dirty_under + 1) {
            cover::publish(level, level.number == self.base, &mut self.draws);
        }
        self.has_been_covered |= self.is_covered();
        inherited
    }

    /// Lists the chunks of a level that can be asked for. A chunk waits for its parent, which
    /// often proves that there is nothing to ask.
    fn survey(&mut self, number: usize) -> u64 {
        let is_root = self.is_root_level(number as u8);
        let (level, above) = self.levels[number..].split_first_mut().expect("the level exists");
        level.lacking.clear();
        let mut inherited = 0;
        for (index, slot) in level.slots.iter_mut().filter(|(_, slot)| slot.missing() != 0) {
            let parent_is =
                |mask: fn(&Slot) -> u8| above.first().is_some_and(|it| it.is(index, mask));
            let is_patched = |patch: &Patch| patch.touched_children(level.number, index) != 0;
            if parent_is(Slot::barren) && !self.patch.as_ref().is_some_and(is_patched) {
                inherited += u64::from(slot.inherit_barren());
            } else if is_root || parent_is(Slot::known) {
                level.lacking.push((index, slot.missing()));
            }
        }
        inherited
    }

    /// Whether chunks of this level are drawn, or are about to be, with nothing above them.
    fn is_root_level(&self, level: u8) -> bool {
        level >= self.base.min(self.layout().top)
    }

    fn is_new_top_loaded(&self) -> bool {
        let top = usize::from(self.layout().top);
        self.levels[top.min(usize::from(self.base) + 1)..=top].iter().all(Level::is_complete)
    }

    fn set_base(&mut self, base: u8) {
        if base != self.base {
            self.base = base;
            self.dirty_under = usize::MAX;
        }
    }

    fn slot_mut(&mut self, key: ChunkKey) -> Option<(&mut Slot, usize)> {
        let (index, child) = locate(key.index);
        let slot = self.levels.get_mut(usize::from(key.level))?.slots.get_mut(index)?;
        has(slot.wanted, child).then_some((slot, child))
    }

    /// Whether every root was there at the last derive.
    pub fn is_covered(&self) -> bool {
        self.levels.get(usize::from(self.base)).is_some_and(|roots| roots.lacking.is_empty())
    }

    /// Whether all that is wanted is there and drawn.
    pub fn is_complete(&self) -> bool {
        self.has_begun()
            && self.dirty_under == 0
            && self.base == self.layout().top
            && !self.is_changing()
            && self.levels.iter().all(|level| level.lacking.is_empty())
    }

    /// The finest level that covers the eye's chunk and the 26 around it.
    pub fn level_at_eye(&self) -> Option<u8> {
        let surrounds_eye = |level: &&Level| {
            let centre = ChunkKey::containing(self.eye, level.number, self.cell()).index;
            Region::around(centre, 1).indices().all(|chunk| level.is(chunk, |slot| slot.covering))
        };
        self.levels.iter().find(surrounds_eye).map(|level| level.number)
    }

    pub fn is_known_empty(&self, key: ChunkKey) -> bool {
        let content = self.levels.get(usize::from(key.level)).and_then(|it| it.content(key.index));
        matches!(content, Some(Content::Barren | Content::Empty))
    }

    /// The coarsest level that is loaded.
    pub fn coarsest(&self) -> u8 {
        self.base.max(self.layout().top)
    }

    /// The box that each level in use is to fill, finest first.
    pub fn level_bounds(&self) -> impl Iterator<Item = Bounds> {
        let in_use = self.levels.iter().filter(|level| !level.wanted().is_empty());
        in_use.map(|level| level.wanted().bounds(level.number, self.cell()))
    }

    /// The chunks that drawing starts from, and the chunks that it ends at.
    #[cfg(test)]
    pub fn roots_and_leaves(&self) -> [Vec<ChunkKey>; 2] {
        use super::slot::{child_key, each};
        let keys = |levels: &[Level], mask: fn(&Slot) -> u8| {
            let slots = levels.iter().flat_map(|it| it.slots.iter().map(|slot| (it.number, slot)));
            let keys = slots.flat_map(|(level, (index, slot))| {
                each(mask(slot)).map(move |child| child_key(level, index, child))
            });
            keys.collect()
        };
        let base = usize::from(self.base);
        [
            keys(&self.levels[base..=base], |slot| slot.covering | slot.surfaces()),
            keys(&self.levels, |slot| slot.covering & !slot.split),
        ]
    }

    /// Lets go of everything for good.
    pub fn discard(self, store: &mut Store) {
        self.levels.into_iter().for_each(|level| level.discard(store));
        let staged = self.patch.into_iter().flat_map(|patch| patch.staged.into_values());
        staged.for_each(|content| store.discard(content));
    }
}
