//! Meshing a box: its edges, its caps, its limits, and its precision far from the origin.

use crate::{NONE, assert_no_lighting_seam, audit, cube_of_keys, formula, mesh, mesh_chunks};
use farfield::Density;
use farfield::density::Interval;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{Bounds, ChunkKey, Grid};
use farfield::mesh::{BoxLayout, BoxMesh, BoxOptions, Normals, mesh_box, mesh_box_pieces};
use std::sync::atomic::{AtomicUsize, Ordering};

const CAVES: &str = "perlin(x/15, y/15, z/15, octaves=2)";

fn options(change: impl FnOnce(&mut BoxOptions)) -> BoxOptions {
    let mut options = BoxOptions::default();
    change(&mut options);
    options
}

fn between(min: [f64; 3], max: [f64; 3]) -> Bounds {
    Bounds::new(min.into(), max.into())
}

fn per_chunk(text: &str, bounds: Bounds, options: &BoxOptions) -> BoxMesh {
    mesh_box_pieces(&formula(text), bounds, options, BoxLayout::PerChunk, |_| ()).unwrap()
}

/// Counts the chunks that are sampled.
struct Counted<D>(D, AtomicUsize);

impl<D: Density> Density for Counted<D> {
    fn value(&self, position: DVec3) -> f64 {
        self.0.value(position)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.fill(grid, samples);
    }

    fn bounds(&self, region: Bounds) -> Interval {
        self.0.bounds(region)
    }
}

#[test]
fn a_box_is_grown_to_whole_cells_and_no_further() {
    let extent = |bounds, cell| {
        let floor = mesh_box(&formula("0.05 - y"), bounds, &options(|o| o.cell = cell)).unwrap();
        let Bounds { min, max } = floor.bounds().unwrap();
        [min.x, min.z, max.x, max.z].map(|metres| (metres / cell).round())
    };
    assert_eq!(extent(between([-33.5, 0.0, 0.2], [32.0, 1.0, 0.4]), 1.0), [-34.0, 0.0, 32.0, 1.0]);
    assert_eq!(extent(between([0.3, 0.0, -0.7], [0.7, 0.0, -0.3]), 0.1), [3.0, -7.0, 7.0, -3.0]);
}

#[test]
fn an_open_box_has_a_rim_on_its_walls_and_no_other_crack() {
    let bounds = between([-21.0, -3.0, 30.0], [17.0, 35.0, 41.0]);
    let welded = mesh(CAVES, bounds);
    let whole = audit(std::slice::from_ref(&welded));
    assert!(!whole.unpaired.is_empty() && whole.cracks(bounds.min, bounds.max).is_empty());
    assert_eq!((welded.bounds(), welded.positions.len()), (Some(bounds), whole.vertices));

    let pieces = per_chunk(CAVES, bounds, &BoxOptions::default()).pieces;
    assert!(assert_no_lighting_seam(&pieces) > 100);
    assert!(pieces.iter().flat_map(|piece| piece.world_triangles()).eq(welded.world_triangles()));
}

#[test]
fn pieces_are_the_very_chunks_that_are_streamed() {
    for normals in [Normals::Area, Normals::Gradient { step: None }, Normals::Flat] {
        let keys = cube_of_keys(ChunkKey::new(0, I64Vec3::NEG_ONE), 2);
        let chunks = mesh_chunks(&formula(CAVES), keys, 1.0, normals);
        let bounds = Bounds::around(DVec3::ZERO, 32.0);
        let pieces = per_chunk(CAVES, bounds, &options(|o| o.normals = normals)).pieces;
        assert_eq!(pieces.len(), 8);
        assert!(chunks.iter().all(|chunk| pieces.contains(&chunk.to_triangle_mesh(NONE))));
    }
}

#[test]
fn caps_lie_on_the_box_whatever_the_density() {
    let boxes = [between([0.0; 3], [10.0; 3]), between([-32.0; 3], [64.0, 0.0, 32.0])];
    for (text, bounds) in
        ["1", "1e-30", "3e38", "1/0"].into_iter().flat_map(|t| boxes.map(|b| (t, b)))
    {
        let block = mesh_box(&formula(text), bounds, &options(|o| o.closed = true)).unwrap();
        assert_eq!(block.bounds(), Some(bounds.grown(1.0 / 1024.0)), "{text}");
        let block = audit(&[block]);
        assert!(block.is_closed() && block.euler == 2 && block.zero_area == 0);
        assert!((block.volume / bounds.size().element_product() - 1.0).abs() < 0.001);
    }
}

