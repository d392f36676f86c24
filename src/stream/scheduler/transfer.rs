//! The scheduler's transfers: results go to their clipmaps and to the sink, within the memory limit.

use super::Scheduler;
use crate::stream::host::MeshSink;
use crate::stream::jobs::{Request, RequestKind};
use crate::stream::report::{Limit, Notice};
use crate::stream::residency::{Content, NonResidentMesh};

/// Pieces of deferred work done for each upload. An evicted mesh takes up to two, a removal and a
/// free, so cleaning up keeps ahead of uploads.
const CLEAN_UPS_PER_UPLOAD: usize = 4;

impl Scheduler {
    /// Queues a mesh for upload. A chunk that needs no sink and no room made is delivered at once.
    pub(super) fn accept(&mut self, request: Request, content: Content<NonResidentMesh>) {
        let (takers, bytes) = (self.takers(request), content.bytes());
        let fits_interest = || {
            bytes <= self.spare_for_interest(request)
                && self.residency.total_bytes() + bytes <= self.memory_budget().meshes
        };
        if content.mesh().is_none() || (takers.interest && !takers.rings && fits_interest()) {
            self.deliver(request, content, &mut ());
        } else {
            self.requests.queue_upload(request, content);
        }
    }

    /// Gives a chunk to its clipmap. One that is no longer wanted is cached, or else freed.
    fn deliver(
        &mut self,
        request: Request,
        content: Content<NonResidentMesh>,
        sink: &mut dyn MeshSink,
    ) {
        match self.lands.clipmap_mut(request.land) {
            Some(clipmap) if clipmap.takers(request).count() > 0 => {
                clipmap.deliver(request, content, &mut self.residency, sink);
            }
            _ if request.kind == RequestKind::Load => {
                self.residency.cache.put(request.land, request.key, content);
            }
            _ => self.residency.free(content),
        }
    }

    /// Adds up to `quota` meshes to the sink, most urgent first, and removes evicted ones.
    /// Meshes of no further use go to `drop_mesh`, which chooses the thread that frees them.
    ///
    /// It does some work whatever `has_time` says, so that even a budget of zero makes progress.
    pub fn transfer(
        &mut self,
        sink: &mut dyn MeshSink,
        drop_mesh: &mut dyn FnMut(NonResidentMesh),
        mut quota: usize,
        has_time: &dyn Fn() -> bool,
    ) {
        let priority =
            |request: Request| self.lands.clipmap(request.land)?.priority(request, &self.viewpoint);
        self.requests.sort_uploads(priority);
        loop {
            let has_cleaned = self.clean_up(0, sink, drop_mesh);
            let has_advanced = self.upload_next(sink, drop_mesh, &mut quota);
            if !((has_cleaned || has_advanced) && has_time()) {
                break;
            }
        }
    }

    /// Does a little deferred work, towards room for `coming` bytes. Returns whether there was any.
    pub(super) fn clean_up(
        &mut self,
        coming: usize,
        sink: &mut dyn MeshSink,
        drop_mesh: &mut dyn FnMut(NonResidentMesh),
    ) -> bool {
        let cache_limit = self.memory_budget().cache_limit(&self.residency, coming);
        let clean_up_one = |_: &usize| self.residency.clean_up_one(cache_limit, sink, drop_mesh);
        (0..CLEAN_UPS_PER_UPLOAD).take_while(clean_up_one).count() > 0
    }

    /// Uploads the most urgent mesh, or else makes room for it. Returns whether it did either.
    fn upload_next(
        &mut self,
        sink: &mut dyn MeshSink,
        drop_mesh: &mut dyn FnMut(NonResidentMesh),
        quota: &mut usize,
    ) -> bool {
        let Some(next) = self.requests.next_upload() else { return false };
        let (request, size) = (next.request, next.content.bytes());
        if size > self.spare_for_interest(request) {
            self.refuse_interest(request, size);
        }
        let takers = self.takers(request);
        let (bytes, room) = (size * takers.count(), self.memory_budget().meshes);
        if takers.count() > 0 {
            if takers.rings && *quota == 0 {
                return false;
            } else if self.residency.resident_bytes() + bytes > room {
                return self.make_room();
            } else if self.residency.total_bytes() + bytes > room {
                return self.clean_up(bytes, sink, drop_mesh);
            }
            *quota -= usize::from(takers.rings);
        }
        if let Some(upload) = self.requests.take_upload() {
            self.deliver(upload.request, upload.content, sink);
        }
        true
    }

    /// Evicts some of the shown land, by a coarser layout or an early swap. Returns false if it
    /// cannot.
    pub(super) fn make_room(&mut self) -> bool {
        (self.calm_frames, self.pinned_when_short) = (0, self.residency.pinned_bytes());
        let layout = self.lands.shown.layout();
        if self.lands.incoming().is_some() && layout.finest >= layout.top {
            // There is no room for the roots of both lands.
            let lost = self.lands.ground_at_stake();
            self.lands.swap(&mut self.requests, &mut self.residency);
            if let Some(chunk) = lost {
                self.notices.push_once(Notice::NoRoomForPoints { chunk }, self.lands.shown.id);
            }
            return true;
        }
        self.lands.shown.reduce_detail(Limit::Memory(self.settings.memory), &mut self.residency)
    }

    /// The most bytes that the points of interest may hold. They leave half to the eye.
    fn interest_limit(&self) -> usize {
        self.memory_budget().meshes / if self.lands.shown.has_eye() { 2 } else { 1 }
    }

    /// The bytes left for new ground. Half the limit is kept for meshes that replace others, so
    /// that an edit or a swap takes no ground away.
    fn spare_for_new_ground(&self) -> usize {
        (self.interest_limit() / 2).saturating_sub(self.residency.pinned_bytes())
    }

    fn spare_for_interest(&self, request: Request) -> usize {
        if self.lands.shown.interest.content(request.key.index).is_some() {
            self.interest_limit().saturating_sub(self.residency.pinned_bytes())
        } else {
            self.spare_for_new_ground()
        }
    }

    /// Has the points of interest go without a mesh of `bytes`, if they wait for it.
    pub(super) fn refuse_interest(&mut self, request: Request, bytes: usize) {
        if self.takers(request).interest
            && let Some(clipmap) = self.lands.clipmap_mut(request.land)
        {
            clipmap.interest.refuse(request.key.index, bytes);
            self.notices.push_once(Notice::NoRoomForPoints { chunk: request.key }, request.land);
        }
    }

    /// Frees meshes of the points of interest while they are over their limit, unseen land first.
    pub(super) fn shed_interest(&mut self) {
        let limit = self.interest_limit();
        for clipmap in self.lands.clipmaps_mut().rev() {
            while self.residency.pinned_bytes() > limit
                && let Some(chunk) = clipmap.interest.shed(&mut self.residency)
            {
                self.notices.push_once(Notice::NoRoomForPoints { chunk }, clipmap.id);
            }
        }
    }

    /// Asks again for the meshes that the points of interest went without, if they fit now, and lets
    /// the eye try again for the detail that it gave up to them.
    pub(super) fn restore_interest(&mut self) {
        if self.residency.pinned_bytes() < self.pinned_when_short / 2 {
            self.pinned_when_short = self.residency.pinned_bytes();
            self.lands.shown.forget_exceeded();
        }
        let spare = self.spare_for_new_ground();
        self.lands.shown.interest.retry_refused(spare);
    }
}
