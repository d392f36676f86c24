//! One face of a cube map around the eye, which says how far the rays of each pixel can go.
//!
//! A map has its own axes: u and v across it, and the *depth* along the world axis that it faces.
//! A ray is named by its slopes, u and v over depth, which run from −1 to 1. A pixel is *open*
//! until it is *closed* at a depth by which all its rays have been stopped.

use super::frustum::Sides;
use crate::lattice::Bounds;
use crate::mesh::solid::TANGENTS;
use glam::{DVec3, Vec3A};
use std::array;
use std::ops::Range;

/// Pixels along a side.
pub(super) const SIZE: usize = Row::BITS as usize;
/// Pixels for each unit of slope.
pub(super) const SCALE: f64 = SIZE as f64 / 2.0;

/// Pixels along a side of a tile.
const TILE: usize = 8;
const TILES: usize = SIZE / TILE;

/// The margin on slopes and, as a share, on depths. It allows for rounding here, and for the GPU's
/// snapping of vertices.
const PADDING: f32 = 1e-3;

/// Lengths are held between these, so that their quotients are finite.
const SHORTEST: f32 = 1e-12;
const LONGEST: f32 = 1e18;

/// A bit for each pixel of a row.
pub(super) type Row = u128;

/// The pixels of a row from `start` up to `end`. There are none unless `start < end`.
#[inline(always)]
pub(super) fn pixels(start: usize, end: usize) -> Row {
    static FROM: [Row; SIZE + 1] = {
        let mut from = [0; SIZE + 1];
        let mut i = 0;
        while i < SIZE {
            from[i] = Row::MAX << i;
            i += 1;
        }
        from
    };
    FROM[start] & !FROM[end]
}

/// The least and the greatest slope in a pixel, with the padding. Neither is ever zero.
const fn slopes(pixel: usize) -> [f32; 2] {
    let least = pixel as f32 / SCALE as f32 - 1.0;
    [least - PADDING, least + 1.0 / SCALE as f32 + PADDING]
}

/// The pixels whose padded slopes meet a range of slopes.
fn pixels_of_slopes(least: f32, greatest: f32) -> Range<usize> {
    let pixel = |slope: f32| (slope + 1.0) * SCALE as f32;
    let clamped = |pixel: f32| pixel.clamp(0.0, SIZE as f32) as u8 as usize;
    clamped(pixel(least - PADDING))..clamped(pixel(greatest + PADDING) + 1.0)
}

/// A range of depths. It is empty if `near > far`.
#[derive(Clone, Copy)]
struct Depths {
    near: f32,
    far: f32,
}

impl Depths {
    /// Where some ray of the pixels `first..=last` lies between `low` and `high` along their axis.
    #[inline(always)]
    fn between(low: f32, high: f32, first: usize, last: usize) -> Self {
        let (least, greatest) = (slopes(first)[0], slopes(last)[1]);
        let (by_low, by_high) = (low / greatest, high / least);
        if least > 0.0 {
            Self { near: by_low, far: by_high }
        } else if greatest < 0.0 {
            Self { near: by_high, far: by_low }
        } else {
            Self { near: greater(by_low, by_high), far: f32::INFINITY }
        }
    }

    #[inline(always)]
    fn within(self, other: Self) -> Self {
        let far = if self.far < other.far { self.far } else { other.far };
        Self { near: greater(self.near, other.near), far }
    }

    /// Whether any of this range lies before `depth`.
    #[inline(always)]
    fn starts_before(self, depth: f32) -> bool {
        (self.near <= self.far) & (self.near <= depth)
    }
}

