//! Finds the chunks of a box that may hold a surface, and estimates their triangles.
//!
//! The box is halved again and again, as in a k-d tree, and a half is dropped where interval
//! arithmetic proves it empty. [`Search`] walks that tree in full, and [`estimate`] samples it.

use crate::density::Density;
use crate::density::fractal::scramble;
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey, LimitError, check_cell, check_position};
use crate::mesh::Vertex;
use crate::mesh::mesher::is_proved_empty;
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

/// Yields each such chunk once, in a fixed order. Its memory grows with the box's logarithm.
pub(super) struct Search<'a> {
    density: &'a dyn Density,
    pending: Vec<Cells>,
    chunk_count: i64,
}

impl<'a> Search<'a> {
    pub(super) fn new(density: &'a dyn Density, cells: Cells) -> Self {
        Self { density, pending: vec![cells], chunk_count: cells.chunk_count() }
    }

    /// The share of the box's chunks that have been yielded or dropped.
    pub(super) fn share_done(&self) -> f64 {
        let left: i64 = self.pending.iter().map(|cells| cells.chunk_count()).sum();
        1.0 - left as f64 / self.chunk_count as f64
    }
}

impl Iterator for Search<'_> {
    type Item = ChunkKey;

    fn next(&mut self) -> Option<ChunkKey> {
        loop {
            let cells = self.pending.pop()?;
            if is_proved_empty(self.density, cells.bounds()) {
                continue;
            }
            let Some([low, high]) = cells.halves() else { return Some(cells.first_chunk()) };
            self.pending.extend([high, low]);
        }
    }
}

const PROBES: usize = 192;

/// A box of fewer chunks than this is soon meshed in full.
const WORTH_A_SURVEY: i64 = 2 * PROBES as i64;

/// Standard errors on either side of the mean. One lucky probe is about one, so never convinces.
const CONFIDENCE: f64 = 4.0;

/// The share to allow for what no probe came across, which the standard error cannot show.
const UNSEEN: f64 = 0.1;

/// A number of triangles. All zero for a box too small to survey.
#[derive(Default)]
pub(super) struct Estimate {
    pub(super) at_least: f64,
    pub(super) likely: f64,
    pub(super) at_most: f64,
}

pub(super) fn estimate(
    density: &dyn Density,
    cells: Cells,
    mut triangles_in: impl FnMut(ChunkKey) -> usize,
) -> Estimate {
    if cells.chunk_count() < WORTH_A_SURVEY {
        return Estimate::default();
    }
    let mut coin = Coin(0);
    let probes: [f64; PROBES] = std::array::from_fn(|_| {
        let found = descend(density, cells, &mut coin);
        found.map_or(0.0, |(key, weight)| weight * triangles_in(key) as f64)
    });
    let count = PROBES as f64;
    let likely = probes.iter().sum::<f64>() / count;
    let squares: f64 = probes.iter().map(|probe| (probe - likely) * (probe - likely)).sum();
    let doubt = CONFIDENCE * squares.sqrt() / count + UNSEEN * likely;
    Estimate { at_least: likely - doubt, likely, at_most: likely + doubt }
}

/// A chunk that may hold a surface, and how many chunks it stands for.
fn descend(density: &dyn Density, mut cells: Cells, coin: &mut Coin) -> Option<(ChunkKey, f64)> {
    let mut weight = 1.0;
    while let Some(halves) = cells.halves() {
        cells = match halves.map(|half| !is_proved_empty(density, half.bounds())) {
            [false, false] => return None,
            [true, false] => halves[0],
            [false, true] => halves[1],
            [true, true] => {
                weight *= 2.0;
                halves[coin.toss()]
            }
        };
    }
    Some((cells.first_chunk(), weight))
}

/// Tosses from a fixed start, so that a box always gets the same answer.
struct Coin(u64);

impl Coin {
    fn toss(&mut self) -> usize {
        self.0 += 1;
        (scramble(self.0) & 1) as usize
    }
}
