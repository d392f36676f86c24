//! Finds the highest surface in each lattice column of a box, a tile of columns at a time.
//!
//! Guarantees: it is the surface that the mesher would make, from the same samples. Space that
//! interval arithmetic proves empty is never sampled, nor is any below the last column's top.

use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{CHUNK_CELLS, ChunkKey, Grid};
use crate::mesh::{CellBox, Mesher, Normals, Vertex, finite};
use crate::stream::Decorator;
use glam::{DVec3, I64Vec2, I64Vec3, Vec3Swizzles};

/// The columns of a box that lie in one column of chunks. x runs fastest.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    /// The lattice x and z of its first column.
    pub first: I64Vec2,
    pub size: I64Vec2,
}

/// Where a column meets the land.
#[derive(Clone, Copy)]
pub(super) struct Top {
    /// In metres.
    pub height: f64,
    /// The layer of the sample of rock just under the surface. There is none where the box's top is
    /// rock, or all is air.
    layer: Option<i64>,
}

pub(super) struct Survey<'a> {
    pub density: &'a dyn Density,
    pub cells: CellBox,
    pub cell: f64,
}

impl Survey<'_> {
    /// Tiles that hold each column once, both ends included.
    pub fn tiles(&self) -> Vec<Tile> {
        let [across, down] = [0, 2].map(|axis| {
            let (min, end) = (self.cells.min[axis], self.cells.max[axis] + 1);
            let chunks = min.div_euclid(CHUNK_CELLS)..=(end - 1).div_euclid(CHUNK_CELLS);
            chunks.map(move |it| [(it * CHUNK_CELLS).max(min), ((it + 1) * CHUNK_CELLS).min(end)])
        });
        let tile = |[x, x_end]: [i64; 2], [z, z_end]: [i64; 2]| Tile {
            first: I64Vec2::new(x, z),
            size: I64Vec2::new(x_end - x, z_end - z),
        };
        down.flat_map(|z| across.clone().map(move |x| tile(x, z))).collect()
    }

    /// The world position of a tile's column at a height.
    pub fn position(&self, tile: Tile, column: usize, height: f64) -> DVec3 {
        let within = I64Vec2::new(column as i64 % tile.size.x, column as i64 / tile.size.x);
        ((tile.first + within).as_dvec2() * self.cell).extend(height).xzy()
    }

    /// The top of each of a tile's columns, and a place where the density was NaN.
    pub fn tops(&self, tile: Tile, samples: &mut Vec<f32>) -> (Vec<Top>, Option<DVec3>) {
        let metres = |index: i64| index as f64 * self.cell;
        let [x, z] = [0, 1].map(|axis| {
            (0..tile.size[axis]).map(|step| metres(tile.first[axis] + step)).collect::<Vec<_>>()
        });
        let columns = x.len() * z.len();
        let [bottom, ceiling] = [self.cells.min.y, self.cells.max.y];
        let mut tops = vec![Top { height: metres(bottom), layer: None }; columns];
        let (mut open, mut nan_at): (Vec<usize>, _) = ((0..columns).collect(), None);
        // Spans of layers, highest last. Each shares its top layer with the span above it, so that
        // layer is air in every column that is still open, unless it is the box's top.
        let mut spans = vec![[bottom, ceiling]];
        while let Some([low, high]) = spans.pop().filter(|_| !open.is_empty()) {
            let ends = Grid { x: &x, y: &[metres(low), metres(high)], z: &z };
            if ends.bounds().is_some_and(|region| self.density.bounds(region).is_all_air()) {
                continue;
            }
            if high - low > CHUNK_CELLS {
                spans.extend([[low, low.midpoint(high)], [low.midpoint(high), high]]);
                continue;
            }
            let y: Vec<_> = (low..=high).map(metres).collect();
            let grid = Grid { x: &x, y: &y, z: &z };
            samples.resize(grid.len(), 0.0);
            match self.density.fill_or_skip(&grid, 0, samples) {
                Sampled::AllAir => continue,
                Sampled::AllRock => samples.fill(1.0),
                _ => {}
            }
            for (step, layer) in samples.chunks(columns).enumerate().rev() {
                open.retain(|&column| {
                    let sample = layer[column];
                    if is_rock(sample) {
                        let above = samples.get((step + 1) * columns + column);
                        tops[column] = self.top(low + step as i64, sample, above.copied());
                    } else if sample.is_nan() {
                        nan_at.get_or_insert_with(|| self.position(tile, column, y[step]));
                    }
                    !is_rock(sample)
                });
            }
        }
        (tops, nan_at)
    }

    /// Interpolates between a sample of rock and the air above it, which the box's top lacks.
    fn top(&self, layer: i64, rock: f32, air: Option<f32>) -> Top {
        let rock = f64::from(finite(rock));
        let rise = air.map_or(0.0, |air| rock / (rock - f64::from(finite(air))));
        Top { height: (layer as f64 + rise) * self.cell, layer: air.map(|_| layer) }
    }

    /// The mesh's vertex at each of a tile's tops that is on the surface.
    pub fn vertices(
        &self,
        (tile, tops): (Tile, &[Top]),
        mesher: &mut Mesher,
        decorator: Option<&dyn Decorator>,
    ) -> Vec<Option<Vertex>> {
        let layers = tops.iter().filter_map(|top| top.layer);
        let mut chunk_layers: Vec<_> = layers.map(|layer| layer.div_euclid(CHUNK_CELLS)).collect();
        chunk_layers.sort_unstable();
        chunk_layers.dedup();
        let (stack, mut found) =
            (tile.first.div_euclid(I64Vec2::splat(CHUNK_CELLS)), vec![None; tops.len()]);
        for key in chunk_layers.into_iter().map(|y| ChunkKey::new(0, stack.extend(y).xzy())) {
            let meshed = mesher.chunk(self.density, key, self.cell, Normals::Area);
            let Some(mut mesh) = meshed.mesh else { continue };
            decorator.iter().for_each(|decorator| decorator.decorate(&mut mesh));
            // The vertices of transition strips come last, and so find their columns taken.
            for vertex in mesh.vertices() {
                let (steps, whole) = (
                    I64Vec3::from(vertex.position.map(i64::from)),
                    i64::from(Vertex::STEPS_PER_CELL),
                );
                let point = key.index * CHUNK_CELLS + steps / whole;
                let within = point.xz() - tile.first;
                let is_in_tile = (within.cmpge(I64Vec2::ZERO) & within.cmplt(tile.size)).all();
                if is_in_tile && steps.xz() % whole == I64Vec2::ZERO {
                    let column = (within.y * tile.size.x + within.x) as usize;
                    if tops[column].layer == Some(point.y) {
                        found[column].get_or_insert(*vertex);
                    }
                }
            }
        }
        found
    }
}
