//! Decorates a few columns of a level 0 chunk, for a query that needs no more of it.
//!
//! The scatter reads a chunk's mesh and its lighting. So that a query gets the same plants and
//! attributes, it runs on a real mesh too, but on one that is cropped to its columns.

use super::LookDecorator;
use super::scatter_rules::{Columns, PlantRules};
use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey, Grid};
use crate::mesh::{ChunkMesh, Instance, Mesher, Normals};
use glam::{DVec3, I64Vec2, I64Vec3};

/// How far ground cover may stand from the vertex that it is scattered from, in cells.
pub(crate) const COVER_OFFSET: DVec3 = DVec3::new(1.0, 3.0, 1.0);

impl LookDecorator {
    /// The painted mesh of the chunk at `index` in the columns from `first` to `last`, and its plants
    /// there: all the tall ones, and the kinds of ground cover that `wants_cover` accepts.
    ///
    /// Only the vertices in those columns are the terrain's. Plants on the chunk's +x and +z faces
    /// belong to the next chunk.
    pub(crate) fn decorate_columns(
        &self,
        mesher: &mut Mesher,
        index: I64Vec3,
        [first, last]: [I64Vec2; 2],
        wants_cover: impl Fn(u8) -> bool,
    ) -> Option<(ChunkMesh, Vec<Instance>)> {
        let (density, cell, key) = (&*self.density, self.rules.cell, ChunkKey::new(0, index));
        let own = Columns::of_chunk(key);
        let columns = Columns { first, last };
        let corner = |column: I64Vec2, layer: i64| {
            I64Vec3::new(column.x, layer * CHUNK_CELLS, column.y).as_dvec3() * cell
        };
        // A vertex's normal comes from the cells on both sides of it, so one more column is kept all
        // round. The box ends halfway to the next, clear of any rounding.
        let region = Bounds::new(corner(columns.first, index.y), corner(columns.last, index.y + 1));
        let region = region.grown(1.5 * cell);
        if density.bounds(region).has_one_sign() {
            return None;
        }
        let cropped = Cropped { density, region };
        let is_whole = [first, last] == [own.first, own.last];
        let source: &dyn Density =
            if is_whole || self.has_shared_column(columns) { density } else { &cropped };
        let mut mesh = mesher.chunk(source, key, cell, Normals::Area).mesh?;
        let plants = self.decorate_part(&mut mesh, columns, |of: &PlantRules| wants_cover(of.kind));
        Some((mesh, plants))
    }

    /// Whether two tall kinds pick the same one of `columns`. Whether both grow there depends on
    /// the rest of the chunk, so such columns are not cut out of it.
    fn has_shared_column(&self, columns: Columns) -> bool {
        let tall = self.rules.kinds.iter().filter(|of| !of.is_ground_cover());
        let picks = tall.flat_map(|of| of.jittered_columns(columns));
        let picked: Vec<I64Vec2> = picks.map(|(column, _)| column).collect();
        picked.iter().enumerate().any(|(index, column)| picked[..index].contains(column))
    }
}

/// A density that is air outside a box.
struct Cropped<'a> {
    density: &'a dyn Density,
    region: Bounds,
}

impl Cropped<'_> {
    const AIR: f32 = -1.0;
}

impl Density for Cropped<'_> {
    fn value(&self, at: DVec3) -> f64 {
        if self.region.contains(at) { self.density.value(at) } else { Self::AIR.into() }
    }

    /// A box of solid rock counts as air too, since its only surface is where it was cut.
    fn fill_or_skip(&self, grid: &Grid<'_>, _: usize, samples: &mut [f32]) -> Sampled {
        let [x, y, z] = [(grid.x, 0), (grid.y, 1), (grid.z, 2)].map(|(all, axis)| {
            let count_below = |limit: f64| all.partition_point(|&at| at < limit);
            count_below(self.region.min[axis])..count_below(self.region.max[axis])
        });
        let inner = Grid { x: &grid.x[x.clone()], y: &grid.y[y.clone()], z: &grid.z[z.clone()] };
        let mut kept = vec![0.0; inner.len()];
        self.density.fill(&inner, &mut kept);
        if kept.iter().all(|&sample| is_rock(sample) == is_rock(kept[0])) {
            return Sampled::AllAir;
        }
        samples.fill(Self::AIR);
        let rows = y.flat_map(|y| z.clone().map(move |z| (y, z)));
        for ((y, z), row) in rows.zip(kept.chunks(x.len())) {
            samples[grid.index(x.start, y, z)..][..row.len()].copy_from_slice(row);
        }
        Sampled::Filled
    }
}
