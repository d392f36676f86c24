//! An LRU cache of checkpoints: the samples of heavily edited grids, from part of the way through
//! their strokes.
//!
//! Edits form a stack, so a stroke's serial number also identifies every stroke before it. A
//! checkpoint is therefore valid for any snapshot that holds its last stroke, and is never
//! invalidated.

use crate::lattice::Grid;
use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many strokes before the latest each of a grid's checkpoints is taken. The first makes the
/// next stroke or undo cheap, and the others a long run of undos.
pub(super) const LAGS: [usize; 4] = [2, 32, 256, 2048];

/// A grid with fewer strokes is quicker to compute afresh than to cache.
pub(super) const MIN_STROKES_TO_CACHE: usize = 32;

const MAX_BYTES: usize = 32 << 20;
/// About what the cache itself spends on each grid.
const OVERHEAD_BYTES: usize = 256;

/// A grid's samples after all its strokes up to and including `serial`.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub serial: u64,
    /// How many strokes have been applied to the samples.
    pub depth: usize,
    pub samples: Arc<[f32]>,
}

/// A grid's checkpoints: one tier for each of [`LAGS`], latest first.
pub(super) type Tiers = [Option<Checkpoint>; LAGS.len()];

/// Stores a checkpoint in a tier. When strokes come a few at a time only the first tier is ever
/// written, so the checkpoint that it replaces moves to the next tier, if that one has fallen far
/// enough behind.
pub(super) fn record(tiers: &mut Tiers, tier: usize, checkpoint: Checkpoint) {
    if let Some(older) = tiers[tier].replace(checkpoint)
        && let Some(next) = tiers.get(tier + 1)
        && next.as_ref().is_none_or(|next| next.depth + LAGS[tier + 1] <= older.depth)
    {
        record(tiers, tier + 1, older);
    }
}

/// The cache key of a grid: its exact coordinates.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct GridKey(Vec<u64>);

impl GridKey {
    pub fn new(grid: &Grid<'_>) -> Self {
        let coordinates = [grid.x, grid.y, grid.z].into_iter().flatten().map(|c| c.to_bits());
        Self([grid.x.len() as u64, grid.y.len() as u64].into_iter().chain(coordinates).collect())
    }
}

/// The checkpoints of the grids sampled most recently, shared by all snapshots of one world.
pub(super) struct CheckpointCache(Mutex<Cache>);

struct Cache {
    grids: LruCache<GridKey, Tiers, FxBuildHasher>,
    bytes: usize,
}

fn bytes(key: &GridKey, tiers: &Tiers) -> usize {
    let samples: usize = tiers.iter().flatten().map(|kept| size_of_val(&*kept.samples)).sum();
    samples + size_of_val(&*key.0) + OVERHEAD_BYTES
}

impl CheckpointCache {
    pub fn new() -> Self {
        Self(Mutex::new(Cache { grids: LruCache::unbounded_with_hasher(FxBuildHasher), bytes: 0 }))
    }

    fn lock(&self) -> MutexGuard<'_, Cache> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, key: &GridKey) -> Tiers {
        self.lock().grids.get(key).cloned().unwrap_or_default()
    }

    pub fn put(&self, key: GridKey, tiers: Tiers) {
        let mut kept = self.lock();
        kept.bytes += bytes(&key, &tiers);
        if let Some((key, tiers)) = kept.grids.push(key, tiers) {
            kept.bytes -= bytes(&key, &tiers);
        }
        while kept.bytes > MAX_BYTES
            && let Some((key, tiers)) = kept.grids.pop_lru()
        {
            kept.bytes -= bytes(&key, &tiers);
        }
    }
}
