//! The mountain generators: subdivision of triangles, squares and hexagons, and the 1D profile.

#[path = "../../benches/heightfields/creases.rs"]
mod creases;

use crate::common::*;
use farfield::glam::{DVec3, Vec3Swizzles};
use farfield::heightfield::{Heightmap, Mode};
use farfield::mesh::TriangleMesh;
use std::collections::{HashMap, HashSet};

const PLANS: [Mode; 3] = [Mode::Triangles, Mode::Squares, Mode::Hexagons];

/// Asserts that a mesh faces up and is one piece without holes, cracks or pinches.
#[track_caller]
fn assert_is_a_disc(mesh: &TriangleMesh) {
    let edges: HashSet<_> =
        mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
    assert_eq!(edges.len(), 3 * mesh.triangles.len(), "an edge is used twice in one direction");
    let rim: Vec<_> = edges.iter().copied().filter(|&(a, b)| !edges.contains(&(b, a))).collect();
    let undirected = (edges.len() + rim.len()) / 2;
    assert_eq!(mesh.positions.len() + mesh.triangles.len(), undirected + 1, "Euler number");
    // Each piece and each crack would have an outline of its own.
    let next: HashMap<_, _> = rim.iter().copied().collect();
    assert_eq!(next.len(), rim.len(), "the outline touches itself");
    let lap = std::iter::successors(Some(rim[0].1), |at| (*at != rim[0].0).then(|| next[at]));
    assert_eq!(lap.count(), rim.len());
    assert!(mesh.world_triangles().all(|[a, b, c]| (b - a).cross(c - a).y > 0.0));
}

fn area(mesh: &TriangleMesh) -> f64 {
    mesh.world_triangles().map(|[a, b, c]| (b - a).cross(c - a).y / 2.0).sum()
}

#[test]
fn squares_weigh_the_nearest_corner_most() {
    let start = Heightmap::new(2, 2, vec![16.0, 0.0, 0.0, 0.0]).unwrap();
    let map = heights_from(&start, Mode::Squares, "levels = 1; roughness = 0");
    assert_eq!((map.columns(), map.heights()), (2, &[9.0, 3.0, 3.0, 1.0][..]));
}

#[test]
fn without_roughness_a_sloping_plane_stays_that_plane() {
    let ramp = grid(5, 5, |x, z| (20 + 3 * x + 7 * z) as f64);
    for mode in PLANS {
        let mesh =
            |levels| build_from(&ramp, mode, &format!("roughness = 0; levels = {levels}")).mesh();
        let [a, b, c] = mesh(0).world_triangles().next().unwrap();
        let normal = (b - a).cross(c - a).normalize();
        // On the outline of hexagons, a mean has only the neighbours that exist.
        let inland = |at: &DVec3| mode != Mode::Hexagons || at.xz().length() < 150.0;
        let heights: Vec<_> = mesh(4).positions.into_iter().filter(inland).collect();
        assert!(heights.len() > 100);
        assert!(heights.iter().all(|&at| (at - a).dot(normal).abs() < 1e-3), "{mode}");
    }
}

#[test]
fn hexagons_are_whole_at_every_level() {
    for (size, hexagons, levels) in [(2, 1, 9), (3, 7, 6), (4, 19, 4)] {
        let terrain = |levels| build(Mode::Hexagons, &format!("size = {size}; levels = {levels}"));
        let first_area = area(&terrain(0).mesh());
        for level in 0..=levels {
            let (mesh, count) = (terrain(level).mesh(), hexagons * 3usize.pow(level));
            assert_is_a_disc(&mesh);
            assert_eq!(mesh.triangles.len(), 6 * count);
            assert!((area(&mesh) / first_area - 1.0).abs() < 1e-9);
            // By Euler's formula, for a drawing of the hexagons' corners and sides alone.
            assert_eq!(terrain(level).floor_plan().len(), mesh.positions.len() - 1);
        }
    }
}

#[test]
fn each_level_of_hexagons_is_turned_thirty_degrees() {
    for level in 0..4 {
        let terrain = build(Mode::Hexagons, &format!("size = 2; levels = {level}"));
        let mesh = terrain.mesh();
        assert!(terrain.floor_plan().len() >= 6);
        for line in terrain.floor_plan() {
            let [from, to] = line.map(|vertex| mesh.positions[vertex as usize].xz());
            let sixths = ((to - from).to_angle().to_degrees() + 30.0 * f64::from(level)) / 60.0;
            assert!((sixths - sixths.round()).abs() < 1e-9);
        }
    }
}

