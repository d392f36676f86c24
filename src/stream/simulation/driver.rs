//! Plays one case against the scheduler, as its host and its workers, and checks every frame.

use super::cases::{Case, Event, Pace};
use super::ground::{Ground, ball_bounds};
use super::invariants::{Checker, Snapshot};
use super::sink::Sink;
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::{ChunkMesh, Seams};
use crate::stream::jobs::{MeshJob, Reply};
use crate::stream::region::Region;
use crate::stream::scheduler::Scheduler;
use crate::stream::{Draw, Land, Limit, MEGABYTE, Notice, Settings, Stats};
use glam::I64Vec3;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The most jobs that start in a frame at [`Pace::Prompt`].
const PROMPT_JOBS: usize = 400;

const MAX_FRAMES_TO_SETTLE: usize = 500;

/// A state that cases must reach, for the checks to mean anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reached {
    /// A leaf gave way to its children.
    Split,
    /// Leaves gave way to their parent.
    Merge,
    TransitionStrip,
    /// The eye outran the coarsest level.
    MissingRoot,
    Swap,
    EditShown,
    EditDuringSwap,
    /// A result came back more than a frame after its job ran.
    LateResult,
    /// A result came back for a chunk that was no longer wanted.
    UnwantedResult,
    CancelledJob,
    CacheHit,
    /// A frame ran out of time while it was removing meshes from the sink.
    DeferredRemoval,
    MemoryLimit,
    TriangleLimit,
    /// Memory was so short that LOD 0 was given up.
    FinestLevelLost,
    /// The LOD budget took a step back up.
    DetailRestored,
    /// A mesh stayed shown, with other transition strips.
    SeamsChanged,
    /// A point of interest held a mesh that was drawn too.
    PointAtEye,
    /// An edit changed a mesh of a point of interest.
    PointEdited,
    /// Other land came under a point of interest.
    PointSwapped,
    PointWithoutEye,
    /// There was no memory for a mesh of a point of interest.
    PointRefused,
}

pub(super) struct Simulation {
    scheduler: Scheduler,
    eye: I64Vec3,
    has_eye: bool,
    /// Every revision of the ground, the latest last, with the land that the scheduler got for it.
    revisions: Vec<(Ground, Land)>,
    sink: Sink,
    /// Jobs that a worker has taken and not yet run.
    held_jobs: Vec<MeshJob>,
    /// Results that are yet to come back, each with the frame that its job ran in.
    results: Vec<(Reply, u32)>,
    keeps_allowance: bool,
    frame: u32,
    checker: Checker,
    last_frame: Snapshot,
    /// The chunks that the points of interest had in the last frame.
    held: Vec<I64Vec3>,
    has_refused_points: bool,
    reached: BTreeSet<Reached>,
}

impl Simulation {
    fn new(ground: Ground, eye: I64Vec3, settings: Settings) -> Self {
        let land = Land::new(ground.clone());
        Self {
            scheduler: Scheduler::new(land.clone(), settings),
            eye,
            has_eye: true,
            revisions: vec![(ground, land)],
            sink: Sink::default(),
            held_jobs: Vec::new(),
            results: Vec::new(),
            keeps_allowance: true,
            frame: 0,
            checker: Checker::default(),
            last_frame: Snapshot::default(),
            held: Vec::new(),
            has_refused_points: false,
            reached: BTreeSet::new(),
        }
    }

