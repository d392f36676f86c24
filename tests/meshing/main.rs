//! Meshes, judged against closed forms and invariants.

#[path = "../../src/mesh/audit.rs"]
mod audit;
mod boxes;
#[cfg(feature = "viewer")]
mod export;
mod files;
mod gltf;
#[cfg(feature = "viewer")]
mod map_files;
mod maps;
mod models;
mod readers;
mod shapes;
mod simplifying;
mod skipping;
#[cfg(feature = "viewer")]
#[path = "../support/mod.rs"]
mod support;
mod transitions;
mod water;

use audit::Audit;
use farfield::Density;
use farfield::export::ExportError;
use farfield::formula::Formula;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::mesh::{BoxOptions, ChunkMesh, Mesher, Normals, Seams, TriangleMesh, mesh_box};
use farfield::world::{World, WorldSource};
use std::collections::HashMap;
use std::ops::ControlFlow;

const NONE: Seams = Seams([false; 3]);

fn formula(text: &str) -> Formula {
    Formula::new(text).unwrap()
}

/// The world of a world file's text.
fn world(text: &str) -> World {
    World::build(WorldSource::new("test.toml", text)).unwrap()
}

fn between(from: [i32; 3], to: [i32; 3]) -> Bounds {
    Bounds::new(from.map(f64::from).into(), to.map(f64::from).into())
}

/// A progress callback that never cancels.
fn go_on(_: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn mesh(text: &str, bounds: Bounds) -> TriangleMesh {
    mesh_box(&formula(text), bounds, &BoxOptions::default()).unwrap()
}

fn audit(pieces: &[TriangleMesh]) -> Audit {
    Audit::new(pieces.iter().flat_map(TriangleMesh::world_triangles))
}

/// A value in −1..1 that depends on every bit of the position: the roughest field there is.
fn white_noise(at: DVec3, seed: u64) -> f64 {
    let mix = |state: u64, coordinate: f64| {
        let state = (state ^ (coordinate + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (state ^ (state >> 31)).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(29)
    };
    let bits = mix(at.to_array().into_iter().fold(seed, mix), 1.0);
    bits as i64 as f64 / i64::MAX as f64
}

/// The keys of a cube of chunks, from `first` on.
fn cube_of_keys(first: ChunkKey, side: i64) -> impl Iterator<Item = ChunkKey> {
    (0..side.pow(3)).map(move |i| first.offset(I64Vec3::new(i, i / side, i / side / side) % side))
}

fn mesh_chunks(
    density: &dyn Density,
    keys: impl IntoIterator<Item = ChunkKey>,
    cell: f64,
    normals: Normals,
) -> Vec<ChunkMesh> {
    let mut mesher = Mesher::new();
    keys.into_iter().filter_map(|key| mesher.chunk(density, key, cell, normals).mesh).collect()
}

fn bits(position: DVec3) -> [u64; 3] {
    (position + 0.0).to_array().map(f64::to_bits)
}

/// Asserts that vertices in one place have one normal. Returns how many places were shared.
fn assert_no_lighting_seam(meshes: &[TriangleMesh]) -> usize {
    let mut seen = HashMap::new();
    let mut shared = 0;
    for (&position, &normal) in meshes.iter().flat_map(|m| m.positions.iter().zip(&m.normals)) {
        if let Some(other) = seen.insert(bits(position), normal) {
            assert_eq!(normal, other, "at {position}");
            shared += 1;
        }
    }
    shared
}

type Progress<'a> = dyn FnMut(f64) -> ControlFlow<()> + 'a;

/// Asserts that the work's progress rises to 1, and that it stops at whichever report says so.
#[track_caller]
fn assert_cancellable(work: &dyn Fn(&mut Progress<'_>) -> Result<(), ExportError>) {
    let run = |most: usize| {
        let mut reports = Vec::new();
        let outcome = work(&mut |done| {
            reports.push(done);
            if reports.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        (outcome, reports)
    };
    let (outcome, all) = run(usize::MAX);
    assert!(outcome.is_ok() && all.len() > 2 && all.is_sorted(), "{all:?}");
    assert!(all[0] >= 0.0 && all.last() == Some(&1.0), "{all:?}");
    for most in 1..=all.len() {
        let (outcome, reports) = run(most);
        assert!(matches!(outcome, Err(ExportError::Cancelled)) && reports.len() == most);
    }
}
