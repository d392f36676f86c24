//! Reads a route file, as the window writes it and as people and spreadsheets save it.
//!
//! The header says which column is which. Other columns, titles above it, comments, and notes with
//! no number in the route's columns are skipped. Any other row must be a whole waypoint.

use super::options::MAX_SECONDS;
use super::route::{COLUMNS, MAX_WAYPOINTS, Route, Waypoint};
use crate::files::heightmap::DecimalMark;
use crate::lattice::check_position;
use crate::viewer::failure::{Context, Failure};
use csv::{ReaderBuilder, StringRecord, Trim};
use glam::DVec3;
use std::fmt::Display;

/// The header is looked for in this many lines.
const MAX_TITLE_LINES: usize = 100;
const MAX_LINE_BYTES: usize = 1 << 16;

/// The most characters of a cell that an error repeats.
const QUOTED_CHARS: usize = 40;

/// What may follow a column's name. Any other unit would be misread, so it makes no header.
const UNITS: [&str; 9] = ["", "s", "sec", "seconds", "m", "metres", "meters", "deg", "degrees"];

impl Route {
    /// `file` is how errors name the place that `text` came from. `cell` is the world's, which sets
    /// the limit of coordinates.
    pub fn parse(text: &str, file: impl Display, cell: f64) -> Result<Self, Failure> {
        if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
            return Err(format!("{file}:{}: a line is past the limit of 64 KiB", index + 1).into());
        }
        let table = Table::find(text).ok_or_else(|| {
            let header = COLUMNS.join(",");
            format!("{file}:1: a route needs the header `{header}`, in seconds, metres and degrees")
        })?;
        let mark = table.decimal_mark();
        let mut route = Self::default();
        for (line, row) in table.rows() {
            let added = table.waypoint(&row, mark).and_then(|next| route.append(next, cell));
            added.context(format_args!("{file}:{line}"))?;
        }
        if route.waypoints.is_empty() {
            return Err(format!("{file}:{}: there is no row under the header", table.line).into());
        }
        Ok(route)
    }

    fn append(&mut self, next: Waypoint, cell: f64) -> Result<(), String> {
        check_position(next.eye, cell).map_err(|limit| limit.to_string())?;
        let (Waypoint { t, look: [_, pitch], .. }, known) = (next, &self.waypoints);
        if pitch.abs() > 90.0 {
            return Err(format!("the pitch is {pitch}, but must be from -90 to 90 degrees"));
        }
        if let Some(last) = known.last().filter(|last| t < last.t) {
            return Err(format!("t goes back from {} to {t}, but rows must be in order", last.t));
        }
        if known.first().is_some_and(|first| t - first.t > MAX_SECONDS) {
            return Err("the route is past the limit of 86,400 seconds".to_owned());
        }
        if known.len() == MAX_WAYPOINTS {
            return Err("the route is past the limit of 1,000,000 rows".to_owned());
        }
        self.waypoints.push(next);
        Ok(())
    }
}

