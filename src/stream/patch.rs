//! A change of the land within some boxes, on its way to being shown.
//!
//! Old and new chunks cannot meet without a crack. So the old ones stay until every chunk that the
//! boxes touch has been made again, at every level, and then all change at once. Changes that come
//! meanwhile wait, and go together as the next patch: a stream of them cannot hold any up.

use super::job::Recipe;
use super::layout::MAX_LEVELS;
use super::region::Region;
use super::slot::{Content, children_in};
use crate::lattice::{Bounds, ChunkKey};
use crate::mesh::Mesher;
use glam::I64Vec3;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A box this many cells short of a chunk's outermost samples still counts as touching them.
const ROUNDING_CELLS: f64 = 1.0 / 16.0;

/// More boxes than this are merged, since each chunk is tested against all of them.
const MAX_BOXES: usize = 64;

pub(super) struct Patch {
    pub recipe: Arc<Recipe>,
    /// For each level, the chunks that may differ.
    pub touched: Vec<Vec<Region>>,
    /// The new chunks so far, already added to the sink.
    pub staged: FxHashMap<ChunkKey, Content>,
}

impl Patch {
    pub fn new(recipe: Arc<Recipe>, boxes: &[Bounds]) -> Self {
        let touched_in = |level: u8| {
            let key = ChunkKey::new(level, I64Vec3::ZERO);
            let spacing = key.spacing(recipe.cell);
            let reach = Mesher::reach(key, recipe.cell, recipe.normals);
            let margin = ROUNDING_CELLS * spacing - reach.min.x;
            let touched = |&changed: &Bounds| {
                let decorator = recipe.land.decorator.as_ref();
                let decorated = decorator.map_or(changed, |it| it.influence(changed, spacing));
                let holding = |bounds| Region::holding(bounds, level, recipe.cell);
                holding(changed.grown(margin)).union(holding(decorated))
            };
            let mut regions: Vec<Region> = boxes.iter().map(touched).collect();
            regions.dedup();
            regions
        };
        let touched = (0..MAX_LEVELS).map(touched_in).collect();
        Self { recipe, touched, staged: FxHashMap::default() }
    }

    pub fn touches(&self, key: ChunkKey) -> bool {
        self.touched[usize::from(key.level)].iter().any(|region| region.contains(key.index))
    }

    /// The children of a slot that may differ.
    pub fn touched_children(&self, level: u8, slot: I64Vec3) -> u8 {
        let regions = self.touched[usize::from(level)].iter();
        regions.fold(0, |children, &region| children | children_in(region, slot))
    }
}

/// Adds a box to a list. Once that is full, it joins the box that it enlarges least.
pub(super) fn add_box(boxes: &mut Vec<Bounds>, new: Bounds) {
    if boxes.len() < MAX_BOXES {
        return boxes.push(new);
    }
    let growth = |old: &Bounds| (old.union(new).size() - old.size()).element_sum();
    if let Some(nearest) = boxes.iter_mut().min_by(|a, b| growth(a).total_cmp(&growth(b))) {
        *nearest = nearest.union(new);
    }
}
