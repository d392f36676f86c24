//! How the memory limit is shared among meshes, the cache and results in flight.
//!
//! A job's size is known only once it has run. So results get a share of their own, no job starts
//! while that is full, and room is kept for one more from each worker.

use super::settings::Settings;
use super::store::Store;

/// Results in flight may take up one part in this many of the memory.
const FLIGHT_PARTS: usize = 16;

/// What a running job is taken to bring, until a larger mesh has been seen.
const USUAL_MESH_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(super) struct Shares {
    /// Bytes for the meshes in use and the cache together.
    pub room: usize,
    /// Bytes for results that wait to be handed over.
    pub flight: usize,
    cache: usize,
}

impl Shares {
    pub fn new(settings: &Settings, largest_mesh: usize) -> Self {
        let Settings { memory, cache, threads, .. } = *settings;
        let flight = memory / FLIGHT_PARTS;
        let running = (threads.max(1) * largest_mesh.max(USUAL_MESH_BYTES)).min(memory / 2);
        Self { room: memory - flight - running, flight, cache }
    }

    /// The cache has what the meshes leave, once `coming` more bytes of them are added.
    pub fn cache_limit(self, store: &Store, coming: usize) -> usize {
        self.cache.min(self.room.saturating_sub(store.held_bytes() + coming))
    }

    /// The bytes of results that may be in flight now. What is not yet freed takes from them.
    pub fn flight_limit(self, store: &Store) -> usize {
        self.flight.min((self.room + self.flight).saturating_sub(store.bytes()))
    }
}
