//! Drives the scheduler, with no thread, through random paths, teleports, edits, swaps and
//! settings, with results shuffled, late or never run. Every frame is judged.

use super::borders::Borders;
use super::job::{Finished, Job};
use super::scheduler::Scheduler;
use super::{Draw, Land, MEGABYTE, MeshId, MeshSink, Settings, Swap};
use crate::density::{Density, Interval};
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::{ChunkMesh, Seams};
use glam::{DVec3, I64Vec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const RELIEF: f64 = 11.0;
const BALL_RADIUS: f64 = 19.0;

/// Ridged ground, with balls of rock in or above it.
#[derive(Clone, Default)]
struct Ground {
    height: f64,
    balls: Vec<DVec3>,
}

impl Density for Ground {
    fn value(&self, at: DVec3) -> f64 {
        let ridge = |t: f64| (t - 2.0 * ((t / 2.0) as i64) as f64).abs() - 1.0;
        let ground = self.height + RELIEF * ridge(at.x / 37.0) * ridge(at.z / 53.0) - at.y;
        let insides = self.balls.iter().map(|ball| BALL_RADIUS.powi(2) - ball.distance_squared(at));
        insides.filter(|&inside| inside > 0.0).fold(ground, f64::max)
    }

    fn bounds(&self, region: Bounds) -> Interval {
        if self.balls.iter().any(|&ball| Bounds::around(ball, BALL_RADIUS).touches(region)) {
            return Interval::EVERYTHING;
        }
        Interval::new(self.height - RELIEF - region.max.y, self.height + RELIEF - region.min.y)
    }
}

#[derive(Clone, Debug)]
enum Event {
    Step(DVec3),
    Teleport(DVec3),
    Build(DVec3),
    Replace(f64, Swap),
    Remake,
    Reach { view: f64, detail: u32 },
}

/// What happens in one frame.
#[derive(Clone, Debug)]
struct Frame {
    event: Event,
    /// For each job in turn, from the most pressing: under 200 runs it, and else it is held.
    /// Again for each result: under 128 hands it back, and else it is late.
    dice: Vec<u8>,
    uploads: usize,
}

fn frames() -> impl Strategy<Value = Vec<Frame>> {
    let offset = |flat: f64, up: f64| {
        (-flat..flat, -up..up, -flat..flat).prop_map(|(x, y, z)| DVec3::new(x, y, z))
    };
    let swap = prop_oneof![Just(Swap::Sharp), Just(Swap::Coarse)];
    let event = prop_oneof![
        70 => offset(4.0, 1.0).prop_map(Event::Step),
        20 => offset(70.0, 20.0).prop_map(Event::Step),
        2 => offset(900.0, 60.0).prop_map(Event::Teleport),
        5 => offset(150.0, 70.0).prop_map(Event::Build),
        1 => (-20.0..20.0, swap).prop_map(|(height, swap)| Event::Replace(height, swap)),
        1 => Just(Event::Remake),
        2 => (60.0..600.0, 1..4u32).prop_map(|(view, detail)| Event::Reach { view, detail }),
    ];
    let frame = (event, prop::collection::vec(any::<u8>(), 0..90), 1..40usize);
    prop::collection::vec(
        frame.prop_map(|(event, dice, uploads)| Frame { event, dice, uploads }),
        150,
    )
}

#[derive(Default)]
struct Sink {
    held: FxHashMap<MeshId, Arc<ChunkMesh>>,
    ever: FxHashSet<MeshId>,
}

impl MeshSink for Sink {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        assert!(self.ever.insert(id), "an id was given twice");
        self.held.insert(id, mesh.clone());
    }

    fn remove(&mut self, id: MeshId) {
        assert!(self.held.remove(&id).is_some(), "an id was removed that was not held");
    }
}

struct Simulation {
    scheduler: Scheduler,
    ground: Ground,
    eye: DVec3,
    sink: Sink,
    held_jobs: Vec<Job>,
    late: Vec<Finished>,
    borders: Borders,
    drawn: FxHashMap<(MeshId, Seams), Arc<ChunkMesh>>,
}