#[test]
fn each_triangle_splits_into_four() {
    for level in 0..6 {
        let mesh =
            build(Mode::Triangles, &format!("size = 2; width = 100; levels = {level}")).mesh();
        assert_is_a_disc(&mesh);
        assert_eq!(mesh.triangles.len(), 4usize.pow(level));
        assert!((area(&mesh) - 2500.0 * 3f64.sqrt()).abs() < 1e-6);
    }
}

#[test]
fn a_further_level_refines_the_same_mountain() {
    for mode in [Mode::Triangles, Mode::Squares, Mode::Hexagons, Mode::Profile] {
        let terrain = |levels, seed| build(mode, &format!("levels = {levels}; seed = {seed}"));
        let mut points = terrain(3, 1).mesh().positions;
        points.retain(|at| mode != Mode::Profile || at.z == 0.0);
        let distance = |other: farfield::heightfield::Terrain| {
            // A level's outline may leave out some points on the edge of the level before.
            let gaps: Vec<_> = points
                .iter()
                .filter_map(|at| Some((other.height(at.x, at.z)? - at.y).abs()))
                .collect();
            assert!(2 * gaps.len() > points.len(), "{mode}");
            mean(gaps)
        };
        // Only squares move the points of the level before.
        let allowed = if mode == Mode::Squares { 0.1 * distance(terrain(4, 2)) } else { 1e-6 };
        assert!(distance(terrain(4, 1)) < allowed, "{mode}");
        assert!(distance(terrain(4, 2)) > 1.0, "{mode}");
    }
}

#[test]
fn an_offset_is_limited_by_the_segments_width_and_mean_height() {
    let start = grid(2001, 1, |x, _| (x / 20) as f64);
    let map = heights_from(
        &start,
        Mode::Profile,
        "levels = 1; width = 16000; height = 100; roughness = 3",
    );
    let shares: Vec<_> = (map.heights().windows(3).step_by(2).skip(20))
        .map(|run| {
            let mean = (run[0] + run[2]) / 2.0;
            (run[1] - mean) / (3.0 * 8.0 / 4.0 * mean / 100.0)
        })
        .collect();
    assert!(shares.iter().all(|share| share.abs() < 1.001));
    assert!(shares.iter().any(|&share| share > 0.99) && shares.iter().any(|&share| share < -0.99));
}

#[test]
fn low_ground_is_smoother_than_high() {
    for mode in PLANS {
        let terrain = build(mode, if mode == Mode::Hexagons { "levels = 7" } else { "levels = 4" });
        let mesh = terrain.mesh();
        let top = mesh.bounds().unwrap().max.y;
        // How far a face tilts from the smoothed surface at its corner.
        let bumpiness = |band: std::ops::Range<f64>| {
            let faces = mesh.triangles.iter().zip(mesh.world_triangles());
            mean(faces.filter(|(_, [a, ..])| band.contains(&(a.y / top))).map(
                |(corners, [a, b, c])| {
                    (b - a).cross(c - a).angle_between(mesh.normals[corners[0] as usize].as_dvec3())
                },
            ))
        };
        let (low, high) = (bumpiness(0.05..0.2), bumpiness(0.6..1.0));
        assert!(2.0 * low < high, "{mode}: {low} and {high}");
    }
}

#[test]
fn triangles_crease_worst() {
    let [triangles, squares, hexagons] = PLANS.map(|mode| creases::measure(mode, 12));
    assert!(triangles > 1.5 * squares.max(hexagons), "{triangles}, {squares}, {hexagons}");
    assert!(squares < 1.3 && hexagons < 1.5, "{squares}, {hexagons}");
}

#[test]
fn a_profile_is_one_row_and_the_crest_of_its_ridge() {
    let terrain = build(Mode::Profile, "size = 5; levels = 4; width = 64");
    let map = terrain.heightmap();
    assert_eq!((map.columns(), map.rows()), (65, 1));
    assert_is_a_disc(&terrain.mesh());
    for (column, &height) in map.heights().iter().enumerate() {
        assert_eq!(terrain.height(column as f64 - 32.0, 0.0), Some(height.into()));
    }
}

#[test]
fn the_height_over_a_place_is_that_of_the_mesh() {
    for mode in generators() {
        let terrain = small(mode).build(None, |_| {}).unwrap();
        assert!(terrain.mesh().triangles.len() > 50, "{mode}");
        for [a, b, c] in terrain.mesh().world_triangles() {
            let inside = 0.5 * a + 0.3 * b + 0.2 * c;
            assert!(
                (terrain.height(inside.x, inside.z).unwrap() - inside.y).abs() < 1e-6,
                "{mode}"
            );
        }
        assert_eq!(terrain.height(2000.0, 0.0), None);
    }
}
