//! Which chunks a clipmap requests, with what priority, and where it puts them when they come.
//!
//! The demand is read afresh from the arrays in each frame, so no request can be lost.

use super::Clipmap;
use super::level::LodLevel;
use super::remesh::RemeshBatch;
use crate::lattice::ChunkKey;
use crate::stream::jobs::{MeshParams, Priority, Request, RequestKind, Viewpoint};
use crate::stream::region::{child_key, each, locate};
use crate::stream::residency::{Content, Residency, ResidentMesh};
use glam::I64Vec3;
use std::sync::Arc;

/// Some children of one slot that are requested with one priority.
pub(in crate::stream) struct RequestGroup {
    pub priority: Priority,
    kind: RequestKind,
    level: u8,
    slot: I64Vec3,
    children: u8,
}

impl Clipmap {
    /// All that can be requested now, unsorted.
    pub fn demand(&self, viewpoint: &Viewpoint) -> Vec<RequestGroup> {
        let mut groups = Vec::new();
        for level in &self.levels {
            let is_root = self.holds_roots(level.number);
            let mut push = |kind, slot, children: u8| {
                let first = child_key(level.number, slot, children.trailing_zeros() as usize);
                let priority = self.priority_in(level, first, kind, viewpoint);
                groups.push(RequestGroup { priority, kind, level: level.number, slot, children });
            };
            for &(slot, missing) in &level.requestable {
                // A chunk that an edit is about to outdate waits for the edit, unless it is a root.
                let outdated = |it: &RemeshBatch| it.touched_children(level.number, slot);
                let children = missing & !self.remesh.as_ref().map_or(0, outdated);
                if is_root {
                    each(missing).for_each(|child| push(RequestKind::Load, slot, 1 << child));
                } else if children != 0 {
                    push(RequestKind::Load, slot, children);
                }
            }
            if self.remesh.is_some() {
                let stale = level.slots.iter().filter(|(_, slot)| slot.stale != 0);
                stale.for_each(|(index, slot)| push(RequestKind::Remesh, index, slot.stale));
            }
        }
        groups
    }

    pub fn requests_in(&self, group: &RequestGroup) -> impl Iterator<Item = Request> + use<> {
        let (land, &RequestGroup { kind, level, slot, children, .. }) = (self.id, group);
        each(children).map(move |child| Request { land, key: child_key(level, slot, child), kind })
    }

    pub fn params_for(&self, kind: RequestKind) -> &Arc<MeshParams> {
        match (&self.remesh, kind) {
            (Some(batch), RequestKind::Remesh) => &batch.params,
            _ => &self.params,
        }
    }

    pub fn is_waiting_for(&self, request: Request) -> bool {
        self.levels.get(usize::from(request.key.level)).is_some_and(|level| match request.kind {
            RequestKind::Load => level.is(request.key.index, |slot| slot.missing()),
            RequestKind::Remesh => level.is(request.key.index, |slot| slot.stale),
        })
    }

    /// The priority of a request, if it is still wanted.
    pub fn priority(&self, request: Request, viewpoint: &Viewpoint) -> Option<Priority> {
        self.is_waiting_for(request).then(|| {
            let level = &self.levels[usize::from(request.key.level)];
            self.priority_in(level, request.key, request.kind, viewpoint)
        })
    }

    fn priority_in(
        &self,
        level: &LodLevel,
        key: ChunkKey,
        kind: RequestKind,
        from: &Viewpoint,
    ) -> Priority {
        if kind == RequestKind::Remesh {
            from.edit_priority(key, self.cell())
        } else if self.holds_roots(key.level) {
            from.root_priority(key, self.cell(), self.settings.view)
        } else {
            let zone = level.slots.get(locate(key.index).0).map_or(u8::MAX, |slot| slot.zone);
            from.children_priority(key.parent(), zone, self.cell())
        }
    }

    /// Takes a chunk that the clipmap [is waiting for](Self::is_waiting_for).
    pub fn deliver(
        &mut self,
        request: Request,
        content: Content<ResidentMesh>,
        residency: &mut Residency,
    ) {
        match request.kind {
            RequestKind::Load => self.insert(request.key, content),
            RequestKind::Remesh => self.stage(request.key, content, residency),
        }
    }
}

impl RequestGroup {
    /// How many chunks these are.
    pub fn count(&self) -> usize {
        self.children.count_ones() as usize
    }
}