    /// Plays a case, then lets the view settle with one worker, which may free some memory.
    pub fn play(case: &Case) -> Result<Self, TestCaseError> {
        let memory = case.megabytes * MEGABYTE;
        let settings =
            Settings { view: 300.0, detail: 2, memory, threads: 1, ..Default::default() };
        let mut this = Self::new(Ground::default(), I64Vec3::new(case.x, 5, 0), settings);
        this.keeps_allowance = case.keeps_allowance;
        if !case.is_cold {
            this.settle(|_| Ok(()))?;
            this.check_frame()?;
            this.reached.clear();
        }
        for step in &case.steps {
            this.apply(step.event);
            for _ in 0..step.frames {
                this.run_frame(step.pace);
                this.check_frame()?;
            }
        }
        // Settling would reach most states in any case. But detail is restored only by settling.
        let in_steps = this.reached.clone();
        this.apply(Event::Threads(1));
        this.settle(Self::check_frame)?;
        this.reached.retain(|state| in_steps.contains(state) || *state == Reached::DetailRestored);

        let drawn = this.draws().iter().map(|draw| draw.mesh.key());
        prop_assert!(!this.scheduler.has_hole(drawn), "it settled with a hole");
        let meshes = this.sink.resident.values().chain(this.sink.loaded.values());
        let in_sink = (this.sink.resident.len(), meshes.map(|mesh| mesh.bytes()).sum());
        let stats = this.scheduler.stats();
        prop_assert_eq!(in_sink, (stats.chunks, stats.mesh_bytes));
        prop_assert!(stats.bytes() <= memory, "it settled over the memory limit: {stats:?}");
        Ok(this)
    }

    /// Checks that what is drawn and resident is what a new scheduler settles on here.
    pub fn check_is_as_fresh(&self) -> TestCaseResult {
        let mut fresh = Self::new(self.ground().clone(), self.eye, *self.scheduler.settings());
        fresh.scheduler.set_points(self.scheduler.points());
        fresh.settle(|_| Ok(()))?;
        prop_assert!(self.scheduler.points().iter().all(|&point| self.scheduler.has_loaded(point)));
        prop_assert!(self.sink.loaded_by_key() == fresh.sink.loaded_by_key(), "its points differ");
        prop_assert!(self.picture() == fresh.picture(), "it differs from a fresh start");
        prop_assert_eq!(self.sink.resident.len(), fresh.sink.resident.len());
        Ok(())
    }

    pub fn reached(&self) -> &BTreeSet<Reached> {
        &self.reached
    }

    /// A hash of every call to the sink, and of every frame's draws and figures, in order.
    pub fn trace(&self) -> u64 {
        self.sink.trace.finish()
    }

    pub fn last_frame(&self) -> &Snapshot {
        &self.last_frame
    }

    fn ground(&self) -> &Ground {
        &self.revisions[self.revisions.len() - 1].0
    }

    fn revise(&mut self, ground: Ground) -> Land {
        let land = Land::new(ground.clone());
        self.revisions.push((ground, land.clone()));
        land
    }

    fn apply(&mut self, event: Event) {
        let settings = *self.scheduler.settings();
        self.has_eye = !matches!(event, Event::NoEye);
        let mut points = self.scheduler.points().to_vec();
        match event {
            Event::Move(offset) => self.eye += I64Vec3::from(offset),
            Event::Teleport([x, y, z]) => self.eye = self.eye.with_y(0) + I64Vec3::new(x, y, z),
            Event::Edit(offset) => self.add_ball(self.eye + I64Vec3::from(offset)),
            Event::EditAtPoint(number) => {
                if let Some(number) = number.checked_rem(points.len()) {
                    let ball = points[number].centre().as_i64vec3();
                    self.add_ball(ball);
                }
            }
            Event::Point(number, offset, reach) => {
                let centre = self.eye.with_y(0) + I64Vec3::from(offset);
                let point = Bounds::around(centre.as_dvec3(), reach.into());
                match points.get_mut(number) {
                    Some(old) => *old = point,
                    None => points.push(point),
                }
            }
            Event::MovePoints(offset) => {
                let offset = I64Vec3::from(offset).as_dvec3();
                points
                    .iter_mut()
                    .for_each(|it| *it = Bounds::new(it.min + offset, it.max + offset));
            }
            Event::DropPoint(number) => {
                _ = number.checked_rem(points.len()).map(|it| points.remove(it))
            }
            Event::NoEye => {}
            Event::Clear => {
                self.scheduler.clear(&mut self.sink);
                assert!(self.sink.resident.is_empty() && self.sink.loaded.is_empty());
                self.held.clear();
            }
            Event::Replace(height, swap) => {
                let land = self.revise(Ground { height, balls: Vec::new() });
                self.scheduler.lands.replace(land, swap);
            }
            Event::Reload => self.scheduler.lands.reload(),
            Event::View(view, detail) => {
                self.scheduler.set_settings(Settings { view: view.into(), detail, ..settings });
            }
            Event::Threads(threads) => {
                self.scheduler.set_settings(Settings { threads, ..settings })
            }
            Event::Triangles(thousands) => {
                let max_triangles = Some(thousands * 1000);
                self.scheduler.set_settings(Settings { max_triangles, detail: 3, ..settings });
            }
        }
        if points != self.scheduler.points() {
            self.scheduler.set_points(&points);
        }
    }