#[test]
fn the_rock_and_the_air_of_a_closed_box_add_up_to_it() {
    let bounds = between([-20.0, -7.0, 25.0], [13.0, 9.0, 40.0]);
    let closed =
        options(|o| (o.closed, o.cell, o.normals) = (true, 0.5, Normals::Gradient { step: None }));
    let volume = |text: &str| {
        let solid = audit(&[mesh_box(&formula(text), bounds, &closed).unwrap()]);
        assert!(solid.is_closed() && solid.zero_area == 0);
        solid.volume
    };
    let both = volume(CAVES) + volume(&format!("-{CAVES}"));
    assert!((both / bounds.size().element_product() - 1.0).abs() < 0.001, "{both}");
}

#[test]
fn threads_change_nothing_and_progress_runs_to_the_end() {
    let (hills, bounds) =
        (formula("9*perlin(x/40, z/40) - y"), between([-200.0, -9.0, 0.0], [200.0, 9.0, 200.0]));
    let [none, one, eight] = [0, 1, 8].map(|threads| {
        let (mut shares, options) = (Vec::new(), options(|o| o.threads = threads));
        let mesh = mesh_box_pieces(&hills, bounds, &options, BoxLayout::Welded, |share| {
            shares.push(share)
        });
        assert!(shares.is_sorted() && shares.last() == Some(&1.0), "{shares:?}");
        mesh.unwrap()
    });
    assert!(none.pieces.len() == 1 && none == one && none == eight);
}

#[test]
fn a_huge_box_that_is_nearly_empty_costs_few_chunks() {
    let ball = Counted(formula("sphere(x-700.3, y+900.2, z-7.1, 10)"), AtomicUsize::new(0));
    let found = mesh_box(&ball, Bounds::around(DVec3::ZERO, 2048.0), &BoxOptions::default());
    assert!(audit(&[found.unwrap()]).euler == 2 && ball.1.into_inner() < 300);
}

#[test]
fn a_box_past_a_limit_is_refused_after_few_chunks() {
    let cube = Bounds::around(DVec3::ZERO, 2048.0);
    for (text, bounds, closed, limit) in [
        ("-y", cube.grown(1.0), false, "2^36 cells"),
        ("-y", Bounds::around(DVec3::ZERO, 1e10), false, "2^36 cells"),
        ("-y", Bounds::around(DVec3::X * 1e10, 5.0), false, "1e10"),
        (CAVES, cube, false, "50 million"),
        ("1", cube, true, "50 million"),
        ("-y", between([-9e4, -1.0, -9e4], [9e4, 1.0, 9e4]), false, "50 million"),
        ("-y", between([-1e10, -1.0, 0.0], [1e10, 1.0, 1.0]), false, "50 million"),
    ] {
        let density = Counted(formula(text), AtomicUsize::new(0));
        let refusal = mesh_box(&density, bounds, &options(|o| o.closed = closed)).unwrap_err();
        assert!(refusal.to_string().contains(limit), "{refusal}");
        assert!(density.1.into_inner() < 200);
    }
}

#[test]
fn a_box_too_near_the_limit_to_judge_from_a_few_chunks_is_counted() {
    // Every cell has 4 triangles, which makes 50,331,648.
    let board = formula("cos(pi*x) * cos(pi*y) * cos(pi*z)");
    let refusal =
        mesh_box(&board, between([0.0; 3], [256.0, 256.0, 192.0]), &BoxOptions::default());
    assert!(refusal.unwrap_err().to_string().contains("50 million triangles, and this has more"));
}

#[test]
fn a_wave_far_from_the_origin_is_the_wave_at_it() {
    let wave = "2408.25 - y + 4*sin(2*pi*x/64)";
    let near = between([-5.0, 2400.0, -5.0], [70.0, 2416.0, 5.0]);
    let expected = mesh(wave, near);
    for shift in [DVec3::new(-6_455_808.0, 0.0, 1_920_960.0), DVec3::new(9.6e9, 0.0, -9.6e9)] {
        let far = mesh(wave, Bounds::new(near.min + shift, near.max + shift));
        assert!(far.triangles == expected.triangles && far.triangles.len() > 1000);
        let moved = far.positions.iter().zip(&expected.positions);
        assert!(moved.into_iter().all(|(far, near)| (far - shift).distance(*near) < 0.001));
    }
}

#[test]
fn a_planet_is_round_to_a_centimetre_off_the_axes() {
    for radius in [6_371_000.0, 9e9] {
        let place = DVec3::new(0.48, -0.6, 0.64) * radius;
        let ground = mesh(&format!("sphere(x, y, z, {radius})"), Bounds::around(place, 20.0));
        assert!(ground.triangles.len() > 3000);
        assert!(ground.positions.iter().all(|at| (at.length() - radius).abs() < 1.0 / 256.0));
    }
}
