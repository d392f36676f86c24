//! A grid of numbers in a text file, as spreadsheets and scripts save it.
//!
//! Passed over: titles and headers above the grid, notes below it, comments, empty rows, empty
//! columns at either side, and a column of row labels. Anything else that is not a number is an
//! error, so a slip of the keyboard never drops a row.

use super::error::Problem;
use super::numbers::{DecimalMark, is_number, is_value};
use crate::heightfield::{Heightmap, check_points, is_height};
use csv::{ReaderBuilder, StringRecord};
use std::ops::Range;

/// How many of the last lines are searched for a line of bare numbers.
const SAMPLE_LINES: usize = 64;

/// How far the steps between the numbers of columns or rows may differ, as a share of a step.
const EVEN: f32 = 0.05;

/// The most characters of a cell that an error repeats.
const QUOTED_CHARS: usize = 40;

pub(super) fn parse(text: &str) -> Result<Heightmap, Problem> {
    let table = Table { text, delimiter: find_delimiter(text) };
    let grid = table.find_grid()?;
    let mark = table.find_decimal_mark(&grid)?;
    let mut heights = Vec::new();
    let mut note: Option<Row> = None;
    for row in table.rows(grid.start) {
        if row.is_note() {
            note.get_or_insert(row);
            continue;
        }
        if let Some(note) = &note {
            return Err(table.not_a_number(note, note.filled().start));
        }
        check_points((heights.len() + grid.columns.len()) as f64, "from")?;
        table.read_row(&row, &grid, mark, &mut heights)?;
    }
    let columns = grid.columns.len();
    Ok(Heightmap::new(columns, heights.len() / columns, heights)?)
}

/// Judges by a line of the grid itself, since a title may hold any punctuation.
fn find_delimiter(text: &str) -> u8 {
    if let Some([delimiter, b'\n', ..]) = text.strip_prefix("sep=").map(str::as_bytes) {
        return *delimiter;
    }
    let count = |line: &str, test: fn(char) -> bool| line.chars().filter(|&c| test(c)).count();
    let likeness = |line: &&str| {
        let letters = count(line, |c| c.is_alphabetic() && !matches!(c, 'e' | 'E') || c == '#');
        let digits = count(line, |c| c.is_ascii_digit());
        (digits > 0 && letters == 0, digits as isize - letters as isize)
    };
    let line = text.lines().rev().take(SAMPLE_LINES).max_by_key(likeness).unwrap_or_default();
    let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join("0");
    if let Some(delimiter) = [';', '|', '\t'].into_iter().find(|&c| unquoted.contains(c))
        && !(delimiter == '\t' && unquoted.contains(",\t"))
    {
        return delimiter as u8;
    }
    let words: Vec<_> = unquoted.split_whitespace().collect();
    let is_bare = |word: &&str| !word.starts_with(',') && !word.ends_with(',');
    let spaced = words.len() > 1 && words.iter().all(is_bare);
    if spaced && (!unquoted.contains(',') || words.iter().all(|word| is_number(word))) {
        b' '
    } else {
        b','
    }
}

struct Table<'a> {
    text: &'a str,
    delimiter: u8,
}

/// Where the numbers are.
struct Grid {
    /// The byte at which the first row starts.
    start: usize,
    /// The cells of a row that hold heights.
    columns: Range<usize>,
    /// Whether the cell before those is a label.
    labelled: bool,
}

struct Row {
    /// The byte at which it starts.
    start: usize,
    cells: StringRecord,
}

impl Row {
    fn cell(&self, index: usize) -> &str {
        self.cells.get(index).unwrap_or_default().trim()
    }

    /// From the first cell that is not empty to the last.
    fn filled(&self) -> Range<usize> {
        let mut filled = (0..self.cells.len()).filter(|&index| !self.cell(index).is_empty());
        let Some(first) = filled.next() else { return 0..0 };
        first..filled.next_back().unwrap_or(first) + 1
    }

