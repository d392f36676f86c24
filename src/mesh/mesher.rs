//! One chunk, from density to packed mesh.

use super::marching::{Block, MARGIN, Sweep, TransitionStrips};
use super::normals::{self, Normals};
use super::solid::Solid;
use super::{ChunkMesh, Vertex};
use crate::density::{Density, simd};
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use fearless_simd::{Level, dispatch};
use glam::DVec3;
use std::fmt;
use tracing::trace_span;

/// How much work a chunk took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Effort {
    /// [`Density::bounds`] proved it empty, and with it every finer chunk inside it.
    Proved,
    /// [`Density::fill_or_skip`] proved that its samples have one sign. Finer chunks may still have
    /// a surface.
    Skipped,
    /// It was sampled in full. It may still have turned out empty.
    Sampled,
}

/// What [`Mesher::chunk`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Meshed {
    /// The mesh, unless the chunk has no triangle.
    pub mesh: Option<ChunkMesh>,
    /// How much work it took.
    #[doc(hidden)]
    pub effort: Effort,
    /// A place in or beside the chunk where the density was NaN, and so counted as air.
    pub nan_at: Option<DVec3>,
}

/// The marching-cubes mesher. It reuses its memory from chunk to chunk, so keep one for each
/// thread.
#[doc(alias("marching cubes", "isosurface", "Transvoxel", "polygonise"))]
pub struct Mesher {
    simd_level: Level,
    block: Block,
    sweep: Sweep,
    strips: TransitionStrips,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
}

impl Mesher {
    /// How many [`samples`](Self::samples) lie along each axis.
    pub(crate) const SAMPLES_PER_SIDE: usize = CHUNK_CELLS as usize + 1 + 2 * MARGIN;

    /// A mesher that uses the widest vector instructions that this CPU has.
    pub fn new() -> Self {
        Self {
            simd_level: simd::chosen_level(),
            block: Block::new(),
            sweep: Sweep::new(),
            strips: TransitionStrips::new(),
            vertices: Vec::new(),
            indices: Vec::new(),
        }
    }

    /// A mesher whose [`samples`](Self::samples) all have the right sign.
    pub(crate) fn with_every_sign() -> Self {
        let mut mesher = Self::new();
        mesher.block.needs_every_sign = true;
        mesher
    }

    /// Meshes one chunk, with its transition strips. `cell` is the cell size of LOD level 0, in
    /// metres.
    pub fn chunk(
        &mut self,
        density: &dyn Density,
        key: ChunkKey,
        cell: f64,
        normals: Normals,
    ) -> Meshed {
        let empty = |effort| Meshed { mesh: None, effort, nan_at: None };
        if trace_span!("bound").in_scope(|| is_proved_empty(density, key.bounds(cell))) {
            return empty(Effort::Proved);
        }
        if trace_span!("sample").in_scope(|| self.block.fill(density, key, cell)).is_skipped() {
            return empty(Effort::Skipped);
        }
        let _span = trace_span!("march").entered();
        let nan_at = self.block.classify(self.simd_level);
        self.sweep.run(self.simd_level, &self.block, &mut self.vertices, &mut self.indices);
        // A strip needs a crossing on a face, so there is none without a surface.
        let mesh = (!self.indices.is_empty()).then(|| self.finish(density, key, cell, normals));
        Meshed { mesh, effort: Effort::Sampled, nan_at }
    }

    /// The samples in and around the last chunk that had a mesh, in the order of a grid. Only those
    /// at the surface are sure to be exact, and the last along each axis may have the wrong sign
    /// unless it was made [`with_every_sign`](Self::with_every_sign).
    pub(crate) fn samples(&self) -> &[f32] {
        &self.block.samples()[..Self::SAMPLES_PER_SIDE.pow(3)]
    }

    /// An AABB around every point whose density can affect this chunk's mesh.
    #[doc(hidden)]
    pub fn reach(key: ChunkKey, cell: f64, normals: Normals) -> Bounds {
        let spacing = key.spacing(cell);
        let probes = match normals {
            Normals::Gradient { step } => normals::probe_step(step, 2.0 * spacing).abs(),
            Normals::Area | Normals::Flat => 0.0,
        };
        key.bounds(cell).grown(probes.max(MARGIN as f64 * spacing))
    }

    fn finish(
        &mut self,
        density: &dyn Density,
        key: ChunkKey,
        cell: f64,
        normals: Normals,
    ) -> ChunkMesh {
        let (first_coarse, surface_end) = (self.vertices.len(), self.indices.len() as u32);
        let [x, y, z] = dispatch!(self.simd_level, simd => {
            self.strips.append(simd, &self.block, key, &mut self.vertices, &mut self.indices)
        });
        // A clone has no spare capacity, which the cache's memory accounting relies on.
        let (vertices, indices) = (self.vertices.clone(), self.indices.clone());
        let solid = dispatch!(self.simd_level, _ => Solid::new(&self.block));
        let mut mesh = ChunkMesh::new(key, cell, vertices, indices, [surface_end, x, y, z], solid);
        match normals {
            Normals::Area => {}
            Normals::Gradient { step } => {
                normals::use_gradient(&mut mesh, first_coarse, density, step)
            }
            Normals::Flat => normals::use_flat(&mut mesh),
        }
        mesh
    }
}

/// Whether interval arithmetic shows that no surface passes through `region`.
pub(super) fn is_proved_empty(density: &dyn Density, region: Bounds) -> bool {
    density.bounds(region).has_one_sign()
}

impl Default for Mesher {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Mesher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesher").field("level", &self.simd_level).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Seams;
    use crate::mesh::cell_triangles;
    use glam::I64Vec3;

    /// Dense in places and sparse in others, with NaN and infinity here and there.
    fn patchy(at: DVec3) -> f64 {
        let rough = (at.dot(DVec3::new(12.9, 78.2, 37.7)).sin() * 43_758.5).fract();
        if rough.abs() < 0.01 { rough.sqrt() / 0.0 } else { rough + 1.2 * (at.y / 4.0).sin() }
    }

    const KEY: ChunkKey = ChunkKey { level: 0, index: I64Vec3::new(0, 1, -1) };

    #[test]
    fn every_set_of_vector_instructions_gives_the_same_mesh() {
        let expected = Mesher::new().chunk(&patchy, KEY, 1.0, Normals::Area);
        assert!(expected.mesh.is_some() && expected.nan_at.is_some());
        for (name, simd_level) in simd::levels() {
            let found =
                Mesher { simd_level, ..Mesher::new() }.chunk(&patchy, KEY, 1.0, Normals::Area);
            assert!(found.mesh == expected.mesh && found.nan_at == expected.nan_at, "{name}");
        }
    }

    #[test]
    fn the_sweep_gives_each_cell_the_triangles_that_it_has_on_its_own() {
        let digits =
            |i: i64, base: i64| (I64Vec3::new(i, i / base / base, i / base) % base).as_dvec3();
        let one_by_one = (0..32 * 32 * 32).flat_map(|i| {
            let low = KEY.origin(1.0) + digits(i, 32);
            let corner =
                |c: usize| DVec3::new((c & 1) as f64, (c >> 1 & 1) as f64, (c >> 2) as f64);
            let corners = std::array::from_fn(|c| patchy(low + corner(c)) as f32);
            cell_triangles(corners).map(move |triangle| triangle.map(|at| low + at))
        });
        let mesh = Mesher::new().chunk(&patchy, KEY, 1.0, Normals::Area).mesh.unwrap();
        assert!(mesh.world_triangles(Seams::default()).eq(one_by_one));
    }
}
