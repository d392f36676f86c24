//! Heightmap formats: CSV, PNG, TIFF and 16-bit raw.
//!
//! Guarantees: 16 bits stay 16 bits. A file is read as it was meant or refused with the cause, and
//! its size is checked against the limit before its heights are decoded.
//! Does not: apply map projections or gamma. Pixels are square, and values are linear.

mod error;
mod gaps;
mod numbers;
mod picture;
mod raw;
mod row;
mod table;
mod write;

pub use error::HeightmapError;
#[cfg(feature = "viewer")]
pub(crate) use write::HeightmapFormat;
pub use write::write_heightmap;

use super::{decode_text, extension};
use crate::heightfield::{Heightmap, Recipe, check_points};
use error::Problem;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Room for the largest grid as text, with every digit.
const MAX_FILE_BYTES: u64 = 2 << 30;

/// Reads a `.csv` (or `.tsv`, `.txt`, `.asc`), `.png`, `.tif`, `.r16` or `.raw` file.
///
/// Text and floating-point pixels are metres as they stand. The full scale of integer pixels is the
/// recipe's height. The recipe also gives a raw file's size and byte order.
pub fn read_heightmap(path: &Path, recipe: &Recipe) -> Result<Heightmap, HeightmapError> {
    read(path, recipe).map_err(|problem| problem.in_file(path))
}

fn read(path: &Path, recipe: &Recipe) -> Result<Heightmap, Problem> {
    let full_height = recipe.checked_height()?;
    match extension(path).as_str() {
        "csv" | "tsv" | "txt" | "asc" => {
            let text = decode_text(&contents(path)?);
            table::parse(&text)
        }
        "png" | "tif" | "tiff" => picture::decode(&contents(path)?, full_height),
        "r16" | "raw" => {
            let length = std::fs::metadata(path).map_err(Problem::new)?.len();
            check_points((length / size_of::<u16>() as u64) as f64, "from")?;
            raw::decode(&contents(path)?, recipe, full_height)
        }
        _ => Err(Problem::new("a heightmap must be a .csv, .asc, .png, .tif, .r16 or .raw file")),
    }
}

fn contents(path: &Path) -> Result<Vec<u8>, Problem> {
    let too_large = || Problem::new("the file is past the limit of 2 GiB, for 8,193² points");
    let file = File::open(path).map_err(Problem::new)?;
    let length = file.metadata().map_err(Problem::new)?.len();
    if length > MAX_FILE_BYTES {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::with_capacity(length as usize);
    match file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(Problem::new)? as u64 {
        0 => Err(Problem::new("the file is empty")),
        1..=MAX_FILE_BYTES => Ok(bytes),
        _ => Err(too_large()),
    }
}
