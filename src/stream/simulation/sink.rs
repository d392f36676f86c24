//! The simulation's host: a retained scene that knows only what its calls and events tell it.

use crate::lattice::ChunkKey;
use crate::mesh::{ChunkMesh, Seams};
use crate::stream::scheduler::Scheduler;
use crate::stream::{Event, MeshId, MeshSink};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::hash::Hash;
use std::sync::Arc;

/// A sink that refuses a call or an event that is out of order, and hashes the calls that it gets.
#[derive(Default)]
pub(super) struct Sink {
    pub resident: FxHashMap<MeshId, Arc<ChunkMesh>>,
    shown: FxHashMap<MeshId, Seams>,
    /// The meshes of the points of interest.
    pub loaded: FxHashMap<MeshId, Arc<ChunkMesh>>,
    ever: FxHashSet<MeshId>,
    pub trace: FxHasher,
    /// Whether its last call was a removal.
    pub was_removing: bool,
    pub has_changed_seams: bool,
    pub unloaded: Vec<ChunkKey>,
}

impl MeshSink for Sink {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        assert!(self.ever.insert(id), "an id was given twice");
        self.resident.insert(id, mesh.clone());
        (true, mesh.key()).hash(&mut self.trace);
        self.was_removing = false;
    }

    fn remove(&mut self, id: MeshId) {
        assert!(!self.shown.contains_key(&id), "a mesh was removed while it was shown");
        let mesh = self.resident.remove(&id).expect("a removed id is resident");
        (false, mesh.key()).hash(&mut self.trace);
        self.was_removing = true;
    }

    fn on_event(&mut self, event: Event<'_>) {
        match event {
            Event::Shown(draw) => {
                assert!(
                    self.resident.contains_key(&draw.id),
                    "a mesh was shown before it was added"
                );
                assert!(self.shown.insert(draw.id, draw.seams).is_none(), "a mesh was shown twice");
            }
            Event::SeamsChanged(draw) => {
                let old =
                    self.shown.insert(draw.id, draw.seams).expect("only a shown mesh changes");
                assert_ne!(old, draw.seams);
                self.has_changed_seams = true;
            }
            Event::Hidden(id) => _ = self.shown.remove(&id).expect("a hidden mesh was shown"),
            Event::Loaded(id, mesh) => {
                assert!(self.ever.insert(id), "an id was given twice");
                assert!(
                    self.loaded.values().all(|it| it.key() != mesh.key()),
                    "a chunk came twice"
                );
                self.loaded.insert(id, mesh.clone());
            }
            Event::Unloaded(id) => {
                self.unloaded
                    .push(self.loaded.remove(&id).expect("an unloaded mesh was loaded").key());
            }
        }
    }
}

impl Sink {
    pub fn loaded_by_key(&self) -> FxHashMap<ChunkKey, &ChunkMesh> {
        self.loaded.values().map(|mesh| (mesh.key(), &**mesh)).collect()
    }

    /// Checks that all that it was told adds up to what the scheduler lists.
    pub fn check(&self, scheduler: &Scheduler) -> TestCaseResult {
        let shown = &scheduler.lands.shown;
        let draws = shown.draws.draws().iter().map(|draw| (draw.id, draw.seams));
        prop_assert!(self.shown == draws.collect(), "the events do not add up to the draws");
        let loaded: FxHashSet<_> = shown.interest.meshes.draws().iter().map(|it| it.id).collect();
        prop_assert!(loaded == self.loaded.keys().copied().collect(), "nor to the points' meshes");
        let resident: FxHashSet<_> = scheduler.meshes_in_sink().map(|(id, _)| id).collect();
        prop_assert!(resident == self.resident.keys().copied().collect(), "it lists other meshes");
        Ok(())
    }
}
