//! The terrain of the built-in worlds, to the bit. People's saves hold edits on top of it.

use crate::digest::{Digest, DrawSetDigests};
use crate::pinned_lines;
use farfield::glam::{DVec3, I64Vec3, dvec3};
use farfield::lattice::{ChunkKey, Grid};
use farfield::mesh::{Mesher, Normals};
use farfield::stream::Streamer;
use farfield::walk::find_footing;
use farfield::world::{World, WorldSource};

const WORLDS: [&str; 9] = [
    "frontier",
    "hills",
    "caves",
    "skylands",
    "alien",
    "island",
    "highlands",
    "lake",
    "red-planet",
];

const OTHER_SEED: u64 = 0xfedc_ba98_7654_3210;

/// Points all over a box that reaches `reach` metres along x and z, and `height` along y.
fn spread_points(reach: f64, height: f64) -> impl Iterator<Item = DVec3> {
    // The R3 low-discrepancy sequence, which needs no function that a platform may round its own way.
    let step = dvec3(0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2);
    let half_size = dvec3(reach, height, reach);
    (1..=500).map(move |index| ((step * f64::from(index)).fract() * 2.0 - 1.0) * half_size)
}

/// Digests the density at single points, and on a small grid at each.
fn density_digest(world: &World, reach: f64, height: f64) -> Digest {
    let (mut digest, mut samples) = (Digest::new(), [0.0; 8]);
    for point in spread_points(reach, height) {
        digest.add(&[world.density().value(point)]);
        let [x, y, z] = point.round().to_array().map(|low| [low, low + 1.0]);
        world.density().fill(&Grid { x: &x, y: &y, z: &z }, &mut samples);
        digest.add(&samples);
    }
    digest
}

/// Digests the eight chunks of one LOD level that are nearest to a point on the isosurface.
fn mesh_digest(world: &World, point: DVec3, level: u8, normals: Normals) -> Digest {
    let (mut digest, mut mesher, cell) = (Digest::new(), Mesher::new(), world.cell());
    let half_side = ChunkKey::new(level, I64Vec3::ZERO).side(cell) / 2.0;
    let lowest = ChunkKey::containing(point - half_side, level, cell);
    let keys = (0..8).map(|bits| lowest.offset(I64Vec3::new(bits & 1, bits >> 1 & 1, bits >> 2)));
    let meshes = keys.filter_map(|key| mesher.chunk(world.density(), key, cell, normals).mesh);
    let count = meshes.map(|mesh| digest.add_geometry(&mesh)).count();
    assert!(count > 0, "{} has no mesh at {point}, LOD {level}", world.name());
    digest
}

/// What is pinned of a world under any seed, each with its name.
fn terrain_digests(world: &World) -> Vec<(String, Digest)> {
    let mut digests = Vec::new();
    for (reach, height) in [(1e2, 1e2), (2e3, 4e2), (1e5, 2e3), (9.9e9, 4e2), (9.9e9, 9.9e9)] {
        let name = format!("density within {reach:e} by {height:e} m");
        digests.push((name, density_digest(world, reach, height)));
    }
    let footing = |near| find_footing(world.density(), world.cell(), near).unwrap();
    let (near, far) = (footing(DVec3::ZERO), footing(dvec3(9e9, 0.0, -7e9)));
    for (name, point, level, normals) in [
        ("LOD 0", near, 0, Normals::Area),
        ("LOD 1 with flat normals", near, 1, Normals::Flat),
        ("LOD 2 with gradient normals", near, 2, Normals::Gradient { step: None }),
        ("LOD 5", near, 5, Normals::Area),
        ("LOD 0 far out", far, 0, Normals::Area),
    ] {
        digests.push((name.to_owned(), mesh_digest(world, point, level, normals)));
    }
    digests
}

/// Asserts that `found` has the same lines as the file `pinned`, and lists each that differs.
#[track_caller]
fn assert_pinned(found: &[String], pinned: &str) {
    let pinned = pinned_lines(pinned);
    let moved: Vec<_> = found.iter().filter(|line| !pinned.contains(&line.as_str())).collect();
    assert!(moved.is_empty(), "these differ from the release: {moved:#?}");
    assert_eq!(found.len(), pinned.len());
}

#[test]
fn the_built_in_worlds_remain_and_frontier_is_the_default() {
    let names: Vec<_> = WorldSource::built_in_names().collect();
    assert!(names[0] == WORLDS[0] && WORLDS.iter().all(|name| names.contains(name)), "{names:?}");
}

#[test]
fn densities_and_meshes_keep_their_bits() {
    let mut found = Vec::new();
    for name in WORLDS {
        for (which, seed) in [("own", None), ("other", Some(OTHER_SEED))] {
            let mut source = WorldSource::built_in(name).unwrap();
            source.seed = seed;
            for (what, digest) in terrain_digests(&World::build(source).unwrap()) {
                found.push(format!("{digest} {name}, {which} seed: {what}"));
            }
        }
    }
    assert_pinned(&found, include_str!("terrain.txt"));
}

#[test]
fn opening_views_keep_their_bits() {
    let mut found = Vec::new();
    for name in WORLDS {
        let world = World::built_in(name).unwrap();
        let mut settings = world.settings();
        (settings.view, settings.detail) = (settings.view.min(1000.0), 1);
        let mut streamer = Streamer::new(world.land(), settings).unwrap();
        streamer.settle(world.start().eye, &mut (), |_| {});
        let DrawSetDigests { geometry, decoration } = DrawSetDigests::of(streamer.draws());
        found.push(format!("{geometry} {name}: geometry"));
        found.push(format!("{decoration} {name}: vertex attributes and plants"));
    }
    assert_pinned(&found, include_str!("opening_views.txt"));
}
