//! Finds cracks, for tests, by pairing up the triangle edges that lie in chunks' faces. Chunks may
//! be added and taken away, so that every frame of a long flight can be checked.
//!
//! It uses nothing else of the crate, so integration tests can include it by path.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// The bits of an edge's two ends, the lesser first.
type Edge = [[u64; 3]; 2];

#[derive(Default)]
pub struct EdgePairs {
    /// How many triangles run along each edge from its lesser end, and how many from its greater.
    uses: FxHashMap<Edge, [i32; 2]>,
    unpaired: FxHashSet<Edge>,
}

impl EdgePairs {
    /// Adds a chunk's triangles if `times` is 1, or takes them away if it is −1.
    /// `corners` are the chunk's low and high corners.
    pub fn count(
        &mut self,
        triangles: impl Iterator<Item = [DVec3; 3]>,
        corners: [DVec3; 2],
        times: i32,
    ) {
        let in_face =
            |a: DVec3, b: DVec3| corners.iter().any(|&it| (a.cmpeq(it) & b.cmpeq(it)).any());
        for [a, b, c] in triangles.filter(|[a, b, c]| a != b && b != c && c != a) {
            for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|&(a, b)| in_face(a, b)) {
                // Adding zero turns −0 into +0, so that equal points have equal bits.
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
