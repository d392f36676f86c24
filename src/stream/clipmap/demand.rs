//! Which chunks a clipmap requests, with what priority, and where it puts them when they come.
//!
//! The demand is read afresh in each frame from the lists that `derive` keeps, so no request can be
//! lost.

use super::Clipmap;
use super::level::{LodLevel, Requestable};
use super::remesh::RemeshBatch;
use crate::lattice::ChunkKey;
use crate::stream::host::MeshSink;
use crate::stream::jobs::{MAX_QUEUED, MeshParams, Priority, Request, RequestKind, Viewpoint};
use crate::stream::region::{ALL, child_key, each, locate};
use crate::stream::residency::{Content, NonResidentMesh, Residency};
use glam::I64Vec3;
use std::sync::Arc;

/// The most chunks of one level, or of the interest set, that a frame sorts: a full queue, and as
/// many again in flight.
const MOST_LISTED: usize = 2 * MAX_QUEUED;

/// Some children of one slot that are requested with one priority.
pub(in crate::stream) struct RequestGroup {
    pub priority: Priority,
    kind: RequestKind,
    level: u8,
    slot: I64Vec3,
    children: u8,
}

/// Who waits for a chunk. One request serves both.
#[derive(Clone, Copy, Default)]
pub(in crate::stream) struct Takers {
    pub rings: bool,
    pub interest: bool,
}

impl Takers {
    pub fn count(self) -> usize {
        usize::from(self.rings) + usize::from(self.interest)
    }
}

/// The mask of the child of a slot that is nearest to a chunk of its level.
fn nearest_child(slot: I64Vec3, chunk: I64Vec3) -> u8 {
    1 << locate(chunk.clamp(slot * 2, slot * 2 + 1)).1
}

impl Clipmap {
    /// What can be requested now, unsorted. Of each level it has only the nearest chunks.
    pub fn demand(&self, viewpoint: &Viewpoint) -> Vec<RequestGroup> {
        let mut groups = Vec::new();
        for level in &self.levels {
            let (is_root, is_scouting) =
                (self.holds_roots(level.number), self.is_scouting(level.number));
            let mut push = |kind, slot, children: u8| {
                let first = child_key(level.number, slot, children.trailing_zeros() as usize);
                let priority = self.priority_in(level, first, kind, viewpoint);
                groups.push(RequestGroup { priority, kind, level: level.number, slot, children });
                children.count_ones() as usize
            };
            let at_eye = ChunkKey::containing(self.eye, level.number, self.cell()).index;
            let mut listed = 0;
            for &Requestable { slot, children: missing, .. } in &level.requestable {
                // A chunk that an edit is about to outdate waits for the edit, unless it is a root.
                let outdated = |it: &RemeshBatch| it.touched_children(level.number, slot);
                let children = missing & !self.remesh.as_ref().map_or(0, outdated);
                if is_root {
                    let asked = if is_scouting && missing == ALL {
                        nearest_child(slot, at_eye)
                    } else {
                        missing
                    };
                    each(asked)
                        .for_each(|child| listed += push(RequestKind::Load, slot, 1 << child));
                } else if children != 0 {
                    listed += push(RequestKind::Load, slot, children);
                }
                if listed >= MOST_LISTED {
                    break;
                }
            }
            if self.remesh.is_some() {
                let stale = level.slots.iter().filter(|(_, slot)| slot.stale != 0);
                stale.for_each(|(index, slot)| _ = push(RequestKind::Remesh, index, slot.stale));
            }
        }
        groups.extend(self.demand_of_interest(viewpoint));
        groups
    }

    /// How many chunks can be requested now. Those under the roots count only `with_detail`.
    pub fn backlog(&self, with_detail: bool) -> usize {
        let of_level = |level: &LodLevel| {
            let counts = with_detail || self.holds_roots(level.number);
            let missing = level.requestable.iter().filter(|_| counts).map(|it| it.children);
            let slots = self.remesh.iter().flat_map(|_| level.slots.iter());
            let masks = missing.chain(slots.map(|(_, slot)| slot.stale & slot.loaded()));
            masks.map(|mask| mask.count_ones() as usize).sum::<usize>()
        };
        let interest =
            self.interest.missing().take(MOST_LISTED).count() + self.interest.stale().len();
        self.levels.iter().map(of_level).sum::<usize>() + interest
    }

