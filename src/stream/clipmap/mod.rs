//! The clipmap: one land's LOD levels, nested around the eye, and the draw set derived from them.
//!
//! Each level holds a box of chunks, and is drawn as a ring around the next finer one. The chunks
//! of the coarsest level are the *roots*. Beside the levels is the interest set: LOD 0 chunks that
//! are wanted wherever the eye is, or with no eye at all.
//!
//! Guarantees: after [`Clipmap::derive`], the draw set shows one revision of the land, with each
//! place under a loaded root covered exactly once. Coarse chunks stay resident beneath finer ones,
//! so falling back to them never waits for a job.
//!
//! Does not run jobs, call the sink, or count memory.

mod cover;
mod demand;
mod derive;
mod draw_set;
mod interest;
mod level;
mod remesh;
mod slot;
mod wrapping_array;

pub(super) use demand::{RequestGroup, Takers};
pub(super) use interest::check_points;
pub use wrapping_array::{Shift, WrappingArray};

use super::budget::{Layout, LodBudget};
use super::host::{Draw, Land, LandId};
use super::jobs::{EmptyAncestor, MeshParams};
use super::region::{Region, has, locate};
use super::report::{Limit, Shortfall};
use super::residency::{Content, Residency, ResidentMesh};
use super::settings::Settings;
use crate::lattice::{Bounds, ChunkKey, max_coordinate};
use draw_set::DrawSet;
use glam::DVec3;
use interest::InterestSet;
use level::{LodLevel, Unloader};
use remesh::RemeshBatch;
use slot::Slot;
use std::sync::Arc;

pub(super) struct Clipmap {
    pub id: LandId,
    pub draws: DrawSet,
    pub interest: InterestSet,
    /// How many batches of edits it has shown.
    pub edits_shown: u64,
    /// The cell never changes. The view, the detail and the limits may.
    settings: Settings,
    /// What the chunks in the arrays were meshed with.
    params: Arc<MeshParams>,
    budget: LodBudget,
    eye: DVec3,
    /// Finest first.
    levels: Vec<LodLevel>,
    /// The level that drawing starts from. While a new top level loads, it stays at the old one.
    root_level: u8,
    /// Whether all the roots have ever been loaded at once.
    has_been_covered: bool,
    /// The levels under this one have moved or lost chunks since the last derive, or lie under one
    /// that has.
    dirty_under: usize,
    /// The edits that are being remeshed.
    remesh: Option<RemeshBatch>,
    /// The edits that wait for those to be shown: the land after them, and the boxes they touch.
    queued_edits: Option<(Land, Vec<Bounds>)>,
}

impl Clipmap {
    pub fn new(id: LandId, land: Land, settings: Settings) -> Self {
        let budget = LodBudget::new(&settings);
        Self {
            id,
            draws: DrawSet::default(),
            interest: InterestSet::default(),
            edits_shown: 0,
            settings,
            params: Arc::new(MeshParams { land, cell: settings.cell, normals: settings.normals }),
            root_level: budget.layout().top,
            budget,
            eye: DVec3::ZERO,
            levels: Vec::new(),
            has_been_covered: false,
            dirty_under: 0,
            remesh: None,
            queued_edits: None,
        }
    }

    pub fn cell(&self) -> f64 {
        self.settings.cell
    }

    pub fn eye(&self) -> DVec3 {
        self.eye
    }

    pub fn layout(&self) -> Layout {
        self.budget.layout()
    }

    /// Whether it is centred on an eye.
    pub fn has_eye(&self) -> bool {
        !self.levels.is_empty()
    }

    /// Centres every level on the eye, and unloads what is no longer wanted.
    pub fn recentre(&mut self, eye: DVec3, residency: &mut Residency) {
        let (cell, limit) = (self.cell(), DVec3::splat(max_coordinate(self.cell())));
        self.eye = eye.clamp(-limit, limit);
        if !self.has_been_covered {
            self.set_root_level(self.layout().top);
        }
        let regions = self.layout().regions(&self.settings, self.eye, self.root_level);
        let mut unloader = Unloader { land: self.id, residency, draws: &mut self.draws };
        for level in self.levels.drain(regions.len().min(self.levels.len())..) {
            level.unload(&mut unloader);
        }
        for (number, wanted) in (0..).zip(regions) {
            let centre = ChunkKey::containing(self.eye, number + 1, cell).index;
            if self.levels.len() == usize::from(number) {
                self.levels.push(LodLevel::new(number, self.settings.radius(), centre));
            }
            if self.levels[usize::from(number)].recentre(centre, wanted, &mut unloader) {
                self.dirty_under = self.dirty_under.max(usize::from(number) + 1);
            }
        }
    }

    /// Unloads every level, until it is centred on an eye again.
    pub fn drop_eye(&mut self, residency: &mut Residency) {
        if self.has_eye() {
            let mut unloader = Unloader { land: self.id, residency, draws: &mut self.draws };
            self.levels.drain(..).for_each(|level| level.unload(&mut unloader));
            (self.budget, self.has_been_covered) = (LodBudget::new(&self.settings), false);
        }
    }