    fn add_ball(&mut self, ball: I64Vec3) {
        let mut ground = self.ground().clone();
        ground.balls.push(ball);
        let land = self.revise(ground);
        self.scheduler.lands.edit(land, &[ball_bounds(ball)]);
        self.note(Reached::EditDuringSwap, self.scheduler.lands.is_replacing());
    }

    fn settle(&mut self, after_frame: fn(&mut Self) -> TestCaseResult) -> TestCaseResult {
        for _ in 0..MAX_FRAMES_TO_SETTLE {
            self.run_frame(Pace::Prompt);
            after_frame(self)?;
            if self.scheduler.is_settled() {
                return Ok(());
            }
        }
        Err(TestCaseError::fail("it never settled"))
    }

    /// Makes the calls of one `Streamer::update`, then plays the workers.
    fn run_frame(&mut self, pace: Pace) {
        self.frame += 1;
        // One random byte for each job that may start. Under 200 runs the job, and else it is held.
        // Each byte under 128 also brings one result back.
        let (rolls, uploads, transfers) = match pace {
            Pace::Prompt => (vec![0; PROMPT_JOBS], usize::MAX, usize::MAX),
            Pace::Erratic { jobs, uploads, is_rushed, seed } => {
                (roll(jobs, seed), uploads, if is_rushed { uploads } else { usize::MAX })
            }
        };
        let before = self.scheduler.stats();
        self.scheduler.follow(self.has_eye.then(|| self.eye.as_dvec3()), glam::DVec3::X);
        let shown = &self.scheduler.lands.shown;
        let (land, was_editing, layout) = (shown.id, shown.is_editing(), shown.layout());

        for &roll in rolls.iter().filter(|&&roll| roll < 128) {
            self.return_result(usize::from(roll));
        }
        let time_left = Cell::new(transfers);
        let has_time = || time_left.replace(time_left.get() - 1) > 1;
        self.sink.was_removing = false;
        self.scheduler.transfer(&mut self.sink, &mut drop, uploads, &has_time);
        self.note(Reached::DeferredRemoval, time_left.get() == 0 && self.sink.was_removing);
        self.scheduler.derive();
        // Rebuilding is left out of most frames, so that it cannot hide an error that builds up.
        if self.frame.is_multiple_of(3) {
            assert!(self.scheduler.lands.clipmaps_mut().all(|it| it.is_as_if_rebuilt()));
        }

        let mut jobs = self.scheduler.plan(2 * rolls.len());
        (self.sink.has_changed_seams, self.sink.unloaded) = Default::default();
        self.scheduler.announce(&mut self.sink);
        jobs.append(&mut self.held_jobs);
        // Like the worker pool, decline jobs while the outstanding results fill their allowance, and
        // discard the results that would pass their ceiling.
        let allowance = self.scheduler.in_flight_allowance();
        let ceiling = self.scheduler.in_flight_ceiling();
        let mut outstanding: usize = self.results.iter().map(|(it, _)| it.bytes()).sum();
        for (number, job) in jobs.into_iter().enumerate() {
            match rolls.get(number) {
                Some(..200) if outstanding < allowance || !self.keeps_allowance => {
                    let reply = self.ground_of(&job.params.land).run(job);
                    let fits = reply.bytes() == 0 || outstanding + reply.bytes() <= ceiling;
                    let reply = if fits { reply } else { reply.discard() };
                    outstanding += reply.bytes();
                    self.results.push((reply, self.frame));
                }
                Some(200..) => self.held_jobs.push(job),
                _ => self.scheduler.receive(job.decline()),
            }
        }

        let shown = &self.scheduler.lands.shown;
        let (is_same_land, is_editing) = (shown.id == land, shown.is_editing());
        let is_richer = shown.layout().finest < layout.finest || shown.shortfall().is_none();
        let is_restored = is_same_land && shown.layout() != layout && is_richer;
        self.note(Reached::MissingRoot, self.has_eye && !shown.is_covered() && before.drawn > 0);
        let loaded = self.sink.loaded_by_key();
        let has_replaced = self.sink.unloaded.iter().any(|key| loaded.contains_key(key));
        self.note(
            if is_same_land { Reached::PointEdited } else { Reached::PointSwapped },
            has_replaced,
        );
        self.note(Reached::SeamsChanged, self.sink.has_changed_seams);
        self.note(Reached::Swap, !is_same_land);
        self.note(Reached::EditShown, is_same_land && was_editing && !is_editing);
        self.note(Reached::DetailRestored, is_restored);
        self.note_figures(before, self.scheduler.stats());
    }

