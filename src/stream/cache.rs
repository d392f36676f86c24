//! The chunks that left the arrays, kept so that walking back meshes nothing again.
//!
//! Siblings leave and return together, so they share one entry. Chunks with no surface are kept
//! too: finding that out can cost as much as meshing.

use super::region::Region;
use super::slot::{Content, child_key, children_in, each, locate};
use crate::lattice::ChunkKey;
use glam::I64Vec3;
use lru::LruCache;
use rustc_hash::FxBuildHasher;

/// Tells apart the lands whose chunks share the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LandId(pub u64);

/// A slot's index, with the level of its chunks.
type Key = (LandId, u8, I64Vec3);
type Siblings = [Option<Content>; 8];

/// What an entry costs besides its meshes: its key, its contents, and the links of list and table.
const ENTRY_BYTES: usize = size_of::<Key>() + size_of::<Siblings>() + 6 * size_of::<usize>();

pub(super) struct Cache {
    entries: LruCache<Key, Siblings, FxBuildHasher>,
    mesh_bytes: usize,
}

impl Cache {
    pub fn new() -> Self {
        Self { entries: LruCache::unbounded_with_hasher(FxBuildHasher), mesh_bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.mesh_bytes + self.entries.len() * ENTRY_BYTES
    }

    pub fn put(&mut self, land: LandId, key: ChunkKey, content: Content) {
        let (slot, child) = locate(key.index);
        self.put_siblings(land, key.level, slot, std::iter::once((child, content)));
    }

    /// Puts some children of one slot, with one lookup.
    pub fn put_siblings(
        &mut self,
        land: LandId,
        level: u8,
        slot: I64Vec3,
        children: impl Iterator<Item = (usize, Content)>,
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

    pub fn take(&mut self, land: LandId, key: ChunkKey) -> Option<Content> {
        let (slot, child) = locate(key.index);
        let siblings = self.entries.peek_mut(&(land, key.level, slot))?;
        let content = siblings[child].take()?;
        if siblings.iter().all(Option::is_none) {
            self.entries.pop(&(land, key.level, slot));
        }
        self.mesh_bytes -= content.bytes();
        Some(content)
    }

    /// Takes out the siblings that left longest ago, if there are any.
    pub fn evict_oldest(&mut self) -> Option<impl Iterator<Item = Content> + use<>> {
        let (_, siblings) = self.entries.pop_lru()?;
        self.mesh_bytes -= siblings.iter().flatten().map(Content::bytes).sum::<usize>();
        Some(siblings.into_iter().flatten())
    }

    /// Takes out every chunk of `land` that lies in one of its level's regions.
    pub fn take_within(&mut self, land: LandId, levels: &[Vec<Region>]) -> Vec<Content> {
        let regions =
            || (0..).zip(levels).flat_map(|(level, all)| all.iter().map(move |&one| (level, one)));
        // A stroke touches a few chunks, but a box may be as large as the world.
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
