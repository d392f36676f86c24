//! Meshes a region, and takes the air that its lights flood from the mesher's own samples.
//!
//! Does not: see more than two bins beyond the region. The air there is taken to go on as it is,
//! which only the faint rim of a light on the region's border can feel.

use super::super::daylight::air_in_columns;
use super::FLOOD_STEPS;
use super::light::Bins;
use crate::density::Density;
use crate::lattice::{CHUNK_CELLS, ChunkKey};
use crate::mesh::{ChunkMesh, Mesher, Normals};
use glam::IVec3;
use std::cell::Cell;

/// Samples along each side of a region, and beyond each of its faces.
const SIDE: usize = Mesher::SAMPLES_PER_SIDE;
const MARGIN: i32 = (SIDE as i32 - CHUNK_CELLS as i32) / 2;

/// How many more corners a flood can reach, from a light that stands out of the region.
const OVERHANG: i32 = FLOOD_STEPS + 1 - MARGIN;
const PADDED_SIDE: usize = SIDE + 2 * OVERHANG as usize;

thread_local! {
    /// Its buffers are so large that the system would map fresh pages for each new one.
    static MESHER: Cell<Option<Box<Mesher>>> = const { Cell::new(None) };
}

/// A region's mesh and its air, unless it has no surface.
pub(super) fn survey(
    density: &dyn Density,
    region: ChunkKey,
    cell: f64,
) -> Option<(ChunkMesh, RegionAir)> {
    let mut mesher = MESHER.take().unwrap_or_else(|| Box::new(Mesher::with_every_sign()));
    let mesh = mesher.chunk(density, region, cell, Normals::Area).mesh;
    let found = mesh.map(|mesh| (mesh, RegionAir::new(mesher.samples())));
    MESHER.set(Some(mesher));
    found
}

/// The air at the corners of a region's bins, and of as many around it as a flood can reach: a word
/// for each column, along x first, with a bit for each layer.
pub(super) struct RegionAir(Vec<u64>);

impl RegionAir {
    fn new(samples: &[f32]) -> Self {
        let mut air = vec![0; SIDE * SIDE];
        air_in_columns(samples, &mut air);
        for word in &mut air {
            let [below, above] =
                [*word & 1, *word >> (SIDE - 1)].map(|it| it * ((1 << OVERHANG) - 1));
            *word = below | (*word | above << SIDE) << OVERHANG;
        }
        let nearest = |padded: usize| padded.saturating_sub(OVERHANG as usize).min(SIDE - 1);
        let mut padded = Vec::with_capacity(PADDED_SIDE * PADDED_SIDE);
        for z in 0..PADDED_SIDE {
            padded.extend((0..PADDED_SIDE).map(|x| air[nearest(z) * SIDE + nearest(x)]));
        }
        Self(padded)
    }

    /// The 7³ corners around one, packed as [`Bins`] are.
    #[inline(always)]
    pub fn around(&self, centre: IVec3) -> Bins {
        let low = (centre + MARGIN + OVERHANG - FLOOD_STEPS).as_usizevec3();
        let mut words = [0; 8];
        for (z, word) in words[..7].iter_mut().enumerate() {
            for (x, column) in self.0[(low.z + z) * PADDED_SIDE + low.x..][..7].iter().enumerate() {
                *word |= (column >> low.y & 0x7f) << (8 * x);
            }
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use glam::{DVec3, I64Vec3};

    #[test]
    fn a_region_has_the_same_air_however_its_density_is_sampled() {
        let text = "union(20*perlin(x/70, y/70, z/70, octaves=2) + 9*perlin(x/90, z/90) - y + 40,
            sphere(x - 130, y - 90, z - 60, 40), sphere(x - 40, y - 128, z - 128, 30))";
        let formula = Formula::new(text).unwrap();
        let by_points = |at: DVec3| formula.value(at);
        for x in 0..2 {
            let region = ChunkKey::new(2, I64Vec3::X * x);
            let air = |density: &dyn Density| survey(density, region, 1.0).unwrap().1.0;
            assert!(air(&formula) == air(&by_points), "{region}");
        }
        // A negative control: a plain mesher leaves some of these signs out.
        let (mut plain, region) = (Mesher::new(), ChunkKey::new(2, I64Vec3::ZERO));
        plain.chunk(&formula, region, 1.0, Normals::Area);
        assert!(RegionAir::new(plain.samples()).0 != survey(&formula, region, 1.0).unwrap().1.0);
    }
}
