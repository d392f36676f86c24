//! The streamer: a scheduler, given a clock and somewhere to run its jobs.

use super::budget::workers;
use super::clipmap::check_points;
use super::host::{Draw, Land, MeshId, MeshSink, Revision, Swap};
use super::jobs::{MAX_QUEUED, MeshJob, Task, WorkerPool};
use super::remote::{Plan, RemotePool, RemoteQueue};
use super::report::{Notice, Stats, Timing};
use super::scheduler::Scheduler;
use super::settings::Settings;
use crate::lattice::{Bounds, LimitError};
use crate::mesh::ChunkMesh;
use glam::DVec3;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;
use tracing::trace_span;
use web_time::Instant;

/// The share of the budget that an update aims at. The rest is slack for a last upload or job
/// that runs long.
const TARGET_SHARE: f64 = 0.7;

/// The share of the budget that jobs and transfers get, however long the other stages take.
const LEAST_SHARE: f64 = 0.2;

/// The eighths of the time for transfers that may go to decoding the meshes of remote workers:
/// while uploads keep up, and while some are left over from the last update.
const DECODING_EIGHTHS: [u32; 2] = [7, 4];

/// The factor by which a remembered peak cost decays in each update.
const DECAY: f64 = 0.9;

/// The least and the most jobs queued at once. Within that, it is twice what the last frame did.
const QUEUE_DEPTHS: (usize, usize) = (256, MAX_QUEUED);

/// How often [`Streamer::settle`] collects results while the workers have enough to do.
const SETTLE_INTERVAL: Duration = Duration::from_millis(8);

/// Streams terrain as a clipmap of LOD rings around a moving eye, within a time budget and a
/// memory limit.
///
/// See [the module](super) for what it guarantees, and for an example.
#[doc(alias("clipmap", "LOD", "chunk manager", "terrain paging"))]
pub struct Streamer {
    scheduler: Scheduler,
    pool: Pool,
    timing: Timing,
    /// The recent peak time of deriving, planning and events. They come last in an update and cannot be
    /// cut short, so time is reserved for them.
    closing_cost: Duration,
    /// The recent peak time of one job, when jobs run on this thread.
    job_cost: Duration,
}

/// Where a streamer's jobs run.
enum Pool {
    /// In this address space: on threads, on the host's pool, or on the caller.
    Local(WorkerPool),
    Remote(RemoteQueue),
}

impl Streamer {
    /// A streamer with worker threads of its own. Nothing is meshed until the first update.
    ///
    /// Where the platform has no threads, as in WebAssembly, jobs run inside each update instead.
    ///
    /// # Errors
    /// If a setting is past its limit.
    pub fn new(land: Land, settings: Settings) -> Result<Self, LimitError> {
        Self::start(land, settings, |workers| Pool::Local(WorkerPool::new(workers, None)))
    }

    /// A streamer that starts no thread, and hands its work to `spawn` instead. At most
    /// [`Settings::threads`] tasks are out at once. A task may be run at any time, or dropped.
    /// With [`Settings::max_task_time`], tasks call `spawn` too.
    ///
    /// # Errors
    /// If a setting is past its limit.
    pub fn with_pool(
        land: Land,
        settings: Settings,
        spawn: impl Fn(Task) + Send + Sync + 'static,
    ) -> Result<Self, LimitError> {
        let pool = |workers| Pool::Local(WorkerPool::new(workers, Some(Arc::new(spawn))));
        Self::start(land, settings, pool)
    }

    /// A streamer whose jobs all run on the workers of `pool`, and never on this thread. The pool
    /// gets [`Settings::threads`] workers; with 0, it keeps those that it has, or gets one.
    ///
    /// # Errors
    /// If a setting is past its limit.
    pub fn with_remote_pool(
        land: Land,
        settings: Settings,
        pool: &RemotePool,
    ) -> Result<Self, LimitError> {
        Self::start(land, settings, |workers| Pool::Remote(RemoteQueue::new(pool, workers)))
    }