    fn values(&self) -> impl Iterator<Item = usize> {
        self.filled().filter(|&index| is_value(self.cell(index)))
    }

    /// Whether it opens with words, and the rest is not mostly numbers.
    fn is_words(&self) -> bool {
        let first = self.cell(self.filled().start);
        let opens_like_a_number = first.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        !is_value(first)
            && (!opens_like_a_number || self.filled().len() == 1)
            && 2 * self.values().count() < self.filled().len()
    }

    fn is_note(&self) -> bool {
        self.is_words() && self.cells.as_slice().contains(char::is_alphabetic)
    }
}

impl Table<'_> {
    /// The rows from a byte on, without empty ones and comments.
    fn rows(&self, start: usize) -> impl Iterator<Item = Row> {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter)
            .from_reader(&self.text.as_bytes()[start..]);
        // Text in memory, with rows of any length, gives the reader no way to fail.
        let rows = reader.into_records().flatten().map(move |mut cells| {
            let before = start + cells.position().map_or(0, |position| position.byte() as usize);
            if self.delimiter == b' ' {
                cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
            }
            Row {
                start: self.text.len() - self.text[before..].trim_start_matches('\n').len(),
                cells,
            }
        });
        let is_comment = |row: &Row| row.cell(0).starts_with(['#', '`']) && !is_value(row.cell(0));
        rows.filter(move |row| !row.filled().is_empty() && !is_comment(row))
    }

    fn find_grid(&self) -> Result<Grid, Problem> {
        let mut header: Option<Row> = None;
        for row in self.rows(0) {
            let below = || self.rows(row.start).skip(1);
            if row.is_words() || is_setting(&row, below()) || is_ruler(&row, below()) {
                header = Some(row);
                continue;
            }
            let filled = row.filled();
            let under_blank_corner =
                header.is_some_and(|header| header.filled() == (filled.start + 1..filled.end));
            // One row with a word in front is a slip, not a column of labels.
            let is_label = |row: &Row| !is_value(row.cell(filled.start));
            let labelled =
                under_blank_corner || is_label(&row) && below().take(1).all(|next| is_label(&next));
            let columns = filled.start + usize::from(labelled)..filled.end;
            return Ok(Grid { start: row.start, columns, labelled });
        }
        Err(Problem::new("there is no row of numbers in this file"))
    }

    /// A number such as 1,234 can be read two ways, so another cell has to show which is meant.
    fn find_decimal_mark(&self, grid: &Grid) -> Result<DecimalMark, Problem> {
        let body = &self.text[grid.start..];
        if !body.contains(if self.delimiter == b',' { '"' } else { ',' }) {
            return Ok(DecimalMark::Point);
        }
        let mut doubt = None;
        for row in self.rows(grid.start) {
            if let Some(mark) =
                grid.columns.clone().find_map(|i| DecimalMark::shown_by(row.cell(i)))
            {
                return Ok(mark);
            }
            let is_doubtful =
                |&index: &usize| row.cell(index).contains(',') && is_number(row.cell(index));
            if doubt.is_none() {
                let index = grid.columns.clone().find(is_doubtful);
                doubt = index.map(|index| (row, index));
            }
        }
        match doubt {
            None => Ok(DecimalMark::Point),
            // Spreadsheets turn to semicolons because the comma is taken.
            Some(_) if self.delimiter == b';' => Ok(DecimalMark::Comma),
            Some((row, index)) => Err(Problem::at(
                self.place(&row, index),
                format!(
                    "the comma in {:?} could mark decimals or thousands: save the file with \
                     decimal points and no thousands separators",
                    row.cell(index)
                ),
            )),
        }
    }

    fn read_row(
        &self,
        row: &Row,
        grid: &Grid,
        mark: DecimalMark,
        heights: &mut Vec<f32>,
    ) -> Result<(), Problem> {
        let filled = row.filled();
        let first = grid.columns.start - usize::from(grid.labelled);
        let is_short = row.cells.len() < grid.columns.end;
        if filled.start < first || filled.end > grid.columns.end || is_short {
            // The fault may be the first row's, if its empty end was taken for a margin.
            let overhang = if filled.start < first { filled.start } else { filled.end - 1 };
            let first_row = self.rows(grid.start).next();
            if let Some(first_row) =
                first_row.filter(|first| !is_short && overhang < first.cells.len())
            {
                return Err(self.not_a_number(&first_row, overhang));
            }
            let found = filled.len() - usize::from(grid.labelled);
            let index =
                if filled.start < first { filled.start } else { filled.end.min(grid.columns.end) };
            let message =
                format!("this row is {found} wide, but the first is {}", grid.columns.len());
            return Err(Problem::at(self.place(row, index), message));
        }
        for index in grid.columns.clone() {
            match mark.read(row.cell(index)) {
                Some(height) if is_height(height) => heights.push(height),
                Some(_) => {
                    return Err(self.refuse_cell(row, index, "is past the limit of ±1e10 m"));
                }
                None => return Err(self.not_a_number(row, index)),
            }
        }
        Ok(())
    }

    fn not_a_number(&self, row: &Row, index: usize) -> Problem {
        match row.cell(index) {
            "" => Problem::at(
                self.place(row, index),
                "this cell is empty, but every point needs a height",
            ),
            cell if is_number(cell) => self.refuse_cell(
                row,
                index,
                "mixes decimal points and commas with the cells before it",
            ),
            _ => self.refuse_cell(row, index, "is not a number"),
        }
    }

    fn refuse_cell(&self, row: &Row, index: usize, why: &str) -> Problem {
        let shown: String = row.cell(index).chars().take(QUOTED_CHARS).collect();
        Problem::at(self.place(row, index), format!("{shown:?} {why}"))
    }

    /// The line and column at which a cell starts, or the line's end if the row is too short.
    fn place(&self, row: &Row, index: usize) -> (usize, usize) {
        let line = self.text[row.start..].lines().next().unwrap_or_default();
        let delimiter = char::from(self.delimiter);
        let (mut quoted, mut previous) = (false, delimiter);
        let mut starts = line.chars().enumerate().filter(|&(_, c)| {
            let starts = previous == delimiter && !quoted && !(delimiter == ' ' && c == ' ');
            (quoted, previous) = (quoted ^ (c == '"'), c);
            starts
        });
        let column = starts.nth(index).map_or(line.chars().count(), |(column, _)| column);
        (self.text[..row.start].matches('\n').count() + 1, column + 1)
    }
}

/// Whether a row is a name and a number, such as "Surveyed, 2024", above a wider grid.
fn is_setting(row: &Row, below: impl Iterator<Item = Row>) -> bool {
    row.filled().len() == 2
        && !is_value(row.cell(row.filled().start))
        && below.take(SAMPLE_LINES).any(|later| later.values().nth(1).is_some())
}

/// Whether a row numbers the columns, with a blank corner over a column that numbers the rows.
fn is_ruler(row: &Row, below: impl Iterator<Item = Row>) -> bool {
    let filled = row.filled();
    let Some(corner) = filled.start.checked_sub(1) else { return false };
    let number = |row: &Row, index| DecimalMark::Point.read(row.cell(index));
    let steps_evenly = |numbers: Option<Vec<f32>>| {
        let numbers = numbers.unwrap_or_default();
        let [first, second, ..] = numbers[..] else { return false };
        let is_step = |pair: &[f32]| ((pair[1] - pair[0]) / (second - first) - 1.0).abs() < EVEN;
        numbers.windows(2).all(is_step)
    };
    steps_evenly(filled.map(|index| number(row, index)).collect())
        && steps_evenly(below.take(SAMPLE_LINES).map(|row| number(&row, corner)).collect())
}
