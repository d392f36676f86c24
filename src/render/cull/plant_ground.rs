//! What a chunk's plants take from the vertices at their feet: the baked glow that falls on them,
//! and how deep they stand in a lake or a river.

use crate::lattice::CHUNK_CELLS;
use crate::look::VertexWater;
use crate::mesh::{ChunkMesh, Vertex};
use crate::render::constants::{MAX_WADING, SHORE_HEIGHT};
use glam::{UVec3, Vec3, Vec3Swizzles};

/// Cells along each side of a bin, and bins along each side of a chunk, with its far faces.
const BIN_CELLS: u32 = 2;
const BINS: u32 = CHUNK_CELLS as u32 / BIN_CELLS + 1;

/// The brightest glow of a chunk's vertices in each of its bins.
pub struct PlantGlow {
    /// Empty if the chunk has no glow.
    bins: Vec<[u8; 3]>,
    bins_per_metre: f32,
}

impl PlantGlow {
    pub fn of(mesh: &ChunkMesh) -> Self {
        let mut bins = Vec::new();
        let extras = if mesh.instances().is_empty() { &[] } else { mesh.extras() };
        for (vertex, extras) in mesh.vertices().iter().zip(extras) {
            if extras.glow != [0; 3] {
                bins.resize(BINS.pow(3) as usize, [0; 3]);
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
    pub fn at(&self, position: Vec3) -> [u8; 3] {
        if self.bins.is_empty() {
            return [0; 3];
        }
        // A foot lies between vertices, so its own bin may hold none.
        let low = (position * self.bins_per_metre - 0.5).as_uvec3();
        let around = (0..8).map(|bits| low + UVec3::new(bits & 1, bits >> 1 & 1, bits >> 2));
        around.map(|bin| self.bins[index(bin)]).fold([0; 3], |most, glow| {
            std::array::from_fn(|channel| most[channel].max(glow[channel]))
        })
    }
}

fn index(bin: UVec3) -> usize {
    bin.min(UVec3::splat(BINS - 1)).dot(UVec3::new(1, BINS * BINS, BINS)) as usize
}

/// The chunk is split into this many columns along x and z.
const COLUMNS: usize = 16;

/// The inland water over a chunk's ground. Lengths are in metres from its low corner.
pub struct Waterlines {
    /// The heights of one vertex in each column, and of the water over it. It is empty if all is dry.
    columns: Vec<Option<(f32, f32)>>,
    column_width: f32,
}

impl Waterlines {
    pub fn of(mesh: &ChunkMesh) -> Self {
        let width = mesh.spacing() as f32 * CHUNK_CELLS as f32;
        let mut lines = Self { columns: Vec::new(), column_width: width / COLUMNS as f32 };
        if mesh.instances().is_empty() {
            return lines;
        }
        for (vertex, extras) in mesh.vertices().iter().zip(mesh.extras()) {
            if extras.water == 0 {
                continue;
            }
            let water = VertexWater::unpack(extras);
            if water.body.is_some() && water.depth > -SHORE_HEIGHT {
                let position = (mesh.world_position(vertex) - mesh.origin()).as_vec3();
                let column = lines.column(position);
                lines.columns.resize(COLUMNS * COLUMNS, None);
                lines.columns[column] = Some((position.y, position.y + water.depth));
            }
        }
        lines
    }

    fn column(&self, position: Vec3) -> usize {
        let [x, z] = (position.xz() / self.column_width).to_array();
        (z as usize).min(COLUMNS - 1) * COLUMNS + (x as usize).min(COLUMNS - 1)
    }

    /// The depth of the water at a plant's base, as a unorm8 share of [`MAX_WADING`].
    pub fn depth_at(&self, base: Vec3) -> u8 {
        match self.columns.get(self.column(base)) {
            // The same column may hold a dry cave.
            Some(&Some((ground, level))) if (ground - base.y).abs() < self.column_width => {
                ((level - base.y) / MAX_WADING * 255.0) as u8
            }
            _ => 0,
        }
    }
}
