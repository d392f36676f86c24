//! Decodes the ASCII grids of Esri and GRASS: a header of keys and values, and then the heights,
//! north row first, with line breaks anywhere.

use super::numbers::{DecimalMark, is_nan, is_value};
use super::table::{Table, quoted};
use crate::files::heightmap::error::Cause;
use crate::files::heightmap::geo::{Crs, GeoTransform, Metadata};
use crate::files::heightmap::raster::{Raster, checked_size, mark_undeclared_gaps};
use crate::files::heightmap::request::Request;
use crate::heightfield::is_height;
use glam::DVec2;

/// How many lines are searched for the header.
const HEADER_LINES: usize = 64;

const KEYS: &str = "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value \
                    cols rows north south east west null type multiplier";

pub(super) struct Header<'a> {
    /// Each key in lower case, with its value and its line, from 1.
    entries: Vec<(String, &'a str, usize)>,
    /// The byte after the last of them.
    end: usize,
}

impl<'a> Header<'a> {
    pub fn find(text: &'a str) -> Option<Self> {
        let (mut header, mut end) = (Self { entries: Vec::new(), end: 0 }, 0);
        let is_spacing = |c: char| c.is_whitespace() || ":=,;|\"".contains(c);
        for (line, number) in text.split_inclusive('\n').take(HEADER_LINES).zip(1..) {
            end += line.len();
            let line = line.trim_matches(is_spacing);
            let (key, value) = line.split_once(is_spacing).unwrap_or((line, ""));
            let value =
                value.trim_start_matches(is_spacing).split_whitespace().next().unwrap_or("");
            if KEYS.split(' ').any(|known| known.eq_ignore_ascii_case(key)) {
                header.entries.push((key.to_lowercase(), value, number));
                header.end = end;
            } else if is_value(key) && !header.entries.is_empty() {
                break;
            }
        }
        let has = |key| header.value(key).is_some();
        let is_grass = ["cols", "rows", "north", "west"].into_iter().all(has);
        (has("ncols") || has("nodata_value") || is_grass).then_some(header)
    }

