//! LOD selection: derives the draw set from what is loaded, coarse to fine.
//!
//! A chunk is split, and its children drawn in its place, only when all three of these hold:
//! 1. all eight children are loaded, so each place is drawn exactly once;
//! 2. its six neighbours cover their places at its own level, so chunks that share a face are at
//!    most one level apart and a transition strip can join them;
//! 3. its neighbours on the side of the eye are split too, so two fine chunks never meet
//!    along an edge alone, where four strips would share one edge.
//!
//! Nothing here depends on the order in which chunks arrived.

use super::draw_set::DrawSet;
use super::level::LodLevel;
use super::slot::{DrawState, Slot};
use crate::stream::host::Draw;
use crate::stream::region::{ALL, Region, child_key, each, has, locate, sides};
use crate::stream::residency::Content;
use glam::I64Vec3;

/// Marks every loaded chunk of the root level as covering its place.
pub(super) fn cover_with_roots(level: &mut LodLevel) {
    for (_, slot) in level.slots.iter_mut() {
        slot.covering = slot.loaded();
    }
}

/// Like [`cover_with_roots`], for these slots alone. Returns them.
pub(super) fn add_roots(
    level: &mut LodLevel,
    slots: impl Iterator<Item = I64Vec3>,
) -> Vec<I64Vec3> {
    let cover = |&index: &I64Vec3| {
        level.slots.get_mut(index).map(|slot| slot.covering = slot.loaded()).is_some()
    };
    slots.filter(cover).collect()
}

/// Marks a level above the roots as covering nothing.
pub(super) fn hide(level: &mut LodLevel) {
    for (_, slot) in level.slots.iter_mut() {
        slot.covering = 0;
    }
}

/// Decides which chunks of `coarse` are split into their children in `fine`.
pub(super) fn split(coarse: &mut LodLevel, fine: &mut LodLevel) {
    for (_, slot) in coarse.slots.iter_mut() {
        slot.split = 0;
    }
    for parent in fine.slots.outward() {
        if may_split(parent, coarse, fine) {
            mark_split(parent, coarse, fine);
        } else if let Some(slot) = fine.slots.get_mut(parent) {
            slot.covering = 0;
        }
    }
}

/// Like [`split`], where all that has changed is that some slots of `fine` have `gained` chunks,
/// and that the cover of some in `coarse` has `grown`. Returns the chunks that it splits.
pub(super) fn split_further(
    coarse: &mut LodLevel,
    fine: &mut LodLevel,
    gained: impl Iterator<Item = I64Vec3>,
    grown: &[I64Vec3],
) -> Vec<I64Vec3> {
    let (centre, parents) = (fine.slots.centre(), fine.wanted().parents());
    let near = |&slot: &I64Vec3| {
        Region::around(slot, 0).children().grown(1).intersection(parents).indices()
    };
    let (mut split, mut candidates) = (Vec::new(), Vec::new());
    for first in gained.chain(grown.iter().flat_map(near)) {
        candidates.push(first);
        while let Some(parent) = candidates.pop() {
            if !is_covering(fine, parent) && may_split(parent, coarse, fine) {
                mark_split(parent, coarse, fine);
                split.push(parent);
                // By the third rule, its neighbours away from the eye may have waited for it.
                let is_farther = |it: &I64Vec3| {
                    it.manhattan_distance(centre) > parent.manhattan_distance(centre)
                };
                candidates.extend(with_neighbours(parent).into_iter().filter(is_farther));
            }
        }
    }
    split
}

fn mark_split(parent: I64Vec3, coarse: &mut LodLevel, fine: &mut LodLevel) {
    let (index, child) = locate(parent);
    if let (Some(coarse), Some(fine)) = (coarse.slots.get_mut(index), fine.slots.get_mut(parent)) {
        coarse.split |= 1 << child;
        fine.covering = ALL;
    }
}

/// A slot, and the six that share a face with it.
pub(super) fn with_neighbours(slot: I64Vec3) -> [I64Vec3; 7] {
    let [x, y, z] = I64Vec3::AXES;
    [slot, slot - x, slot + x, slot - y, slot + y, slot - z, slot + z]
}

