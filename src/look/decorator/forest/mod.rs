//! Forests beyond the LOD levels that hold exact plants: far trees, and a canopy at each vertex.
//!
//! The renderer draws the far trees as impostors, and thins them out with distance. It tints the
//! terrain with the canopy by as much as it has left out.
//!
//! Guarantees: the canopy is the share of trees that the scatter rules keep, on average. A far tree has
//! the x, z, size, mesh and colour that it has on level 0.
//! Does not: search the density for a far tree's height. It stands on the mesh, and the rules read
//! the mesh's slope and height, so at the edge of a rule it may differ from level 0.

mod canopy;
mod far_trees;

use super::scatter::by_kind_and_variant;
use super::scatter_rules::{PlantRules, ScatterRules};
use crate::mesh::ChunkMesh;
use canopy::Stand;

/// The canopy is needed on a forest's last level, beyond it, and on so many finer levels, which may
/// reach to where the trees start to thin out.
const CANOPY_LEAD: u8 = 3;

/// Gives a mesh its far trees and its canopy. Its vertex attributes must already be filled in.
pub(super) fn grow(rules: &ScatterRules, mesh: &mut ChunkMesh) {
    let (level, bounds) = (mesh.key().level, mesh.bounds());
    let is_forest =
        |kind: &&PlantRules| kind.last_forest_level.is_some_and(|last| level + CANOPY_LEAD >= last);
    let forests = || rules.kinds.iter().filter(is_forest);
    if level == 0 || forests().next().is_none() || bounds.max.y < rules.lowest_ground() {
        return;
    }
    let brush = rules.brush_in(bounds);
    let may_grow = |kind: &&PlantRules| {
        brush.has_grow || kind.grows_naturally_between(bounds.min.y, bounds.max.y)
    };
    let mut stands = Stand::survey(rules, forests().filter(may_grow), mesh);
    stands.retain(|stand| brush.has_grow || !stand.is_empty());
    if stands.is_empty() {
        return;
    }
    let trees = far_trees::scatter(rules, &brush, &mut stands, mesh);
    mesh.set_far_instances(by_kind_and_variant(&trees));
    canopy::bake(rules, &brush, stands, mesh);
}