    fn start(
        land: Land,
        settings: Settings,
        pool: impl FnOnce(usize) -> Pool,
    ) -> Result<Self, LimitError> {
        settings.check()?;
        Ok(Self {
            scheduler: Scheduler::new(land, settings),
            pool: pool(workers(&settings)),
            timing: Timing::default(),
            closing_cost: Duration::ZERO,
            job_cost: Duration::ZERO,
        })
    }

    /// Does one frame's streaming, within the budget. Draw [`draws`](Self::draws) after it.
    ///
    /// Land in the direction of `forward` is meshed first. An eye past the limit of coordinates
    /// counts as at that limit, and one that is not finite as where it was last.
    pub fn update(&mut self, eye: DVec3, forward: DVec3, sink: &mut dyn MeshSink) {
        self.update_around(Some(eye), forward, sink);
    }

    /// Like [`update`](Self::update), for the [points of interest](Self::set_points_of_interest)
    /// alone, as on a server. Nothing is drawn, and what was is evicted.
    #[doc(alias("headless", "server"))]
    pub fn update_without_eye(&mut self, sink: &mut dyn MeshSink) {
        self.update_around(None, DVec3::ZERO, sink);
    }

    fn update_around(&mut self, eye: Option<DVec3>, forward: DVec3, sink: &mut dyn MeshSink) {
        let Settings { budget, max_meshes_per_frame, .. } = self.settings();
        let available = budget.mul_f64(TARGET_SHARE).saturating_sub(self.closing_cost);
        let available = available.max(budget.mul_f64(LEAST_SHARE));
        let is_alone = matches!(&self.pool, Pool::Local(pool) if pool.concurrency() == 0);
        let limits = UpdateLimits {
            // Each job brings a mesh to transfer, so jobs leave some of the time to that.
            jobs: is_alone.then(|| available.mul_f64(1.0 - LEAST_SHARE)),
            transfers: available,
            meshes: max_meshes_per_frame.unwrap_or(usize::MAX),
        };
        self.run_stages(eye, forward, sink, limits);
    }

    /// Streams, with no budget, until the view from `eye` has settled. It calls `progress` now and
    /// then. The draws are then sorted, finest level first.
    ///
    /// With a [`RemotePool`], another thread must deliver the replies. In a browser none can, so
    /// there this returns after one round: call [`update`](Self::update) until it has settled.
    pub fn settle(&mut self, eye: DVec3, sink: &mut dyn MeshSink, progress: impl FnMut(&Stats)) {
        self.settle_around(Some(eye), sink, progress);
    }

    /// Like [`settle`](Self::settle), for the points of interest alone.
    pub fn settle_without_eye(&mut self, sink: &mut dyn MeshSink) {
        self.settle_around(None, sink, |_| {});
    }

    fn settle_around(
        &mut self,
        eye: Option<DVec3>,
        sink: &mut dyn MeshSink,
        mut progress: impl FnMut(&Stats),
    ) {
        // The host's pool may not run while this thread is kept here, so jobs run here too.
        let lacks_threads = matches!(&self.pool, Pool::Local(pool) if !pool.has_threads());
        let jobs = lacks_threads.then_some(SETTLE_INTERVAL);
        let limits = UpdateLimits { jobs, transfers: Duration::MAX, meshes: usize::MAX };
        loop {
            let before = self.scheduler.stats();
            let planned = self.run_stages(eye, DVec3::ZERO, sink, limits);
            progress(&self.stats());
            if self.is_settled() {
                break;
            }
            let is_stalled = planned == 0 && self.scheduler.stats() == before;
            match &self.pool {
                _ if !(is_stalled || (planned > 0 && jobs.is_none())) => {}
                Pool::Local(pool) => pool.wait(SETTLE_INTERVAL),
                Pool::Remote(queue) if queue.wait(SETTLE_INTERVAL) => {}
                Pool::Remote(_) => break,
            }
        }
        self.scheduler.lands.shown.draws.sort();
        self.closing_cost = Duration::ZERO;
    }