    /// Whether a level lacks so many roots that they are worth proving empty in bulk. Then the nearest
    /// root of each slot goes first, and its job also tries the bounds of its ancestors.
    pub fn is_scouting(&self, level: u8) -> bool {
        let lacks_many = |it: &LodLevel| 8 * it.requestable.len() > MOST_LISTED;
        self.holds_roots(level) && self.levels.get(usize::from(level)).is_some_and(lacks_many)
    }

    fn demand_of_interest(&self, viewpoint: &Viewpoint) -> impl Iterator<Item = RequestGroup> {
        let missing = self.interest.missing().take(MOST_LISTED);
        let stale = self.interest.stale().iter().map(|&index| (index, RequestKind::Remesh));
        stale.chain(missing.map(|index| (index, RequestKind::Load))).filter_map(|(index, kind)| {
            let request = Request { land: self.id, key: ChunkKey::new(0, index), kind };
            let (priority, (slot, child)) =
                (self.interest_priority(request, viewpoint)?, locate(index));
            Some(RequestGroup { priority, kind, level: 0, slot, children: 1 << child })
        })
    }

    /// The priority of a request, if the interest set waits for it.
    fn interest_priority(&self, request: Request, viewpoint: &Viewpoint) -> Option<Priority> {
        self.is_interest_waiting_for(request).then(|| match request.kind {
            RequestKind::Load => Priority::of_interest(
                self.interest.distance_if_missing(request.key.index).unwrap_or(0),
            ),
            RequestKind::Remesh => viewpoint.edit_priority(request.key, self.cell()),
        })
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

    pub fn takers(&self, request: Request) -> Takers {
        Takers {
            rings: self.is_ring_waiting_for(request),
            interest: self.is_interest_waiting_for(request),
        }
    }

    fn is_interest_waiting_for(&self, Request { key, kind, .. }: Request) -> bool {
        let is_outdated = || self.remesh.as_ref().is_some_and(|batch| batch.touches(key));
        key.level == 0
            && match kind {
                RequestKind::Load => {
                    self.interest.distance_if_missing(key.index).is_some() && !is_outdated()
                }
                RequestKind::Remesh => self.interest.stale().contains(&key.index),
            }
    }

    fn is_ring_waiting_for(&self, request: Request) -> bool {
        self.levels.get(usize::from(request.key.level)).is_some_and(|level| match request.kind {
            RequestKind::Load => level.is(request.key.index, |slot| slot.missing()),
            RequestKind::Remesh => level.is(request.key.index, |slot| slot.stale),
        })
    }

    /// The priority of a request, if it is still wanted.
    pub fn priority(&self, request: Request, viewpoint: &Viewpoint) -> Option<Priority> {
        let in_ring = self.is_ring_waiting_for(request).then(|| {
            let level = &self.levels[usize::from(request.key.level)];
            self.priority_in(level, request.key, request.kind, viewpoint)
        });
        in_ring.into_iter().chain(self.interest_priority(request, viewpoint)).min()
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

    /// Another handle to an LOD 0 chunk that the arrays or the interest set have loaded.
    pub fn share(&self, key: ChunkKey) -> Option<Content<NonResidentMesh>> {
        if key.level > 0 {
            return None;
        }
        match self.interest.content(key.index) {
            Some(content) => Some(content.as_ref().map(|it| it.mesh().share())),
            None => {
                Some(self.levels.first()?.content(key.index)?.as_ref().map(|it| it.mesh().share()))
            }
        }
    }

    /// Gives a chunk to its [`takers`](Self::takers), of which there must be one at least.
    pub fn deliver(
        &mut self,
        request: Request,
        content: Content<NonResidentMesh>,
        residency: &mut Residency,
        sink: &mut dyn MeshSink,
    ) {
        let takers = self.takers(request);
        if takers.interest {
            let shared = content.as_ref().map(NonResidentMesh::share);
            self.interest.deliver(request.key.index, shared, residency);
        }
        if takers.rings {
            let content = residency.upload(content, sink);
            match request.kind {
                RequestKind::Load => self.insert(request.key, content),
                RequestKind::Remesh => self.stage(request.key, content, residency),
            }
        }
    }
}
