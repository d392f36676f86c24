//! Where a plant could stand: the places at which the surface cuts the lattice's upright lines.

use super::light::{CLEARANCE, outdoors};
use crate::density::{Density, is_rock};
use crate::lattice::{CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec3, I64Vec2, Vec3, Vec3Swizzles};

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

    /// All but those on the high faces, which belong to the next chunk.
    pub fn owned(&self) -> impl Iterator<Item = &Vertex> {
        const FACE: u16 = CHUNK_CELLS as u16 * Vertex::STEPS_PER_CELL;
        let all = self.all.iter().map(|(vertex, _)| vertex);
        all.filter(|vertex| vertex.position[0] < FACE && vertex.position[2] < FACE)
    }
}

/// A place on the finest surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    pub position: DVec3,
    pub normal: Vec3,
    /// The share of the sky that is open.
    pub sky: f32,
}

/// Where a coarse mesh suggests that the finest surface cuts an upright line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    /// The line's x and z, in finest cells.
    pub column: I64Vec2,
    /// The likeliest height, in finest cells.
    pub layer: i64,
    /// How many finest cells off that may be.
    pub doubt: i64,
    pub faces_up: bool,
}

impl Guess {
    /// The foot itself. Only whether it is found depends on the guess, so all levels agree on it.
    pub fn refine(&self, density: &dyn Density, cell: f64) -> Option<Foot> {
        let layers = self.layer - self.doubt..=self.layer + self.doubt + 1;
        let y: Vec<f64> = layers.map(|layer| layer as f64 * cell).collect();
        let [x, z] =
            self.column.to_array().map(|at| [at - 1, at, at + 1].map(|at| at as f64 * cell));
        let grid = Grid { x: &x, y: &y, z: &z };
        let mut samples = vec![0.0; grid.len()];
        density.fill(&grid, &mut samples);

        let sample = |x, layer, z| samples[grid.index(x, layer, z)];
        let is_cut = |&layer: &usize| {
            is_rock(sample(1, layer, 1)) == self.faces_up
                && is_rock(sample(1, layer + 1, 1)) != self.faces_up
        };
        let nearest = |&layer: &usize| layer.abs_diff(self.doubt as usize);
        let layer = (0..y.len() - 1).filter(is_cut).min_by_key(nearest)?;
        let rise = sample(1, layer + 1, 1) - sample(1, layer, 1);
        let up = -sample(1, layer, 1) / rise;
        let beside = |x, z| sample(x, layer, z) * (1.0 - up) + sample(x, layer + 1, z) * up;
        // The steeper side counts, which keeps trees back from the brink of a cliff.
        let steeper =
            |before: f32, after: f32| if before.abs() > after.abs() { -before } else { after };
        let slope = Vec3::new(
            steeper(beside(0, 1), beside(2, 1)),
            rise,
            steeper(beside(1, 0), beside(1, 2)),
        );
        let normal = (-slope).as_dvec3().try_normalize()?.as_vec3();
        let position = DVec3::new(x[1], y[layer] + f64::from(up) * cell, z[1]);
        Some(Foot { position, normal, sky: 1.0 })
    }
}

/// The open sky of a foot, from the clear air in its own column.
pub(super) fn sky_over(density: &dyn Density, foot: &Foot) -> f32 {
    const RUNGS: usize = 12;
    let rung = CLEARANCE[1] / RUNGS as f32;
    let mut y: [f64; RUNGS] = std::array::from_fn(|index| {
        foot.position.y + f64::from(rung.copysign(foot.normal.y) * (index + 1) as f32)
    });
    y.sort_by(f64::total_cmp);
    let [x, z] = foot.position.xz().to_array();
    let mut samples = [0.0; RUNGS];
    density.fill(&Grid { x: &[x], y: &y, z: &[z] }, &mut samples);
    if foot.normal.y < 0.0 {
        samples.reverse();
    }
    outdoors(samples.iter().take_while(|&&sample| !is_rock(sample)).count() as f32 * rung)
}
