//! Every decision of the streamer, as a state machine with no thread and no clock.
//!
//! A frame is five calls: [`look`](Scheduler::look), [`receive`](Scheduler::receive) for each job
//! that came back, [`transfer`](Scheduler::transfer), [`derive`](Scheduler::derive) and
//! [`plan`](Scheduler::plan). Jobs may come back in any order, however late, run or not.

use super::cache::LandId;
use super::holes;
use super::host::{Land, MeshSink};
use super::job::{Finished, Job, Made, Order, Purpose};
use super::memory::Shares;
use super::notices::Notices;
use super::orders::Orders;
use super::rank::{Need, Viewpoint};
use super::report::{Limit, Notice, Stats};
use super::settings::Settings;
use super::slot::Content;
use super::stage::Stage;
use super::store::Store;
use super::tree::Want;
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::Effort;
use glam::DVec3;

/// Steps of tidying for each mesh added. A mesh takes up to two, so tidying keeps ahead.
const TIDY_STEPS: usize = 4;

/// Detail that was given up is told of once the view settles, or after this many calm frames.
const CALM_FRAMES: u32 = 60;

pub(super) struct Scheduler {
    pub stage: Stage,
    pub notices: Notices,
    settings: Settings,
    viewpoint: Viewpoint,
    orders: Orders,
    store: Store,
    counts: Stats,
    largest_mesh: usize,
    /// Frames since detail was last given up.
    calm_frames: u32,
}