/// `f32::max` without its care for NaN, so that it is one instruction.
#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// A box as one map sees it.
pub(super) struct Footprint {
    /// The corners, in the map's axes, cut to the depths where it can meet the map.
    min: Vec3A,
    max: Vec3A,
    /// A rectangle that holds all its pixels in the frustum.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

pub(super) struct DepthMap {
    /// The world axis that it faces along.
    pub axis: usize,
    pub faces_negative: bool,
    /// The rectangle around the pixels in the frustum.
    columns: Range<usize>,
    rows: Range<usize>,
    pub open: Box<[Row; SIZE]>,
    /// Where each pixel closed. It is 0 outside the frustum. For an open pixel it is 0 too, and
    /// infinite once the map is finished.
    depths: Box<[[f32; SIZE]]>,
    /// The greatest depth in each tile, and in all.
    tiles: Box<[[f32; TILES]; TILES]>,
    farthest: f32,
}

impl DepthMap {
    pub fn new(axis: usize, faces_negative: bool) -> Self {
        Self {
            axis,
            faces_negative,
            columns: 0..0,
            rows: 0..0,
            open: Box::new([0; SIZE]),
            depths: vec![[0.0; SIZE]; SIZE].into(),
            tiles: Box::new([[0.0; TILES]; TILES]),
            farthest: 0.0,
        }
    }

    /// A vector from the eye as u, v and depth.
    #[inline(always)]
    pub fn to_own_axes(&self, vector: DVec3) -> DVec3 {
        let ([u, v], vector) = (TANGENTS[self.axis], vector.to_array());
        let depth = if self.faces_negative { -vector[self.axis] } else { vector[self.axis] };
        DVec3::new(vector[u], vector[v], depth)
    }

    /// Opens the pixels that the frustum may touch, and no others.
    pub fn reset(&mut self, sides: &Sides) {
        self.depths[self.rows.clone()].fill([0.0; SIZE]);
        self.tiles.fill([0.0; TILES]);
        self.farthest = 0.0;
        let normals = sides.0.map(|normal| self.to_own_axes(normal).as_vec3a());
        for (row, open) in self.open.iter_mut().enumerate() {
            let [low, high] = slopes(row);
            let (mut least, mut greatest) = (-2.0f32, 2.0f32);
            for normal in normals {
                // Inside this side, normal.x * slope + rest >= 0.
                let rest = greater(normal.y * low, normal.y * high) + normal.z + PADDING;
                if normal.x.is_sign_positive() {
                    least = greater(-rest / normal.x, least);
                } else {
                    greatest = -greater(rest / normal.x, -greatest);
                }
            }
            let columns = pixels_of_slopes(least, greatest);
            *open = pixels(columns.start, columns.end);
        }
        let any = self.open.iter().fold(0, |any, row| any | row);
        self.columns = any.trailing_zeros() as usize..SIZE - any.leading_zeros() as usize;
        let first = self.open.iter().position(|&row| row != 0).unwrap_or(0);
        self.rows = first..self.open.iter().rposition(|&row| row != 0).map_or(0, |last| last + 1);
    }

    pub fn is_in_frustum(&self) -> bool {
        !self.rows.is_empty()
    }

    /// The greatest depth of any pixel.
    pub fn farthest(&self) -> f32 {
        self.farthest
    }

    /// Closes some open pixels of a row.
    pub fn close(&mut self, row: usize, closed: Row, depth: f64) {
        self.open[row] &= !closed;
        self.set_depth(row, closed, depth as f32 * (1.0 + PADDING));
    }

    /// Opens each pixel with a ray that may reach a box, given in metres from the eye, before the
    /// pixel closed.
    pub fn reopen(&mut self, leak: Bounds) {
        let Some(footprint) = self.footprint(leak) else { return };
        any_reach(&self.depths, &self.tiles, &footprint, |row, pixels| {
            self.open[row] |= pixels;
            false
        });
    }

    /// Lets the open pixels see without end.
    pub fn finish(&mut self) {
        for row in self.rows.clone() {
            self.set_depth(row, self.open[row], f32::INFINITY);
        }
    }

    /// Whether a ray may reach a box, given in metres from the eye.
    #[inline(always)]
    pub fn sees(&self, bounds: Bounds) -> bool {
        self.footprint(bounds)
            .is_some_and(|it| any_reach(&self.depths, &self.tiles, &it, |_, _| true))
    }

