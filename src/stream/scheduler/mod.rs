//! Every decision of the streamer, as a state machine with no thread and no clock.
//!
//! A frame is six calls: [`follow`](Scheduler::follow), [`receive`](Scheduler::receive) for each
//! job that came back, [`transfer`](Scheduler::transfer), [`derive`](Scheduler::derive),
//! [`plan`](Scheduler::plan) and [`announce`](Scheduler::announce). Jobs may come back in any
//! order, however late, run or not.

#[cfg(test)]
mod tests;
mod transfer;

use super::audit;
use super::budget::MemoryBudget;
use super::clipmap::{Clipmap, RequestGroup, Takers};
use super::host::{Land, LandId, MeshId, MeshSink};
use super::jobs::{
    JobResult, MeshJob, OpenRequests, Reply, Request, RequestKind, Urgency, Viewpoint,
};
use super::report::{Limit, Notice, NoticeQueue, Stats};
use super::residency::{Content, Residency};
use super::settings::Settings;
use super::swap::DoubleBuffer;
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::{ChunkMesh, Effort};
use glam::DVec3;
use std::sync::Arc;

/// Detail that was given up is reported once the view settles, or after this many frames in which
/// no more was given up.
const CALM_FRAMES: u32 = 60;

pub(super) struct Scheduler {
    pub lands: DoubleBuffer,
    pub notices: NoticeQueue,
    /// The box of each point of interest.
    points: Vec<Bounds>,
    settings: Settings,
    viewpoint: Viewpoint,
    /// Whether the clipmaps have the points. Not before the first frame, nor after a clear.
    is_following: bool,
    /// The land that the sink's events have been about.
    announced: LandId,
    requests: OpenRequests,
    residency: Residency,
    /// Holds the figures that are counted here. `stats` works out the others.
    counts: Stats,
    /// The bytes of the largest mesh so far.
    largest_mesh: usize,
    /// Frames since detail was last given up.
    calm_frames: u32,
    /// The bytes that the points of interest held when memory last ran short.
    pinned_when_short: usize,
}