    pub fn follow_points(&mut self, points: &[Bounds], residency: &mut Residency) {
        self.interest.follow(points, self.settings.cell, self.id, residency);
    }

    /// Applies a new view, detail and limits, keeping what is loaded and still of use.
    pub fn apply_settings(&mut self, settings: &Settings, residency: &mut Residency) {
        if self.has_settings(settings) {
            return;
        }
        let old = self.settings;
        self.settings = self.with_limits_of(settings);
        self.budget = LodBudget::new(&self.settings);
        if settings.radius() != old.radius() {
            let mut unloader = Unloader { land: self.id, residency, draws: &mut self.draws };
            self.levels.iter_mut().for_each(|level| level.resize(settings.radius(), &mut unloader));
        }
        self.dirty_under = usize::MAX;
        if self.has_eye() {
            self.recentre(self.eye, residency);
        }
    }

    pub fn has_settings(&self, settings: &Settings) -> bool {
        self.settings == self.with_limits_of(settings)
    }

    /// Its own settings, with those fields of `settings` that can change without remeshing.
    fn with_limits_of(&self, settings: &Settings) -> Settings {
        let Settings { view, detail, memory, max_triangles, .. } = *settings;
        Settings { view, detail, memory, max_triangles, ..self.settings }
    }

    /// Steps the LOD budget down. Returns false if no step is left that `cause` may take.
    pub fn reduce_detail(&mut self, cause: Limit, residency: &mut Residency) -> bool {
        let (old, is_for_triangles) = (self.layout(), matches!(cause, Limit::Triangles(_)));
        let is_allowed = |new: &Layout| self.has_eye() && (!is_for_triangles || new.finest == 0);
        let Some(new) = self.budget.cheaper().filter(is_allowed) else { return false };
        // While a coarser top loads, the old roots are resident too. That excess will pass, so it
        // does not show that this step is too much.
        if self.root_level >= old.top {
            self.budget.mark_exceeded(&self.settings, self.eye);
        }
        self.budget.step_down(cause);
        self.dirty_under = usize::MAX;
        if old.finest >= old.top && new.finest > 0 {
            // The roots alone are too much, so there is no room to keep them while others load.
            self.set_root_level(new.top);
        }
        self.recentre(self.eye, residency);
        true
    }

    /// Steps the LOD budget up, if that looks safe at a share `usage` of the limits.
    pub fn restore_detail(&mut self, usage: f64, residency: &mut Residency) -> bool {
        let has_stepped = self.budget.try_step_up(usage, &self.settings, self.eye);
        if has_stepped {
            self.dirty_under = usize::MAX;
            self.recentre(self.eye, residency);
        }
        has_stepped
    }

    /// Lets the LOD budget try again a step that was too much here.
    pub fn forget_exceeded(&mut self) {
        self.budget.forget_exceeded();
    }

    pub fn shortfall(&self) -> Option<Shortfall> {
        self.budget.shortfall(&self.settings)
    }

    /// The shortfall, if it is worse than any that this returned before.
    pub fn take_new_shortfall(&mut self) -> Option<Shortfall> {
        self.budget.take_new_shortfall(&self.settings)
    }

    /// Stores a chunk that is wanted and missing.
    fn insert(&mut self, key: ChunkKey, content: Content<ResidentMesh>) {
        let is_stale = self.remesh.as_ref().is_some_and(|batch| batch.lacks(key));
        if let Some((slot, child)) = self.slot_mut(key) {
            let old = slot.replace(child, Some(content));
            debug_assert!(old.is_none(), "{key} was not missing");
            slot.stale |= u8::from(is_stale) << child;
            self.levels[usize::from(key.level)].note_arrival(key.index);
        }
    }

    /// Marks the missing roots within a box that a job has proved empty, unless the land has been
    /// edited since. Returns how many there were.
    pub fn prove_roots_empty(&mut self, proof: &EmptyAncestor) -> u64 {
        let is_current = Arc::ptr_eq(&proof.params, &self.params) && self.remesh.is_none();
        let Some(level) = self.levels.get_mut(usize::from(proof.root_level)).filter(|_| is_current)
        else {
            return 0;
        };
        let ancestor = Region::around(proof.key.index, 0);
        let slots = (proof.root_level + 1..proof.key.level).fold(ancestor, |it, _| it.children());
        let mut proved = 0;
        for index in slots.intersection(level.wanted().parents()).indices() {
            if let Some(slot) = level.slots.get_mut(index).filter(|it| it.missing() != 0) {
                let children = slot.inherit_empty();
                level.arrivals.push((index, children));
                proved += u64::from(children.count_ones());
            }
        }
        proved
    }

    /// Whether this level is, or is about to be, the coarsest one drawn.
    fn holds_roots(&self, level: u8) -> bool {
        level >= self.root_level.min(self.layout().top)
    }

