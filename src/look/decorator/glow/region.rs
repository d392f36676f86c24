//! Samples a region once, for both its mesh and the air that its lights flood.

use super::super::daylight::air_in_columns;
use super::FLOOD_STEPS;
use crate::density::Density;
use crate::lattice::{CHUNK_CELLS, ChunkKey, Grid};
use crate::mesh::{ChunkMesh, Mesher, Normals};
use glam::{DVec3, IVec3};
use std::cell::Cell;

/// Samples beyond each face of a region: as many as a flood can reach.
const MARGIN: i32 = FLOOD_STEPS + 1;
/// Samples along each side.
const SIDE: usize = CHUNK_CELLS as usize + 1 + 2 * MARGIN as usize;

/// The mesher reads exact samples up to this many steps from the surface.
const EXACT_STEPS: usize = 2;

thread_local! {
    /// The buffers are large enough that the system would map fresh pages for each region.
    static BUFFERS: Cell<Option<Box<(Mesher, Vec<f32>)>>> = const { Cell::new(None) };
}

/// A region's mesh and its air, unless it has no surface.
pub(super) fn survey(
    density: &dyn Density,
    region: ChunkKey,
    cell: f64,
) -> Option<(ChunkMesh, RegionAir)> {
    if density.bounds(region.bounds(cell)).has_one_sign() {
        return None;
    }
    let first = region.index * CHUNK_CELLS - i64::from(MARGIN);
    let [x, y, z] = first.to_array().map(|first| -> [f64; SIDE] {
        std::array::from_fn(|index| (first + index as i64) as f64 * region.spacing(cell))
    });
    let grid = Grid { x: &x, y: &y, z: &z };
    let mut buffers = BUFFERS.take().unwrap_or_default();
    let (mesher, samples) = &mut *buffers;
    samples.resize(grid.len(), 0.0);
    let is_sampled = !density.fill_or_skip(&grid, EXACT_STEPS, samples).is_skipped();
    let sampled = Presampled { density, grid, samples };
    let mesh =
        is_sampled.then(|| mesher.chunk(&sampled, region, cell, Normals::Area).mesh).flatten();
    let found = mesh.map(|mesh| (mesh, RegionAir::new(samples)));
    BUFFERS.set(Some(buffers));
    found
}

/// A density that fills any part of one grid from samples that it has.
struct Presampled<'a> {
    density: &'a dyn Density,
    grid: Grid<'a>,
    samples: &'a [f32],
}

impl Density for Presampled<'_> {
    fn value(&self, at: DVec3) -> f64 {
        self.density.value(at)
    }

    fn fill(&self, part: &Grid<'_>, samples: &mut [f32]) {
        let find =
            |all: &[f64], part: &[f64]| all.windows(part.len().max(1)).position(|it| it == part);
        let Grid { x, y, z } = self.grid;
        let (Some(x), Some(y), Some(z)) = (find(x, part.x), find(y, part.y), find(z, part.z))
        else {
            return self.density.fill(part, samples);
        };
        for (y, layer) in (y..).zip(samples.chunks_mut(part.x.len() * part.z.len())) {
            for (z, row) in (z..).zip(layer.chunks_mut(part.x.len())) {
                row.copy_from_slice(&self.samples[self.grid.index(x, y, z)..][..row.len()]);
            }
        }
    }
}

/// The air at the corners of a region's bins, and of as many around it as a flood can reach: a word
/// for each column, along x first, with a bit for each layer.
pub(super) struct RegionAir(Vec<u64>);

impl RegionAir {
    fn new(samples: &[f32]) -> Self {
        let mut air = vec![0; SIDE * SIDE];
        air_in_columns(samples, &mut air);
        Self(air)
    }

    /// The 7³ corners around one: a word for each z, in it a byte for each x, and a bit for each y.
    #[inline(always)]
    pub fn around(&self, centre: IVec3) -> [u64; 8] {
        let (low, mut words) = ((centre + MARGIN - FLOOD_STEPS).as_usizevec3(), [0; 8]);
        for (z, word) in words[..7].iter_mut().enumerate() {
            for (x, column) in self.0[(low.z + z) * SIDE + low.x..][..7].iter().enumerate() {
                *word |= (column >> low.y & 0x7f) << (8 * x);
            }
        }
        words
    }
}
