//! Pairs up the edges that lie in chunks' faces, for tests. Chunks may come and go, so that every
//! frame of a long flight can be judged.
//!
//! It uses nothing else of the crate, so integration tests can include it by path.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// The bits of an edge's two ends, the lesser first.
type Edge = [[u64; 3]; 2];

#[derive(Default)]
pub struct Borders {
    /// How often each edge is run along upward, and how often downward.
    uses: FxHashMap<Edge, [i32; 2]>,
    unpaired: FxHashSet<Edge>,
}

impl Borders {
    /// Adds a chunk's triangles if `times` is 1, or takes them away if it is −1.
    pub fn count(
        &mut self,
        triangles: impl Iterator<Item = [DVec3; 3]>,
        walls: [DVec3; 2],
        times: i32,
    ) {
        let in_wall =
            |a: DVec3, b: DVec3| walls.iter().any(|&it| (a.cmpeq(it) & b.cmpeq(it)).any());
        for [a, b, c] in triangles.filter(|[a, b, c]| a != b && b != c && c != a) {
            for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|&(a, b)| in_wall(a, b)) {
                // Adding zero makes the two zeros one.
                let [from, to] = [from, to].map(|end| (end + 0.0).to_array().map(f64::to_bits));
                let edge = [from.min(to), from.max(to)];
                let uses = self.uses.entry(edge).or_default();
                uses[usize::from(from > to)] += times;
                match *uses {
                    [0, 0] => _ = (self.uses.remove(&edge), self.unpaired.remove(&edge)),
                    [1, 1] => _ = self.unpaired.remove(&edge),
                    _ => _ = self.unpaired.insert(edge),
                }
            }
        }
    }

    /// The middle of each edge that is not run along exactly once in each direction.
    pub fn unpaired(&self) -> impl Iterator<Item = DVec3> {
        let point = |bits: [u64; 3]| DVec3::from(bits.map(f64::from_bits));
        self.unpaired.iter().map(move |&[from, to]| (point(from) + point(to)) / 2.0)
    }
}
