//! The rows that sample noise: `perlin-grid` and `noise-warped`.
//!
//! Our side is always a formula's [`Density::fill_or_skip`] on a chunk's points, ghost cells
//! included, just as a streaming worker calls it.

use crate::chunks::{FORMULA, WAVELENGTH, keys};
use crate::harness::{Bench, Contender};
use farfield::Density;
use farfield::density::Sampled;
use farfield::formula::Formula;
use farfield::lattice::{CHUNK_CELLS, Grid};
use quick_noise::simd::{Simd, SimdSliceIterExt, dispatch_simd};
use quick_noise::{BatchGenerator, BatchNoise, Fbm, Perlin};
use std::hint::black_box;

/// The ghost points at each end of a chunk's axes.
const MARGIN: i64 = 2;
const SIDE: usize = (CHUNK_CELLS + 1 + 2 * MARGIN) as usize;

/// The sizes of grid that quick-noise may choose from.
const PEER_GRIDS: [[usize; 3]; 6] =
    [[32; 3], [48; 3], [64; 3], [64, 32, 32], [64, 64, 16], [128, 32, 32]];

/// Domain warps for x, y and z. Each mixes all three axes, so no two points share any work.
const WARPED: [&str; 3] =
    ["x/30 + sin(z/9) + y/70", "y/30 + sin(x/11) * cos(z/13)", "z/30 + sin(x/7) - y/90"];

pub fn rows(bench: &mut Bench) {
    if bench.wants("perlin-grid") {
        bench.compare("perlin-grid", "sample", ours(FORMULA), PEER_GRIDS.map(peer_grid).into());
    }
    if bench.wants("noise-warped") {
        let formula = format!("perlin({}, octaves=4)", WARPED.join(", "));
        let peer = vec![
            peer_batch("builder", fill_batch),
            peer_batch("kernel in a plain loop", fill_by_kernel),
        ];
        bench.compare("noise-warped", "sample", ours(&formula), peer);
    }
}

/// The x, y and z coordinates of each chunk's points.
fn chunk_axes() -> Vec<[Vec<f64>; 3]> {
    let along = |origin: f64| (-MARGIN..).take(SIDE).map(|i| origin + i as f64).collect();
    keys().iter().map(|key| key.origin(1.0).to_array().map(along)).collect()
}

fn ours(text: &str) -> Contender<'static> {
    let (formula, chunks) = (Formula::new(text).expect("it is well formed"), chunk_axes());
    let mut samples = vec![0.0; SIDE.pow(3)];
    Contender::new(format!("farfield, {SIDE}³"), chunks.len() * samples.len(), move || {
        for [x, y, z] in &chunks {
            let sampled = formula.fill_or_skip(&Grid { x, y, z }, MARGIN as usize, &mut samples);
            assert_eq!(sampled, Sampled::Filled);
            black_box(&samples);
        }
    })
}

fn peer_grid(sides: [usize; 3]) -> Contender<'static> {
    let origins = keys().map(|key| key.origin(1.0).to_array());
    let mut samples = Aligned::new(sides.iter().product());
    let name = format!("quick-noise grid, {}×{}×{}", sides[0], sides[1], sides[2]);
    Contender::new(name, origins.len() * samples.len, move || {
        for origin in origins {
            fill_grid(sides, origin, samples.get());
            black_box(samples.get());
        }
    })
}

/// From lists of x, y and z to samples.
type BatchFill = fn(&[f32], &[f32], &[f32], &mut [f32]);

/// The peer's warped points are computed beforehand, while ours are computed in the measured time.
fn peer_batch(variant: &str, fill: BatchFill) -> Contender<'static> {
    let warps = WARPED.map(|text| Formula::new(text).expect("it is well formed"));
    let points = |[x, y, z]: &[Vec<f64>; 3]| {
        warps.each_ref().map(|warp| {
            let mut coordinates = Aligned::new(SIDE.pow(3));
            warp.fill(&Grid { x, y, z }, coordinates.get());
            coordinates
        })
    };
    let mut chunks: Vec<[Aligned; 3]> = chunk_axes().iter().map(points).collect();
    let mut samples = Aligned::new(SIDE.pow(3));
    Contender::new(format!("quick-noise batch, {variant}"), chunks.len() * samples.len, move || {
        for [x, y, z] in &mut chunks {
            fill(x.get(), y.get(), z.get(), samples.get());
            black_box(samples.get());
        }
    })
}

/// A buffer aligned to a cache line, on which the peer is fastest.
struct Aligned {
    buffer: Vec<f32>,
    len: usize,
}

impl Aligned {
    const CACHE_LINE: usize = 64;

    fn new(len: usize) -> Self {
        Self { buffer: vec![0.0; len + Self::CACHE_LINE], len }
    }

    fn get(&mut self) -> &mut [f32] {
        let start = self.buffer.as_ptr().align_offset(Self::CACHE_LINE);
        &mut self.buffer[start..start + self.len]
    }
}

#[dispatch_simd(A)]
fn fill_grid(sides: [usize; 3], origin: [f64; 3], samples: &mut [f32]) {
    quick_noise::Grid::<3, A>::new(sides[0], sides[1], sides[2])
        .sample_position(origin[0], origin[1], origin[2])
        .builder::<Fbm, Perlin>()
        .octaves(4)
        .frequency(1.0 / WAVELENGTH as f32)
        .fill(samples);
}

#[dispatch_simd(A)]
fn fill_batch(x: &[f32], y: &[f32], z: &[f32], samples: &mut [f32]) {
    BatchNoise::<3, Fbm, Perlin>::builder(
        x.simd_iter::<A>(),
        y.simd_iter::<A>(),
        z.simd_iter::<A>(),
    )
    .octaves(4)
    .frequency(1.0)
    .fill(samples);
}

/// Calls the peer's kernel directly, skipping the last, partial vector. Its builder's iterators are
/// not always inlined under run-time dispatch, which slows `fill_batch` many times over.
#[dispatch_simd(A)]
fn fill_by_kernel(x: &[f32], y: &[f32], z: &[f32], samples: &mut [f32]) {
    let lanes = Simd::<f32, A>::LANES;
    let seeds: [u32; 4] = black_box([0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35, 0x27d4_eb2f]);
    let points = x.chunks_exact(lanes).zip(y.chunks_exact(lanes)).zip(z.chunks_exact(lanes));
    for (out, ((x, y), z)) in samples.chunks_exact_mut(lanes).zip(points) {
        let point = [Simd::<f32, A>::from_slice(x), Simd::from_slice(y), Simd::from_slice(z)];
        let (mut sum, mut frequency, mut weight) = (Simd::<f32, A>::splat(0.0), 1.0, 8.0 / 15.0);
        for seed in seeds {
            let octave = <Perlin as BatchGenerator<3>>::sample_batch::<A>(
                seed,
                point,
                [Simd::splat(frequency); 3],
            );
            sum = octave.mul_add(Simd::splat(weight), sum);
            (frequency, weight) = (frequency * 2.0, weight * 0.5);
        }
        sum.copy_to_slice(out);
    }
}
