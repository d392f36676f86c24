//! Rasterises the occluders' slices into a depth map, front to back.
//!
//! A slice is parallel to the map, so it projects by a uniform scale, and a run of solid faces
//! becomes a run of pixels. A pixel closes only where one plane is solid over all of it. The chunks
//! of one LOD level that share their planes, a *slab*, are rasterised together, so that a pixel can
//! close across the borders between them.

use super::depth_map::{DepthMap, Row, SCALE, SIZE, pixels};
use super::occluders::{Occluder, Occluders};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::solid::{SLICES, Slice, TANGENTS, slice_offset};
use std::ops::Range;

/// Slices nearer than this many cells are passed over, which keeps [`Fixed`] from overflowing.
const NEAREST_CELLS: f64 = 1.0 / 16.0;

/// A place across a depth map, in pixels, with 32 bits of fraction.
type Fixed = i64;
const ONE: Fixed = 1 << 32;

fn floor(place: Fixed) -> usize {
    (place >> ONE.ilog2()).clamp(0, SIZE as i64) as usize
}

fn ceil(place: Fixed) -> usize {
    floor(place + ONE - 1)
}

/// An occluder that meets the map.
struct Chunk {
    level: u8,
    /// Its index along the map's depth, v and u. Along any ray LOD levels rise, so sorting by the
    /// level and then by this is front to back.
    index: [i64; 3],
    /// Where it is in the list of occluders.
    position: usize,
    rows: Range<usize>,
    columns: Row,
}

/// How one plane of a slab projects.
struct Plane {
    slice: usize,
    depth: f64,
    /// The side of a cell.
    cell: Fixed,
    /// The index of a chunk along v and u, and where that chunk begins.
    anchor: [(i64, Fixed); 2],
}

impl Plane {
    fn bottom_of(&self, chunk: &Chunk) -> Fixed {
        self.anchor[0].1 + (chunk.index[1] - self.anchor[0].0) * self.side()
    }

    fn left_of(&self, chunk: &Chunk) -> Fixed {
        self.anchor[1].1 + (chunk.index[2] - self.anchor[1].0) * self.side()
    }

    /// The side of a chunk.
    fn side(&self) -> Fixed {
        self.cell * CHUNK_CELLS
    }
}

/// A row of pixels that may close in the plane at hand.
struct Candidate {
    row: usize,
    /// The pixels that nothing has yet shown to be less than solid.
    solid: Row,
    /// The rows of a slice that it overlaps.
    cells: Range<usize>,
}

/// The sweep's working memory, reused from frame to frame.
#[derive(Default)]
pub(super) struct Sweep {
    chunks: Vec<Chunk>,
    candidates: Vec<Candidate>,
}

impl Sweep {
    pub fn run(&mut self, occluders: &Occluders, map: &mut DepthMap) {
        if !map.is_in_frustum() {
            return;
        }
        let [u, v] = TANGENTS[map.axis];
        self.chunks.clear();
        self.chunks.extend(occluders.list.iter().enumerate().filter_map(|(position, occluder)| {
            let (footprint, key) = (map.footprint(occluder.cube)?, occluder.key);
            let depth = if map.faces_negative { -key.index[map.axis] } else { key.index[map.axis] };
            Some(Chunk {
                level: key.level,
                index: [depth, key.index[v], key.index[u]],
                position,
                rows: footprint.rows,
                columns: pixels(footprint.columns.start, footprint.columns.end),
            })
        }));
        self.chunks.sort_unstable_by_key(|chunk| (chunk.level, chunk.index));
        for slab in self.chunks.chunk_by_mut(|a, b| (a.level, a.index[0]) == (b.level, b.index[0]))
        {
            let slab = not_yet_hidden(slab, map);
            let Some(first) = slab.first() else { continue };
            // Beyond LOD level 0 a pixel spans a few cells, so half the slices hide nearly as much.
            let stride = if first.level == 0 { 1 } else { 2 };
            for step in (stride - 1..SLICES).step_by(stride) {
                if let Some(plane) = plane(first, &occluders.list[first.position], step, map) {
                    rasterise(slab, &plane, occluders, &mut self.candidates, map);
                }
            }
        }
    }
}

/// Moves the chunks that have an open pixel to the front, in order, and returns them.
fn not_yet_hidden<'a>(slab: &'a mut [Chunk], map: &DepthMap) -> &'a [Chunk] {
    let mut count = 0;
    for i in 0..slab.len() {
        if map.open[slab[i].rows.clone()].iter().any(|open| open & slab[i].columns != 0) {
            slab.swap(count, i);
            count += 1;
        }
    }
    &slab[..count]
}

