//! How a tree takes a change of its land: begin a patch, gather its chunks, show them at once.

use super::Tree;
use crate::lattice::{Bounds, ChunkKey};
use crate::stream::host::Land;
use crate::stream::job::{Order, Purpose, Recipe};
use crate::stream::orders::Orders;
use crate::stream::patch::{Patch, add_box};
use crate::stream::slot::{Content, children_in};
use crate::stream::store::Store;
use std::sync::Arc;

impl Tree {
    pub fn is_changing(&self) -> bool {
        self.patch.is_some() || self.next_patch.is_some()
    }

    /// Notes that the land is now `land`, which differs from the last only within `boxes`.
    pub fn change(&mut self, land: Land, boxes: &[Bounds]) {
        let mut all = self.next_patch.take().map_or_else(Vec::new, |(_, waiting)| waiting);
        boxes.iter().for_each(|&bounds| add_box(&mut all, bounds));
        self.next_patch = Some((land, all));
    }

    /// Shows the patch if it has all its chunks, and begins the next if there is none under way.
    pub fn advance_patch(&mut self, orders: &mut Orders, store: &mut Store) {
        let waits = || self.levels.iter().flat_map(|it| it.slots.iter()).any(|(_, s)| s.stale != 0);
        if self.patch.is_some()
            && !waits()
            && let Some(patch) = self.patch.take()
        {
            self.show(patch, orders, store);
        }
        if self.patch.is_none()
            && let Some((land, boxes)) = self.next_patch.take()
        {
            let patch = Patch::new(Arc::new(Recipe { land, ..*self.recipe }), &boxes);
            self.mark_stale(&patch);
            self.patch = Some(patch);
        }
    }

    /// Marks the touched chunks that are known. So that land under an endless stream of changes
    /// still sharpens, it also marks the missing ones whose parents are known.
    fn mark_stale(&mut self, patch: &Patch) {
        for (number, regions) in patch.touched.iter().enumerate().take(self.levels.len()) {
            let (level, above) = self.levels[number..].split_first_mut().expect("the level exists");
            for region in regions {
                let region = region.intersection(level.wanted());
                for index in region.parents().indices() {
                    let Some(slot) = level.slots.get_mut(index) else { continue };
                    let has_parent = above.first().is_some_and(|it| it.content(index).is_some());
                    let candidates = if has_parent { slot.wanted } else { slot.known() };
                    slot.stale |= candidates & children_in(region, index);
                }
            }
        }
    }

    /// Keeps a chunk of the patch until that is shown. A mesh must have been added to the sink.
    pub(super) fn stage(&mut self, key: ChunkKey, content: Content, store: &mut Store) {
        if let Some((slot, child)) = self.slot_mut(key) {
            slot.stale &= !(1 << child);
        }
        let spare = match &mut self.patch {
            Some(patch) => patch.staged.insert(key, content),
            None => Some(content),
        };
        spare.into_iter().for_each(|content| store.discard(content));
    }

    fn show(&mut self, mut patch: Patch, orders: &mut Orders, store: &mut Store) {
        for (key, content) in std::mem::take(&mut patch.staged) {
            self.draws.remove(key);
            let spare = match self.slot_mut(key) {
                Some((slot, child)) => {
                    slot.listed.drawn &= !(1 << child);
                    slot.replace(child, Some(content))
                }
                None => Some(content),
            };
            spare.into_iter().for_each(|content| store.discard(content));
        }
        for content in store.cache.take_within(self.id, &patch.touched) {
            store.throw_away(content);
        }
        let is_outdated = |order: Order| {
            order.land == self.id && (order.purpose == Purpose::Patch || patch.touches(order.key))
        };
        orders.cancel(is_outdated, store);
        self.recipe = patch.recipe;
        self.dirty_under = usize::MAX;
    }
}
