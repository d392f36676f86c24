//! What must hold in every frame of the simulation: exact cover, 2:1 balance and no crack.

use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use crate::mesh::{ChunkMesh, Seams, Vertex};
use crate::stream::audit::edges::EdgePairs;
use crate::stream::region::Region;
use crate::stream::{Draw, MeshId};
use glam::{DVec3, I64Vec3};
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use rustc_hash::{FxHashMap, FxHashSet};

/// What one frame shows, seen as an octree.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    /// The coarsest LOD level.
    pub top: u8,
    pub roots: Vec<ChunkKey>,
    /// The chunks that cover their place themselves, by a mesh or by being empty.
    pub leaves: FxHashSet<ChunkKey>,
    /// Those of the leaves that are not known to be empty.
    pub solid_leaves: FxHashSet<ChunkKey>,
    pub draws: Vec<Draw>,
}

impl Snapshot {
    /// The leaves tile the roots, with no gap and no overlap.
    fn check_cover(&self) -> TestCaseResult {
        let mut tiles = 0;
        let mut unvisited = self.roots.clone();
        while let Some(key) = unvisited.pop() {
            if self.leaves.contains(&key) {
                tiles += 1;
            } else {
                prop_assert!(key.level > 0, "nothing covers {key}");
                unvisited.extend(key.children().into_iter().flatten());
            }
        }
        prop_assert!(tiles == self.leaves.len(), "a chunk lies under another, or under no root");
        Ok(())
    }

    /// Leaves that share a face are at most one level apart.
    fn check_balance(&self) -> TestCaseResult {
        for leaf in &self.leaves {
            // The other three neighbours are siblings, which no coarser leaf can hold.
            let outward = (leaf.index & 1) * 2 - 1;
            for axis in I64Vec3::AXES {
                let neighbour = self.leaf_holding(leaf.offset(axis * outward));
                let apart = neighbour.map_or(0, |other| other.level - leaf.level);
                prop_assert!(apart <= 1, "{leaf} has a neighbour {apart} levels coarser");
            }
        }
        Ok(())
    }

    /// Each leaf that is not empty is drawn once, and nothing else is.
    fn check_draws(&self) -> TestCaseResult {
        let mut undrawn = self.solid_leaves.clone();
        for key in self.draws.iter().map(|draw| draw.mesh.key()) {
            prop_assert!(undrawn.remove(&key), "{key} is drawn twice, or is no leaf");
        }
        prop_assert!(undrawn.is_empty(), "not drawn: {undrawn:?}");
        Ok(())
    }

    /// The leaf that is this chunk or an ancestor of it.
    fn leaf_holding(&self, key: ChunkKey) -> Option<ChunkKey> {
        let ancestry = std::iter::successors(Some(key), |key| Some(key.parent()));
        ancestry.take_while(|it| it.level <= self.top).find(|it| self.leaves.contains(it))
    }

    /// Whether a point touches a place that no leaf covers, where the surface may end.
    fn is_on_rim(&self, point: DVec3) -> bool {
        let [min, max] = [-0.01, 0.01].map(|by| ChunkKey::containing(point + by, 0, 1.0).index);
        let mut around = Region { min, max }.indices();
        around.any(|index| self.leaf_holding(ChunkKey::new(0, index)).is_none())
    }
}

/// A chunk's box, and its triangles that may have an edge in a face of the box.
type Boundary = (Bounds, Vec<[DVec3; 3]>);

/// Checks frames one after another. It pairs up edges only for the draws that changed.
#[derive(Default)]
pub(super) struct Checker {
    edges: EdgePairs,
    /// The last frame's draws.
    drawn: FxHashMap<(MeshId, Seams), Boundary>,
}

impl Checker {
    pub fn check(&mut self, frame: &Snapshot) -> TestCaseResult {
        frame.check_cover()?;
        frame.check_balance()?;
        frame.check_draws()?;
        self.pair_edges(&frame.draws);
        let crack = self.edges.unpaired().find(|&middle| !frame.is_on_rim(middle));
        prop_assert!(crack.is_none(), "a crack at {crack:?}");
        Ok(())
    }

    fn pair_edges(&mut self, draws: &[Draw]) {
        let mut count = |(bounds, triangles): &Boundary, times| {
            self.edges.count(triangles.iter().copied(), [bounds.min, bounds.max], times);
        };
        let mut gone = std::mem::take(&mut self.drawn);
        for Draw { id, mesh, seams, .. } in draws {
            let entry = gone.remove(&(*id, *seams)).unwrap_or_else(|| {
                let entry = (mesh.key().bounds(1.0), triangles_at_faces(mesh, *seams));
                count(&entry, 1);
                entry
            });
            self.drawn.insert((*id, *seams), entry);
        }
        gone.values().for_each(|entry| count(entry, -1));
    }
}

/// The triangles with two corners or more on the chunk's faces. No other has an edge in a face.
fn triangles_at_faces(mesh: &ChunkMesh, seams: Seams) -> Vec<[DVec3; 3]> {
    const FAR_FACE: u16 = CHUNK_CELLS as u16 * Vertex::STEPS_PER_CELL;
    let is_on_face = |vertex: &Vertex| vertex.position.iter().any(|&it| it % FAR_FACE == 0);
    let on_face: Vec<u8> = mesh.vertices().iter().map(|it| u8::from(is_on_face(it))).collect();
    let corner = |index: u32| mesh.world_position(&mesh.vertices()[index as usize]);
    let mut triangles = Vec::new();
    for part in mesh.index_ranges(seams) {
        for &[a, b, c] in mesh.indices()[part.start as usize..part.end as usize].as_chunks().0 {
            if on_face[a as usize] + on_face[b as usize] + on_face[c as usize] >= 2 {
                triangles.push([a, b, c].map(corner));
            }
        }
    }
    triangles
}
