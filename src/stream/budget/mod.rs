//! Keeping within the memory and triangle limits.
//!
//! [`MemoryBudget`] splits the memory among resident meshes, the cache and results in flight. When
//! the resident meshes outgrow their part, [`LodBudget`] steps down to a cheaper [`Layout`].
//!
//! A mesh's size is known only once its job has run. So results get a part of their own, no job
//! starts while that is full, and room is kept for one more result from each worker. A result
//! that is larger than expected and still does not fit is discarded, and its job runs again later.

mod layout;
mod lod;

pub(super) use layout::{Layout, MAX_LEVELS};
pub(super) use lod::LodBudget;

use super::residency::Residency;
use super::settings::{MEGABYTE, Settings};

/// Results in flight may take up one part in this many of the memory.
const IN_FLIGHT_PARTS: usize = 16;

/// The size assumed for a running job's mesh, until a larger mesh has been seen.
const USUAL_MESH_BYTES: usize = 256 << 10;

/// The memory that there must be for each worker: about the size of the densest mesh.
const BYTES_A_WORKER: usize = 4 * MEGABYTE;

/// How many jobs may run at once: as many as asked for, if the memory could hold what they make.
pub(super) fn workers(settings: &Settings) -> usize {
    settings.threads.min((settings.memory / BYTES_A_WORKER).max(1))
}

#[derive(Clone, Copy)]
pub(super) struct MemoryBudget {
    /// Bytes for the resident meshes and the cache together.
    pub meshes: usize,
    /// Bytes for results that wait to be uploaded.
    pub in_flight: usize,
    /// Bytes for the results of the jobs that are running.
    running: usize,
    cache: usize,
}

impl MemoryBudget {
    pub fn new(settings: &Settings, largest_mesh: usize) -> Self {
        let Settings { memory, cache, .. } = *settings;
        let in_flight = memory / IN_FLIGHT_PARTS;
        let running = largest_mesh.max(USUAL_MESH_BYTES).saturating_mul(workers(settings).max(1));
        let running = running.min(memory / 2);
        Self { meshes: memory - in_flight - running, in_flight, running, cache }
    }

    /// The bytes left for the cache, once `coming` more bytes of meshes are resident.
    pub fn cache_limit(self, residency: &Residency, coming: usize) -> usize {
        self.cache.min(self.meshes.saturating_sub(residency.resident_bytes() + coming))
    }

    /// The bytes of results that may be in flight now. It is less while deferred frees overflow
    /// the meshes' part.
    pub fn in_flight_limit(self, residency: &Residency) -> usize {
        self.in_flight.min((self.meshes + self.in_flight).saturating_sub(residency.total_bytes()))
    }

    /// The bytes that are set aside for results. It leaves a quarter of the in-flight part spare, for
    /// the cache's entries, which are added outside this count.
    pub fn results(self) -> usize {
        self.running + self.in_flight - self.in_flight / 4
    }

    /// The bytes that results in flight must never pass.
    pub fn in_flight_ceiling(self, residency: &Residency) -> usize {
        (self.meshes + self.results()).saturating_sub(residency.total_bytes())
    }
}
