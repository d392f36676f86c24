//! A heightmap, and the limits on its size and values.

use super::error::HeightfieldError;
use crate::lattice::MAX_COORDINATE;
use glam::DVec2;

/// The most points that a heightfield may have: 8,193².
pub const MAX_POINTS: usize = 8193 * 8193;

/// A heightmap: heights in metres, in row-major order, with a row for each z and x along the row.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("DEM", "elevation"))]
pub struct Heightmap {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) heights: Vec<f32>,
    pub(super) size: Option<DVec2>,
}

/// Checks a point count against [`MAX_POINTS`]. The count is a float so that it cannot overflow.
pub(crate) fn check_points(points: f64, option: &'static str) -> Result<(), HeightfieldError> {
    if points <= MAX_POINTS as f64 {
        return Ok(());
    }
    let count = match points {
        ..1e15 => format!("{points:.0}"),
        _ => "over 10^15".to_owned(),
    };
    let message = format!("{count} points are past the limit of 8,193² (8193 x 8193)");
    Err(HeightfieldError::new(option, message))
}

/// Whether a heightmap may hold this value.
pub(crate) fn is_height(value: f32) -> bool {
    f64::from(value.abs()) <= MAX_COORDINATE
}

impl Heightmap {
    /// A grid from its heights, row after row. It needs at least two, all within ±10¹⁰ m.
    pub fn new(columns: usize, rows: usize, heights: Vec<f32>) -> Result<Self, HeightfieldError> {
        let refuse = |message| Err(HeightfieldError::new("from", message));
        check_points(columns as f64 * rows as f64, "from")?;
        if heights.len() != columns * rows {
            return refuse(format!("{} heights do not fill {columns}x{rows}", heights.len()));
        }
        if heights.len() < 2 {
            return refuse("a heightmap needs at least two heights".to_owned());
        }
        if let Some(index) = heights.iter().position(|&height| !is_height(height)) {
            let (column, row, height) = (index % columns + 1, index / columns + 1, heights[index]);
            return refuse(format!(
                "the height {height:e} in row {row}, column {column} is not within ±1e10 m"
            ));
        }
        Ok(Self { columns, rows, heights, size: None })
    }

    pub(super) fn from_fn(
        columns: usize,
        rows: usize,
        mut height: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let mut heights = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            heights.extend((0..columns).map(|column| height(column, row)));
        }
        Self { columns, rows, heights, size: None }
    }

    /// A grid of zeros.
    pub(super) fn flat(columns: usize, rows: usize) -> Self {
        Self { columns, rows, heights: vec![0.0; columns * rows], size: None }
    }

    /// The metres from its first point to its last, along x and z, if its file stated that.
    pub fn size(&self) -> Option<DVec2> {
        self.size
    }

    /// This grid with a real [`size`](Self::size).
    ///
    /// # Errors
    /// If a side is negative, or past 10¹⁰ m.
    pub fn with_size(self, size: DVec2) -> Result<Self, HeightfieldError> {
        if !size.to_array().iter().all(|side| (0.0..=MAX_COORDINATE).contains(side)) {
            let message = format!("{} m by {} m is not a size on the ground", size.x, size.y);
            return Err(HeightfieldError::new("from", message));
        }
        Ok(Self { size: Some(size), ..self })
    }

    /// Points along x.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Points along z.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Every height, row after row.
    pub fn heights(&self) -> &[f32] {
        &self.heights
    }

    /// The heights of one row.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, row: usize) -> &[f32] {
        &self.heights[row * self.columns..][..self.columns]
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.heights[row * self.columns..][..self.columns]
    }

    /// The lowest and the highest height.
    pub fn range(&self) -> (f32, f32) {
        let widen = |(low, high): (f32, f32), &height| (low.min(height), high.max(height));
        self.heights.iter().fold((f32::INFINITY, f32::NEG_INFINITY), widen)
    }

    /// The cells between its points, along x and z.
    pub(crate) fn cells(&self) -> DVec2 {
        DVec2::new((self.columns - 1) as f64, (self.rows - 1) as f64)
    }

    /// Whether the grid is one row or one column.
    pub(super) fn is_line(&self) -> bool {
        self.columns == 1 || self.rows == 1
    }

    /// Samples the grid bilinearly. `uv` runs from 0 to 1 over the grid along each axis.
    pub(crate) fn bilinear(&self, uv: DVec2) -> f32 {
        let enclosing = |t: f64, points: usize| {
            let at = t.clamp(0.0, 1.0) * (points - 1) as f64;
            (at as usize, (at as usize + 1).min(points - 1), at.fract() as f32)
        };
        let (left, right, across) = enclosing(uv.x, self.columns);
        let (near, far, down) = enclosing(uv.y, self.rows);
        let along = |row: &[f32]| row[left] + (row[right] - row[left]) * across;
        let (near, far) = (along(self.row(near)), along(self.row(far)));
        near + (far - near) * down
    }

    /// The columns and rows as `u32`, then the heights as `f32`, all little-endian.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Vec<u8> {
        let size = [self.columns, self.rows].map(|points| (points as u32).to_le_bytes());
        let heights = self.heights.iter().map(|height| height.to_le_bytes());
        size.into_iter().chain(heights).flatten().collect()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, HeightfieldError> {
        let ([columns, rows, heights @ ..], []) = bytes.as_chunks() else {
            return Err(HeightfieldError::new("from", "the stored heightmap is cut short"));
        };
        Self::new(
            u32::from_le_bytes(*columns) as usize,
            u32::from_le_bytes(*rows) as usize,
            heights.iter().copied().map(f32::from_le_bytes).collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_round_trip_and_truncated_ones_are_refused() {
        let map = Heightmap::new(3, 2, vec![0.1, -2.0, 3e9, 4.0, 5.5, 0.0]).unwrap();
        let bytes = map.to_bytes();
        assert_eq!(bytes[..12], [3, 0, 0, 0, 2, 0, 0, 0, 0xcd, 0xcc, 0xcc, 0x3d]);
        assert_eq!(Heightmap::from_bytes(&bytes), Ok(map));
        assert!((0..bytes.len()).all(|length| Heightmap::from_bytes(&bytes[..length]).is_err()));
        assert!(Heightmap::from_bytes(&[0xff; 16]).unwrap_err().message().contains("8,193²"));
    }

    #[test]
    fn an_invalid_height_is_reported_with_its_row_and_column() {
        let refusal = Heightmap::new(2, 2, vec![0.0, 0.0, f32::NAN, 0.0]).unwrap_err();
        assert!(refusal.message().contains("row 2, column 1"), "{refusal}");
    }
}