/// The plane of a chunk's slice, counted from the eye. `None` if it is not ahead.
fn plane(chunk: &Chunk, occluder: &Occluder, step: usize, map: &DepthMap) -> Option<Plane> {
    let [low, high] = [occluder.cube.min, occluder.cube.max].map(|it| map.to_own_axes(it));
    let spacing = (high.x - low.x) / CHUNK_CELLS as f64;
    let depth = low.z.min(high.z) + slice_offset(step) as f64 * spacing;
    let fixed = |slope: f64| (slope * SCALE * ONE as f64) as Fixed;
    let place = |metres: f64| fixed(metres / depth + 1.0);
    (depth > NEAREST_CELLS * spacing).then(|| Plane {
        slice: if map.faces_negative { SLICES - 1 - step } else { step },
        depth,
        cell: fixed(spacing / depth).max(1),
        anchor: [(chunk.index[1], place(low.y)), (chunk.index[2], place(low.x))],
    })
}

/// Closes the pixels that one plane of a slab is solid over.
fn rasterise(
    slab: &[Chunk],
    plane: &Plane,
    occluders: &Occluders,
    candidates: &mut Vec<Candidate>,
    map: &mut DepthMap,
) {
    let cells_per_unit = 1.0 / plane.cell as f64;
    // Where the last line of chunks ended, and the pixels that are solid up to there in the row
    // that straddles that end.
    let mut below = (Fixed::MIN, 0);
    for line in slab.chunk_by(|a, b| a.index[1] == b.index[1]) {
        let bottom = plane.bottom_of(&line[0]);
        let top = bottom + plane.side();
        let straddling = if below.0 == bottom { below.1 } else { 0 };
        let covered = line.chunk_by(|a, b| a.index[2] + 1 == b.index[2]).fold(0, |covered, run| {
            let left = plane.left_of(&run[0]);
            covered | pixels(ceil(left), floor(left + run.len() as i64 * plane.side()))
        });

        candidates.clear();
        let mut any = 0;
        for row in floor(bottom)..ceil(top) {
            let start = row as Fixed * ONE - bottom;
            let solid = map.open[row] & covered & if start < 0 { straddling } else { Row::MAX };
            if solid != 0 {
                let cell_at = |place: Fixed| {
                    ((place as f64 * cells_per_unit) as i64).clamp(0, CHUNK_CELLS - 1) as usize
                };
                let cells = cell_at(start)..cell_at(start + ONE) + 1;
                candidates.push(Candidate { row, solid, cells });
                any |= solid;
            }
        }
        for chunk in line.iter().filter(|chunk| chunk.columns & any != 0) {
            let slice = occluders.list[chunk.position].slice(map.axis, plane.slice);
            cut_gaps(slice, plane.left_of(chunk), plane.cell, candidates);
        }

        below = (top, 0);
        for &Candidate { row, solid, .. } in candidates.iter().filter(|it| it.solid != 0) {
            if (row as Fixed + 1) * ONE > top {
                below.1 = solid;
            } else {
                map.close(row, solid, plane.depth);
            }
        }
    }
}

/// Takes from the candidates each pixel that touches a face of `slice` which is not solid.
fn cut_gaps(slice: &Slice, left: Fixed, cell: Fixed, candidates: &mut [Candidate]) {
    let touched = |start: u32, end: u32| {
        pixels(floor(left + Fixed::from(start) * cell), ceil(left + Fixed::from(end) * cell))
    };
    let columns = touched(0, u32::BITS);
    for candidate in candidates.iter_mut().filter(|it| it.solid & columns != 0) {
        // Most rows over land are air, so the search for solid faces ends early.
        let mut rows = slice[candidate.cells.clone()].iter();
        let Some(solid) =
            rows.try_rfold(u32::MAX, |all, row| Some(all & row).filter(|&it| it != 0))
        else {
            candidate.solid &= !columns;
            continue;
        };
        let mut gaps = u64::from(!solid);
        while gaps != 0 {
            // Adding the lowest bit carries through the lowest run of gaps.
            let carried = gaps + (gaps & gaps.wrapping_neg());
            candidate.solid &= !touched(gaps.trailing_zeros(), carried.trailing_zeros());
            gaps &= carried;
        }
    }
}
