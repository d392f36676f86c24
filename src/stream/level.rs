//! One level of detail: a wrapping array of slots around the eye.
//!
//! A slot's index is that of its chunks' parent, so the arrays of all levels stay aligned.
//! Guarantees: only wanted chunks are held, and one that is let go also leaves the draw list.

use super::cache::LandId;
use super::draw_list::DrawList;
use super::region::Region;
use super::slot::{ALL, Content, Slot, child_key, children_in, each, has, locate};
use super::store::Store;
use super::wrapping_array::{Shift, WrappingArray};
use glam::I64Vec3;

pub(super) struct Level {
    pub number: u8,
    pub slots: WrappingArray<Slot>,
    wanted: Region,
    /// The slots with chunks that can be asked for now, and those chunks.
    pub lacking: Vec<(I64Vec3, u8)>,
}

/// Where a chunk goes when its level lets go of it.
pub(super) struct Exit<'a> {
    pub land: LandId,
    pub store: &'a mut Store,
    pub draws: &'a mut DrawList,
}

impl Exit<'_> {
    fn unload(&mut self, level: u8, index: I64Vec3, slot: &mut Slot, children: u8) {
        for child in each(children & slot.listed.drawn) {
            self.draws.remove(child_key(level, index, child));
        }
        for content in each(children & slot.surfaces()).filter_map(|child| slot.content(child)) {
            self.store.release(content);
        }
        // What was learnt from the parent can be learnt from it again.
        slot.disinherit(children);
        if children & slot.known() != 0 {
            let contents = each(children).filter_map(|it| Some((it, slot.replace(it, None)?)));
            self.store.cache.put_siblings(self.land, level, index, contents);
        }
        slot.listed.drawn &= !children;
        slot.stale &= !children;
    }
}

impl Level {
    pub fn new(number: u8, radius: u32, centre: I64Vec3) -> Self {
        let empty = |index: I64Vec3| Slot::in_zone(index.chebyshev_distance(centre) as u32);
        let slots = WrappingArray::new(radius, centre, empty);
        Self { number, slots, wanted: Region::EMPTY, lacking: Vec::new() }
    }

    pub fn wanted(&self) -> Region {
        self.wanted
    }

    /// Whether a chunk is in the set that `mask` picks from its slot.
    pub fn is(&self, chunk: I64Vec3, mask: impl Fn(&Slot) -> u8) -> bool {
        let (index, child) = locate(chunk);
        self.slots.get(index).is_some_and(|slot| has(mask(slot), child))
    }

    pub fn content(&self, chunk: I64Vec3) -> Option<&Content> {
        let (index, child) = locate(chunk);
        self.slots.get(index)?.content(child)
    }

    pub fn is_complete(&self) -> bool {
        self.slots.iter().all(|(_, slot)| slot.missing() == 0)
    }

    /// Moves the array, and unloads all but the `wanted` chunks. Returns whether anything changed.
    pub fn follow(&mut self, centre: I64Vec3, wanted: Region, exit: &mut Exit<'_>) -> bool {
        if (centre, wanted) == (self.slots.centre(), self.wanted) {
            return false;
        }
        let level = self.number;
        self.slots.move_to(centre, |shift, slot| match shift {
            Shift::Reused { left, zone, .. } => {
                exit.unload(level, left, slot, ALL);
                *slot = Slot::in_zone(zone);
            }
            Shift::Nearer { to, .. } | Shift::Farther { to, .. } => slot.zone = to as u8,
        });
        self.wanted = wanted;
        for (index, slot) in self.slots.iter_mut() {
            slot.wanted = children_in(wanted, index);
            if slot.wanted != ALL {
                exit.unload(level, index, slot, !slot.wanted);
            }
        }
        true
    }

    /// Changes the array's radius, keeping the slots that both sizes have.
    pub fn resize(&mut self, radius: u32, exit: &mut Exit<'_>) {
        let mut resized = Self::new(self.number, radius, self.slots.centre());
        for (index, slot) in self.slots.iter_mut() {
            match resized.slots.get_mut(index) {
                Some(kept) => std::mem::swap(kept, slot),
                None => exit.unload(self.number, index, slot, ALL),
            }
        }
        *self = resized;
    }

    /// Unloads everything.
    pub fn unload(mut self, exit: &mut Exit<'_>) {
        for (index, slot) in self.slots.iter_mut() {
            exit.unload(self.number, index, slot, ALL);
        }
    }

    /// Lets go of every mesh for good.
    pub fn discard(mut self, store: &mut Store) {
        for (_, slot) in self.slots.iter_mut() {
            for child in each(slot.surfaces()) {
                slot.replace(child, None).into_iter().for_each(|content| store.discard(content));
            }
        }
    }
}