    fn set_root_level(&mut self, root_level: u8) {
        if root_level != self.root_level {
            self.root_level = root_level;
            self.dirty_under = usize::MAX;
        }
    }

    /// The slot of a chunk, and which child of it the chunk is, if the chunk is wanted.
    fn slot_mut(&mut self, key: ChunkKey) -> Option<(&mut Slot, usize)> {
        let (index, child) = locate(key.index);
        let slot = self.levels.get_mut(usize::from(key.level))?.slots.get_mut(index)?;
        has(slot.wanted, child).then_some((slot, child))
    }

    /// The draw set as it would be if no chunk were split into ones finer than `level`.
    pub fn coarse_draws(&self, level: u8) -> Vec<Draw> {
        let level = level.min(self.root_level);
        let coarser = self.draws.draws().iter().filter(|draw| draw.mesh.key().level > level);
        let unsplit = self.levels.get(usize::from(level)).into_iter();
        let unsplit = unsplit.flat_map(|it| cover::unsplit_draws(it, level == self.root_level));
        unsplit.chain(coarser.cloned()).collect()
    }

    /// Whether every root was loaded at the last derive.
    pub fn is_covered(&self) -> bool {
        self.levels
            .get(usize::from(self.root_level))
            .is_some_and(|roots| roots.requestable.is_empty())
    }

    /// Whether all that is wanted is loaded and drawn.
    pub fn is_complete(&self) -> bool {
        self.dirty_under == 0
            && (self.root_level == self.layout().top || !self.has_eye())
            && !self.is_editing()
            && self.interest.is_complete()
            && self.levels.iter().all(|it| it.requestable.is_empty() && it.arrivals.is_empty())
    }

    /// The finest level that covers the eye's chunk and the 26 around it.
    pub fn level_at_eye(&self) -> Option<u8> {
        let surrounds_eye = |level: &&LodLevel| {
            let centre = ChunkKey::containing(self.eye, level.number, self.cell()).index;
            Region::around(centre, 1).indices().all(|chunk| level.is(chunk, |slot| slot.covering))
        };
        self.levels.iter().find(surrounds_eye).map(|level| level.number)
    }

    /// Whether the LOD 0 chunks that hold a box are all in the interest set, or else drawn.
    /// Being drawn does not do for those that the `coming` points will want.
    pub fn has_loaded(&self, bounds: Bounds, coming: &[Bounds]) -> bool {
        let is_loaded = |index| {
            let holds_it = |&point: &Bounds| Region::holding(point, 0, self.cell()).contains(index);
            if self.interest.wants(index) || coming.iter().any(holds_it) {
                return self.interest.content(index).is_some_and(|it| !it.is_failed());
            }
            self.levels.first().is_some_and(|finest| {
                finest.is(index, |slot| slot.covering)
                    && finest.content(index).is_some_and(|it| !it.is_failed())
            })
        };
        Region::holding(bounds, 0, self.cell()).indices().all(is_loaded)
    }

    pub fn is_known_empty(&self, key: ChunkKey) -> bool {
        let content = self.levels.get(usize::from(key.level)).and_then(|it| it.content(key.index));
        matches!(content, Some(Content::ProvedEmpty | Content::SampledEmpty))
    }

    /// The coarsest level that is loaded.
    pub fn coarsest(&self) -> u8 {
        self.root_level.max(self.layout().top)
    }

    /// The box that each level in use is to fill, finest first.
    pub fn level_bounds(&self) -> impl Iterator<Item = Bounds> {
        let in_use = self.levels.iter().filter(|level| !level.wanted().is_empty());
        in_use.map(|level| level.wanted().bounds(level.number, self.cell()))
    }

    /// The land that it shows.
    #[cfg(test)]
    pub fn land(&self) -> &Land {
        &self.params.land
    }

    /// The loaded roots, and the leaves: the chunks that cover their place and are not split.
    #[cfg(test)]
    pub fn roots_and_leaves(&self) -> [Vec<ChunkKey>; 2] {
        use super::region::{child_key, each};
        let keys = |levels: &[LodLevel], mask: fn(&Slot) -> u8| {
            let slots = levels.iter().flat_map(|it| it.slots.iter().map(|slot| (it.number, slot)));
            let keys = slots.flat_map(|(level, (index, slot))| {
                each(mask(slot)).map(move |child| child_key(level, index, child))
            });
            keys.collect()
        };
        let root_level = usize::from(self.root_level);
        [
            keys(self.levels.get(root_level..=root_level).unwrap_or_default(), |slot| {
                slot.covering | slot.meshed()
            }),
            keys(&self.levels, |slot| slot.covering & !slot.split),
        ]
    }

    /// Evicts every mesh, and caches none.
    pub fn evict_and_free(self, residency: &mut Residency) {
        self.levels.into_iter().for_each(|level| level.evict_and_free(residency));
        self.interest.evict_and_free(residency);
        let staged = self.remesh.into_iter().flat_map(|batch| batch.staged.into_values());
        staged.for_each(|content| residency.evict_and_free(content));
    }
}
