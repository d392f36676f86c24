//! Edits: remeshing the chunks that some boxes touch, and showing them all in one frame.
//!
//! Old and new chunks cannot meet without a crack. So the old ones stay until every chunk that the
//! boxes touch has been remeshed, at every LOD level, and then all change at once. Edits that come
//! meanwhile wait, and go together as the next batch, so a stream of edits cannot starve a batch.

use super::Clipmap;
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::Mesher;
use crate::stream::budget::MAX_LEVELS;
use crate::stream::host::Land;
use crate::stream::jobs::{MeshParams, OpenRequests, Request, RequestKind};
use crate::stream::region::{Region, children_in};
use crate::stream::residency::{Content, Residency, ResidentMesh};
use glam::I64Vec3;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A box this many cells short of a chunk's outermost samples still counts as touching them.
const ROUNDING_CELLS: f64 = 1.0 / 16.0;

/// More boxes than this are merged, since each chunk is tested against all of them.
const MAX_BOXES: usize = 64;

/// Edits that will show together, and the chunks that have been remeshed for them.
pub(super) struct RemeshBatch {
    /// The land after the edits.
    pub params: Arc<MeshParams>,
    /// For each LOD level, the chunks that may differ.
    touched: Vec<Vec<Region>>,
    /// The chunks that have been remeshed so far. They are resident, and not yet drawn.
    pub staged: FxHashMap<ChunkKey, Content<ResidentMesh>>,
}

impl RemeshBatch {
    fn new(params: Arc<MeshParams>, boxes: &[Bounds]) -> Self {
        let touched_in = |level: u8| {
            let key = ChunkKey::new(level, I64Vec3::ZERO);
            let spacing = key.spacing(params.cell);
            let reach = Mesher::reach(key, params.cell, params.normals);
            let margin = ROUNDING_CELLS * spacing - reach.min.x;
            let touched = |&changed: &Bounds| {
                let decorator = params.land.decorator.as_ref();
                let decorated = decorator.map_or(changed, |it| it.influence(changed, spacing));
                let holding = |bounds| Region::holding(bounds, level, params.cell);
                holding(changed.grown(margin)).union(holding(decorated))
            };
            let mut regions: Vec<Region> = boxes.iter().map(touched).collect();
            regions.dedup();
            regions
        };
        let touched = (0..MAX_LEVELS).map(touched_in).collect();
        Self { params, touched, staged: FxHashMap::default() }
    }

    pub fn touches(&self, key: ChunkKey) -> bool {
        self.touched[usize::from(key.level)].iter().any(|region| region.contains(key.index))
    }

    /// Whether a chunk may differ, and has not been remeshed yet.
    pub fn lacks(&self, key: ChunkKey) -> bool {
        self.touches(key) && !self.staged.contains_key(&key)
    }

    /// The children of a slot that may differ.
    pub fn touched_children(&self, level: u8, slot: I64Vec3) -> u8 {
        let regions = self.touched[usize::from(level)].iter();
        regions.fold(0, |children, &region| children | children_in(region, slot))
    }
}

/// Adds a box to a list. If the list is full, the box is merged into the one that grows least.
fn add_box(boxes: &mut Vec<Bounds>, new: Bounds) {
    if boxes.len() < MAX_BOXES {
        return boxes.push(new);
    }
    let growth = |old: &Bounds| (old.union(new).size() - old.size()).element_sum();
    if let Some(nearest) = boxes.iter_mut().min_by(|a, b| growth(a).total_cmp(&growth(b))) {
        *nearest = nearest.union(new);
    }
}

impl Clipmap {
    pub fn is_editing(&self) -> bool {
        self.remesh.is_some() || self.queued_edits.is_some()
    }

    /// Notes that the land is now `land`, which differs from the last only within `boxes`.
    pub fn queue_edit(&mut self, land: Land, boxes: &[Bounds]) {
        let mut all = self.queued_edits.take().map_or_else(Vec::new, |(_, waiting)| waiting);
        boxes.iter().for_each(|&bounds| add_box(&mut all, bounds));
        self.queued_edits = Some((land, all));
    }

    /// Commits the batch if it has all its chunks, and begins the next if none is under way.
    pub fn advance_edits(&mut self, requests: &mut OpenRequests, residency: &mut Residency) {
        let waits = || self.levels.iter().flat_map(|it| it.slots.iter()).any(|(_, s)| s.stale != 0);
        if self.remesh.is_some()
            && !waits()
            && self.interest.stale().is_empty()
            && let Some(batch) = self.remesh.take()
        {
            self.commit(batch, requests, residency);
        }
        if self.remesh.is_none()
            && let Some((land, boxes)) = self.queued_edits.take()
        {
            let batch = RemeshBatch::new(Arc::new(MeshParams { land, ..*self.params }), &boxes);
            self.mark_stale(&batch);
            self.interest.mark_stale(&batch.touched[0]);
            self.remesh = Some(batch);
        }
    }

    /// Marks the touched chunks that are loaded. It also marks the missing ones whose parents are
    /// loaded, so that land under an endless stream of edits still gains detail.
    fn mark_stale(&mut self, batch: &RemeshBatch) {
        for (number, regions) in batch.touched.iter().enumerate().take(self.levels.len()) {
            let (level, above) = self.levels[number..].split_first_mut().expect("the level exists");
            for region in regions {
                let region = region.intersection(level.wanted());
                for index in region.parents().indices() {
                    let Some(slot) = level.slots.get_mut(index) else { continue };
                    let has_parent = above.first().is_some_and(|it| it.content(index).is_some());
                    let candidates = if has_parent { slot.wanted } else { slot.loaded() };
                    slot.stale |= candidates & children_in(region, index);
                }
            }
        }
    }

    /// Keeps a remeshed chunk until its batch is committed.
    pub(super) fn stage(
        &mut self,
        key: ChunkKey,
        content: Content<ResidentMesh>,
        residency: &mut Residency,
    ) {
        if let Some((slot, child)) = self.slot_mut(key) {
            slot.stale &= !(1 << child);
        }
        let unused = match &mut self.remesh {
            Some(batch) => batch.staged.insert(key, content),
            None => Some(content),
        };
        unused.into_iter().for_each(|content| residency.evict_and_free(content));
    }

    /// Puts all of a batch's chunks in place of the old ones, and drops all that predates it.
    fn commit(
        &mut self,
        mut batch: RemeshBatch,
        requests: &mut OpenRequests,
        residency: &mut Residency,
    ) {
        for (key, content) in std::mem::take(&mut batch.staged) {
            self.draws.remove(key);
            let unused = match self.slot_mut(key) {
                Some((slot, child)) => {
                    slot.published.drawn &= !(1 << child);
                    slot.replace(child, Some(content))
                }
                None => Some(content),
            };
            unused.into_iter().for_each(|content| residency.evict_and_free(content));
        }
        self.interest.commit(residency);
        for content in residency.cache.take_within(self.id, &batch.touched) {
            residency.free(content);
        }
        let is_outdated = |request: Request| {
            request.land == self.id
                && (request.kind == RequestKind::Remesh || batch.touches(request.key))
        };
        requests.cancel(is_outdated, residency);
        self.params = batch.params;
        self.edits_shown += 1;
        self.dirty_under = usize::MAX;
    }
}
