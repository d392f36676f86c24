//! A box of whole cells.

use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey, LimitError, check_cell, check_position};
use crate::mesh::Vertex;
use glam::{DVec3, I64Vec3, IVec3, U16Vec3};

const MAX_CELLS: f64 = (1u64 << 36) as f64;

/// The finest level's cells from `min` up to but not including `max`. Never empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cells {
    min: I64Vec3,
    max: I64Vec3,
    cell: f64,
}

impl Cells {
    /// The fewest cells that cover `bounds`.
    pub(super) fn covering(bounds: Bounds, cell: f64) -> Result<Self, LimitError> {
        check_cell(cell)?;
        check_position(bounds.min, cell)?;
        check_position(bounds.max, cell)?;
        // 0.3 is three cells of 0.1, though the division falls just short of that.
        let in_cells = |metres: DVec3| {
            let cells = metres / cell;
            let is_whole = (cells - cells.round()).abs().cmple(cells.abs() * 4.0 * f64::EPSILON);
            DVec3::select(is_whole, cells.round(), cells)
        };
        let Bounds { min, max } = Bounds::new(in_cells(bounds.min), in_cells(bounds.max));
        let min = min.floor().as_i64vec3();
        let max = max.ceil().as_i64vec3().max(min + 1);
        let size = max - min;
        if size.as_dvec3().element_product() > MAX_CELLS {
            return Err(LimitError(format!(
                "a box of {} by {} by {} cells is past the limit of 2^36 cells",
                size.x, size.y, size.z
            )));
        }
        Ok(Self { min, max, cell })
    }

    /// With one more cell on every side.
    pub(super) fn grown(self) -> Self {
        Self { min: self.min - 1, max: self.max + 1, ..self }
    }

    pub(super) fn bounds(self) -> Bounds {
        Bounds { min: self.min.as_dvec3() * self.cell, max: self.max.as_dvec3() * self.cell }
    }

    pub(super) fn first_chunk(self) -> ChunkKey {
        ChunkKey::new(0, self.min.div_euclid(I64Vec3::splat(CHUNK_CELLS)))
    }

    /// How many chunks these cells reach into, along each axis.
    fn chunks(self) -> I64Vec3 {
        (self.max - 1).div_euclid(I64Vec3::splat(CHUNK_CELLS)) - self.first_chunk().index + 1
    }

    pub(super) fn chunk_count(self) -> i64 {
        self.chunks().element_product()
    }

    /// Cuts the longest side at the chunk border nearest its middle, unless there is no border.
    pub(super) fn halves(self) -> Option<[Self; 2]> {
        let chunks = self.chunks();
        let axis = chunks.max_position();
        let border = (self.first_chunk().index[axis] + chunks[axis] / 2) * CHUNK_CELLS;
        let (mut low, mut high) = (self, self);
        (low.max[axis], high.min[axis]) = (border, border);
        (chunks[axis] > 1).then_some([low, high])
    }

    /// A test of whether a triangle of this chunk, given in steps, lies in one of the cells.
    pub(super) fn holder_for(self, key: ChunkKey) -> impl Fn([[u16; 3]; 3]) -> bool {
        let [min, max] = [self.min, self.max].map(|corner| {
            let cells = corner - key.index * CHUNK_CELLS;
            let cells = cells.clamp(I64Vec3::ZERO, I64Vec3::splat(CHUNK_CELLS)).as_ivec3();
            cells * 3 * i32::from(Vertex::STEPS_PER_CELL)
        });
        // No triangle lies in a face of its cube, so its centroid tells which cube that is.
        move |corners| {
            let sum: IVec3 = corners.iter().map(|&corner| U16Vec3::from(corner).as_ivec3()).sum();
            (min.cmplt(sum) & sum.cmplt(max)).all()
        }
    }
}