    fn value(&self, key: &str) -> Option<&'a str> {
        self.entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// The value of the first of these keys that it has, as `parse` reads it.
    fn parsed<T>(
        &self,
        keys: &[&str],
        wanted: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Cause> {
        let entry = self.entries.iter().find(|entry| keys.contains(&&*entry.0));
        let read = |(key, value, line): &(String, &str, usize)| {
            let message = || format!("{key} must be {wanted}, not {}", quoted(value));
            parse(value).ok_or_else(|| Cause::at((*line, 1), message()))
        };
        entry.map(read).transpose()
    }

    fn count(&self, keys: &[&str]) -> Result<Option<u64>, Cause> {
        self.parsed(keys, "a whole number above 0", |text| {
            let count = DecimalMark::Point.read_as(text).or_else(|| number(text))?;
            (count >= 1.0 && count.fract() == 0.0).then_some(count as u64)
        })
    }

    pub fn decode(&self, text: &str, request: &mut Request<'_>) -> Result<Raster, Cause> {
        let (columns, rows) = (self.count(&["ncols", "cols"])?, self.count(&["nrows", "rows"])?);
        let stated = columns.zip(rows).map(|(x, z)| checked_size(x, z)).transpose()?;
        let mark = self.value("nodata_value").or(self.value("null"));
        let no_data = mark.and_then(number).map(|value| value as f32);
        let is_gap = |cell: &str, value: Option<f64>| match value {
            Some(value) => no_data == Some(value as f32) || value.abs() > 1e38,
            None => {
                cell == "*" || is_nan(cell) || mark.is_some_and(|it| it.eq_ignore_ascii_case(cell))
            }
        };
        // A spreadsheet may have saved it again, with its own delimiters and numbers.
        let is_plain = |byte: u8| byte.is_ascii() && !b",;|\"#`'(".contains(&byte);
        let (width, mut heights) = match stated {
            Some([columns, rows]) if text[self.end..].bytes().all(is_plain) => {
                (columns, read_words(text, self.end, columns * rows, &is_gap)?)
            }
            _ => {
                let table = Table::find_after(text, self.end)?;
                (table.width(), table.read(&is_gap)?)
            }
        };
        let size = stated.unwrap_or([width, heights.len() / width]);
        if let Some(columns) = columns.filter(|&columns| columns != size[0] as u64) {
            return Err(Cause::new(format!("ncols is {columns}, but the rows are {width} wide")));
        }
        if heights.len() != size[0] * size[1] {
            let ([columns, rows], found) = (size, heights.len());
            let fault = if found < columns * rows { "is cut short" } else { "has too many values" };
            return Err(Cause::new(format!(
                "the file {fault}: ncols is {columns} and nrows is {rows}, which needs {} heights, \
                 but it has {found}",
                columns * rows
            )));
        }
        if mark.is_none() {
            mark_undeclared_gaps(&mut heights);
        }
        let mut metadata = self.metadata(DVec2::new(size[0] as f64, size[1] as f64))?;
        request.add_sidecars(&mut metadata)?;
        Raster::of_numbers(size[0], heights, metadata, request)
    }

    fn metadata(&self, cells: DVec2) -> Result<Metadata, Cause> {
        let any = |keys: &[&str]| self.parsed(keys, "a number", number);
        let side = |keys: &[&str]| {
            self.parsed(keys, "a number above 0", |text| number(text).filter(|&side| side > 0.0))
        };
        let edge = |key| self.parsed(&[key], "a coordinate", coordinate);
        let mut metadata = Metadata { scale: any(&["multiplier"])?, ..Metadata::default() };
        if let Some((x, y)) = side(&["cellsize", "dx"])?.zip(side(&["cellsize", "dy"])?) {
            let pixel = DVec2::new(x, y);
            let lower_left = |corner, centre, side: f64| {
                let centre = any(&[centre])?;
                Ok::<_, Cause>(centre.unwrap_or(any(&[corner])?.unwrap_or(0.0) + 0.5 * side))
            };
            let west = lower_left("xllcorner", "xllcenter", x)?;
            let north = lower_left("yllcorner", "yllcenter", y)? + (cells.y - 1.0) * y;
            metadata.transform = Some(GeoTransform::north_up(DVec2::new(west, north), pixel));
        } else if let [Some(north), Some(south), Some(east), Some(west)] =
            [edge("north")?, edge("south")?, edge("east")?, edge("west")?]
        {
            let in_degrees = self.value("north").is_some_and(|text| number(text).is_none());
            metadata.crs = in_degrees.then(Crs::geographic);
            // A region in degrees may cross the 180th meridian.
            let width = east - west + if in_degrees && east <= west { 360.0 } else { 0.0 };
            let pixel = DVec2::new(width, north - south) / cells;
            let transform = GeoTransform::north_up(DVec2::new(west, north), pixel);
            metadata.transform = Some(transform.anchored_at_corner());
        }
        Ok(metadata)
    }
}

/// A number of the header, where a lone comma marks decimals.
fn number(text: &str) -> Option<f64> {
    let marks = [DecimalMark::Comma, DecimalMark::Point];
    let plain = text.parse().ok().filter(|number: &f64| !number.is_nan());
    plain.or_else(|| marks.into_iter().find_map(|mark| mark.read_as(text)))
}

/// A number, or degrees as GRASS writes them: `46:30:15.5N`.
fn coordinate(text: &str) -> Option<f64> {
    let Some(parts) = text.strip_suffix(['N', 'S', 'E', 'W', 'n', 's', 'e', 'w']) else {
        return number(text);
    };
    let parts = parts.split(':').zip([1.0, 60.0, 3600.0]);
    let degrees: f64 = parts.map(|(part, per)| Some(number(part)? / per)).sum::<Option<_>>()?;
    Some(if text.ends_with(['S', 'W', 's', 'w']) { -degrees } else { degrees })
}

/// Reads heights separated by white space, from byte `start` on. Notes may stand before the first
/// height, and after the last of the `expected` ones.
fn read_words(
    text: &str,
    start: usize,
    expected: usize,
    is_gap: &dyn Fn(&str, Option<f64>) -> bool,
) -> Result<Vec<f32>, Cause> {
    // A height and its space take two bytes at least.
    let mut heights = Vec::with_capacity(expected.min(text.len() / 2));
    let lines_before = text[..start].matches('\n').count();
    for (line, number) in text[start..].lines().zip(lines_before + 1..) {
        let mut words = line.split_ascii_whitespace();
        let is_note = |word| !is_value(word) && !is_gap(word, None);
        if (heights.is_empty() && words.clone().all(is_note))
            || (heights.len() == expected && words.clone().next().is_some_and(is_note))
        {
            continue;
        }
        words.try_for_each(|word| {
            let value = DecimalMark::Point.read(word);
            let why = match value {
                _ if heights.len() == expected => "is one more value than ncols and nrows allow",
                _ if is_gap(word, value.map(f64::from)) => {
                    heights.push(f32::NAN);
                    return Ok(());
                }
                Some(height) if is_height(height) => {
                    heights.push(height);
                    return Ok(());
                }
                Some(_) => "is past the limit of ±1e10 m",
                None => "is not a number",
            };
            let column = word.as_ptr().addr() - line.as_ptr().addr() + 1;
            Err(Cause::at((number, column), format!("{} {why}", quoted(word))))
        })?;
    }
    Ok(heights)
}