    /// Runs the stages of one update. Returns how many jobs it queued.
    fn run_stages(
        &mut self,
        eye: Option<DVec3>,
        forward: DVec3,
        sink: &mut dyn MeshSink,
        limits: UpdateLimits,
    ) -> usize {
        let _span = trace_span!("stream").entered();
        let start = Instant::now();
        if let Pool::Remote(queue) = &self.pool {
            self.scheduler.lands.give_up_load_if(|land| queue.is_abandoned(land));
        }
        trace_span!("follow").in_scope(|| self.scheduler.follow(eye, forward));
        let jobs = limits.jobs.map_or(Duration::ZERO, |limit| self.run_jobs(start, limit));
        let eighths = DECODING_EIGHTHS[usize::from(self.scheduler.has_uploads())];
        let may_decode = || start.elapsed() < limits.transfers / 8 * eighths;
        let received = trace_span!("receive").in_scope(|| self.receive(&may_decode));

        let before_transfers = start.elapsed();
        let has_time = || start.elapsed() < limits.transfers;
        trace_span!("transfer").in_scope(|| self.transfer(sink, limits.meshes, &has_time));
        let before_closing = start.elapsed();

        trace_span!("derive").in_scope(|| self.scheduler.derive());
        let planned = trace_span!("plan").in_scope(|| self.requeue(2 * received));
        trace_span!("announce").in_scope(|| self.scheduler.announce(sink));
        let total = start.elapsed();
        self.closing_cost = self.closing_cost.mul_f64(DECAY).max(total - before_closing);
        self.timing = Timing { total, transfers: before_closing - before_transfers, jobs };
        planned
    }

    /// Passes results to the scheduler, and returns how many.
    fn receive(&mut self, may_decode: &dyn Fn() -> bool) -> usize {
        let receive = |reply| self.scheduler.receive(reply);
        match &self.pool {
            Pool::Local(pool) => pool.results().map(receive).count(),
            Pool::Remote(queue) => queue.results(may_decode).map(receive).count(),
        }
    }

    /// Uploads and removes meshes. Unused ones are freed by a worker thread if there is one, and
    /// otherwise here, one by one, so that it counts against the budget.
    fn transfer(&mut self, sink: &mut dyn MeshSink, quota: usize, has_time: &dyn Fn() -> bool) {
        if let Pool::Local(pool) = &self.pool
            && pool.has_threads()
        {
            let mut unused = Vec::new();
            self.scheduler.transfer(sink, &mut |mesh| unused.push(mesh), quota, has_time);
            pool.drop_on_worker(unused);
        } else {
            self.scheduler.transfer(sink, &mut drop, quota, has_time);
        }
    }

    /// Runs jobs here, at least one, while another seems likely to end within `limit` of `start`.
    fn run_jobs(&mut self, start: Instant, limit: Duration) -> Duration {
        self.job_cost = self.job_cost.mul_f64(DECAY);
        let first = start.elapsed();
        let mut now = first;
        while matches!(&self.pool, Pool::Local(pool) if pool.run_one()) {
            let before = std::mem::replace(&mut now, start.elapsed());
            self.job_cost = self.job_cost.max(now - before);
            // Jobs get at least `LEAST_SHARE` of the limit, so that one slow job does not starve
            // the many that prove a chunk empty in no time.
            if now >= limit.saturating_sub(self.job_cost).max(limit.mul_f64(LEAST_SHARE)) {
                break;
            }
        }
        now - first
    }