impl Scheduler {
    pub fn new(land: Land, settings: Settings) -> Self {
        Self {
            stage: Stage::new(land, settings),
            notices: Notices::default(),
            settings,
            viewpoint: Viewpoint::default(),
            orders: Orders::default(),
            store: Store::new(),
            counts: Stats::default(),
            largest_mesh: 0,
            calm_frames: 0,
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The settings take effect at the next look.
    pub fn set_settings(&mut self, settings: Settings) {
        if (settings.cell, settings.normals) != (self.settings.cell, self.settings.normals) {
            self.stage.remake();
        }
        self.settings = settings;
    }

    /// Moves the eye. One that is not finite stays where it was.
    pub fn look(&mut self, eye: DVec3, forward: DVec3) {
        let last = self.viewpoint.eye;
        let eye = if eye.is_finite() { eye } else { last };
        let step = if self.stage.shown.has_begun() { eye - last } else { DVec3::ZERO };
        self.viewpoint = Viewpoint { eye, forward: forward.normalize_or_zero(), step };
        self.stage.begin(self.settings, eye, &mut self.orders, &mut self.store);
        for tree in self.stage.trees_mut() {
            tree.adopt(&self.settings, &mut self.store);
            tree.follow(eye, &mut self.store);
        }
    }

    /// Takes a job back.
    pub fn receive(&mut self, Finished { order, ticket, made }: Finished) {
        let is_current = self.orders.close(order, ticket);
        let Some(Made { content, effort, notice }) = made else {
            self.counts.cancelled += u64::from(!(is_current && self.is_wanted(order)));
            return;
        };
        let is_sampled = effort == Effort::Sampled;
        self.counts.meshed += u64::from(is_sampled);
        self.counts.empty += u64::from(is_sampled && matches!(content, Content::Empty));
        self.counts.skipped += u64::from(!is_sampled);
        self.largest_mesh = self.largest_mesh.max(content.bytes());
        if !is_current {
            return self.store.throw_away(content);
        }
        if let Some(notice) = notice {
            self.notices.tell_once(*notice, order.land);
        }
        self.accept(order, content);
    }

    /// Only a mesh has to wait its turn.
    fn accept(&mut self, order: Order, content: Content) {
        match content {
            Content::Surface(_) => self.orders.arrive(order, content),
            _ => self.deliver(order, content, &mut ()),
        }
    }

    fn deliver(&mut self, order: Order, mut content: Content, sink: &mut dyn MeshSink) {
        match self.stage.tree_mut(order.land) {
            Some(tree) if tree.is_waiting_for(order) => {
                self.store.add(&mut content, sink);
                tree.deliver(order, content, &mut self.store);
            }
            _ if order.purpose == Purpose::Fill => {
                self.store.cache.put(order.land, order.key, content);
            }
            _ => self.store.throw_away(content),
        }
    }

    pub fn is_wanted(&self, order: Order) -> bool {
        self.stage.tree(order.land).is_some_and(|tree| tree.is_waiting_for(order))
    }

    /// Adds up to `quota` meshes to the sink, most pressing first, and removes and frees others.
    /// It takes one step whatever `has_time` says, so that even no budget makes progress.
    pub fn transfer(
        &mut self,
        sink: &mut dyn MeshSink,
        mut quota: usize,
        has_time: &dyn Fn() -> bool,
    ) {
        let rank = |order: Order| self.stage.tree(order.land)?.rank(order, &self.viewpoint);
        self.orders.rank_arrivals(rank);
        loop {
            let has_tidied = self.tidy(sink, 0);
            let has_advanced = self.advance_arrival(sink, &mut quota);
            if !((has_tidied || has_advanced) && has_time()) {
                break;
            }
        }
    }

    /// Gives the meshes that `transfer` has let go of. It frees them itself unless it `keeps_next`.
    pub fn take_spent(&mut self, keeps_next: bool) -> Vec<Content> {
        std::mem::replace(&mut self.store.spent, keeps_next.then(Vec::new)).unwrap_or_default()
    }

    /// Takes a few steps towards leaving room for `coming` bytes. Returns whether there were any.
    fn tidy(&mut self, sink: &mut dyn MeshSink, coming: usize) -> bool {
        let cache_limit = self.shares().cache_limit(&self.store, coming);
        (0..TIDY_STEPS).take_while(|_| self.store.tidy(cache_limit, sink)).count() > 0
    }

    /// Hands over the most pressing mesh, or else makes room for it. Returns whether it did either.
    fn advance_arrival(&mut self, sink: &mut dyn MeshSink, quota: &mut usize) -> bool {
        let Some(next) = self.orders.next_arrival() else { return false };
        let (bytes, room) = (next.content.bytes(), self.shares().room);
        if self.is_wanted(next.order) {
            if *quota == 0 {
                return false;
            } else if self.store.held_bytes() + bytes > room {
                return self.make_room();
            } else if self.store.bytes() + bytes > room {
                return self.tidy(sink, bytes);
            }
            *quota -= 1;
        }
        if let Some(arrival) = self.orders.take_arrival() {
            self.deliver(arrival.order, arrival.content, sink);
        }
        true
    }

    /// Gives up some of the shown land. Returns false if there is nothing to give.
    fn make_room(&mut self) -> bool {
        self.calm_frames = 0;
        let layout = self.stage.shown.layout();
        if self.stage.incoming().is_some() && layout.finest >= layout.top {
            // There is no room for the roots of both lands.
            self.stage.swap(&mut self.orders, &mut self.store);
            return true;
        }
        self.stage.shown.tighten(Limit::Memory(self.settings.memory), &mut self.store)
    }

    /// Settles what this frame draws: shows what is ready, and keeps within the limits.
    pub fn derive(&mut self) {
        while self.store.held_bytes() > self.shares().room && self.make_room() {}
        let max_triangles = self.settings.max_triangles.unwrap_or(usize::MAX);
        for tree in self.stage.trees_mut() {
            tree.advance_patch(&mut self.orders, &mut self.store);
            self.counts.skipped += tree.derive(&mut self.store);
            while tree.draws.triangles() > max_triangles
                && tree.tighten(Limit::Triangles(max_triangles), &mut self.store)
            {
                self.calm_frames = 0;
                self.counts.skipped += tree.derive(&mut self.store);
            }
        }
        if self.stage.is_ready_to_swap(&self.viewpoint) {
            self.stage.swap(&mut self.orders, &mut self.store);
        }
        while self.is_loaded() && self.stage.shown.relax(self.load(), &mut self.store) {
            self.counts.skipped += self.stage.shown.derive(&mut self.store);
        }
        self.calm_frames = self.calm_frames.saturating_add(1);
        if !self.stage.is_replacing()
            && (self.is_loaded() || self.calm_frames > CALM_FRAMES)
            && let Some(shortfall) = self.stage.shown.new_shortfall()
        {
            self.notices.tell(Notice::GaveUp(shortfall));
        }
    }

    /// Up to `count` jobs, most pressing first. What the cache has needs none.
    pub fn plan(&mut self, count: usize) -> Vec<Job> {
        let wants = self.ranked_wants();
        self.counts.queued = wants.iter().map(|(_, want)| want.count()).sum();
        let mut jobs = Vec::new();
        let mut steps = 0;
        for (land, want) in wants {
            let Some(orders) = self.stage.tree(land).map(|tree| tree.orders_of(&want)) else {
                break;
            };
            for order in orders {
                if steps == count {
                    return jobs;
                }
                if !self.orders.contains(order) {
                    steps += 1;
                    jobs.extend(self.fetch_or_place(order));
                }
            }
        }
        jobs
    }

    /// While new land loads, the old gets only what keeps it whole.
    fn ranked_wants(&self) -> Vec<(LandId, Want)> {
        let shown = self.stage.shown.id;
        let is_replacing = self.stage.incoming().is_some();
        let mut wants = Vec::new();
        for tree in self.stage.trees() {
            let is_leaving = is_replacing && tree.id == shown;
            let of_tree = tree.wants(&self.viewpoint).into_iter();
            let needed = of_tree.filter(|want| !is_leaving || want.rank.need < Need::Detail);
            wants.extend(needed.map(|want| (tree.id, want)));
        }
        wants.sort_unstable_by_key(|(_, want)| want.rank);
        wants
    }

    fn fetch_or_place(&mut self, order: Order) -> Option<Job> {
        let has_room = self.flight_allowance() > 0;
        if order.purpose == Purpose::Fill && self.store.cache.contains(order.land, order.key) {
            if self.orders.arrived_bytes() < self.shares().flight {
                let content = self.store.cache.take(order.land, order.key)?;
                self.counts.cache_hits += 1;
                self.accept(order, content);
            }
            return None;
        }
        let recipe = self.stage.tree(order.land)?.recipe_for(order.purpose);
        has_room.then(|| self.orders.place(order, recipe))
    }

    /// No job may start while results that are not yet received weigh this much.
    pub fn flight_allowance(&self) -> usize {
        self.shares().flight_limit(&self.store).saturating_sub(self.orders.arrived_bytes())
    }

    fn shares(&self) -> Shares {
        Shares::new(&self.settings, self.largest_mesh)
    }

    /// The share in use of whichever limit is nearest.
    fn load(&self) -> f64 {
        let shown = &self.stage.shown;
        let max_triangles = self.settings.max_triangles.filter(|_| shown.layout().finest == 0);
        let triangles = max_triangles.map(|max| shown.draws.triangles() as f64 / max as f64);
        (self.store.held_bytes() as f64 / self.shares().room as f64).max(triangles.unwrap_or(0.0))
    }

    fn is_loaded(&self) -> bool {
        !self.stage.is_replacing() && self.stage.shown.is_complete()
    }

    pub fn is_settled(&self) -> bool {
        self.is_loaded()
            && self.stage.shown.has_adopted(&self.settings)
            && self.orders.next_arrival().is_none()
            && self.store.is_tidy(self.shares().cache_limit(&self.store, 0))
    }

    /// Whether drawing just these chunks leaves a hole within half the view of the eye.
    pub fn has_hole(&self, drawn: impl Iterator<Item = ChunkKey>) -> bool {
        let shown = &self.stage.shown;
        let area = Bounds::around(shown.eye(), self.settings.view / 2.0);
        holes::has_hole(
            drawn,
            &|key| shown.is_known_empty(key),
            area,
            shown.cell(),
            shown.coarsest(),
        )
    }

    pub fn stats(&self) -> Stats {
        let shown = &self.stage.shown;
        Stats {
            chunks: self.store.in_sink(),
            drawn: shown.draws.draws().len(),
            triangles: shown.draws.triangles(),
            levels: shown.level_bounds().count(),
            mesh_bytes: self.store.bytes() - self.store.cache.bytes(),
            cache_bytes: self.store.cache.bytes(),
            flight_bytes: self.orders.arrived_bytes(),
            shortfall: shown.shortfall(),
            ..self.counts
        }
    }
}
