//! A bounded cache that workers share, for values that neighbouring chunks need alike.

use lru::LruCache;
use rustc_hash::FxBuildHasher;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

/// The most recently used values of a pure function.
pub(super) struct Memo<K, V> {
    capacity: usize,
    values: Mutex<LruCache<K, Arc<V>, FxBuildHasher>>,
}

impl<K: Hash + Eq, V> Memo<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, values: Mutex::new(LruCache::unbounded_with_hasher(FxBuildHasher)) }
    }

    /// The value for `key`. `make` runs under the lock, so a costly value should be a `OnceLock`
    /// that the caller fills.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        let mut values = self.values.lock().unwrap_or_else(PoisonError::into_inner);
        let value = values.get_or_insert(key, || Arc::new(make())).clone();
        if values.len() > self.capacity {
            values.pop_lru();
        }
        value
    }

    /// The value for `key`, if it is cached.
    pub fn find(&self, key: &K) -> Option<Arc<V>> {
        self.values.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }
}
