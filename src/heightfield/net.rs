//! Heights on a regular lattice, placed in the world.
//!
//! Every floor plan is one of these. Each cell is split along the same diagonal, so axes 60° apart
//! give equilateral triangles:
//!
//! ```text
//! 0 --- 1     across
//! |   / |
//! | /   |
//! 2 --- 3
//! down
//! ```
//!
//! Guarantees: a point is stored once, whatever number of faces meet at it, so nothing can crack.
//! Places are (x, z) in metres.

use super::heightmap::{Heightmap, MAX_POINTS};
use crate::mesh::TriangleMesh;
use glam::{DVec2, DVec3};

/// The height of a lattice point that lies outside the floor plan.
pub(super) const ABSENT: f32 = f32::NAN;

/// A turn of 60°, as a complex number.
pub(super) const SIXTH_TURN: DVec2 = DVec2::new(0.5, 0.866_025_403_784_438_6);

/// Steps in columns and rows from a cell's first point to the corners of its two triangles,
/// counter-clockwise seen from above.
const CELL_TRIANGLES: [[(usize, usize); 3]; 2] =
    [[(0, 0), (0, 1), (1, 0)], [(1, 1), (1, 0), (0, 1)]];

/// The fewest cells a side when a lattice is resampled, so that a coarse one keeps its outline.
const MIN_RESAMPLED_CELLS: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Net {
    /// May hold [`ABSENT`].
    pub map: Heightmap,
    /// The place of column 0, row 0.
    pub origin: DVec2,
    /// The step to the next column.
    pub across: DVec2,
    /// The step to the next row.
    pub down: DVec2,
}

impl Net {
    /// A grid along the world's axes.
    pub fn upright(map: Heightmap, origin: DVec2, spacing: DVec2) -> Self {
        Self { map, origin, across: spacing.with_y(0.0), down: spacing.with_x(0.0) }
    }

    /// A grid along the world's axes, with its middle at the origin.
    pub fn centred(map: Heightmap, spacing: DVec2) -> Self {
        let cells = DVec2::new((map.columns - 1) as f64, (map.rows - 1) as f64);
        Self::upright(map, -0.5 * cells * spacing, spacing)
    }

    pub fn place(&self, column: usize, row: usize) -> DVec2 {
        self.origin + self.across * column as f64 + self.down * row as f64
    }

    pub fn height(&self, column: usize, row: usize) -> Option<f32> {
        let inside = column < self.map.columns && row < self.map.rows;
        inside.then(|| self.map.row(row)[column]).filter(|height| !height.is_nan())
    }

    /// The column, row and height of each point of the plan, in the order of the mesh's vertices.
    pub fn points(&self) -> impl Iterator<Item = (usize, usize, f32)> {
        (0..self.map.rows).flat_map(move |row| {
            let heights = self.map.row(row).iter().enumerate();
            heights.filter(|(_, height)| !height.is_nan()).map(move |(x, &height)| (x, row, height))
        })
    }

    /// Looks up the mesh's vertex at a column and row.
    pub fn vertex_numbers(&self) -> impl Fn(usize, usize) -> Option<u32> {
        let mut numbers = vec![0; self.map.heights.len()];
        for (number, (column, row, _)) in self.points().enumerate() {
            numbers[row * self.map.columns + column] = number as u32;
        }
        move |column, row| {
            self.height(column, row).map(|_| numbers[row * self.map.columns + column])
        }
    }

    /// Every triangle whose three corners are in the plan.
    pub fn mesh(&self) -> TriangleMesh {
        let position = |(column, row, height): (usize, usize, f32)| {
            let place = self.place(column, row);
            DVec3::new(place.x, height.into(), place.y)
        };
        let positions: Vec<_> = self.points().map(position).collect();
        let vertex = self.vertex_numbers();
        let mut triangles = Vec::with_capacity(2 * positions.len());
        for row in 0..self.map.rows {
            for column in 0..self.map.columns {
                for corners in CELL_TRIANGLES {
                    if let [Some(a), Some(b), Some(c)] =
                        corners.map(|(x, z)| vertex(column + x, row + z))
                    {
                        triangles.push([a, b, c]);
                    }
                }
            }
        }
        TriangleMesh::with_area_normals(positions, triangles)
    }

    /// The height of the mesh over a place, if it reaches there.
    pub fn height_over(&self, place: DVec2) -> Option<f64> {
        let offset = place - self.origin;
        let at = DVec2::new(offset.perp_dot(self.down), self.across.perp_dot(offset))
            / self.across.perp_dot(self.down);
        let last = DVec2::new((self.map.columns - 1) as f64, (self.map.rows - 1) as f64);
        if !(at.cmpge(DVec2::ZERO).all() && at.cmple(last).all()) {
            return None;
        }
        let cell = at.floor().min(last - 1.0);
        let within = at - cell;
        let (corners, from_first) = match within.element_sum() {
            ..=1.0 => (CELL_TRIANGLES[0], within),
            _ => (CELL_TRIANGLES[1], 1.0 - within),
        };
        let [first, down, across] = corners
            .map(|(x, z)| self.height(cell.x as usize + x, cell.y as usize + z).map(f64::from));
        Some(first? + (across? - first?) * from_first.x + (down? - first?) * from_first.y)
    }

    /// The low and high corners of the rectangle around the plan.
    pub fn extent(&self) -> (DVec2, DVec2) {
        let places = self.points().map(|(column, row, _)| self.place(column, row));
        let widen = |(low, high): (DVec2, DVec2), place| (low.min(place), high.max(place));
        places.fold((DVec2::INFINITY, DVec2::NEG_INFINITY), widen)
    }

    /// A square grid around the plan, about as fine as it, with 0 outside the outline.
    pub fn resampled(&self) -> Self {
        let (low, high) = self.extent();
        let side = (high - low).max_element();
        let cells = (side / self.across.length()).round() as usize;
        let cells = cells.clamp(MIN_RESAMPLED_CELLS, MAX_POINTS.isqrt() - 1);
        let (origin, spacing) = ((low + high - side) * 0.5, side / cells as f64);
        let map = Heightmap::from_fn(cells + 1, cells + 1, |column, row| {
            let place = origin + DVec2::new(column as f64, row as f64) * spacing;
            self.height_over(place).unwrap_or(0.0) as f32
        });
        Self::upright(map, origin, DVec2::splat(spacing))
    }
}