    /// Takes back the jobs that have not started, and queues about `depth` in order of priority.
    fn requeue(&mut self, depth: usize) -> usize {
        let scheduler = &mut self.scheduler;
        let take_back = |job: MeshJob| scheduler.receive(job.decline());
        match &self.pool {
            Pool::Local(pool) => pool.recall().for_each(take_back),
            Pool::Remote(queue) => queue.recall().into_iter().for_each(take_back),
        }
        let jobs = scheduler.plan(depth.clamp(QUEUE_DEPTHS.0, QUEUE_DEPTHS.1));
        let planned = jobs.len();
        let (allowance, ceiling) = (scheduler.in_flight_allowance(), scheduler.in_flight_ceiling());
        match &mut self.pool {
            Pool::Local(pool) => {
                pool.set_limits(allowance, ceiling);
                pool.set_task_time(scheduler.settings().max_task_time);
                pool.submit(jobs);
            }
            Pool::Remote(queue) => {
                let lands = &scheduler.lands;
                let lands = lands.clipmaps().map(|it| (it.id, lands.is_stale(it.id))).collect();
                queue.submit(Plan { jobs, allowance, ceiling, lands });
            }
        }
        planned
    }

    /// The draw set of this frame, in no particular order. Each mesh has been added to the sink.
    pub fn draws(&self) -> &[Draw] {
        self.scheduler.lands.shown.draws.draws()
    }

    /// Every mesh that has been added to the sink and not removed, in no particular order. After a
    /// lost device, upload these again under their ids, and show the [`draws`](Self::draws).
    #[doc(alias = "device lost")]
    pub fn resident(&self) -> impl Iterator<Item = (MeshId, &Arc<ChunkMesh>)> {
        self.scheduler.meshes_in_sink()
    }

    /// Takes all of this streamer's meshes out of `sink` at once, with their events. Do this before
    /// dropping a streamer whose sink lives on. A later update loads them again, and may be given
    /// another sink.
    pub fn clear(&mut self, sink: &mut dyn MeshSink) {
        self.scheduler.clear(sink);
    }

    /// Keeps these boxes loaded at LOD 0 from the next update on, in place of the last ones given.
    /// They are for what needs ground where the eye is not: players, vehicles, loose bodies.
    ///
    /// Their meshes are not drawn. They come as [`Event::Loaded`](super::Event::Loaded), and take
    /// edits and new land in the same update as the draws. Boxes that overlap share their chunks,
    /// with each other and with the eye. It is cheap to call this in every frame.
    ///
    /// # Errors
    /// If a box is over 512 cells long or past the limit of coordinates, or they hold over 262,144
    /// chunks in all. Then the last ones stay.
    #[doc(alias("observer", "viewer", "chunk loader", "area of interest"))]
    pub fn set_points_of_interest(&mut self, boxes: &[Bounds]) -> Result<(), LimitError> {
        if self.scheduler.points() != boxes {
            check_points(boxes, self.settings().cell)?;
            self.scheduler.set_points(boxes);
        }
        Ok(())
    }

    /// The meshes that the points of interest hold, in no particular order.
    pub fn interest_meshes(&self) -> impl Iterator<Item = (MeshId, &Arc<ChunkMesh>)> {
        self.scheduler.lands.shown.interest.meshes.draws().iter().map(|it| (it.id, &it.mesh))
    }

    /// Whether all of a box is loaded at LOD 0, as meshes or as known to be empty. Where a point of
    /// interest wants the land, that means [loaded for it](Self::interest_meshes); elsewhere, drawn.
    ///
    /// An edit that [is yet to show](Self::is_changing) makes no difference.
    pub fn is_loaded(&self, bounds: Bounds) -> bool {
        self.scheduler.has_loaded(bounds)
    }

    /// The draw set with no mesh finer than LOD `level`, such as to cast far shadows. It is as
    /// watertight as [`draws`](Self::draws), and each of its meshes is in the sink too.
    #[doc(hidden)]
    pub fn coarse_draws(&self, level: u8) -> Vec<Draw> {
        self.scheduler.lands.shown.coarse_draws(level)
    }

    /// Which terrain the draw set shows.
    #[doc(hidden)]
    pub fn revision(&self) -> Revision {
        let shown = &self.scheduler.lands.shown;
        Revision { land: shown.id.0, edits: shown.edits_shown }
    }

    /// Streams other land. The old stays, whole, until `swap` says; then all changes in one frame.
    /// It may be called as often as every frame: lands in between are skipped.
    pub fn replace(&mut self, land: Land, swap: Swap) {
        self.scheduler.lands.replace(land, swap);
    }