impl Simulation {
    fn new(ground: Ground, eye: DVec3, settings: Settings) -> Self {
        Self {
            scheduler: Scheduler::new(Land::new(ground.clone()), settings),
            ground,
            eye,
            sink: Sink::default(),
            held_jobs: Vec::new(),
            late: Vec::new(),
            borders: Borders::default(),
            drawn: FxHashMap::default(),
        }
    }

    fn apply(&mut self, event: &Event) {
        let land = |ground: &Ground| Land::new(ground.clone());
        match *event {
            Event::Step(step) => self.eye += step,
            Event::Teleport(jump) => self.eye = (self.eye + jump).with_y(jump.y),
            Event::Build(offset) => {
                let ball = self.eye + offset;
                self.ground.balls.push(ball);
                self.scheduler
                    .stage
                    .change(land(&self.ground), &[Bounds::around(ball, BALL_RADIUS)]);
            }
            Event::Replace(height, swap) => {
                self.ground = Ground { height, balls: Vec::new() };
                self.scheduler.stage.replace(land(&self.ground), swap);
            }
            Event::Remake => self.scheduler.stage.remake(),
            Event::Reach { view, detail } => {
                self.scheduler.set_settings(Settings {
                    view,
                    detail,
                    ..*self.scheduler.settings()
                });
            }
        }
    }

    fn frame(&mut self, dice: &[u8], uploads: usize) {
        self.scheduler.look(self.eye, DVec3::X);
        for &die in dice.iter().filter(|&&die| die < 128) {
            if !self.late.is_empty() {
                let finished = self.late.swap_remove(usize::from(die) % self.late.len());
                self.scheduler.receive(finished);
            }
        }
        self.scheduler.transfer(&mut self.sink, uploads, &|| true);
        self.scheduler.derive();
        let mut jobs = self.scheduler.plan(2 * dice.len());
        jobs.append(&mut self.held_jobs);
        for (number, job) in jobs.into_iter().enumerate() {
            match dice.get(number) {
                Some(..200) => self.late.push(job.run()),
                Some(_) => self.held_jobs.push(job),
                None => self.scheduler.receive(job.decline()),
            }
        }
    }

    fn settle(&mut self) {
        for _ in 0..500 {
            self.frame(&[0; 400], usize::MAX);
            if self.scheduler.is_settled() {
                return;
            }
        }
        panic!("it never settled");
    }

    fn draws(&self) -> &[Draw] {
        self.scheduler.stage.shown.draws.draws()
    }

    fn judge(&mut self) {
        let [roots, leaves] = self.scheduler.stage.shown.roots_and_leaves();
        let leaves: FxHashSet<ChunkKey> = leaves.into_iter().collect();
        let tiles: usize = roots.iter().map(|&root| count_tiles(root, &leaves)).sum();
        assert_eq!(tiles, leaves.len(), "a chunk lies under another, or under no root");

        let top = self.scheduler.stage.shown.coarsest();
        let holder =
            |key| ancestry(key).take_while(|it| it.level <= top).find(|it| leaves.contains(it));
        for leaf in &leaves {
            for step in I64Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                let apart = holder(leaf.offset(step)).map_or(0, |other| other.level - leaf.level);
                assert!(apart <= 1, "{leaf} has a neighbour {apart} levels coarser");
            }
        }

        let mut undrawn = leaves.clone();
        for draw in self.draws() {
            assert!(undrawn.remove(&draw.mesh.key()), "{} is drawn wrongly", draw.mesh.key());
            assert!(Arc::ptr_eq(&self.sink.held[&draw.id], &draw.mesh));
        }
        assert!(undrawn.iter().all(|&key| self.scheduler.stage.shown.is_known_empty(key)));

