//! The patches that have been built, within a limit on memory.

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