    /// Applies an edit: `land` differs from the last land given only within `boxes`.
    ///
    /// The chunks there are remeshed at every LOD level, ahead of other work, and all change in one
    /// frame. If the lands also differ elsewhere, cracks will show. Until then the last land is
    /// still sampled, so `land` must be a new value, and not the last one changed in place.
    #[doc(alias("edit", "remesh", "invalidate"))]
    pub fn change(&mut self, land: Land, boxes: &[Bounds]) {
        self.scheduler.lands.edit(land, boxes);
    }

    /// The settings in force.
    pub fn settings(&self) -> Settings {
        *self.scheduler.settings()
    }

    /// How many workers run: those asked for, as far as the memory allows.
    #[doc(hidden)]
    pub fn workers(&self) -> usize {
        workers(&self.settings())
    }

    /// Changes any of the settings, from the next update on. A new view or detail keeps what is
    /// loaded. A new cell or kind of normal meshes the land afresh, as with [`Swap::Sharp`].
    ///
    /// # Errors
    /// If a setting is past its limit. Then none changes.
    pub fn set_settings(&mut self, settings: Settings) -> Result<(), LimitError> {
        settings.check()?;
        if workers(&settings) != workers(&self.settings()) {
            match &mut self.pool {
                Pool::Local(pool) => pool.resize(workers(&settings)),
                Pool::Remote(queue) => queue.resize(workers(&settings)),
            }
        }
        self.scheduler.set_settings(settings);
        Ok(())
    }

    /// Whether all that the last eye wants is drawn, the points of interest are loaded, and nothing
    /// is left to do.
    pub fn is_settled(&self) -> bool {
        self.scheduler.is_settled()
    }

    /// Whether land given to [`replace`](Self::replace) or [`change`](Self::change) is yet to show.
    pub fn is_changing(&self) -> bool {
        let lands = &self.scheduler.lands;
        lands.is_replacing() || lands.shown.is_editing()
    }

    /// Whether the eye's chunk and the 26 around it are at LOD 0.
    pub fn has_full_detail(&self) -> bool {
        self.scheduler.lands.shown.level_at_eye() == Some(0)
    }

    /// Whether some place within half the view of the eye is covered by no drawn or known-empty
    /// chunk, or by two. This is an audit of every draw, and its time is outside the budget.
    pub fn has_hole(&self) -> bool {
        self.has_hole_in(self.draws())
    }

    /// Like [`has_hole`](Self::has_hole), for the draws that the host really made.
    #[doc(hidden)]
    pub fn has_hole_in<'a>(&self, draws: impl IntoIterator<Item = &'a Draw>) -> bool {
        self.scheduler.has_hole(draws.into_iter().map(|draw| draw.mesh.key()))
    }

    /// The AABB of each LOD ring once settled, with the finer ones inside it. Finest first.
    #[doc(alias = "LOD rings")]
    pub fn level_bounds(&self) -> Vec<Bounds> {
        self.scheduler.lands.shown.level_bounds().collect()
    }

    /// The figures as of the last update.
    pub fn stats(&self) -> Stats {
        let stats = self.scheduler.stats();
        let unclaimed = match &self.pool {
            Pool::Local(pool) => pool.unclaimed_bytes(),
            Pool::Remote(queue) => queue.unclaimed_bytes(),
        };
        let flight_bytes = stats.flight_bytes + unclaimed;
        Stats { flight_bytes, last_update: self.timing, ..stats }
    }

    /// The warnings for the user that have come since this was last called.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        self.scheduler.notices.take()
    }
}

/// How much one update may do. Times are from its start.
#[derive(Clone, Copy)]
struct UpdateLimits {
    /// `None` leaves all jobs to the pool.
    jobs: Option<Duration>,
    transfers: Duration,
    meshes: usize,
}

impl fmt::Debug for Streamer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Streamer");
        fields.field("settings", &self.settings()).field("stats", &self.stats()).finish()
    }
}
