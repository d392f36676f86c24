//! The draw set: the meshes to draw, kept up to date entry by entry, since few change in a frame.

use crate::lattice::ChunkKey;
use crate::stream::events::Change;
use crate::stream::host::{Draw, MeshId};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(in crate::stream) struct DrawSet {
    draws: Vec<Draw>,
    /// The key and the triangle count of each draw, so that removing one reads no mesh.
    labels: Vec<(ChunkKey, usize)>,
    /// Where each chunk is in `draws`.
    positions: FxHashMap<ChunkKey, usize>,
    triangles: usize,
    /// The meshes that came, went or changed since [`forget_changes`](Self::forget_changes).
    changed: Vec<(ChunkKey, MeshId)>,
}

impl DrawSet {
    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    pub fn triangles(&self) -> usize {
        self.triangles
    }

    /// Adds a draw, in place of any other of the same chunk.
    pub fn set(&mut self, key: ChunkKey, draw: Draw) {
        let triangles = draw.mesh.triangle_count(draw.seams);
        self.triangles += triangles;
        self.changed.push((key, draw.id));
        let position = *self.positions.entry(key).or_insert(self.draws.len());
        if position == self.draws.len() {
            self.draws.push(draw);
            self.labels.push((key, triangles));
        } else {
            self.changed.push((key, std::mem::replace(&mut self.draws[position], draw).id));
            self.triangles -= std::mem::replace(&mut self.labels[position].1, triangles);
        }
    }

    pub fn set_zone(&mut self, key: ChunkKey, zone: u32) {
        if let Some(&position) = self.positions.get(&key) {
            self.draws[position].zone = zone;
        }
    }

    pub fn remove(&mut self, key: ChunkKey) {
        let Some(position) = self.positions.remove(&key) else { return };
        self.changed.push((key, self.draws.swap_remove(position).id));
        self.triangles -= self.labels.swap_remove(position).1;
        if let Some(&(moved, _)) = self.labels.get(position) {
            self.positions.insert(moved, position);
        }
    }

    /// The meshes that may have changed. One may be listed more than once.
    pub fn changes(&self) -> impl Iterator<Item = Change<'_>> + Clone {
        self.changed.iter().map(|&(key, id)| {
            let draw = self.positions.get(&key).map(|&position| &self.draws[position]);
            (id, draw.filter(|draw| draw.id == id))
        })
    }

    pub fn mark_all_changed(&mut self) {
        self.changed.extend(self.labels.iter().zip(&self.draws).map(|(it, draw)| (it.0, draw.id)));
    }

    pub fn forget_changes(&mut self) {
        self.changed.clear();
    }

    /// Sorts the draws, finest LOD first, so that their order does not depend on how they arrived.
    pub fn sort(&mut self) {
        let Self { mut draws, changed, .. } = std::mem::take(self);
        draws.sort_by_cached_key(|draw| {
            let key = draw.mesh.key();
            (key.level, draw.zone, key.index.to_array())
        });
        for draw in draws {
            self.set(draw.mesh.key(), draw);
        }
        self.changed = changed;
    }
}