struct Table<'a> {
    /// From the header on.
    text: &'a str,
    /// The header's line in the file, from 1.
    line: usize,
    delimiter: u8,
    /// The header's count of cells.
    width: usize,
    /// Where each of [`COLUMNS`] is in a row.
    columns: [usize; 6],
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> Option<Self> {
        let mut start = 0;
        (1..=MAX_TITLE_LINES).zip(text.split_inclusive('\n')).find_map(|(line, header)| {
            let text = &text[start..];
            start += header.len();
            b",;\t| ".iter().find_map(|&delimiter| {
                let (_, names) = split(header.trim_start_matches(['#', ' ']), delimiter).next()?;
                let mut columns = [0; 6];
                for (column, name) in columns.iter_mut().zip(COLUMNS) {
                    let mut matches = (0..names.len()).filter(|&i| is_heading(&names[i], name));
                    *column = matches.next().filter(|_| matches.next().is_none())?;
                }
                Some(Self { text, line, delimiter, width: names.len(), columns })
            })
        })
    }

    /// The rows of waypoints, each with its line in the file.
    fn rows(&self) -> impl Iterator<Item = (usize, StringRecord)> {
        let rows = split(self.text, self.delimiter).skip(1).filter(|(_, row)| self.is_data(row));
        rows.map(|(offset, row)| (self.line + offset, row))
    }

    fn cells<'r>(&self, row: &'r StringRecord) -> [&'r str; 6] {
        self.columns.map(|column| row.get(column).unwrap_or_default())
    }

    /// Whether a row is meant as a waypoint, and is no comment, note or row of units.
    fn is_data(&self, row: &StringRecord) -> bool {
        // A spreadsheet's errors, such as `#REF!` and `####`, are no comments.
        let comment = row.get(0).and_then(|first| first.strip_prefix('#'));
        let is_error = |rest: &str| rest.starts_with(|c: char| c == '#' || c.is_ascii_uppercase());
        let starts_like_number =
            |cell: &str| cell.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_numeric);
        let cells = self.cells(row);
        comment.is_none_or(is_error)
            && (cells.into_iter().any(starts_like_number) || !cells.contains(&""))
            && !cells.into_iter().all(is_unit)
    }

    /// The mark of the first number that reads only one way. Failing that, a file with semicolons
    /// and commas has the comma, as spreadsheets save it.
    fn decimal_mark(&self) -> DecimalMark {
        let rows = || self.rows().map(|(_, row)| row);
        let has_comma = |row| self.cells(&row).iter().any(|cell| cell.contains(','));
        match rows().find_map(|row| self.cells(&row).into_iter().find_map(DecimalMark::detect)) {
            Some(mark) => mark,
            None if self.delimiter == b';' && rows().any(has_comma) => DecimalMark::Comma,
            None => DecimalMark::Point,
        }
    }

    fn waypoint(&self, row: &StringRecord, mark: DecimalMark) -> Result<Waypoint, String> {
        if row.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(format!(
                "there are {} cells, but the header has {}",
                row.len(),
                self.width
            ));
        }
        let mut numbers = [0.0; 6];
        for ((number, cell), name) in numbers.iter_mut().zip(self.cells(row)).zip(COLUMNS) {
            let read = mark.read_as::<f64>(cell).filter(|number| number.is_finite());
            *number = read.ok_or_else(|| {
                let shown: String = cell.chars().take(QUOTED_CHARS).collect();
                match DecimalMark::detect(cell) {
                    _ if cell.is_empty() => format!("{name} is missing"),
                    Some(other) if other != mark => {
                        format!(
                            "{name} is {shown:?}, but earlier numbers have another decimal mark"
                        )
                    }
                    _ => format!("{name} is {shown:?}, which is not a finite number"),
                }
            })?;
        }
        let [t, x, y, z, yaw, pitch] = numbers;
        Ok(Waypoint { t, eye: DVec3::new(x, y, z), look: [yaw.rem_euclid(360.0), pitch] })
    }
}

/// Whether a cell of the header is `name`, in any case, and perhaps with its unit.
fn is_heading(cell: &str, name: &str) -> bool {
    let cell = cell.to_lowercase();
    let (word, unit) = cell.split_at(cell.find(|c: char| !c.is_alphabetic()).unwrap_or(cell.len()));
    (word == name || (word, name) == ("time", "t")) && is_unit(unit)
}

fn is_unit(text: &str) -> bool {
    UNITS.contains(&text.trim_matches(|c: char| !c.is_alphanumeric() && c != '#'))
}

/// The rows of a text, each with the count of lines before it. A run of spaces is one delimiter.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(delimiter);
    // Text in memory, with rows of any length, gives the reader no way to fail.
    builder.from_reader(text.as_bytes()).into_records().flatten().map(move |row| {
        // A row's position is that of any empty lines before it.
        let (line, byte) = row.position().map_or((1, 0), |it| (it.line(), it.byte()));
        let empty_lines = text.bytes().skip(byte as usize).take_while(|&it| it == b'\n').count();
        let cells = row.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        (line as usize - 1 + empty_lines, cells.collect())
    })
}
