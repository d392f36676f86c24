//! Bare 16-bit heights, row after row, with no header.

use super::error::Problem;
use crate::heightfield::{Heightmap, Recipe, check_points};

pub(super) fn decode(
    bytes: &[u8],
    recipe: &Recipe,
    full_height: f64,
) -> Result<Heightmap, Problem> {
    let (samples, odd_byte) = bytes.as_chunks();
    let length = bytes.len();
    if !odd_byte.is_empty() {
        return Err(Problem::new(format!(
            "{length} bytes are not a whole number of 16-bit heights"
        )));
    }
    let (columns, rows) = match recipe.raw_size.as_deref() {
        Some(size) => parse_size(size)?,
        None => (samples.len().isqrt(), samples.len().isqrt()),
    };
    check_points(columns as f64 * rows as f64, "from")?;
    if columns * rows != samples.len() {
        let found = format!("{length} bytes hold {} 16-bit heights", samples.len());
        return Err(Problem::new(match recipe.raw_size {
            Some(_) => format!("{found}, but --raw-size {columns}x{rows} needs {}", columns * rows),
            None => format!("{found}, which is not a square: give its size as --raw-size WxH"),
        }));
    }
    let value = if recipe.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let metres = |&pair| (f64::from(value(pair)) / f64::from(u16::MAX) * full_height) as f32;
    Ok(Heightmap::new(columns, rows, samples.iter().map(metres).collect())?)
}

fn parse_size(text: &str) -> Result<(usize, usize), Problem> {
    let side = |side: &str| side.trim().parse().ok();
    text.split_once(['x', 'X', '×', '*', ','])
        .and_then(|(columns, rows)| side(columns).zip(side(rows)))
        .ok_or_else(|| Problem::new(format!("--raw-size must be like 300x200, not {text:?}")))
}
