//! The rows that make one chunk's mesh: `mesh`, `chunk` and `chunk-plain`.
//!
//! Our side is always [`Mesher::chunk`], the whole of what a streaming worker does to get a mesh:
//! bounds, ghost cells, normals, transition strips, and packing into a fresh allocation. The peers
//! reuse their buffers, and make no strips.

use crate::harness::{Bench, Contender};
use crate::surface_nets::{PeerMesher, Perlin4};
use farfield::Density;
use farfield::formula::Formula;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::{CHUNK_CELLS, ChunkKey, Grid};
use farfield::mesh::{Mesher, Normals, Seams};
use isomesh::marching_cubes::MarchingCubes;
use isomesh::{MeshBuffer, Sdf};
use noise::{Fbm, MultiFractal, NoiseFn, Perlin};
use std::hint::black_box;
use std::sync::OnceLock;

pub const FORMULA: &str = "perlin(x/30, y/30, z/30, octaves=4)";
pub const WAVELENGTH: f64 = 30.0;
const CHUNKS: usize = 16;
/// How many of the peer's seeds are tried.
const SEEDS: i64 = 32;

pub fn keys() -> [ChunkKey; CHUNKS] {
    std::array::from_fn(|i| {
        let i = i as i64;
        ChunkKey::new(0, I64Vec3::new(3 * i - 20, 7 * i % 5 - 2, i * i % 11 - 5))
    })
}

pub fn rows(bench: &mut Bench) {
    let formula = Formula::new(FORMULA).expect("the formula is well formed");
    if bench.wants("mesh") {
        mesh_row(bench, &formula);
    }
    if bench.wants("chunk") {
        let noise = noise_matching_triangles(&formula);
        let peer = PeerMesher::ROW_LENGTHS.map(|row| {
            let (mut peer_mesher, keys) = (PeerMesher::new(row), keys());
            let name = format!("quick-noise, rows of {row}, then fast-surface-nets");
            chunk_contender(&name, move |i| {
                peer_mesher.sample(noise, keys[i]);
                peer_mesher.mesh()
            })
        });
        bench.compare("chunk", "chunk", ours([&formula; CHUNKS]), peer.into());
    }
    if bench.wants("chunk-plain") {
        bench.compare("chunk-plain", "chunk", ours([&formula; CHUNKS]), vec![plain_peer()]);
    }
}

/// The peer cannot reproduce our noise, so it gets the seed whose triangle count is nearest to
/// ours.
fn noise_matching_triangles(density: &dyn Density) -> Perlin4 {
    let mut peer_mesher = PeerMesher::new(PeerMesher::ROW_LENGTHS[0]);
    let ours = keys().map(|key| peer_mesher.mesh_samples(&PeerMesher::samples_of(density, key)));
    let seeded = (0..SEEDS).map(|seed| Perlin4 { wavelength: WAVELENGTH, amplitude: 1.0, seed });
    let mismatch = |&noise: &Perlin4| {
        let theirs = keys().map(|key| {
            peer_mesher.sample(noise, key);
            peer_mesher.mesh()
        });
        theirs.iter().sum::<usize>().abs_diff(ours.iter().sum())
    };
    seeded.min_by_key(mismatch).expect("there are seeds")
}

/// A contender that meshes each chunk with `triangles_of`. Its name gives the mean triangle count.
fn chunk_contender<'a>(
    name: &str,
    mut triangles_of: impl FnMut(usize) -> usize + 'a,
) -> Contender<'a> {
    let mut all = move || (0..CHUNKS).map(&mut triangles_of).sum::<usize>();
    Contender::new(format!("{name} ({} triangles)", all() / CHUNKS), CHUNKS, move || {
        black_box(all());
    })
}

fn ours<'a>(densities: [&'a dyn Density; CHUNKS]) -> Contender<'a> {
    let (mut mesher, keys) = (Mesher::new(), keys());
    chunk_contender("farfield", move |i| {
        let meshed = black_box(mesher.chunk(densities[i], keys[i], 1.0, Normals::Area));
        meshed.mesh.map_or(0, |mesh| mesh.triangle_count(Seams::default()))
    })
}

/// A density that caches its first `fill`, so that only meshing is timed. The copy counts as our
/// time.
struct Recorded<'a> {
    density: &'a dyn Density,
    samples: OnceLock<Vec<f32>>,
}

impl Density for Recorded<'_> {
    fn value(&self, position: DVec3) -> f64 {
        self.density.value(position)
    }

    fn fill(&self, grid: &Grid<'_>, samples: &mut [f32]) {
        samples.copy_from_slice(self.samples.get_or_init(|| {
            let mut recording = vec![0.0; grid.len()];
            self.density.fill(grid, &mut recording);
            recording
        }));
    }
}

fn mesh_row(bench: &mut Bench, density: &dyn Density) {
    let recorded = keys().map(|_| Recorded { density, samples: OnceLock::new() });
    let samples = keys().map(|key| PeerMesher::samples_of(density, key));
    let mut peer_mesher = PeerMesher::new(PeerMesher::ROW_LENGTHS[0]);
    let peer = chunk_contender("fast-surface-nets", |i| peer_mesher.mesh_samples(&samples[i]));
    bench.compare(
        "mesh",
        "chunk",
        ours(recorded.each_ref().map(|one| one as &dyn Density)),
        vec![peer],
    );
}

/// Samples stored for isomesh, so that it takes its normals from them and calls no more noise.
struct Stored {
    samples: Vec<f32>,
}

impl Stored {
    /// A chunk's own samples, and a ring around them for central differences.
    const SIDE: usize = CHUNK_CELLS as usize + 3;
    const STRIDES: [usize; 3] = [1, Self::SIDE, Self::SIDE * Self::SIDE];

    fn nearest(at: [f32; 3]) -> usize {
        (0..3).map(|axis| (at[axis] + 1.5) as usize * Self::STRIDES[axis]).sum()
    }
}

impl Sdf for Stored {
    type Scalar = f32;

    fn sample(&self, at: [f32; 3]) -> f32 {
        self.samples[Self::nearest(at)]
    }

    fn gradient(&self, at: [f32; 3]) -> [f32; 3] {
        let i = Self::nearest(at);
        Self::STRIDES.map(|stride| self.samples[i + stride] - self.samples[i - stride])
    }
}

fn plain_peer() -> Contender<'static> {
    let noise = Fbm::<Perlin>::new(0).set_octaves(4).set_lacunarity(2.0);
    let shape = isomesh::RuntimeShape3::new([CHUNK_CELLS as u32 + 1; 3]).expect("a small shape");
    let mut stored = Stored { samples: vec![0.0; Stored::SIDE.pow(3)] };
    let (mut cubes, mut mesh) = (MarchingCubes::<f32>::new(), MeshBuffer::<f32>::new());
    chunk_contender("noise, then isomesh's marching cubes", move |i| {
        let first = keys()[i].origin(1.0) - 1.0;
        for (n, sample) in stored.samples.iter_mut().enumerate() {
            let step = Stored::STRIDES.map(|stride| (n / stride % Stored::SIDE) as f64);
            *sample = noise.get(((first + DVec3::from(step)) / WAVELENGTH).to_array()) as f32;
        }
        mesh.reset();
        cubes.extract(&stored, &shape, [0.0; 3], 1.0, &mut mesh).expect("a small shape");
        black_box(&mesh).triangle_count()
    })
}