fn may_split(parent: I64Vec3, coarse: &LodLevel, fine: &LodLevel) -> bool {
    let (index, child) = locate(parent);
    // Three of the six neighbours are siblings, in the same slot.
    let with_siblings = [0, 1, 2, 4].into_iter().fold(0, |mask, flip| mask | 1 << (child ^ flip));
    let outward = (parent & 1) * 2 - 1;
    let inward = (fine.slots.centre() - parent).signum();
    fine.slots.get(parent).is_some_and(|slot| slot.loaded() == ALL)
        && coarse
            .slots
            .get(index)
            .is_some_and(|slot| slot.covering & with_siblings == with_siblings)
        && I64Vec3::AXES.into_iter().all(|axis| {
            let step = axis * inward;
            coarse.is(parent + axis * outward, |slot| slot.covering)
                && (step == I64Vec3::ZERO || is_covering(fine, parent + step))
        })
}

/// Whether a slot's chunks cover their places: under the roots, whether their parent is split.
fn is_covering(level: &LodLevel, slot: I64Vec3) -> bool {
    level.slots.get(slot).is_some_and(|slot| slot.covering != 0)
}

/// Brings the draw set in line with one level. Roots have no coarser neighbour to join.
pub(super) fn publish(level: &mut LodLevel, is_root: bool, draws: &mut DrawSet) {
    let may_draw = |slot: &Slot| slot.meshed() | slot.published.drawn != 0;
    let slots = level.slots.iter().filter(|(_, slot)| may_draw(slot));
    let slots: Vec<I64Vec3> = slots.map(|(index, _)| index).collect();
    publish_slots(level, is_root, slots.into_iter(), draws);
}

/// Like [`publish`], for these slots alone.
pub(super) fn publish_slots(
    level: &mut LodLevel,
    is_root: bool,
    slots: impl Iterator<Item = I64Vec3>,
    draws: &mut DrawSet,
) {
    for index in slots {
        let Some(slot) = level.slots.get(index) else { continue };
        let drawn = slot.meshed() & slot.covering & !slot.split;
        if drawn | slot.published.drawn == 0 {
            continue;
        }
        let state = DrawState { drawn, seams: seams(level, index, is_root), zone: slot.zone };
        if let Some(slot) = level.slots.get_mut(index).filter(|slot| slot.published != state) {
            publish_slot(level.number, index, slot, state, draws);
        }
    }
}

/// For each axis, the children of a slot whose outer face meets a coarser chunk.
fn seams(level: &LodLevel, slot: I64Vec3, is_root: bool) -> [u8; 3] {
    std::array::from_fn(|axis| {
        let is_coarser = |step: I64Vec3| !is_root && !is_covering(level, slot + step);
        sides(axis, is_coarser(-I64Vec3::AXES[axis]), is_coarser(I64Vec3::AXES[axis]))
    })
}

/// What a level would draw if none of its chunks were split.
pub(super) fn unsplit_draws(level: &LodLevel, is_root: bool) -> impl Iterator<Item = Draw> {
    level.slots.iter().flat_map(move |(index, slot)| {
        let drawn = slot.meshed() & slot.covering;
        let seams = if drawn == 0 { [0; 3] } else { seams(level, index, is_root) };
        let state = DrawState { drawn, seams, zone: slot.zone };
        each(drawn).filter_map(move |child| draw_of(slot, child, state))
    })
}

fn draw_of(slot: &Slot, child: usize, state: DrawState) -> Option<Draw> {
    let Content::Mesh(mesh) = slot.content(child)? else { return None };
    let (seams, zone) = (state.seams_of(child), u32::from(state.zone));
    Some(Draw { id: mesh.id(), mesh: mesh.mesh().data().clone(), seams, zone })
}

fn publish_slot(level: u8, index: I64Vec3, slot: &mut Slot, new: DrawState, draws: &mut DrawSet) {
    let old = std::mem::replace(&mut slot.published, new);
    for child in each(old.drawn | new.drawn) {
        let key = child_key(level, index, child);
        if !has(new.drawn, child) {
            draws.remove(key);
        } else if !has(old.drawn, child) || old.seams_of(child) != new.seams_of(child) {
            draw_of(slot, child, new).into_iter().for_each(|draw| draws.set(key, draw));
        } else if old.zone != new.zone {
            draws.set_zone(key, new.zone.into());
        }
    }
}
