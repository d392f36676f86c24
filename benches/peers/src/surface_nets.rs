//! The quickest pair of peers: quick-noise's grid, then fast-surface-nets.

use farfield::Density;
use farfield::lattice::{CHUNK_CELLS, ChunkKey, Grid};
use fast_surface_nets::ndshape::ConstShape3u32;
use fast_surface_nets::{SurfaceNetsBuffer, surface_nets};
use quick_noise::simd::dispatch_simd;
use quick_noise::{Fbm, Perlin};
use std::hint::black_box;

/// A chunk with the one sample of padding that fast-surface-nets needs to tile.
const SIDE: u32 = CHUNK_CELLS as u32 + 2;

/// Four octaves of Perlin noise.
#[derive(Clone, Copy)]
pub struct Perlin4 {
    pub wavelength: f64,
    pub amplitude: f32,
    pub seed: i64,
}

/// The buffers of one thread.
pub struct PeerMesher {
    /// Samples along x. quick-noise may be faster on rows padded to a whole number of SIMD vectors.
    row: u32,
    samples: Vec<f32>,
    buffer: SurfaceNetsBuffer,
}

impl PeerMesher {
    /// The row lengths that are tried.
    pub const ROW_LENGTHS: [u32; 3] = [SIDE, 40, 48];

    pub fn new(row: u32) -> Self {
        let samples = vec![0.0; (row * SIDE * SIDE) as usize];
        Self { row, samples, buffer: SurfaceNetsBuffer::default() }
    }

    /// Our own samples of a chunk, for [`Self::mesh_samples`].
    pub fn samples_of(density: &dyn Density, key: ChunkKey) -> Vec<f32> {
        let along = |first: f64| (0..SIDE).map(|i| first + f64::from(i)).collect::<Vec<_>>();
        let [x, y, z] = &key.origin(1.0).to_array().map(along);
        let grid = Grid { x, y, z };
        let mut samples = vec![0.0; grid.len()];
        density.fill(&grid, &mut samples);
        samples
    }

    pub fn sample(&mut self, noise: Perlin4, key: ChunkKey) {
        let first = (key.index * CHUNK_CELLS).as_dvec3().to_array();
        let frequency = (key.spacing(1.0) / noise.wavelength) as f32;
        fill_grid(self.row as usize, first, frequency, noise, &mut self.samples);
    }

    pub fn subtract_height(&mut self, key: ChunkKey) {
        let (bottom, spacing) = (key.origin(1.0).y as f32, key.spacing(1.0) as f32);
        for (row, y) in self.samples.chunks_exact_mut(self.row as usize).zip((0..SIDE).cycle()) {
            let height = bottom + y as f32 * spacing;
            row.iter_mut().for_each(|sample| *sample -= height);
        }
    }

    /// Meshes what was last sampled. Returns the number of triangles.
    pub fn mesh(&mut self) -> usize {
        match self.row {
            SIDE => mesh::<SIDE>(&self.samples, &mut self.buffer),
            40 => mesh::<40>(&self.samples, &mut self.buffer),
            _ => mesh::<48>(&self.samples, &mut self.buffer),
        }
    }

    /// The positions and normals, and the indices.
    pub fn copy_mesh(&self) -> ([Vec<[f32; 3]>; 2], Vec<u32>) {
        let SurfaceNetsBuffer { positions, normals, indices, .. } = &self.buffer;
        ([positions.clone(), normals.clone()], indices.clone())
    }

    pub fn mesh_samples(&mut self, samples: &[f32]) -> usize {
        mesh::<SIDE>(samples, &mut self.buffer)
    }
}

#[dispatch_simd(A)]
fn fill_grid(row: usize, first: [f64; 3], frequency: f32, noise: Perlin4, samples: &mut [f32]) {
    quick_noise::Grid::<3, A>::new(row, SIDE as usize, SIDE as usize)
        .seed(noise.seed)
        .sample_position(first[0], first[1], first[2])
        .builder::<Fbm, Perlin>()
        .octaves(4)
        .frequency(frequency)
        .amplitude(noise.amplitude)
        .fill(samples);
}

fn mesh<const ROW: u32>(samples: &[f32], buffer: &mut SurfaceNetsBuffer) -> usize {
    let shape = ConstShape3u32::<ROW, SIDE, SIDE> {};
    surface_nets(samples, &shape, [0; 3], [SIDE - 1; 3], buffer);
    black_box(buffer).indices.len() / 3
}
