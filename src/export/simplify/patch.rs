//! Simplifies one patch of a surface by edge collapses, and verifies the result.
//!
//! optimesh, a port of meshoptimizer, ranks collapses by quadric error (Garland and Heckbert, 1997).
//! That is a mean and not a bound, and a collapse may pinch the surface. So each result is measured
//! against the original, the vertices at its faults are locked, and the patch is simplified again.

use glam::{DVec3, Vec3, Vec3A};
use optimesh::simplifier::{
    Attributes, SIMPLIFY_ERROR_ABSOLUTE, SimplifyTarget, VertexData, simplify_with_attributes,
};

/// The quadric error of the first attempt, as a fraction of the tolerance.
const FIRST_ERROR: f32 = 0.6;
/// The attempts that keep that error. Only these mend folds, which mar the shading and no more.
const PATIENT_ATTEMPTS: usize = 5;
/// The factor on the error for each later attempt, so that faults soon run out.
const TIGHTENING: f32 = 0.9;
/// After this many attempts the patch is left as it was.
const ATTEMPTS: usize = 32;

/// What a unit of change in a normal, and in a colour, counts for against a unit of distance.
const NORMAL_WEIGHT: f32 = 0.02;
const COLOUR_WEIGHT: f32 = 0.2;

/// The two ends of an edge.
pub(super) type Edge = [u32; 2];

/// A manifold surface with a border, small enough for `f32` positions.
pub(super) struct Patch {
    positions: Vec<Vec3>,
    /// Each vertex's normal and colour.
    attributes: Vec<[Vec3; 2]>,
    triangles: Vec<[u32; 3]>,
    links: Links,
    is_border: Vec<bool>,
    /// The mean length of an edge, in metres.
    spacing: f32,
}

impl Patch {
    pub fn new(positions: &[DVec3], attributes: Vec<[Vec3; 2]>, triangles: Vec<[u32; 3]>) -> Self {
        let positions: Vec<_> = positions.iter().map(|&at| (at - positions[0]).as_vec3()).collect();
        let links = Links::new(&triangles, positions.len());
        let is_border = (0..positions.len() as u32).map(|vertex| !links.is_disc(vertex)).collect();
        let length = |&[a, b, _]: &[u32; 3]| positions[a as usize].distance(positions[b as usize]);
        let spacing = triangles.iter().map(length).sum::<f32>() / triangles.len() as f32;
        Self { positions, attributes, triangles, links, is_border, spacing }
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The edges of `triangles` that join two vertices of the border. Only these can occur in
    /// another patch too.
    pub fn border_edges(&self, triangles: &[[u32; 3]]) -> impl Iterator<Item = Edge> {
        let edges = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        edges.filter(|ends| ends.iter().all(|&end| self.is_border[end as usize]))
    }

    /// Those of the [`border_edges`](Self::border_edges) that the original lacks.
    pub fn chords(&self, triangles: &[[u32; 3]]) -> impl Iterator<Item = Edge> {
        let is_original = |[a, b]: Edge| self.links.neighbours(a).any(|other| other == b);
        self.border_edges(triangles).filter(move |&edge| !is_original(edge))
    }

    /// Fewer triangles on the same vertices and with the same border, which pass within `tolerance`
    /// metres of every vertex. They have no chord that `is_taken`.
    pub fn simplified(&self, tolerance: f32, is_taken: &dyn Fn(Edge) -> bool) -> Vec<[u32; 3]> {
        let mut locks: Vec<u8> =
            self.is_border.iter().map(|&is_border| u8::from(is_border)).collect();
        let mut error = FIRST_ERROR * tolerance;
        for attempt in 1..=ATTEMPTS {
            let triangles = self.collapse(error, &locks);
            let mut faults = self.pinched_vertices(&triangles);
            if attempt < PATIENT_ATTEMPTS {
                faults.extend(triangles.iter().filter(|&&it| self.is_folded(it)).flatten());
            } else {
                error *= TIGHTENING;
            }
            faults.extend(self.chords(&triangles).filter(|&edge| is_taken(edge)).flatten());
            let mut wanted = Vec::new();
            for vertex in self.farthest_vertices(&triangles, tolerance) {
                // A locked vertex is lost only when a whole speck of rock collapses into it.
                if locks[vertex as usize] == 0 { &mut wanted } else { &mut faults }.push(vertex);
            }
            for vertex in faults {
                wanted.extend(self.links.neighbours(vertex).chain([vertex]));
            }
            // A vertex that is locked with all its neighbours has its original triangles.
            if wanted.iter().all(|&vertex| locks[vertex as usize] != 0) {
                return triangles;
            }
            wanted.into_iter().for_each(|vertex| locks[vertex as usize] = 1);
        }
        self.triangles.clone()
    }

    fn collapse(&self, error: f32, locks: &[u8]) -> Vec<[u32; 3]> {
        let vertices = VertexData {
            positions: bytemuck::cast_slice(&self.positions),
            count: self.positions.len(),
            stride: size_of::<Vec3>(),
        };
        // An attribute's error is summed over an area, so its weight is in metres for each metre.
        let scale = 10.0 * (error / self.spacing).min(0.1);
        let weights = [[NORMAL_WEIGHT * scale; 3], [COLOUR_WEIGHT * scale; 3]];
        let attributes = Attributes {
            data: bytemuck::cast_slice(&self.attributes),
            stride: size_of::<[Vec3; 2]>(),
            weights: weights.as_flattened(),
            count: 6,
        };
        let target = SimplifyTarget {
            target_index_count: 0,
            target_error: error,
            options: SIMPLIFY_ERROR_ABSOLUTE,
        };
        let mut kept = vec![[0; 3]; self.triangles.len()];
        let (indices, _) = simplify_with_attributes(
            kept.as_flattened_mut(),
            self.triangles.as_flattened(),
            &vertices,
            &attributes,
            Some(locks),
            &target,
        );
        kept.truncate(indices / 3);
        kept.shrink_to_fit();
        kept
    }

    /// The vertices at which `triangles` are not manifold.
    fn pinched_vertices(&self, triangles: &[[u32; 3]]) -> Vec<u32> {
        let links = Links::new(triangles, self.positions.len());
        let is_pinched = |&vertex: &u32| match self.is_border[vertex as usize] {
            true => links.has_fork_or_loop(vertex),
            false => !links.of(vertex).is_empty() && !links.is_disc(vertex),
        };
        (0..self.positions.len() as u32).filter(is_pinched).collect()
    }

    /// Whether a triangle has no area, or faces away from the normals of all its corners.
    fn is_folded(&self, triangle: [u32; 3]) -> bool {
        let [a, b, c] = triangle.map(|vertex| self.positions[vertex as usize]);
        let face = (b - a).cross(c - a);
        triangle.iter().all(|&vertex| face.dot(self.attributes[vertex as usize][0]) <= 0.0)
    }

    /// The worst vertex of each stretch that lies farther than `tolerance` from `triangles`.
    fn farthest_vertices(&self, triangles: &[[u32; 3]], tolerance: f32) -> Vec<u32> {
        // A triangle's corners are original vertices, so a flood fill from them finds those near it.
        // It stops where another triangle is nearer. In a shuffled order that soon holds everywhere,
        // however large the tolerance.
        let mut shuffled = triangles.to_vec();
        shuffled.sort_unstable_by_key(|&[a, b, _]| (a ^ b << 16).wrapping_mul(0x9e37_79b1));
        let mut distances = vec![f32::INFINITY; self.positions.len()];
        let mut visitors = vec![usize::MAX; self.positions.len()];
        let mut pending = Vec::new();
        for (number, triangle) in shuffled.iter().enumerate() {
            let corners = triangle.map(|vertex| Vec3A::from(self.positions[vertex as usize]));
            pending.extend(triangle);
            while let Some(vertex) = pending.pop() {
                let index = vertex as usize;
                if std::mem::replace(&mut visitors[index], number) == number {
                    continue;
                }
                let distance = distance_to_triangle(self.positions[index].into(), corners);
                distances[index] = distances[index].min(distance);
                if distance <= distances[index].min(tolerance) + self.spacing {
                    pending.extend(self.links.of(vertex).iter().map(|&[next, _]| next));
                }
            }
        }
        let rank = |vertex: u32| (distances[vertex as usize], vertex);
        let is_worst = |&vertex: &u32| {
            distances[vertex as usize] > tolerance
                && self.links.neighbours(vertex).all(|other| rank(other) < rank(vertex))
        };
        (0..self.positions.len() as u32).filter(is_worst).collect()
    }
}

fn distance_to_triangle(point: Vec3A, corners: [Vec3A; 3]) -> f32 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let (normal, edges) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if edges.iter().all(|&(from, to)| from.cross(to).dot(normal) > 0.0) {
        return a.dot(normal).abs() / normal.length();
    }
    let to_edge = |(from, to): (Vec3A, Vec3A)| {
        let along = to - from;
        (from + along * (-from.dot(along) / along.length_squared()).clamp(0.0, 1.0))
            .length_squared()
    };
    edges.into_iter().map(to_edge).fold(f32::INFINITY, f32::min).sqrt()
}

