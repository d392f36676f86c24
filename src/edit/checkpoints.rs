//! Samples of heavily edited grids, kept from part of the way through their strokes.
//!
//! Edits form a stack, so a stroke's serial also names every stroke before it. A checkpoint is
//! therefore right for any snapshot that holds its last stroke, and is never invalidated.

use crate::lattice::Grid;
use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many strokes before the latest each of a grid's checkpoints is taken. The first makes the
/// next stroke or undo cheap, and the others a long run of undos.
pub(super) const LAGS: [usize; 4] = [2, 32, 256, 2048];

/// A grid with fewer strokes is quicker to work out afresh than to keep.
pub(super) const WORTH_KEEPING: usize = 32;

const MAX_BYTES: usize = 32 << 20;
/// About what the cache itself spends on each grid.
const OVERHEAD_BYTES: usize = 256;

/// A grid's samples after all its strokes up to and including `serial`.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub serial: u64,
    /// How many strokes that is.
    pub depth: usize,
    pub samples: Arc<[f32]>,
}

/// One checkpoint for each of [`LAGS`].
pub(super) type Trail = [Option<Checkpoint>; LAGS.len()];

/// Puts a checkpoint at a rank. When strokes come a few at a time only the first rank is ever
/// written, so the one that is pushed out moves up, if the next rank has fallen far enough behind.
pub(super) fn record(trail: &mut Trail, rank: usize, checkpoint: Checkpoint) {
    if let Some(older) = trail[rank].replace(checkpoint)
        && let Some(next) = trail.get(rank + 1)
        && next.as_ref().is_none_or(|next| next.depth + LAGS[rank + 1] <= older.depth)
    {
        record(trail, rank + 1, older);
    }
}

/// A grid's exact coordinates.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct GridKey(Vec<u64>);

impl GridKey {
    pub fn new(grid: &Grid<'_>) -> Self {
        let coordinates = [grid.x, grid.y, grid.z].into_iter().flatten().map(|c| c.to_bits());
        Self([grid.x.len() as u64, grid.y.len() as u64].into_iter().chain(coordinates).collect())
    }
}

/// The trails of the grids sampled most recently, shared by all snapshots of one world.
pub(super) struct Checkpoints(Mutex<Kept>);

struct Kept {
    trails: LruCache<GridKey, Trail, FxBuildHasher>,
    bytes: usize,
}

fn bytes(key: &GridKey, trail: &Trail) -> usize {
    let samples: usize = trail.iter().flatten().map(|kept| size_of_val(&*kept.samples)).sum();
    samples + size_of_val(&*key.0) + OVERHEAD_BYTES
}

impl Checkpoints {
    pub fn new() -> Self {
        Self(Mutex::new(Kept { trails: LruCache::unbounded_with_hasher(FxBuildHasher), bytes: 0 }))
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, key: &GridKey) -> Trail {
        self.lock().trails.get(key).cloned().unwrap_or_default()
    }

    pub fn put(&self, key: GridKey, trail: Trail) {
        let mut kept = self.lock();
        kept.bytes += bytes(&key, &trail);
        if let Some((key, trail)) = kept.trails.push(key, trail) {
            kept.bytes -= bytes(&key, &trail);
        }
        while kept.bytes > MAX_BYTES
            && let Some((key, trail)) = kept.trails.pop_lru()
        {
            kept.bytes -= bytes(&key, &trail);
        }
    }
}
