//! An LRU cache of the chunks that left the clipmap, so that walking back meshes nothing again.
//!
//! Siblings leave and return together, so they share one entry. Chunks with no surface are kept
//! too: finding that out can cost as much as meshing.

use super::content::{Content, NonResidentMesh};
use crate::lattice::ChunkKey;
use crate::stream::host::LandId;
use crate::stream::region::{Region, child_key, children_in, each, locate};
use glam::I64Vec3;
use lru::LruCache;
use rustc_hash::FxBuildHasher;

/// The land, the LOD level of a slot's chunks, and the slot's index.
type Key = (LandId, u8, I64Vec3);
type Cached = Content<NonResidentMesh>;
type Siblings = [Option<Cached>; 8];

/// What an entry counts as, besides its meshes. It covers the key, the contents, and the links of
/// the list and the table. It is a fixed number, so that every platform counts entries alike.
const ENTRY_BYTES: usize = 344;
const _: () = assert!(size_of::<(Key, Siblings, [usize; 6])>() <= ENTRY_BYTES);

pub(in crate::stream) struct Cache {
    entries: LruCache<Key, Siblings, FxBuildHasher>,
    mesh_bytes: usize,
}

impl Default for Cache {
    fn default() -> Self {
        Self { entries: LruCache::unbounded_with_hasher(FxBuildHasher), mesh_bytes: 0 }
    }
}

impl Cache {
    pub fn bytes(&self) -> usize {
        self.mesh_bytes + self.entries.len() * ENTRY_BYTES
    }

    pub fn put(&mut self, land: LandId, key: ChunkKey, content: Cached) {
        let (slot, child) = locate(key.index);
        self.put_siblings(land, key.level, slot, std::iter::once((child, content)));
    }

    /// Puts some children of one slot, with one lookup.
    pub fn put_siblings(
        &mut self,
        land: LandId,
        level: u8,
        slot: I64Vec3,
        children: impl Iterator<Item = (usize, Cached)>,
    ) {
        let siblings = self.entries.get_or_insert_mut((land, level, slot), Siblings::default);
        for (child, content) in children {
            self.mesh_bytes += content.bytes();
            self.mesh_bytes -= siblings[child].replace(content).map_or(0, |old| old.bytes());
        }
    }

    pub fn contains(&self, land: LandId, key: ChunkKey) -> bool {
        let (slot, child) = locate(key.index);
        self.entries.peek(&(land, key.level, slot)).is_some_and(|entry| entry[child].is_some())
    }

    pub fn take(&mut self, land: LandId, key: ChunkKey) -> Option<Cached> {
        let (slot, child) = locate(key.index);
        let siblings = self.entries.peek_mut(&(land, key.level, slot))?;
        let content = siblings[child].take()?;
        if siblings.iter().all(Option::is_none) {
            self.entries.pop(&(land, key.level, slot));
        }
        self.mesh_bytes -= content.bytes();
        Some(content)
    }

    /// Removes the least recently used entry, if there is one, and returns its meshes.
    pub fn take_oldest(&mut self) -> Option<impl Iterator<Item = NonResidentMesh> + use<>> {
        let (_, siblings) = self.entries.pop_lru()?;
        self.mesh_bytes -= siblings.iter().flatten().map(Content::bytes).sum::<usize>();
        Some(siblings.into_iter().flatten().filter_map(Content::into_mesh))
    }

    /// Takes out every chunk of `land` that lies in one of the regions listed for its LOD level.
    pub fn take_within(&mut self, land: LandId, levels: &[Vec<Region>]) -> Vec<Cached> {
        let regions =
            || (0..).zip(levels).flat_map(|(level, all)| all.iter().map(move |&one| (level, one)));
        // A stroke touches a few chunks, but a box may be as large as the world. So either look up
        // each chunk or scan the cache, whichever is less work.
        let lookups: f64 = regions().map(|(_, region)| region.volume()).sum();
        let keys: Vec<ChunkKey> = if lookups <= self.entries.len() as f64 {
            let keys = |(level, region): (u8, Region)| {
                region.indices().map(move |index| ChunkKey::new(level, index))
            };
            regions().flat_map(keys).collect()
        } else {
            let within = |(&(_, level, slot), _): (&Key, _)| {
                let masks = levels[usize::from(level)].iter().map(|&one| children_in(one, slot));
                each(masks.fold(0, |all, one| all | one))
                    .map(move |child| child_key(level, slot, child))
            };
            self.entries.iter().filter(|(key, _)| key.0 == land).flat_map(within).collect()
        };
        keys.into_iter().filter_map(|key| self.take(land, key)).collect()
    }
}
