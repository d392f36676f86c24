//! Derives what to draw from what is loaded, coarse to fine.
//!
//! A chunk gives way to its children only when all three of these hold:
//! 1. all eight children are known, so each place is drawn exactly once;
//! 2. its six neighbours cover their places at its own level, so chunks that share a face are at
//!    most one level apart and a transition strip can join them;
//! 3. its neighbours on the side of the eye have given way too, so two fine chunks never meet
//!    along an edge alone, where four strips would share one edge.
//!
//! Nothing here depends on the order in which chunks arrived.

use super::draw_list::DrawList;
use super::host::Draw;
use super::level::Level;
use super::slot::{ALL, Content, Listing, Slot, child_key, each, has, locate, sides};
use glam::I64Vec3;

/// Has every known chunk of the level that drawing starts from cover its place.
pub(super) fn cover_with_roots(level: &mut Level) {
    for (_, slot) in level.slots.iter_mut() {
        slot.covering = slot.known();
    }
}

/// Has a level above the roots cover nothing.
pub(super) fn hide(level: &mut Level) {
    for (_, slot) in level.slots.iter_mut() {
        slot.covering = 0;
    }
}

/// Decides which chunks of `coarse` give way to their children in `fine`.
pub(super) fn split(coarse: &mut Level, fine: &mut Level) {
    for (_, slot) in coarse.slots.iter_mut() {
        slot.split = 0;
    }
    for parent in fine.slots.outward() {
        let is_split = may_split(parent, coarse, fine);
        if let Some(slot) = fine.slots.get_mut(parent) {
            slot.covering = if is_split { ALL } else { 0 };
        }
        let (index, child) = locate(parent);
        if is_split && let Some(slot) = coarse.slots.get_mut(index) {
            slot.split |= 1 << child;
        }
    }
}

fn may_split(parent: I64Vec3, coarse: &Level, fine: &Level) -> bool {
    let (index, child) = locate(parent);
    // Three of the six neighbours are siblings, in the same slot.
    let with_siblings = [0, 1, 2, 4].into_iter().fold(0, |mask, flip| mask | 1 << (child ^ flip));
    let outward = (parent & 1) * 2 - 1;
    let inward = (fine.slots.centre() - parent).signum();
    fine.slots.get(parent).is_some_and(|slot| slot.known() == ALL)
        && coarse
            .slots
            .get(index)
            .is_some_and(|slot| slot.covering & with_siblings == with_siblings)
        && I64Vec3::AXES.into_iter().all(|axis| {
            let step = axis * inward;
            coarse.is(parent + axis * outward, |slot| slot.covering)
                && (step == I64Vec3::ZERO || is_open(fine, parent + step))
        })
}

fn is_open(level: &Level, slot: I64Vec3) -> bool {
    level.slots.get(slot).is_some_and(|slot| slot.covering != 0)
}

/// Brings the draw list in line with one level. Roots have no coarser neighbour to join.
pub(super) fn publish(level: &mut Level, is_root: bool, draws: &mut DrawList) {
    let mut changes = Vec::new();
    for (index, slot) in level.slots.iter() {
        let drawn = slot.surfaces() & slot.covering & !slot.split;
        if drawn | slot.listed.drawn == 0 {
            continue;
        }
        let seams = std::array::from_fn(|axis| {
            let is_coarser = |step: I64Vec3| !is_root && !is_open(level, index + step);
            sides(axis, is_coarser(-I64Vec3::AXES[axis]), is_coarser(I64Vec3::AXES[axis]))
        });
        let listing = Listing { drawn, seams, zone: slot.zone };
        if listing != slot.listed {
            changes.push((index, listing));
        }
    }
    for (index, listing) in changes {
        if let Some(slot) = level.slots.get_mut(index) {
            relist(level.number, index, slot, listing, draws);
        }
    }
}

fn relist(level: u8, index: I64Vec3, slot: &mut Slot, new: Listing, draws: &mut DrawList) {
    let old = std::mem::replace(&mut slot.listed, new);
    for child in each(old.drawn | new.drawn) {
        let key = child_key(level, index, child);
        let (seams, zone) = (new.seams_of(child), u32::from(new.zone));
        match slot.content(child) {
            Some(Content::Surface(surface)) if has(new.drawn, child) => {
                if !has(old.drawn, child) || old.seams_of(child) != seams {
                    draws
                        .set(key, Draw { id: surface.id, mesh: surface.mesh.clone(), seams, zone });
                } else if old.zone != new.zone {
                    draws.set_zone(key, zone);
                }
            }
            _ => draws.remove(key),
        }
    }
}
