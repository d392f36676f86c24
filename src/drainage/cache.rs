//! Two caches: the patches that have been built, which threads share, and each thread's latest
//! heights of the ground.
//!
//! A chunk's columns are asked for again by its light, its water and its masks, and by the chunks
//! above and below it.

use super::network::{Network, lock};
use super::patch::Patch;
use glam::I64Vec2;
use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::cell::Cell;
use std::sync::{Arc, Mutex};

/// The most bytes of patches that are kept. They cover about twice the default view's area.
const PATCH_BYTES: usize = 40 << 20;

thread_local! {
    static WAITS: Cell<u64> = const { Cell::new(0) };
}

/// How often this thread has needed rivers that were not solved yet, and so has solved them or
/// waited for another thread to.
pub fn waits_on_this_thread() -> u64 {
    WAITS.get()
}

struct Patches {
    by_key: LruCache<I64Vec2, Arc<Patch>, FxBuildHasher>,
    bytes: usize,
}

/// It is locked only for a lookup, so a thread that finds its patch never waits for a basin.
pub(super) struct PatchCache(Mutex<Patches>);

impl PatchCache {
    pub fn new() -> Self {
        Self(Mutex::new(Patches {
            by_key: LruCache::unbounded_with_hasher(FxBuildHasher),
            bytes: 0,
        }))
    }

    pub fn get(&self, key: I64Vec2) -> Option<Arc<Patch>> {
        lock(&self.0).by_key.get(&key).cloned()
    }

    pub fn get_or_build(&self, key: I64Vec2, network: &Network) -> Arc<Patch> {
        self.get(key).unwrap_or_else(|| {
            WAITS.set(WAITS.get() + 1);
            let patch = Arc::new(Patch::new(key, network));
            self.insert(key, patch.clone());
            patch
        })
    }

    pub fn insert(&self, key: I64Vec2, patch: Arc<Patch>) {
        let patches = &mut *lock(&self.0);
        patches.bytes += patch.bytes();
        patches.bytes -= patches.by_key.put(key, patch).map_or(0, |old| old.bytes());
        while patches.bytes > PATCH_BYTES
            && let Some((_, oldest)) = patches.by_key.pop_lru()
        {
            patches.bytes -= oldest.bytes();
        }
    }

    pub fn bytes(&self) -> usize {
        lock(&self.0).bytes
    }
}

/// A thread keeps 2 to this power columns: room for a few chunks.
const COLUMN_BITS: u32 = 14;

#[derive(Clone, Copy, Default)]
struct Column {
    /// The id of its rivers, which is never 0, and the bits of x and z.
    key: [u64; 3],
    ground: f64,
}

thread_local! {
    /// A direct-mapped cache.
    static COLUMNS: Cell<Vec<Column>> = const { Cell::new(Vec::new()) };
}

fn slot([rivers, x, z]: [u64; 3]) -> usize {
    // The bits of whole numbers differ only at the top, so they are folded down first.
    let mixed = (x ^ x >> 32 ^ rivers).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ z ^ z >> 32;
    (mixed.wrapping_mul(0xd6e8_feb8_6659_fd93) >> (64 - COLUMN_BITS)) as usize
}

/// Writes the ground of the rivers with the id `rivers` at some places, and has `compute` find
/// what is not remembered.
pub(super) fn recall_or_compute(
    rivers: u64,
    [x, z]: [&[f64]; 2],
    grounds: &mut [f64],
    compute: impl FnOnce([&[f64]; 2], &mut [f64]),
) {
    let mut entries = COLUMNS.try_with(Cell::take).unwrap_or_default();
    entries.resize(1 << COLUMN_BITS, Column::default());
    let key = |index: usize| [rivers, x[index].to_bits(), z[index].to_bits()];
    let mut missing = Vec::new();
    for (index, ground) in grounds.iter_mut().enumerate() {
        let entry = &entries[slot(key(index))];
        *ground = entry.ground;
        missing.extend((entry.key != key(index)).then_some(index));
    }
    // All the places together may be a grid, which costs far less for each.
    if 3 * missing.len() > grounds.len() {
        compute([x, z], grounds);
    } else if !missing.is_empty() {
        let [x, z] = [x, z].map(|axis| Vec::from_iter(missing.iter().map(|&index| axis[index])));
        let mut found = vec![0.0; missing.len()];
        compute([&x, &z], &mut found);
        missing.iter().zip(found).for_each(|(&index, ground)| grounds[index] = ground);
    }
    for index in missing {
        entries[slot(key(index))] = Column { key: key(index), ground: grounds[index] };
    }
    // This fails only while the thread is ending.
    let _ = COLUMNS.try_with(|held| held.set(entries));
}
