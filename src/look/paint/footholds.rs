//! Where a plant could stand: the places at which the surface cuts the lattice's upright lines.

use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use glam::Vec3;

const SIDE: usize = CHUNK_CELLS as usize + 1;

/// A mesh's vertices on upright edges. Each stands for one square cell of the map.
pub(super) struct Footholds {
    /// Each vertex, with the place in this list of the one before it in its column.
    all: Vec<(Vertex, Option<u16>)>,
    last_in_column: Vec<Option<u16>>,
}

impl Footholds {
    pub fn new(mesh: &ChunkMesh) -> Self {
        // The strips' own vertices come after the surface's, and lie on a coarser surface.
        let surface = &mesh.indices[..mesh.part_ends[0] as usize];
        let count = surface.iter().fold(0, |count, &index| count.max(index + 1));
        let mut found = Self { all: Vec::new(), last_in_column: vec![None; SIDE * SIDE] };
        for vertex in &mesh.vertices[..count as usize] {
            let [x, _, z] = vertex.position;
            if (x | z) % Vertex::STEPS_PER_CELL != 0 {
                continue;
            }
            let [x, z] = [x, z].map(|steps| usize::from(steps / Vertex::STEPS_PER_CELL));
            // Flat shading repeats a vertex for each of its triangles.
            if found.column(x, z).all(|other| other.position != vertex.position) {
                let before = found.last_in_column[z * SIDE + x].replace(found.all.len() as u16);
                found.all.push((*vertex, before));
            }
        }
        found
    }

    /// Those on one upright line, counted in cells from the chunk's low corner.
    pub fn column(&self, x: usize, z: usize) -> impl Iterator<Item = &Vertex> {
        let entry = |place: Option<u16>| place.map(|place| &self.all[usize::from(place)]);
        std::iter::successors(entry(self.last_in_column[z * SIDE + x]), move |at| entry(at.1))
            .map(|(vertex, _)| vertex)
    }

    /// How many cells the surface climbs from an owned foothold to the other corners of its square:
    /// along x, along z, and along both.
    pub fn climbs(&self, from: &Vertex) -> Vec3 {
        const STEEPEST: f32 = 2.0;
        let steps = Vertex::STEPS_PER_CELL;
        let [x, y, z] = from.position;
        let normal = from.normal();
        let climb = |east: u16, south: u16| {
            let run = normal.x * f32::from(east) + normal.z * f32::from(south);
            let tangent = (-run / normal.y.abs().max(f32::EPSILON).copysign(normal.y))
                .clamp(-STEEPEST, STEEPEST);
            let corner = self.column(usize::from(x / steps + east), usize::from(z / steps + south));
            let mut climbs =
                corner.map(|to| (f32::from(to.position[1]) - f32::from(y)) / f32::from(steps));
            // The corner may lie in the chunk above or below.
            climbs.find(|climb| (climb - tangent).abs() < 1.0).unwrap_or(tangent)
        };
        Vec3::new(climb(1, 0), climb(0, 1), climb(1, 1))
    }

    /// All but those on the high faces, which belong to the next chunk.
    pub fn owned(&self) -> impl Iterator<Item = &Vertex> {
        const FACE: u16 = CHUNK_CELLS as u16 * Vertex::STEPS_PER_CELL;
        let all = self.all.iter().map(|(vertex, _)| vertex);
        all.filter(|vertex| vertex.position[0] < FACE && vertex.position[2] < FACE)
    }
}