    fn ground_of(&self, land: &Land) -> &Ground {
        let is_its = |given: &Land| Arc::ptr_eq(given.density(), land.density());
        let revision = self.revisions.iter().find(|(_, given)| is_its(given));
        &revision.expect("the host gave this land").0
    }

    /// Hands the scheduler one of the outstanding results, if there are any.
    fn return_result(&mut self, choice: usize) {
        let Some(index) = choice.checked_rem(self.results.len()) else { return };
        let (reply, ran_in) = self.results.swap_remove(index);
        self.note(Reached::LateResult, ran_in + 1 < self.frame);
        self.note(Reached::UnwantedResult, !self.scheduler.is_wanted(reply.request));
        self.scheduler.receive(reply);
    }

    fn note(&mut self, state: Reached, is_reached: bool) {
        self.reached.extend(is_reached.then_some(state));
    }

    fn note_figures(&mut self, before: Stats, now: Stats) {
        self.note(Reached::CacheHit, now.cache_hits > before.cache_hits);
        self.note(Reached::CancelledJob, now.cancelled > before.cancelled);
        if let Some(shortfall) = now.shortfall {
            self.note(Reached::MemoryLimit, matches!(shortfall.limit, Limit::Memory(_)));
            self.note(Reached::TriangleLimit, matches!(shortfall.limit, Limit::Triangles(_)));
            self.note(Reached::FinestLevelLost, shortfall.finest_cell != Some(1.0));
        }
    }