/// Each vertex's link: the edges that face it in its triangles, counter-clockwise and sorted.
struct Links {
    edges: Vec<Edge>,
    /// Where each vertex's edges start, and then where the last one's end.
    starts: Vec<usize>,
}

impl Links {
    fn new(triangles: &[[u32; 3]], vertices: usize) -> Self {
        let corners = triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
        let mut starts = vec![0; vertices + 1];
        corners.clone().for_each(|[vertex, ..]| starts[vertex as usize] += 1);
        (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let mut edges = vec![[0; 2]; 3 * triangles.len()];
        for [vertex, from, to] in corners {
            starts[vertex as usize] -= 1;
            edges[starts[vertex as usize]] = [from, to];
        }
        starts.array_windows().for_each(|&[start, end]| edges[start..end].sort_unstable());
        Self { edges, starts }
    }

    fn of(&self, vertex: u32) -> &[Edge] {
        &self.edges[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// Most come twice.
    fn neighbours(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.of(vertex).as_flattened().iter().copied()
    }

    /// Whether the vertex's triangles form one closed fan of three or more.
    fn is_disc(&self, vertex: u32) -> bool {
        let link = self.of(vertex);
        link.len() >= 3 && loop_length(link, link[0]) == Some(link.len())
    }

    /// Whether the vertex's triangles form anything but open fans.
    fn has_fork_or_loop(&self, vertex: u32) -> bool {
        let link = self.of(vertex);
        link.array_windows().any(|[a, b]| a[0] == b[0])
            || link.iter().any(|&edge| loop_length(link, edge).is_some())
    }
}

/// How many of a link's edges lead from `first` back to it, if any do.
fn loop_length(link: &[Edge], first: Edge) -> Option<usize> {
    let next = |&[_, to]: &Edge| link.iter().copied().find(|&[from, _]| from == to);
    let mut walk = std::iter::successors(next(&first), next).take(link.len());
    Some(walk.position(|edge| edge == first)? + 1)
}