        self.count_borders();
        for middle in self.borders.unpaired() {
            let beside = [-0.01, 0.01].map(|nudge| ChunkKey::containing(middle + nudge, 0, 1.0));
            let around = super::region::Region { min: beside[0].index, max: beside[1].index };
            let is_rim = around.indices().any(|index| holder(ChunkKey::new(0, index)).is_none());
            assert!(is_rim, "a crack at {middle}");
        }
        let stats = self.scheduler.stats();
        assert!(stats.mesh_bytes <= self.scheduler.settings().memory, "{stats:?}");
    }

    fn count_borders(&mut self) {
        let draws = self.draws().iter();
        let now: FxHashMap<_, _> = draws.map(|it| ((it.id, it.seams), it.mesh.clone())).collect();
        for (these, others, times) in [(&self.drawn, &now, -1), (&now, &self.drawn, 1)] {
            for (&(_, seams), mesh) in these.iter().filter(|(key, _)| !others.contains_key(key)) {
                let Bounds { min, max } = mesh.key().bounds(1.0);
                self.borders.count(mesh.world_triangles(seams), [min, max], times);
            }
        }
        self.drawn = now;
    }

    fn picture(&self) -> FxHashMap<ChunkKey, (&ChunkMesh, Seams, u32)> {
        self.draws().iter().map(|it| (it.mesh.key(), (&*it.mesh, it.seams, it.zone))).collect()
    }
}

fn ancestry(key: ChunkKey) -> impl Iterator<Item = ChunkKey> {
    std::iter::successors(Some(key), |key| Some(key.parent()))
}

/// How many leaves tile a chunk, which they must do without a gap.
fn count_tiles(key: ChunkKey, leaves: &FxHashSet<ChunkKey>) -> usize {
    if leaves.contains(&key) {
        return 1;
    }
    let children = key.children().unwrap_or_else(|| panic!("nothing covers {key}"));
    children.into_iter().map(|child| count_tiles(child, leaves)).sum()
}

fn fly(frames: &[Frame], start: DVec3, memory: usize) -> Simulation {
    let settings = Settings { view: 300.0, detail: 2, memory, threads: 1, ..Settings::default() };
    let mut simulation = Simulation::new(Ground::default(), start, settings);
    simulation.settle();
    for frame in frames {
        simulation.apply(&frame.event);
        simulation.frame(&frame.dice, frame.uploads);
        simulation.judge();
    }
    simulation.settle();
    simulation.judge();
    let keys = simulation.draws().iter().map(|draw| draw.mesh.key());
    assert!(!simulation.scheduler.has_hole(keys));
    assert_eq!(simulation.sink.held.len(), simulation.scheduler.stats().chunks);
    simulation
}

fn seeded(cases: u32) -> ProptestConfig {
    // The usual variables ask for a longer hunt, or another seed.
    let usual = ProptestConfig::default();
    let is_set = |name| std::env::var_os(name).is_some();
    ProptestConfig {
        cases: if is_set("PROPTEST_CASES") { usual.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { usual.rng_seed } else { RngSeed::Fixed(1) },
        failure_persistence: None,
        max_shrink_iters: 0,
        ..usual
    }
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn every_frame_is_whole_and_the_end_is_as_a_fresh_start(frames in frames(), x in -1e9..1e9) {
        let flown = fly(&frames, DVec3::new(x, 5.0, 0.0), 512 * MEGABYTE);
        let mut fresh = Simulation::new(flown.ground.clone(), flown.eye, *flown.scheduler.settings());
        fresh.settle();
        assert!(flown.picture() == fresh.picture());
        assert_eq!(flown.sink.held.len(), fresh.sink.held.len());
    }

    #[test]
    fn every_frame_is_whole_when_memory_is_short(frames in frames(), megabytes in 2..12usize) {
        let flown = fly(&frames, DVec3::Y * 5.0, megabytes * MEGABYTE);
        assert!(flown.scheduler.stats().bytes() <= megabytes * MEGABYTE);
    }
}
