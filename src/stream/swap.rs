//! Double buffering of the land: the clipmap that is shown, and the one that is to replace it.
//!
//! New land loads unseen in a clipmap of its own, and the two swap in one frame. Of the lands that
//! come meanwhile only the latest is kept, and it waits, so even one a frame cannot starve a swap.

use super::clipmap::Clipmap;
use super::host::{Land, LandId, Swap};
use super::jobs::{OpenRequests, Urgency, Viewpoint};
use super::residency::Residency;
use super::settings::Settings;
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use glam::DVec3;
use std::sync::Arc;

/// An eye that goes this many of the finest chunks while new land loads may be outrunning it.
const OUTRUN_CHUNKS: i64 = 8;

/// The back buffer: land that is loading, and is not drawn yet.
struct Incoming {
    clipmap: Clipmap,
    swap: Swap,
    began_at: DVec3,
    /// Whether newer land may cancel this load. At most one load is cancelled between two swaps.
    is_cancellable: bool,
}

pub(super) struct DoubleBuffer {
    pub shown: Clipmap,
    incoming: Option<Incoming>,
    /// Set if `latest` waits for its load to begin.
    waiting: Option<Swap>,
    /// The land as the host last gave it.
    latest: Land,
    last_id: u64,
    /// Clipmaps with this id or a later one have the latest land's density.
    first_with_latest: u64,
}

impl DoubleBuffer {
    pub fn new(land: Land, settings: Settings) -> Self {
        let shown = Clipmap::new(LandId(0), land.clone(), settings);
        Self {
            shown,
            incoming: None,
            waiting: None,
            latest: land,
            last_id: 0,
            first_with_latest: 0,
        }
    }

    pub fn incoming(&self) -> Option<&Clipmap> {
        self.incoming.as_ref().map(|incoming| &incoming.clipmap)
    }

    pub fn clipmaps(&self) -> impl Iterator<Item = &Clipmap> {
        std::iter::once(&self.shown).chain(self.incoming())
    }

    pub fn clipmaps_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Clipmap> {
        std::iter::once(&mut self.shown).chain(self.incoming.as_mut().map(|it| &mut it.clipmap))
    }

    pub fn clipmap(&self, id: LandId) -> Option<&Clipmap> {
        self.clipmaps().find(|clipmap| clipmap.id == id)
    }

    pub fn clipmap_mut(&mut self, id: LandId) -> Option<&mut Clipmap> {
        self.clipmaps_mut().find(|clipmap| clipmap.id == id)
    }

    /// Whether land other than the shown has been asked for.
    pub fn is_replacing(&self) -> bool {
        self.incoming.is_some() || self.waiting.is_some()
    }

    pub fn replace(&mut self, land: Land, swap: Swap) {
        if !Arc::ptr_eq(&land.density, &self.latest.density) {
            self.first_with_latest = self.last_id + 1;
        }
        self.latest = land;
        self.waiting = Some(swap);
    }

    /// Whether the host has given another density since this land's.
    pub fn is_stale(&self, land: LandId) -> bool {
        land.0 < self.first_with_latest
    }

    /// Lets newer land cancel the load under way, if that `is_hopeless`.
    pub fn give_up_load_if(&mut self, is_hopeless: impl FnOnce(LandId) -> bool) {
        if let Some(incoming) = &mut self.incoming {
            incoming.is_cancellable |= is_hopeless(incoming.clipmap.id);
        }
    }

    /// Asks for the latest land to be meshed afresh, as after a change of the cell.
    pub fn reload(&mut self) {
        self.waiting.get_or_insert(Swap::Sharp);
    }

    /// Passes an edit to each clipmap that has the latest density, so that the edit shows at once
    /// even while a reload is under way.
    pub fn edit(&mut self, land: Land, boxes: &[Bounds]) {
        let first_with_latest = self.first_with_latest;
        for clipmap in self.clipmaps_mut().filter(|clipmap| clipmap.id.0 >= first_with_latest) {
            clipmap.queue_edit(land.clone(), boxes);
        }
        self.latest = land;
    }

    /// Begins to load the waiting land, if its turn has come. Returns whether it did.
    pub fn begin_load(
        &mut self,
        settings: Settings,
        eye: Option<DVec3>,
        requests: &mut OpenRequests,
        residency: &mut Residency,
    ) -> bool {
        let is_busy = self.incoming.as_ref().is_some_and(|incoming| !incoming.is_cancellable);
        let Some(swap) = self.waiting.take_if(|_| !is_busy) else { return false };
        self.last_id += 1;
        let mut clipmap = Clipmap::new(LandId(self.last_id), self.latest.clone(), settings);
        eye.into_iter().for_each(|eye| clipmap.recentre(eye, residency));
        // A coarse load is over too soon to be worth cancelling.
        let is_cancellable = swap == Swap::Sharp && self.incoming.is_none();
        let incoming =
            Incoming { clipmap, swap, began_at: eye.unwrap_or_default(), is_cancellable };
        if let Some(cancelled) = self.incoming.replace(incoming) {
            retire(cancelled.clipmap, requests, residency);
        }
        if !self.shown.has_eye() && self.shown.interest.is_empty() {
            self.swap(requests, residency);
        }
        true
    }

    /// A chunk that the points of interest would lose in a swap now. With another cell, any that the
    /// incoming land lacks may be such.
    pub fn ground_at_stake(&self) -> Option<ChunkKey> {
        let (incoming, shown) = (self.incoming()?, &self.shown);
        let is_held =
            |&index: &_| incoming.cell() != shown.cell() || shown.interest.content(index).is_some();
        incoming.interest.missing().find(is_held).map(|index| ChunkKey::new(0, index))
    }

    pub fn is_ready_to_swap(&self, viewpoint: &Viewpoint) -> bool {
        let Some(Incoming { clipmap, swap, began_at, .. }) = &self.incoming else { return false };
        if self.ground_at_stake().is_some() {
            return false;
        }
        if !clipmap.has_eye() {
            return true;
        }
        let is_as_sharp_as = |level: Option<u8>| {
            *swap == Swap::Coarse
                || clipmap.level_at_eye().unwrap_or(u8::MAX) <= level.unwrap_or(u8::MAX)
        };
        if clipmap.is_covered() && is_as_sharp_as(Some(0)) {
            return true;
        }
        // A fast eye may never have full detail. Then it is enough to be no worse than the old.
        let outrun = (OUTRUN_CHUNKS * CHUNK_CELLS) as f64 * clipmap.cell();
        viewpoint.eye.distance(*began_at) > outrun
            && is_as_sharp_as(self.shown.level_at_eye())
            && clipmap
                .demand(viewpoint)
                .iter()
                .all(|group| group.priority.urgency != Urgency::Cover)
    }

    /// Shows the incoming land in place of the old.
    pub fn swap(&mut self, requests: &mut OpenRequests, residency: &mut Residency) {
        if let Some(incoming) = self.incoming.take() {
            retire(std::mem::replace(&mut self.shown, incoming.clipmap), requests, residency);
        }
    }
}

/// Cancels a clipmap's requests and frees its meshes. Its cached chunks are left to age out.
fn retire(clipmap: Clipmap, requests: &mut OpenRequests, residency: &mut Residency) {
    requests.cancel(|request| request.land == clipmap.id, residency);
    clipmap.evict_and_free(residency);
}
