//! The land that is shown, and the lands that are to take its place.
//!
//! New land loads out of sight in a tree of its own, and the trees swap in one frame. Requests that
//! come meanwhile wait, only the latest being kept, so even one a frame cannot stall the swaps.

use super::cache::LandId;
use super::host::{Land, Swap};
use super::orders::Orders;
use super::rank::{Need, Viewpoint};
use super::settings::Settings;
use super::store::Store;
use super::tree::Tree;
use crate::lattice::{Bounds, CHUNK_CELLS};
use glam::DVec3;
use std::sync::Arc;

/// An eye that goes this many of the finest chunks while new land loads may be outrunning it.
const OUTRUN_CHUNKS: i64 = 8;

struct Incoming {
    tree: Tree,
    swap: Swap,
    began_at: DVec3,
    /// Whether a newer request may throw it away. Only one load for each swap may be.
    may_be_abandoned: bool,
}

pub(super) struct Stage {
    pub shown: Tree,
    incoming: Option<Incoming>,
    waiting: Option<Swap>,
    /// The land as the host last gave it.
    latest: Land,
    last_id: u64,
    /// Trees with this id or a later one have the latest land's density.
    first_alike: u64,
}

impl Stage {
    pub fn new(land: Land, settings: Settings) -> Self {
        let shown = Tree::new(LandId(0), land.clone(), settings);
        Self { shown, incoming: None, waiting: None, latest: land, last_id: 0, first_alike: 0 }
    }

    pub fn incoming(&self) -> Option<&Tree> {
        self.incoming.as_ref().map(|incoming| &incoming.tree)
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        std::iter::once(&self.shown).chain(self.incoming())
    }

    pub fn trees_mut(&mut self) -> impl Iterator<Item = &mut Tree> {
        std::iter::once(&mut self.shown).chain(self.incoming.as_mut().map(|it| &mut it.tree))
    }

    pub fn tree(&self, id: LandId) -> Option<&Tree> {
        self.trees().find(|tree| tree.id == id)
    }

    pub fn tree_mut(&mut self, id: LandId) -> Option<&mut Tree> {
        self.trees_mut().find(|tree| tree.id == id)
    }

    /// Whether land other than the shown has been asked for.
    pub fn is_replacing(&self) -> bool {
        self.incoming.is_some() || self.waiting.is_some()
    }

    pub fn replace(&mut self, land: Land, swap: Swap) {
        if !Arc::ptr_eq(&land.density, &self.latest.density) {
            self.first_alike = self.last_id + 1;
        }
        self.latest = land;
        self.waiting = Some(swap);
    }

    /// Asks for the latest land afresh, as after a change of the cell.
    pub fn remake(&mut self) {
        self.waiting.get_or_insert(Swap::Sharp);
    }

    /// Passes a change to each tree that has the latest density, so that it shows at once even
    /// while that is being meshed afresh.
    pub fn change(&mut self, land: Land, boxes: &[Bounds]) {
        let first_alike = self.first_alike;
        for tree in self.trees_mut().filter(|tree| tree.id.0 >= first_alike) {
            tree.change(land.clone(), boxes);
        }
        self.latest = land;
    }

    /// Begins to load the waiting land, if its turn has come.
    pub fn begin(
        &mut self,
        settings: Settings,
        eye: DVec3,
        orders: &mut Orders,
        store: &mut Store,
    ) {
        let is_busy = self.incoming.as_ref().is_some_and(|incoming| !incoming.may_be_abandoned);
        let Some(swap) = self.waiting.take_if(|_| !is_busy) else { return };
        self.last_id += 1;
        let mut tree = Tree::new(LandId(self.last_id), self.latest.clone(), settings);
        tree.follow(eye, store);
        // A coarse load is over too soon to be worth abandoning.
        let may_be_abandoned = swap == Swap::Sharp && self.incoming.is_none();
        let incoming = Incoming { tree, swap, began_at: eye, may_be_abandoned };
        if let Some(abandoned) = self.incoming.replace(incoming) {
            retire(abandoned.tree, orders, store);
        }
        if !self.shown.has_begun() {
            self.swap(orders, store);
        }
    }

    pub fn is_ready_to_swap(&self, viewpoint: &Viewpoint) -> bool {
        let Some(Incoming { tree, swap, began_at, .. }) = &self.incoming else { return false };
        let is_as_sharp_as = |level: Option<u8>| {
            *swap == Swap::Coarse
                || tree.level_at_eye().unwrap_or(u8::MAX) <= level.unwrap_or(u8::MAX)
        };
        if tree.is_covered() && is_as_sharp_as(Some(0)) {
            return true;
        }
        // A fast eye may never have full detail. Then it is enough to be no worse than the old.
        let outrun = (OUTRUN_CHUNKS * CHUNK_CELLS) as f64 * tree.cell();
        viewpoint.eye.distance(*began_at) > outrun
            && is_as_sharp_as(self.shown.level_at_eye())
            && tree.wants(viewpoint).iter().all(|want| want.rank.need != Need::Cover)
    }

    /// Shows the incoming land in place of the old.
    pub fn swap(&mut self, orders: &mut Orders, store: &mut Store) {
        if let Some(incoming) = self.incoming.take() {
            retire(std::mem::replace(&mut self.shown, incoming.tree), orders, store);
        }
    }
}

/// Its cached chunks are left to age out, as they can never be asked for again.
fn retire(tree: Tree, orders: &mut Orders, store: &mut Store) {
    orders.cancel(|order| order.land == tree.id, store);
    tree.discard(store);
}
