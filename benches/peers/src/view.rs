//! The row `view`: a whole 8 km view from cold, with a thread for each core on both sides.
//!
//! Farfield gets the formula and nothing else. The peers are told the band of heights where the
//! isosurface can be: they get only those chunks of our clipmap that reach into it. quick-noise
//! also skips each octave that is finer than a chunk's cell, where Farfield computes all four at
//! every LOD level.

use crate::harness::{Bench, Contender};
use crate::surface_nets::{PeerMesher, Perlin4};
use farfield::formula::Formula;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{Bounds, ChunkKey};
use farfield::stream::{Land, Settings, Streamer};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

const FORMULA: &str = "60*perlin(x/200, y/200, z/200, octaves=4) - y";
const NOISE: Perlin4 = Perlin4 { wavelength: 200.0, amplitude: 60.0, seed: 0 };
const VIEW: f64 = 8000.0;
const EYE: DVec3 = DVec3::new(5.0, 20.0, 5.0);

pub fn rows(bench: &mut Bench) {
    if !bench.wants("view") {
        return;
    }
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let streamer = fill_ours(threads);
    let keys = keys_in_band(&streamer.level_bounds());
    let stats = streamer.stats();
    drop(streamer);

    let name = format!("farfield, {threads} threads ({} chunks have a mesh)", stats.meshed);
    let ours = Contender::new(name, 1, || drop(black_box(fill_ours(threads))));
    let keys = &keys;
    let peer = PeerMesher::ROW_LENGTHS.map(|row| {
        let name =
            format!("quick-noise, rows of {row}, then fast-surface-nets ({} chunks)", keys.len());
        Contender::new(name, 1, move || fill_theirs(keys, row, threads))
    });
    bench.compare("view", "view", ours, peer.into());
}

fn fill_ours(threads: usize) -> Streamer {
    let formula = Formula::new(FORMULA).expect("the formula is well formed");
    let mut settings = Settings::default();
    (settings.view, settings.threads) = (VIEW, threads);
    let mut streamer = Streamer::new(Land::new(formula), settings).expect("within limits");
    streamer.settle(EYE, &mut (), |_| ());
    assert!(streamer.take_notices().is_empty(), "no detail is given up");
    streamer
}

/// The chunks of every LOD level that reach into the band where the isosurface can be.
fn keys_in_band(levels: &[Bounds]) -> Vec<ChunkKey> {
    let band = f64::from(NOISE.amplitude);
    let mut keys = Vec::new();
    for (level, bounds) in (0..).zip(levels) {
        let first = ChunkKey::containing(bounds.min, level, 1.0);
        let size = ChunkKey::containing(bounds.max, level, 1.0).index - first.index;
        let step = |i| I64Vec3::new(i, i / size.x, i / size.x / size.y) % size;
        let all = (0..size.element_product()).map(|i| first.offset(step(i)));
        keys.extend(
            all.filter(|key| key.bounds(1.0).min.y < band && key.bounds(1.0).max.y > -band),
        );
    }
    keys
}

/// Keeps every mesh until the view is whole, as an engine must.
fn fill_theirs(keys: &[ChunkKey], row: u32, threads: usize) {
    let next = AtomicUsize::new(0);
    let work = || {
        let (mut peer_mesher, mut meshes) = (PeerMesher::new(row), Vec::new());
        while let Some(&key) = keys.get(next.fetch_add(1, Ordering::Relaxed)) {
            peer_mesher.sample(NOISE, key);
            peer_mesher.subtract_height(key);
            if peer_mesher.mesh() > 0 {
                meshes.push(peer_mesher.copy_mesh());
            }
        }
        meshes
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        black_box(workers.into_iter().map(|worker| worker.join()).collect::<Vec<_>>());
    });
}
