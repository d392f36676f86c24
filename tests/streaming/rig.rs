//! A test host. In every frame it checks that ids are unique, that each draw is resident, and that
//! the events add up to the draws.

use crate::edges::EdgePairs;
use farfield::Density;
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{ChunkMesh, Seams};
use farfield::stream::{Event, Land, MeshId, MeshSink, Settings, Streamer};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

/// Only a hang takes this many frames, or this many rounds of `Streamer::settle`.
const MAX_FRAMES: usize = 120_000;
const MAX_SETTLE_ROUNDS: usize = 15_000;

#[derive(Default)]
pub struct Sink {
    pub resident: HashMap<MeshId, Arc<ChunkMesh>>,
    pub shown: HashMap<MeshId, Seams>,
    /// The meshes of the points of interest.
    pub loaded: HashMap<MeshId, Arc<ChunkMesh>>,
    pub events: usize,
    pub added: Vec<ChunkKey>,
    pub removed: usize,
    /// How long each removal takes, at least.
    pub removal_time: Duration,
    ever: HashSet<MeshId>,
}

impl MeshSink for Sink {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        assert!(self.ever.insert(id), "{id:?} was given twice");
        self.resident.insert(id, mesh.clone());
        self.added.push(mesh.key());
    }

    fn remove(&mut self, id: MeshId) {
        assert!(self.resident.remove(&id).is_some(), "{id:?} was not resident");
        assert!(!self.shown.contains_key(&id), "{id:?} is still shown");
        self.removed += 1;
        std::thread::sleep(self.removal_time);
    }

    fn on_event(&mut self, event: Event<'_>) {
        self.events += 1;
        let makes_sense = match event {
            Event::Shown(draw) => self.shown.insert(draw.id, draw.seams).is_none(),
            Event::SeamsChanged(draw) => self.shown.insert(draw.id, draw.seams).is_some(),
            Event::Hidden(id) => self.shown.remove(&id).is_some(),
            Event::Loaded(id, mesh) => self.loaded.insert(id, mesh.clone()).is_none(),
            Event::Unloaded(id) => self.loaded.remove(&id).is_some(),
            _ => false,
        };
        assert!(makes_sense, "{event:?}");
    }
}

pub struct Rig {
    pub streamer: Streamer,
    pub sink: Sink,
    pub eye: DVec3,
    pub forward: DVec3,
}

pub fn land(density: impl Density + 'static) -> Land {
    Land::new(density)
}

pub fn formula(text: &str) -> Land {
    land(Formula::new(text).unwrap())
}

/// With no worker and an unlimited budget, each frame runs just what the last one queued.
pub fn lockstep(view: f64, detail: u32) -> Settings {
    let mut settings = Settings::default();
    (settings.view, settings.detail) = (view, detail);
    (settings.threads, settings.budget) = (0, Duration::MAX);
    settings
}

impl Rig {
    pub fn new(land: Land, settings: Settings, eye: DVec3) -> Self {
        Self::around(Streamer::new(land, settings).unwrap(), eye)
    }

    pub fn around(streamer: Streamer, eye: DVec3) -> Self {
        Self { streamer, sink: Sink::default(), eye, forward: DVec3::X }
    }

    pub fn settled(land: Land, settings: Settings, eye: DVec3) -> Self {
        let mut rig = Self::new(land, settings, eye);
        rig.settle();
        rig
    }

    /// Like [`settled`](Self::settled), by whole frames. At a limit the result depends on the order
    /// of events, and `Streamer::settle` paces those by the clock.
    pub fn settled_by_frames(land: Land, settings: Settings, eye: DVec3) -> Self {
        let mut rig = Self::new(land, settings, eye);
        rig.run_until(|rig| rig.streamer.is_settled());
        rig
    }

    pub fn frame(&mut self) {
        self.streamer.update(self.eye, self.forward, &mut self.sink);
        for draw in self.streamer.draws() {
            assert!(Arc::ptr_eq(&self.sink.resident[&draw.id], &draw.mesh));
            assert_eq!(self.sink.shown[&draw.id], draw.seams);
        }
        assert_eq!(self.sink.shown.len(), self.streamer.draws().len());
    }

    /// Runs frames until `is_done` after one, and returns how many.
    pub fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) -> usize {
        for count in 1..MAX_FRAMES {
            self.frame();
            if is_done(self) {
                return count;
            }
            if self.streamer.settings().threads > 0 {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        panic!("stuck at {:?}", self.streamer)
    }

    pub fn settle(&mut self) {
        let mut rounds = 0;
        self.streamer.settle(self.eye, &mut self.sink, |stats| {
            rounds += 1;
            assert!(rounds < MAX_SETTLE_ROUNDS, "stuck at {stats:?}");
        });
    }

    pub fn adjust(&mut self, change: impl FnOnce(&mut Settings)) {
        let mut settings = self.streamer.settings();
        change(&mut settings);
        self.streamer.set_settings(settings).unwrap();
    }

    pub fn jobs_run(&self) -> u64 {
        self.streamer.stats().meshed
    }

    pub fn ids(&self) -> HashSet<MeshId> {
        self.streamer.draws().iter().map(|draw| draw.id).collect()
    }

    /// All that is drawn, in a form to compare.
    pub fn picture(&self) -> HashMap<ChunkKey, (Arc<ChunkMesh>, Seams)> {
        let draws = self.streamer.draws().iter();
        draws.map(|draw| (draw.mesh.key(), (draw.mesh.clone(), draw.seams))).collect()
    }

    /// Asserts that what is drawn and resident is what a new streamer of `land` settles on here.
    pub fn assert_is_as_fresh(&self, land: Land) {
        let fresh = Self::settled(land, self.streamer.settings(), self.eye);
        assert!(!fresh.streamer.draws().is_empty(), "there is nothing to compare");
        assert!(self.picture() == fresh.picture(), "it differs from a fresh start");
        assert_eq!(self.sink.resident.len(), fresh.sink.resident.len());
    }

    /// Asserts that there is no hole, and no unpaired edge between chunks within the view.
    pub fn assert_is_watertight(&self) {
        assert!(!self.streamer.draws().is_empty(), "there is nothing to check");
        let Settings { cell, view, .. } = self.streamer.settings();
        let mut edges = EdgePairs::default();
        for draw in self.streamer.draws() {
            let Bounds { min, max } = draw.mesh.key().bounds(cell);
            edges.count(draw.mesh.world_triangles(draw.seams), [min, max], 1);
        }
        let crack = edges.unpaired().find(|middle| (*middle - self.eye).abs().max_element() < view);
        assert_eq!(crack, None);
        assert!(!self.streamer.has_hole());
    }
}
