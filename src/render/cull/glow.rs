//! The baked glow that falls on a chunk's plants. Each takes that of the ground at its foot.

use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use glam::{UVec3, Vec3};

/// Cells along each side of a bin, and bins along each side of a chunk, with its far faces.
const BIN_CELLS: u32 = 2;
const BINS: u32 = CHUNK_CELLS as u32 / BIN_CELLS + 1;

/// The brightest glow of a chunk's vertices in each of its bins.
pub struct PlantGlow {
    /// Empty if the chunk has no glow.
    bins: Vec<[u8; 4]>,
    bins_per_metre: f32,
}

impl PlantGlow {
    pub fn of(mesh: &ChunkMesh) -> Self {
        let mut bins = Vec::new();
        let extras = if mesh.instances().is_empty() { &[] } else { mesh.extras() };
        for (vertex, extras) in mesh.vertices().iter().zip(extras) {
            if extras.glow != [0; 3] {
                bins.resize(BINS.pow(3) as usize, [0; 4]);
                let cell = UVec3::from(vertex.position.map(u32::from));
                let bin = index(cell / (BIN_CELLS * u32::from(Vertex::STEPS_PER_CELL)));
                for (most, glow) in bins[bin].iter_mut().zip(extras.glow) {
                    *most = glow.max(*most);
                }
            }
        }
        Self { bins, bins_per_metre: (mesh.spacing() as f32 * BIN_CELLS as f32).recip() }
    }

    /// The glow near a position in metres from the chunk's low corner, encoded as a vertex's is.
    pub fn at(&self, position: Vec3) -> [u8; 4] {
        if self.bins.is_empty() {
            return [0; 4];
        }
        // A foot lies between vertices, so its own bin may hold none.
        let low = (position * self.bins_per_metre - 0.5).as_uvec3();
        let around = (0..8).map(|bits| low + UVec3::new(bits & 1, bits >> 1 & 1, bits >> 2));
        around.map(|bin| self.bins[index(bin)]).fold([0; 4], |most, glow| {
            std::array::from_fn(|channel| most[channel].max(glow[channel]))
        })
    }
}

fn index(bin: UVec3) -> usize {
    bin.min(UVec3::splat(BINS - 1)).dot(UVec3::new(1, BINS * BINS, BINS)) as usize
}