    /// Checks that the points of interest hold just their own chunks, of the revision that is drawn,
    /// and that they keep each for as long as they want it.
    fn check_points(&mut self) -> TestCaseResult {
        let is_refusal = |notice: &Notice| matches!(notice, Notice::NoRoomForPoints { .. });
        self.has_refused_points |= self.scheduler.notices.take().iter().any(is_refusal);
        let (shown, points) = (&self.scheduler.lands.shown, self.scheduler.points());
        let (ground, loaded) = (self.ground_of(shown.land()), self.sink.loaded_by_key());
        let region = |point: Bounds| Region::holding(point, 0, 1.0);
        for (key, mesh) in &loaded {
            prop_assert!(
                points.iter().any(|&it| region(it).contains(key.index)),
                "{key} is not wanted"
            );
            prop_assert!(ground.has_mesh(*key, Some(mesh)), "{key} is of another revision");
        }
        let whole: Vec<_> =
            points.iter().copied().filter(|&it| self.scheduler.has_loaded(it)).collect();
        let chunks = whole.iter().flat_map(|&point| region(point).indices());
        for key in chunks.map(|index| ChunkKey::new(0, index)) {
            prop_assert!(
                loaded.contains_key(&key) || ground.has_mesh(key, None),
                "{key} never came"
            );
        }
        // Only a lack of memory may take ground away, and never without a notice.
        if !self.has_refused_points {
            let is_lost =
                |&&it: &&I64Vec3| shown.interest.wants(it) && shown.interest.content(it).is_none();
            prop_assert_eq!(self.held.iter().find(is_lost), None, "a point lost ground");
        }
        let wanted = points.iter().flat_map(|&point| region(point).indices());
        let held = wanted.filter(|&it| shown.interest.content(it).is_some()).collect();
        let drawn: FxHashSet<_> = self.draws().iter().map(|draw| draw.mesh.key()).collect();
        let (is_at_eye, is_any) =
            (loaded.keys().any(|key| drawn.contains(key)), !loaded.is_empty());
        self.note(Reached::PointAtEye, is_at_eye);
        self.note(Reached::PointWithoutEye, is_any && !self.has_eye);
        self.note(Reached::PointRefused, self.has_refused_points);
        self.held = held;
        Ok(())
    }

    fn check_frame(&mut self) -> TestCaseResult {
        self.check_points()?;
        self.sink.check(&self.scheduler)?;
        let shown = &self.scheduler.lands.shown;
        let [roots, leaves] = shown.roots_and_leaves();
        let frame = Snapshot {
            top: shown.coarsest(),
            roots,
            solid_leaves: leaves.iter().copied().filter(|&it| !shown.is_known_empty(it)).collect(),
            leaves: leaves.into_iter().collect(),
            draws: self.draws().to_vec(),
        };
        self.checker.check(&frame)?;
        for Draw { id, mesh, seams, zone } in &frame.draws {
            let is_resident = self.sink.resident.get(id).is_some_and(|it| Arc::ptr_eq(it, mesh));
            prop_assert!(is_resident, "{} is drawn, but is not in the sink", mesh.key());
            (mesh.key(), seams, zone).hash(&mut self.sink.trace);
        }
        let stats = self.scheduler.stats();
        let memory = self.scheduler.settings().memory;
        let outstanding: usize = self.results.iter().map(|(it, _)| it.bytes()).sum();
        let bytes = stats.mesh_bytes + stats.flight_bytes + outstanding;
        prop_assert!(bytes <= memory, "over the memory limit: {stats:?}");
        format!("{stats:?}").hash(&mut self.sink.trace);

        let has_parent_in = |fine: &Snapshot, coarse: &Snapshot| {
            fine.solid_leaves.iter().any(|leaf| coarse.leaves.contains(&leaf.parent()))
        };
        self.note(Reached::Split, has_parent_in(&frame, &self.last_frame));
        self.note(Reached::Merge, has_parent_in(&self.last_frame, &frame));
        self.note(Reached::TransitionStrip, frame.draws.iter().any(has_strip));
        self.last_frame = frame;
        Ok(())
    }

    fn draws(&self) -> &[Draw] {
        self.scheduler.lands.shown.draws.draws()
    }

    fn picture(&self) -> FxHashMap<ChunkKey, (&ChunkMesh, Seams, u32)> {
        self.draws().iter().map(|it| (it.mesh.key(), (&*it.mesh, it.seams, it.zone))).collect()
    }
}

/// Whether a draw includes a transition strip with a triangle in it.
pub(super) fn has_strip(draw: &Draw) -> bool {
    draw.mesh.triangle_count(draw.seams) > draw.mesh.triangle_count(Seams::default())
}

/// Random bytes, from a linear congruential generator with Knuth's MMIX constants.
fn roll(count: usize, seed: u8) -> Vec<u8> {
    let mut state = u64::from(seed);
    let next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 56) as u8
    };
    std::iter::repeat_with(next).take(count).collect()
}
