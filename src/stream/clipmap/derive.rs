//! Works out what a clipmap draws and what it can request, from the chunks that are loaded.
//!
//! A level that has moved, or lost a chunk, is worked out afresh, and so is each level under it.
//! Any other has only gained chunks, which can only add to its cover. There the work spreads from
//! the slots that gained them, and never scans the arrays.
//!
//! Guarantees: both ways give the same result.

use super::level::{LodLevel, Requestable};
use super::remesh::RemeshBatch;
use super::slot::Slot;
use super::{Clipmap, cover};
use crate::stream::region::{child_key, each};
use crate::stream::residency::Residency;
use glam::I64Vec3;

impl Clipmap {
    /// Brings the draw set and the lists of requestable chunks up to date. Returns how many chunks
    /// were proved empty by their parents.
    pub fn derive(&mut self, residency: &mut Residency) -> u64 {
        let top = self.layout().top;
        if self.has_eye() && self.root_level != top && self.is_new_top_loaded() {
            self.set_root_level(top);
            self.recentre(self.eye, residency);
        }
        let dirty_under = std::mem::take(&mut self.dirty_under).min(self.levels.len());
        let inherited = self.extend_down_to(dirty_under) + self.rebuild_under(dirty_under);
        self.has_been_covered |= self.is_covered();
        inherited
    }

    /// Follows up the chunks that have arrived in level `finest` and those above it.
    fn extend_down_to(&mut self, finest: usize) -> u64 {
        let root_level = usize::from(self.root_level);
        let mut inherited = 0;
        // What the level above has gained: loaded chunks, and slots with more cover.
        let (mut parents, mut grown) = (Vec::new(), Vec::new());
        for number in (finest..self.levels.len()).rev() {
            inherited += self.unlock_children(number, &parents);
            parents = std::mem::take(&mut self.levels[number].arrivals);
            let gained = parents.iter().map(|&(slot, _)| slot);
            grown = match &mut self.levels[number..] {
                _ if number > root_level => Vec::new(),
                [fine, coarse, ..] if number < root_level => {
                    let split = cover::split_further(coarse, fine, gained, &grown);
                    let slots = split.iter().map(|&parent| parent >> 1);
                    cover::publish_slots(coarse, number + 1 == root_level, slots, &mut self.draws);
                    split
                }
                levels => cover::add_roots(&mut levels[0], gained),
            };
            // A slot's new cover also ends the seams that its neighbours had towards it.
            let slots = grown.iter().flat_map(|&slot| cover::with_neighbours(slot));
            cover::publish_slots(
                &mut self.levels[number],
                number == root_level,
                slots,
                &mut self.draws,
            );
        }
        inherited
    }

    /// Works out the levels under `end` afresh.
    fn rebuild_under(&mut self, end: usize) -> u64 {
        if end == 0 {
            return 0;
        }
        let root_level = usize::from(self.root_level);
        let mut inherited = 0;
        for number in (0..end).rev() {
            inherited += self.find_requestable(number);
            match &mut self.levels[number..] {
                [level, ..] if number > root_level => cover::hide(level),
                [fine, coarse, ..] if number < root_level => cover::split(coarse, fine),
                levels => cover::cover_with_roots(&mut levels[0]),
            }
        }
        // The level above the coarsest of those may have had chunks split or merged.
        for level in self.levels.iter_mut().take(end + 1) {
            cover::publish(level, level.number == self.root_level, &mut self.draws);
        }
        inherited
    }

    /// Lists the chunks of a level that can be requested. A chunk waits for its parent, which often
    /// proves it empty. Returns how many inherited that proof.
    fn find_requestable(&mut self, number: usize) -> u64 {
        let is_root = self.holds_roots(number as u8);
        let (level, above) = self.levels[number..].split_first_mut().expect("the level exists");
        level.arrivals.clear();
        level.requestable.clear();
        let mut inherited = 0;
        for (index, slot) in level.slots.iter_mut().filter(|(_, slot)| slot.missing() != 0) {
            let parent = above.first();
            if inherits_proof(parent, index, self.remesh.as_ref()) {
                inherited += u64::from(slot.inherit_empty().count_ones());
            } else if is_root || parent.is_some_and(|it| it.is(index, Slot::loaded)) {
                level.requestable.push(Requestable::new(index, slot));
            }
        }
        level.requestable.sort_by_key(|it| it.zone);
        inherited
    }

    /// Like [`find_requestable`](Self::find_requestable), where all that has changed is the level's
    /// arrivals and those of the level above, its `parents`.
    fn unlock_children(&mut self, number: usize, parents: &[(I64Vec3, u8)]) -> u64 {
        let is_root = self.holds_roots(number as u8);
        let (level, above) = self.levels[number..].split_first_mut().expect("the level exists");
        let (listed, mut inherited) = (level.requestable.len(), 0);
        for &(parent_slot, children) in parents {
            for index in each(children).map(|child| child_key(0, parent_slot, child).index) {
                let Some(slot) = level.slots.get_mut(index).filter(|it| it.missing() != 0) else {
                    continue;
                };
                if inherits_proof(above.first(), index, self.remesh.as_ref()) {
                    let children = slot.inherit_empty();
                    level.arrivals.push((index, children));
                    inherited += u64::from(children.count_ones());
                } else if !is_root {
                    level.requestable.push(Requestable::new(index, slot));
                }
            }
        }
        if level.requestable.len() > listed {
            level.requestable.sort_by_key(|it| it.zone);
        }
        if !level.arrivals.is_empty() {
            level.requestable.retain_mut(|it| {
                it.children = level.slots.get(it.slot).map_or(0, Slot::missing);
                it.children != 0
            });
        }
        inherited
    }

    fn is_new_top_loaded(&self) -> bool {
        let top = usize::from(self.layout().top);
        self.levels[top.min(usize::from(self.root_level) + 1)..=top]
            .iter()
            .all(LodLevel::is_complete)
    }

    /// Whether deriving every level afresh would leave all as it is.
    #[cfg(test)]
    pub fn is_as_if_rebuilt(&mut self) -> bool {
        let state = |clipmap: &Self| -> Vec<_> {
            let of_level = |level: &LodLevel| {
                let slots = level.slots.iter().map(|(_, it)| {
                    let seams = it.published.seams.map(|mask| mask & it.published.drawn);
                    (it.loaded(), it.covering, it.split, it.published.drawn, seams)
                });
                let mut requestable: Vec<_> =
                    level.requestable.iter().map(|it| (it.slot.to_array(), it.children)).collect();
                requestable.sort();
                (slots.collect::<Vec<_>>(), requestable)
            };
            clipmap.levels.iter().map(of_level).collect()
        };
        let before = state(self);
        self.rebuild_under(self.levels.len());
        state(self) == before
    }
}

/// Whether the children of chunk `index` of the `parent` level are proved empty because it is.
fn inherits_proof(parent: Option<&LodLevel>, index: I64Vec3, edits: Option<&RemeshBatch>) -> bool {
    parent.is_some_and(|parent| {
        let is_edited = |batch: &RemeshBatch| batch.touched_children(parent.number - 1, index) != 0;
        parent.is(index, Slot::proved_empty) && !edits.is_some_and(is_edited)
    })
}
