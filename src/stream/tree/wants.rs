//! What a tree asks for, how urgently, and how it takes delivery.
//!
//! The wants are read afresh from the arrays each time, so none can be lost with an event.

use super::Tree;
use crate::lattice::ChunkKey;
use crate::stream::job::{Order, Purpose, Recipe};
use crate::stream::level::Level;
use crate::stream::rank::{Rank, Viewpoint};
use crate::stream::slot::{Content, child_key, each, locate};
use crate::stream::store::Store;
use glam::I64Vec3;
use std::sync::Arc;

/// Some children of one slot that are wanted alike.
pub(in crate::stream) struct Want {
    pub rank: Rank,
    purpose: Purpose,
    level: u8,
    slot: I64Vec3,
    children: u8,
}

impl Tree {
    /// All that can be asked for now, in no order.
    pub fn wants(&self, viewpoint: &Viewpoint) -> Vec<Want> {
        let mut wants = Vec::new();
        for level in &self.levels {
            let is_root = self.is_root_level(level.number);
            let mut push = |purpose, slot, children: u8| {
                let first = child_key(level.number, slot, children.trailing_zeros() as usize);
                let rank = self.rank_in(level, first, purpose, viewpoint);
                wants.push(Want { rank, purpose, level: level.number, slot, children });
            };
            for &(slot, missing) in &level.lacking {
                // Detail that a patch is about to outdate can wait for it. Cover cannot.
                let outdated = |it: &super::Patch| it.touched_children(level.number, slot);
                let children = missing & !self.patch.as_ref().map_or(0, outdated);
                if is_root {
                    each(missing).for_each(|child| push(Purpose::Fill, slot, 1 << child));
                } else if children != 0 {
                    push(Purpose::Fill, slot, children);
                }
            }
            if self.patch.is_some() {
                let stale = level.slots.iter().filter(|(_, slot)| slot.stale != 0);
                stale.for_each(|(index, slot)| push(Purpose::Patch, index, slot.stale));
            }
        }
        wants
    }

    pub fn orders_of(&self, want: &Want) -> impl Iterator<Item = Order> + use<> {
        let (land, &Want { purpose, level, slot, children, .. }) = (self.id, want);
        each(children).map(move |child| Order { land, key: child_key(level, slot, child), purpose })
    }

    pub fn recipe_for(&self, purpose: Purpose) -> &Arc<Recipe> {
        match (&self.patch, purpose) {
            (Some(patch), Purpose::Patch) => &patch.recipe,
            _ => &self.recipe,
        }
    }

    pub fn is_waiting_for(&self, order: Order) -> bool {
        self.levels.get(usize::from(order.key.level)).is_some_and(|level| match order.purpose {
            Purpose::Fill => level.is(order.key.index, |slot| slot.missing()),
            Purpose::Patch => level.is(order.key.index, |slot| slot.stale),
        })
    }

    /// The rank of an order, if it is still wanted.
    pub fn rank(&self, order: Order, viewpoint: &Viewpoint) -> Option<Rank> {
        self.is_waiting_for(order).then(|| {
            let level = &self.levels[usize::from(order.key.level)];
            self.rank_in(level, order.key, order.purpose, viewpoint)
        })
    }

    fn rank_in(&self, level: &Level, key: ChunkKey, purpose: Purpose, from: &Viewpoint) -> Rank {
        if purpose == Purpose::Patch {
            from.rank_change(key, self.cell())
        } else if self.is_root_level(key.level) {
            from.rank_root(key, self.cell(), self.settings.view)
        } else {
            let zone = level.slots.get(locate(key.index).0).map_or(u8::MAX, |slot| slot.zone);
            from.rank_children(key.parent(), zone, self.cell())
        }
    }

    /// Takes a chunk that it is waiting for. A mesh must have been added to the sink.
    pub fn deliver(&mut self, order: Order, content: Content, store: &mut Store) {
        match order.purpose {
            Purpose::Fill => self.fill(order.key, content),
            Purpose::Patch => self.stage(order.key, content, store),
        }
    }
}

impl Want {
    /// How many chunks these are.
    pub fn count(&self) -> usize {
        self.children.count_ones() as usize
    }
}
