//! Writes a heightmap as CSV, PNG or 16-bit raw.

use super::error::{Cause, HeightmapError};
use crate::files::{Existing, extension, write_atomically};
use crate::heightfield::Heightmap;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use std::io::{self, Write};
use std::path::Path;

/// A format that [`write_heightmap`] writes.
///
/// Not part of the promised API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum HeightmapFormat {
    /// Metres with every digit, a row of numbers for each z, and no header.
    Csv,
    /// 16-bit grey, from the lowest height to the highest.
    Png,
    /// Bare little-endian 16-bit values, from the lowest height to the highest.
    R16,
}

impl HeightmapFormat {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "csv" => Some(Self::Csv),
            "png" => Some(Self::Png),
            "r16" | "raw" => Some(Self::R16),
            _ => None,
        }
    }
}

/// Writes a `.csv`, `.png` or `.r16` file, whole or not at all. The last two span
/// [`Heightmap::range`], which they do not record. `progress` is called with the fraction written
/// of a `.csv`, the only slow format.
pub fn write_heightmap(
    path: &Path,
    map: &Heightmap,
    progress: impl FnMut(f64),
) -> Result<(), HeightmapError> {
    let format = HeightmapFormat::of(path)
        .ok_or_else(|| Cause::new("a heightmap is written as .csv, .png or .r16").in_file(path))?;
    write_atomically(path, Existing::Replace, |file| match format {
        HeightmapFormat::Csv => write_csv(file, map, progress),
        HeightmapFormat::R16 => {
            quantised(map).try_for_each(|level| file.write_all(&level.to_le_bytes()))
        }
        HeightmapFormat::Png => {
            let pixels: Vec<u8> = quantised(map).flat_map(u16::to_ne_bytes).collect();
            let (columns, rows) = (map.columns() as u32, map.rows() as u32);
            let encoder = PngEncoder::new(file);
            encoder
                .write_image(&pixels, columns, rows, ExtendedColorType::L16)
                .map_err(io::Error::other)
        }
    })
    .map_err(|cause| Cause::new(format!("cannot write it: {cause}")).in_file(path))
}

fn write_csv(
    file: &mut impl Write,
    map: &Heightmap,
    mut progress: impl FnMut(f64),
) -> io::Result<()> {
    for (done, row) in map.heights().chunks(map.columns()).enumerate() {
        progress(done as f64 / map.rows() as f64);
        for (column, height) in row.iter().enumerate() {
            let end = if column + 1 < row.len() { ',' } else { '\n' };
            // Adding zero turns −0 into 0.
            write!(file, "{}{end}", height + 0.0)?;
        }
    }
    Ok(())
}

/// Each height as a unorm16 of the map's range. A flat map is all 0.
fn quantised(map: &Heightmap) -> impl Iterator<Item = u16> {
    let (low, high) = map.range();
    let (low, span) = (f64::from(low), f64::from(high) - f64::from(low));
    let scale = if span > 0.0 { f64::from(u16::MAX) / span } else { 0.0 };
    map.heights().iter().map(move |&height| ((f64::from(height) - low) * scale + 0.5) as u16)
}
