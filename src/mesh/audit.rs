//! Checks the topology of a triangle soup, for tests: whether it is watertight and manifold.
//!
//! Corners are welded only where they are equal to the bit. The audit uses nothing else of the
//! crate, so it shares no fault with the mesher, and integration tests can include it by path.

#![allow(dead_code, reason = "each test binary reads the figures that it needs")]

use glam::DVec3;
use rustc_hash::FxHashMap;

#[derive(Debug, Default)]
pub struct Audit {
    /// Triangles with three distinct corners.
    pub triangles: usize,
    pub vertices: usize,
    /// Connected components.
    pub pieces: usize,
    /// The Euler characteristic: vertices − edges + triangles.
    pub euler: i64,
    pub area: f64,
    /// Positive where a closed surface faces outward.
    pub volume: f64,
    /// Edges with more half-edges in one direction than in the other: boundaries, cracks and
    /// flipped triangles.
    pub unpaired: Vec<[DVec3; 2]>,
    /// Edges with more than two triangles.
    pub non_manifold: usize,
    pub zero_area: usize,
}

impl Audit {
    pub fn new(triangles: impl IntoIterator<Item = [DVec3; 3]>) -> Self {
        let mut audit = Self::default();
        let mut positions = Vec::new();
        let mut numbers = FxHashMap::default();
        // For each edge, how many half-edges run from its lower vertex to its higher, and how many
        // back.
        let mut edges = FxHashMap::<[usize; 2], [usize; 2]>::default();
        for corners in triangles {
            assert!(corners.iter().all(|corner| corner.is_finite()), "{corners:?}");
            let [a, b, c] = corners.map(|corner| {
                // Adding zero turns −0 into +0.
                *numbers.entry((corner + 0.0).to_array().map(f64::to_be_bytes)).or_insert_with(
                    || {
                        positions.push(corner);
                        positions.len() - 1
                    },
                )
            });
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            audit.area += normal.length() / 2.0;
            audit.volume += (corners[0] - positions[0]).dot(normal) / 6.0;
            audit.zero_area += usize::from(normal == DVec3::ZERO);
            if a != b && b != c && c != a {
                audit.triangles += 1;
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    edges.entry([from.min(to), from.max(to)]).or_default()
                        [usize::from(from > to)] += 1;
                }
            }
        }
        for (ends, &[upward, downward]) in &edges {
            audit.non_manifold += usize::from(upward + downward > 2);
            if upward != downward {
                audit.unpaired.push(ends.map(|end| positions[end]));
            }
        }
        audit.vertices = positions.len();
        audit.pieces = count_pieces(positions.len(), edges.keys());
        audit.euler = (audit.vertices + audit.triangles) as i64 - edges.len() as i64;
        audit
    }

    /// Whether every edge has two triangles, which run along it in opposite directions.
    pub fn is_closed(&self) -> bool {
        self.unpaired.is_empty() && self.non_manifold == 0
    }

    /// The unpaired edges that do not lie in a face of the box from `min` to `max`.
    pub fn cracks(&self, min: DVec3, max: DVec3) -> Vec<[DVec3; 2]> {
        let in_wall = |[a, b]: &[DVec3; 2], wall| (a.cmpeq(wall) & b.cmpeq(wall)).any();
        let is_crack = |edge: &[DVec3; 2]| !in_wall(edge, min) && !in_wall(edge, max);
        self.unpaired.iter().copied().filter(is_crack).collect()
    }
}

fn count_pieces<'a>(vertices: usize, edges: impl Iterator<Item = &'a [usize; 2]>) -> usize {
    let mut parents: Vec<_> = (0..vertices).collect();
    for ends in edges {
        let [a, b] = ends.map(|mut vertex| {
            while parents[vertex] != vertex {
                parents[vertex] = parents[parents[vertex]];
                vertex = parents[vertex];
            }
            vertex
        });
        parents[a] = b;
    }
    (0..vertices).filter(|&vertex| parents[vertex] == vertex).count()
}
