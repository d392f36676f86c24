//! Derives the case tables under `tables/` from nothing but the shape of a cell.
//!
//! Guarantees: where the surface crosses a face depends on that face's samples alone, so the cells
//! on its two sides agree; and no triangle adds an edge of its own within a face, so no edge is
//! used four times.
//!
//! A test compares the result with the committed files. Set `FARFIELD_WRITE_TABLES=1` to have it
//! write them instead.

use super::tables::{Edge, cube_corner, ends, transition_corner};
use glam::DVec3;
use std::collections::BTreeMap;

/// A cell as a polyhedron with a sample at each corner.
struct CellShape {
    samples: usize,
    /// Each face's samples, counter-clockwise seen from outside.
    faces: &'static [&'static [usize]],
    /// The midpoint of an edge, which stands for its vertex when choosing among triangulations.
    midpoint: fn(Edge) -> DVec3,
}

const CUBE: CellShape = CellShape {
    samples: 8,
    faces: &[
        &[0, 2, 6, 4],
        &[1, 5, 7, 3],
        &[0, 1, 3, 2],
        &[4, 6, 7, 5],
        &[0, 4, 5, 1],
        &[2, 3, 7, 6],
    ],
    midpoint: |edge| {
        let [low, high] = ends(edge).map(|end| DVec3::from(cube_corner(end).map(|c| c as f64)));
        low.midpoint(high)
    },
};

/// Four fine squares, one coarse square, and four sides between a coarse edge and its two halves.
const TRANSITION: CellShape = CellShape {
    samples: 9,
    faces: &[
        &[0, 3, 4, 1],
        &[1, 4, 5, 2],
        &[3, 6, 7, 4],
        &[4, 7, 8, 5],
        &[0, 2, 8, 6],
        &[0, 1, 2],
        &[2, 5, 8],
        &[8, 7, 6],
        &[6, 3, 0],
    ],
    midpoint: |edge| {
        let [low, high] = ends(edge).map(|end| {
            let [u, v] = transition_corner(end);
            DVec3::new(u as f64, v as f64, 0.0)
        });
        // The cell is flat. A little depth settles the ties that this would leave.
        let is_coarse = low.distance(high) > 1.0;
        low.midpoint(high).with_z(if is_coarse { 0.01 } else { 0.0 })
    },
};

fn edge_between(a: usize, b: usize) -> Edge {
    ((a.min(b) << 4) | a.max(b)) as Edge
}

fn sides(face: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    face.iter().copied().zip(face.iter().copied().cycle().skip(1))
}

impl CellShape {
    /// The closed contours in which the surface meets the faces, counter-clockwise seen from the
    /// air.
    fn contours(&self, case: usize) -> Vec<Vec<Edge>> {
        let is_rock = |sample: usize| (case >> sample) & 1 == 1;
        // Walking round a face, each step into rock is joined to the next step out of it.
        let mut next = BTreeMap::new();
        for face in self.faces {
            let crossings: Vec<_> =
                sides(face).filter(|&(a, b)| is_rock(a) != is_rock(b)).collect();
            for (i, &(a, b)) in crossings.iter().enumerate().filter(|(_, side)| is_rock(side.1)) {
                let (c, d) = crossings[(i + 1) % crossings.len()];
                next.insert(edge_between(a, b), edge_between(c, d));
            }
        }
        let mut contours = Vec::new();
        while let Some((first, mut edge)) = next.pop_first() {
            let mut edges = vec![first];
            while let Some(following) = next.remove(&edge) {
                edges.push(edge);
                edge = following;
            }
            contours.push(edges);
        }
        contours
    }

    fn share_a_face(&self, edges: [Edge; 2]) -> bool {
        let holds = |face, edge| sides(face).any(|(a, b)| edge_between(a, b) == edge);
        self.faces.iter().any(|face| edges.iter().all(|&edge| holds(face, edge)))
    }

    /// The triangulation of least area, and so least folded, that has no diagonal in a face.
    fn triangulate(&self, polygon: &[Edge]) -> Option<(f64, Vec<[Edge; 3]>)> {
        /// Areas closer than this are equal but for rounding, and the first wins.
        const TIE: f64 = 1e-9;
        let &[first, _, .., last] = polygon else { return Some((0.0, Vec::new())) };
        let beyond_diagonal = |part: &[Edge]| match *part {
            [from, _, .., to] if self.share_a_face([from, to]) => None,
            _ => self.triangulate(part),
        };
        let with_apex = |apex: usize| {
            let (before, mut triangles) = beyond_diagonal(&polygon[..=apex])?;
            let (after, rest) = beyond_diagonal(&polygon[apex..])?;
            let triangle = [first, polygon[apex], last];
            let [a, b, c] = triangle.map(self.midpoint);
            triangles.push(triangle);
            triangles.extend(rest);
            Some((before + after + (b - a).cross(c - a).length(), triangles))
        };
        (1..polygon.len() - 1)
            .filter_map(with_apex)
            .reduce(|best, other| if other.0 < best.0 - TIE { other } else { best })
    }

    fn triangles(&self, case: usize) -> Vec<[Edge; 3]> {
        let triangulate =
            |edges: &Vec<Edge>| self.triangulate(edges).expect("a clean triangulation exists").1;
        self.contours(case).iter().flat_map(triangulate).collect()
    }

    fn table_text(&self) -> String {
        let row = |case| {
            let text = |[a, b, c]: [Edge; 3]| format!("[{a:#04x}, {b:#04x}, {c:#04x}]");
            let triangles: Vec<_> = self.triangles(case).into_iter().map(text).collect();
            format!("    /* {case:00$b} */ &[{1}],\n", self.samples, triangles.join(", "))
        };
        let rows: String = (0..1 << self.samples).map(row).collect();
        format!(
            "// Generated by table_generator.rs in src/mesh/marching. See tables.rs there.\n[\n{rows}]\n"
        )
    }
}

#[test]
fn the_committed_tables_are_the_generated_ones() {
    for (name, cell) in [("cube", CUBE), ("transition", TRANSITION)] {
        let path = format!("{}/tables/{name}.rs", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("FARFIELD_WRITE_TABLES").is_some() {
            std::fs::write(&path, cell.table_text()).unwrap();
        }
        let committed = std::fs::read_to_string(&path).unwrap();
        assert!(committed.lines().eq(cell.table_text().lines()), "{path} is out of date");
    }
}

#[test]
fn the_faces_of_each_cell_close_it() {
    for cell in [CUBE, TRANSITION] {
        let all: Vec<_> = cell.faces.iter().flat_map(|face| sides(face)).collect();
        for &(a, b) in &all {
            assert_eq!(all.iter().filter(|&&side| side == (b, a)).count(), 1);
        }
        assert_eq!(cell.samples + cell.faces.len(), all.len() / 2 + 2);
    }
}

/// Sums of normals are exact in `f32` only while the four cubes around a vertex give it at most 16
/// triangles.
#[test]
fn no_vertex_of_a_cube_has_more_than_four_triangles() {
    for case in 0..256 {
        let corners = CUBE.triangles(case).concat();
        for edge in &corners {
            assert!(corners.iter().filter(|other| *other == edge).count() <= 4, "case {case}");
        }
    }
}
