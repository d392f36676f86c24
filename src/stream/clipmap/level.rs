//! One LOD level of a clipmap: a wrapping array of slots around the eye.
//!
//! A slot's index is that of its chunks' parent, so the arrays of all levels stay aligned.
//! Guarantees: only wanted chunks are held, and one that is unloaded also leaves the draw set.

use super::draw_set::DrawSet;
use super::slot::Slot;
use super::wrapping_array::{Shift, WrappingArray};
use crate::stream::host::LandId;
use crate::stream::region::{ALL, Region, child_key, children_in, each, has, locate};
use crate::stream::residency::{Content, Residency, ResidentMesh};
use glam::I64Vec3;

pub(super) struct LodLevel {
    /// 0 is the finest.
    pub number: u8,
    pub slots: WrappingArray<Slot>,
    wanted: Region,
    /// The chunks that can be requested now, from the centre outwards.
    pub requestable: Vec<Requestable>,
    /// The slots that have gained chunks since the last derive, and those chunks.
    pub arrivals: Vec<(I64Vec3, u8)>,
}

/// The missing children of one slot.
pub(super) struct Requestable {
    pub slot: I64Vec3,
    pub children: u8,
    pub zone: u8,
}

impl Requestable {
    pub fn new(index: I64Vec3, slot: &Slot) -> Self {
        Self { slot: index, children: slot.missing(), zone: slot.zone }
    }
}

/// Takes chunks out of their slots and out of the draw set, and evicts them to the cache.
pub(super) struct Unloader<'a> {
    pub land: LandId,
    pub residency: &'a mut Residency,
    pub draws: &'a mut DrawSet,
}

impl Unloader<'_> {
    fn unload(&mut self, level: u8, index: I64Vec3, slot: &mut Slot, children: u8) {
        for child in each(children & slot.published.drawn) {
            self.draws.remove(child_key(level, index, child));
        }
        // What an ancestor proved empty is cheap to prove again, so it is not cached.
        slot.forget_inherited(children);
        if children & slot.loaded() != 0 {
            let contents = each(children).filter_map(|it| Some((it, slot.replace(it, None)?)));
            self.residency.evict_to_cache(self.land, level, index, contents);
        }
        slot.published.drawn &= !children;
        slot.stale &= !children;
    }
}

impl LodLevel {
    pub fn new(number: u8, radius: u32, centre: I64Vec3) -> Self {
        let empty = |index: I64Vec3| Slot::in_zone(index.chebyshev_distance(centre) as u32);
        let slots = WrappingArray::new(radius, centre, empty);
        Self { number, slots, wanted: Region::EMPTY, requestable: Vec::new(), arrivals: Vec::new() }
    }

    pub fn note_arrival(&mut self, chunk: I64Vec3) {
        let (index, child) = locate(chunk);
        match self.arrivals.last_mut() {
            Some((last, children)) if *last == index => *children |= 1 << child,
            _ => self.arrivals.push((index, 1 << child)),
        }
    }

    pub fn wanted(&self) -> Region {
        self.wanted
    }

    /// Whether a chunk is in the set that `mask` picks from its slot.
    pub fn is(&self, chunk: I64Vec3, mask: impl Fn(&Slot) -> u8) -> bool {
        let (index, child) = locate(chunk);
        self.slots.get(index).is_some_and(|slot| has(mask(slot), child))
    }

    pub fn content(&self, chunk: I64Vec3) -> Option<&Content<ResidentMesh>> {
        let (index, child) = locate(chunk);
        self.slots.get(index)?.content(child)
    }

    pub fn is_complete(&self) -> bool {
        self.slots.iter().all(|(_, slot)| slot.missing() == 0)
    }

    /// Moves the array, and unloads all but the `wanted` chunks. Returns whether anything changed.
    pub fn recentre(
        &mut self,
        centre: I64Vec3,
        wanted: Region,
        unloader: &mut Unloader<'_>,
    ) -> bool {
        if (centre, wanted) == (self.slots.centre(), self.wanted) {
            return false;
        }
        let level = self.number;
        self.slots.move_to(centre, |shift, slot| match shift {
            Shift::Reused { left, zone, .. } => {
                unloader.unload(level, left, slot, ALL);
                *slot = Slot::in_zone(zone);
            }
            Shift::Nearer { to, .. } | Shift::Farther { to, .. } => slot.zone = to as u8,
        });
        self.wanted = wanted;
        for (index, slot) in self.slots.iter_mut() {
            slot.wanted = children_in(wanted, index);
            if slot.wanted != ALL {
                unloader.unload(level, index, slot, !slot.wanted);
            }
        }
        true
    }

    /// Changes the array's radius, keeping the slots that both sizes have.
    pub fn resize(&mut self, radius: u32, unloader: &mut Unloader<'_>) {
        let mut resized = Self::new(self.number, radius, self.slots.centre());
        for (index, slot) in self.slots.iter_mut() {
            match resized.slots.get_mut(index) {
                Some(kept) => std::mem::swap(kept, slot),
                None => unloader.unload(self.number, index, slot, ALL),
            }
        }
        *self = resized;
    }

    /// Unloads every chunk to the cache.
    pub fn unload(mut self, unloader: &mut Unloader<'_>) {
        for (index, slot) in self.slots.iter_mut() {
            unloader.unload(self.number, index, slot, ALL);
        }
    }

    /// Evicts every mesh, and caches none.
    pub fn evict_and_free(mut self, residency: &mut Residency) {
        for (_, slot) in self.slots.iter_mut() {
            for child in each(slot.meshed()) {
                if let Some(content) = slot.replace(child, None) {
                    residency.evict_and_free(content);
                }
            }
        }
    }
}