impl Scheduler {
    pub fn new(land: Land, settings: Settings) -> Self {
        Self {
            lands: DoubleBuffer::new(land, settings),
            notices: NoticeQueue::default(),
            points: Vec::new(),
            settings,
            viewpoint: Viewpoint::default(),
            is_following: false,
            announced: LandId(0),
            requests: OpenRequests::default(),
            residency: Residency::default(),
            counts: Stats::default(),
            largest_mesh: 0,
            calm_frames: 0,
            pinned_when_short: 0,
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The settings take effect at the next [`follow`](Self::follow).
    pub fn set_settings(&mut self, settings: Settings) {
        if (settings.cell, settings.normals) != (self.settings.cell, self.settings.normals) {
            self.lands.reload();
        }
        self.settings = settings;
    }

    pub fn points(&self) -> &[Bounds] {
        &self.points
    }

    /// The points take effect at the next [`follow`](Self::follow).
    pub fn set_points(&mut self, points: &[Bounds]) {
        points.clone_into(&mut self.points);
        self.is_following = false;
    }

    /// Follows the points of interest, and the eye if there is one. An eye that is not finite stays
    /// where it was.
    pub fn follow(&mut self, eye: Option<DVec3>, forward: DVec3) {
        let last = self.viewpoint.eye;
        let eye = eye.map(|eye| if eye.is_finite() { eye } else { last });
        let has_moved = eye.filter(|_| self.lands.shown.has_eye());
        let velocity = has_moved.map_or(DVec3::ZERO, |eye| eye - last);
        let forward = forward.normalize_or_zero();
        self.viewpoint = Viewpoint { eye: eye.unwrap_or(last), forward, velocity };
        let has_new_clipmap =
            self.lands.begin_load(self.settings, eye, &mut self.requests, &mut self.residency);
        let has_new_points = !std::mem::replace(&mut self.is_following, true);
        for clipmap in self.lands.clipmaps_mut() {
            clipmap.apply_settings(&self.settings, &mut self.residency);
            match eye {
                Some(eye) => clipmap.recentre(eye, &mut self.residency),
                None => clipmap.drop_eye(&mut self.residency),
            }
            if has_new_points || has_new_clipmap {
                clipmap.follow_points(&self.points, &mut self.residency);
            }
        }
    }

    /// Takes every mesh out of the sink. The next frame starts again, from the cache.
    pub fn clear(&mut self, sink: &mut dyn MeshSink) {
        for clipmap in self.lands.clipmaps_mut() {
            clipmap.drop_eye(&mut self.residency);
            clipmap.follow_points(&[], &mut self.residency);
            // No chunk is left for an edit to wait for, so this evicts those that it has staged.
            clipmap.advance_edits(&mut self.requests, &mut self.residency);
        }
        self.is_following = false;
        self.announce(sink);
        while self.clean_up(0, sink, &mut drop) {}
    }

    /// Tells the sink what has changed since it was last told.
    pub fn announce(&mut self, sink: &mut dyn MeshSink) {
        let (shown, announcer) = (&mut self.lands.shown, &mut self.residency.announcer);
        if std::mem::replace(&mut self.announced, shown.id) != shown.id {
            announcer.withdraw_all(sink);
            shown.draws.mark_all_changed();
            shown.interest.meshes.mark_all_changed();
        }
        announcer.announce_draws(shown.draws.changes(), sink);
        announcer.announce_interest(shown.interest.meshes.changes(), sink);
        for clipmap in self.lands.clipmaps_mut() {
            clipmap.draws.forget_changes();
            clipmap.interest.meshes.forget_changes();
        }
    }

    /// Whether a box is loaded at LOD 0. Points count from when they are set.
    pub fn has_loaded(&self, bounds: Bounds) -> bool {
        self.lands.shown.has_loaded(bounds, if self.is_following { &[] } else { &self.points })
    }

    /// Every mesh that the sink holds.
    pub fn meshes_in_sink(&self) -> impl Iterator<Item = (MeshId, &Arc<ChunkMesh>)> {
        self.residency.meshes_in_sink()
    }

    /// Takes a job back, whether it ran or not.
    pub fn receive(&mut self, reply: Reply) {
        let Reply { request, ticket, result, discarded_bytes, empty_ancestor } = reply;
        let is_current = self.requests.close(request, ticket);
        let Some(JobResult { content, effort, notice }) = result else {
            self.counts.cancelled += u64::from(!(is_current && self.is_wanted(request)));
            self.largest_mesh = self.largest_mesh.max(discarded_bytes);
            // A mesh that could never be resident must not be asked for again.
            let is_too_large = is_current && discarded_bytes > self.memory_budget().meshes;
            if is_too_large {
                self.refuse_interest(request, discarded_bytes);
            }
            while is_too_large && self.is_wanted(request) && self.make_room() {}
            return;
        };
        let is_known = |it: &Clipmap| it.is_known_empty(request.key) && !self.is_wanted(request);
        if effort == Effort::Proved && self.lands.clipmap(request.land).is_some_and(is_known) {
            // Another job has proved it, with a whole box of roots.
            return;
        }
        let is_sampled = effort == Effort::Sampled;
        self.counts.meshed += u64::from(is_sampled);
        self.counts.empty += u64::from(is_sampled && matches!(content, Content::SampledEmpty));
        self.counts.skipped += u64::from(!is_sampled);
        self.largest_mesh = self.largest_mesh.max(content.bytes());
        if !is_current {
            return self.residency.free(content);
        }
        if let Some(notice) = notice {
            self.notices.push_once(*notice, request.land);
        }
        self.accept(request, content);
        if let Some((proof, clipmap)) = empty_ancestor.zip(self.lands.clipmap_mut(request.land)) {
            self.counts.skipped += clipmap.prove_roots_empty(&proof);
        }
    }

    /// Who waits for a chunk.
    fn takers(&self, request: Request) -> Takers {
        self.lands.clipmap(request.land).map(|it| it.takers(request)).unwrap_or_default()
    }

    pub fn is_wanted(&self, request: Request) -> bool {
        self.takers(request).count() > 0
    }

    /// Derives this frame's draw set: shows the edits and swaps that are ready, within the limits.
    pub fn derive(&mut self) {
        self.shed_interest();
        while self.residency.resident_bytes() > self.memory_budget().meshes && self.make_room() {}
        let max_triangles = self.settings.max_triangles.unwrap_or(usize::MAX);
        for clipmap in self.lands.clipmaps_mut() {
            clipmap.advance_edits(&mut self.requests, &mut self.residency);
            self.counts.skipped += clipmap.derive(&mut self.residency);
            while clipmap.draws.triangles() > max_triangles
                && clipmap.reduce_detail(Limit::Triangles(max_triangles), &mut self.residency)
            {
                self.calm_frames = 0;
                self.counts.skipped += clipmap.derive(&mut self.residency);
            }
        }
        if self.lands.is_ready_to_swap(&self.viewpoint) {
            self.lands.swap(&mut self.requests, &mut self.residency);
        }
        self.restore_interest();
        while self.is_loaded() && self.lands.shown.restore_detail(self.usage(), &mut self.residency)
        {
            self.counts.skipped += self.lands.shown.derive(&mut self.residency);
        }
        self.calm_frames = self.calm_frames.saturating_add(1);
        if !self.lands.is_replacing()
            && (self.is_loaded() || self.calm_frames > CALM_FRAMES)
            && let Some(shortfall) = self.lands.shown.take_new_shortfall()
        {
            self.notices.push(Notice::GaveUp(shortfall));
        }
    }

    /// Up to `count` jobs, most urgent first. A cached chunk counts as one, but needs no job.
    pub fn plan(&mut self, count: usize) -> Vec<MeshJob> {
        let groups = self.sorted_demand();
        self.counts.queued = self.lands.clipmaps().map(|it| it.backlog(!self.is_leaving(it))).sum();
        let mut jobs = Vec::new();
        let mut requested = 0;
        for (land, group) in groups {
            let Some(in_group) =
                self.lands.clipmap(land).map(|clipmap| clipmap.requests_in(&group))
            else {
                break;
            };
            for request in in_group {
                if requested == count {
                    return jobs;
                }
                if !self.requests.contains(request) {
                    requested += 1;
                    jobs.extend(self.fetch_or_open(request));
                }
            }
        }
        jobs
    }

    /// What the clipmaps request, most urgent first. While new land loads, the old gets only its
    /// roots, edits and points of interest.
    fn sorted_demand(&self) -> Vec<(LandId, RequestGroup)> {
        let mut groups = Vec::new();
        for clipmap in self.lands.clipmaps() {
            let is_leaving = self.is_leaving(clipmap);
            let all = clipmap.demand(&self.viewpoint).into_iter();
            let needed =
                all.filter(|group| !is_leaving || group.priority.urgency < Urgency::Detail);
            groups.extend(needed.map(|group| (clipmap.id, group)));
        }
        groups.sort_unstable_by_key(|(_, group)| group.priority);
        groups
    }

    fn is_leaving(&self, clipmap: &Clipmap) -> bool {
        self.lands.incoming().is_some() && clipmap.id == self.lands.shown.id
    }

    /// Meets a request from its own clipmap or the cache, or else returns a job for it, if there is
    /// memory for that.
    fn fetch_or_open(&mut self, request: Request) -> Option<MeshJob> {
        let has_room = self.in_flight_allowance() > 0;
        if request.kind == RequestKind::Load {
            let in_use = self.residency.total_bytes() - self.residency.cache.bytes()
                + self.requests.upload_bytes();
            let held = self.lands.clipmap(request.land)?.share(request.key);
            let held = held.filter(|it| in_use + it.bytes() <= self.memory_budget().meshes);
            if held.is_some() || self.residency.cache.contains(request.land, request.key) {
                if self.requests.upload_bytes() < self.memory_budget().in_flight {
                    let cached = || self.residency.cache.take(request.land, request.key);
                    let content = held.or_else(cached)?;
                    self.counts.cache_hits += 1;
                    self.accept(request, content);
                }
                return None;
            }
        }
        let clipmap = self.lands.clipmap(request.land).filter(|_| has_room)?;
        let job = self.requests.open(request, clipmap.params_for(request.kind));
        Some(MeshJob { is_scout: clipmap.is_scouting(request.key.level), ..job })
    }

    /// No job may start while results that are not yet received take this many bytes.
    pub fn in_flight_allowance(&self) -> usize {
        self.memory_budget()
            .in_flight_limit(&self.residency)
            .saturating_sub(self.requests.upload_bytes())
    }

    /// Results that are not yet received must never take more bytes than this.
    pub fn in_flight_ceiling(&self) -> usize {
        let budget = self.memory_budget();
        // Results may borrow the room of meshes that have not come, unless sharing could fill it first.
        let most = if self.points.is_empty() { usize::MAX } else { budget.results() };
        let ceiling = budget.in_flight_ceiling(&self.residency).min(most);
        ceiling.saturating_sub(self.requests.upload_bytes())
    }

    fn memory_budget(&self) -> MemoryBudget {
        MemoryBudget::new(&self.settings, self.largest_mesh)
    }

    /// The share in use of whichever limit is nearest.
    fn usage(&self) -> f64 {
        let shown = &self.lands.shown;
        let max_triangles = self.settings.max_triangles.filter(|_| shown.layout().finest == 0);
        let triangles = max_triangles.map(|max| shown.draws.triangles() as f64 / max as f64);
        (self.residency.resident_bytes() as f64 / self.memory_budget().meshes as f64)
            .max(triangles.unwrap_or(0.0))
    }

    /// Whether all that is wanted of the latest land is drawn.
    fn is_loaded(&self) -> bool {
        self.is_following && !self.lands.is_replacing() && self.lands.shown.is_complete()
    }

    pub fn has_uploads(&self) -> bool {
        self.requests.next_upload().is_some()
    }

    pub fn is_settled(&self) -> bool {
        self.is_loaded()
            && self.lands.shown.has_settings(&self.settings)
            && !self.has_uploads()
            && self.residency.is_clean(self.memory_budget().cache_limit(&self.residency, 0))
    }

    /// Whether drawing just these chunks leaves a hole within half the view of the eye.
    pub fn has_hole(&self, drawn: impl Iterator<Item = ChunkKey>) -> bool {
        let shown = &self.lands.shown;
        let area = Bounds::around(shown.eye(), self.settings.view / 2.0);
        audit::has_hole(
            drawn,
            &|key| shown.is_known_empty(key),
            area,
            shown.cell(),
            shown.coarsest(),
        )
    }

    pub fn stats(&self) -> Stats {
        let shown = &self.lands.shown;
        Stats {
            chunks: self.residency.meshes_in_sink().len(),
            drawn: shown.draws.draws().len(),
            triangles: shown.draws.triangles(),
            levels: shown.level_bounds().count(),
            mesh_bytes: self.residency.total_bytes() - self.residency.cache.bytes(),
            cache_bytes: self.residency.cache.bytes(),
            flight_bytes: self.requests.upload_bytes(),
            shortfall: shown.shortfall(),
            ..self.counts
        }
    }
}
