//! Finds how deep each of a chunk's plants stands in a lake or a river, from the vertices near it.

use crate::lattice::CHUNK_CELLS;
use crate::look::VertexWater;
use crate::mesh::ChunkMesh;
use crate::render::constants::{MAX_WADING, SHORE_HEIGHT};
use glam::{Vec3, Vec3Swizzles};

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
            let Some(water) = (extras.water != 0).then(|| VertexWater::unpack(extras)) else {
                continue;
            };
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