    /// Sets the depth of some pixels of a row. No pixel's depth may fall.
    fn set_depth(&mut self, row: usize, mut rest: Row, depth: f32) {
        while rest != 0 {
            let start = rest.trailing_zeros() as usize;
            let end = (!rest & pixels(start, SIZE)).trailing_zeros() as usize;
            rest &= pixels(end, SIZE);
            self.depths[row][start..end].fill(depth);
            for tile in &mut self.tiles[row / TILE][start / TILE..end.div_ceil(TILE)] {
                *tile = greater(*tile, depth);
            }
            self.farthest = greater(self.farthest, depth);
        }
    }

    /// Projects a box, given in metres from the eye. `None` if it misses the frustum's pixels.
    #[inline(always)]
    pub fn footprint(&self, bounds: Bounds) -> Option<Footprint> {
        if !self.is_in_frustum() {
            return None;
        }
        let corner =
            |it| self.to_own_axes(it).as_vec3a().clamp(-Vec3A::ONE * LONGEST, Vec3A::ONE * LONGEST);
        let (a, b) = (corner(bounds.min), corner(bounds.max));
        let (min, max) = (a.min(b), a.max(b));
        // No slope is much over 1, so what is far to one side can only be met as far ahead.
        let aside = min.max(-max).with_z(0.0).max_element() * (1.0 - 2.0 * PADDING);
        let (near, far) = (greater(greater(min.z, aside), SHORTEST), max.z);
        if near > far {
            return None;
        }
        let (least, greatest) = ((min / near).min(min / far), (max / near).max(max / far));
        let clipped = |own: &Range<usize>, pixels: Range<usize>| {
            Some(own.start.max(pixels.start)..own.end.min(pixels.end)).filter(|it| !it.is_empty())
        };
        let columns = clipped(&self.columns, pixels_of_slopes(least.x, greatest.x))?;
        let rows = clipped(&self.rows, pixels_of_slopes(least.y, greatest.y))?;
        Some(Footprint { min: min.with_z(near), max, columns, rows })
    }
}

/// Offers `found` the pixels that have a ray which may reach a box before the pixel's depth, a few
/// of one row at a time, until it returns true. Returns whether it did.
///
/// A ray is in the box where it is within the box's range on all three axes. Those depend on its
/// column alone, on its row alone and on neither, so the test is exact for the box's outline.
fn any_reach(
    depths: &[[f32; SIZE]],
    tiles: &[[f32; TILES]; TILES],
    Footprint { min, max, columns, rows }: &Footprint,
    mut found: impl FnMut(usize, Row) -> bool,
) -> bool {
    let ahead = Depths { near: min.z, far: max.z };
    let in_columns = |first, last| Depths::between(min.x, max.x, first, last);
    let in_rows = |first, last| Depths::between(min.y, max.y, first, last).within(ahead);
    // The top comes first, since that is where a box on the land most often shows.
    for tile_row in (rows.start / TILE..rows.end.div_ceil(TILE)).rev() {
        let bottom = tile_row * TILE;
        let in_tile_row = in_rows(bottom, bottom + TILE - 1);
        for left in (columns.start / TILE * TILE..columns.end).step_by(TILE) {
            let farthest = tiles[tile_row][left / TILE];
            if farthest < in_tile_row.near
                || !in_columns(left, left + TILE - 1).within(in_tile_row).starts_before(farthest)
            {
                continue;
            }
            let by_column: [_; TILE] = array::from_fn(|i| in_columns(left + i, left + i));
            for row in (bottom.max(rows.start)..rows.end.min(bottom + TILE)).rev() {
                let (by_row, depths) = (in_rows(row, row), &depths[row][left..][..TILE]);
                let reached = (0..TILE).fold(0u8, |bits, i| {
                    bits | u8::from(by_column[i].within(by_row).starts_before(depths[i])) << i
                });
                if reached != 0 && found(row, Row::from(reached) << left) {
                    return true;
                }
            }
        }
    }
    false
}
