//! Parses a grid of numbers in a text file, as spreadsheets and scripts save it.
//!
//! It skips titles and headers above the grid, notes below it, comments, empty rows, empty columns
//! at either side, and a column of row labels. Anything else that is not a number is an error, so a
//! typo never drops a row.

use super::DecimalMark;
use super::error::Cause;
use super::headers::{SAMPLE_LINES, counts_rows, is_axis_header, is_metadata, may_number_columns};
use super::numbers::{is_number, is_value};
use super::row::TextRow;
use crate::heightfield::{Heightmap, MAX_POINTS, check_points, fill_no_data, is_height};
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::ops::Range;

/// The most characters of a cell that an error repeats.
const QUOTED_CHARS: usize = 40;

/// How much of a line is looked at to guess whether it is a row of heights.
const GLANCE_BYTES: usize = 32;

/// With fewer rows than this, a grid three wide may look like a list of points by chance.
const FEWEST_LISTED_POINTS: usize = 16;

pub(super) fn parse(text: &str) -> Result<Heightmap, Cause> {
    let table = TextTable { text, delimiter: find_delimiter(text) };
    let grid = table.find_grid()?;
    table.check_size(&grid)?;
    let mark = table.find_decimal_mark(&grid)?;
    let mut heights = Vec::new();
    let mut note: Option<TextRow> = None;
    for row in table.rows(grid.start) {
        table.check_length(&row)?;
        if row.is_footnote() {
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
    if columns == 3 && (grid.is_headed_xyz || is_point_list(&heights)) {
        return Err(Cause::new(
            "this is a list of points (x, y, z), but a heightmap is a grid: a row of heights for each z",
        ));
    }
    let stated = table.metadata("ncols", grid.start).and_then(|count| count.parse::<usize>().ok());
    if let Some(stated) = stated.filter(|&stated| stated != columns) {
        return Err(Cause::new(format!("ncols is {stated}, but the rows are {columns} wide")));
    }
    fill_no_data(&mut heights);
    Ok(Heightmap::new(columns, heights.len() / columns, heights)?)
}

/// Whether the numbers are (x, y, z) triples whose x and y take every point of a regular grid once.
fn is_point_list(numbers: &[f32]) -> bool {
    let points = numbers.as_chunks::<3>().0;
    let distinct = |key: fn([u32; 3]) -> [u32; 2]| {
        points.iter().map(|point| key(point.map(f32::to_bits))).collect::<FxHashSet<_>>().len()
    };
    let (across, down) = (distinct(|[x, ..]| [x, 0]), distinct(|[_, y, _]| [y, 0]));
    points.len() >= FEWEST_LISTED_POINTS
        && across.min(down) > 1
        && [across * down, distinct(|[x, y, _]| [x, y])] == [points.len(); 2]
}

/// Detects the delimiter from the most numeric line, since a title may hold any punctuation.
fn find_delimiter(text: &str) -> u8 {
    if let Some([delimiter, b'\n', ..]) = text.strip_prefix("sep=").map(str::as_bytes) {
        return *delimiter;
    }
    let count = |line: &str, test: fn(char) -> bool| line.chars().filter(|&c| test(c)).count();
    let numeric_score = |line: &&str| {
        let letters = count(line, |c| c.is_alphabetic() && !matches!(c, 'e' | 'E') || c == '#');
        let digits = count(line, |c| c.is_ascii_digit());
        (digits > 0 && letters == 0, digits as isize - letters as isize)
    };
    let line = text.lines().rev().take(SAMPLE_LINES).max_by_key(numeric_score).unwrap_or_default();
    // Each quoted cell counts as a plain number.
    let mut outside = line.split('"').step_by(2);
    let mut unquoted = Cow::Borrowed(outside.next().unwrap_or_default());
    outside.for_each(|part| unquoted.to_mut().extend(["0", part]));
    if let Some(delimiter) = [';', '|', '\t'].into_iter().find(|&c| unquoted.contains(c))
        && !(delimiter == '\t' && unquoted.contains(",\t"))
    {
        return delimiter as u8;
    }
    let words = || unquoted.split_whitespace();
    let is_bare = |word: &str| !word.starts_with(',') && !word.ends_with(',');
    let spaced = words().nth(1).is_some() && words().all(is_bare);
    if spaced && (!unquoted.contains(',') || words().all(is_number)) { b' ' } else { b',' }
}

struct TextTable<'a> {
    text: &'a str,
    delimiter: u8,
}

/// Where the heights are in a table.
struct GridLayout {
    /// The byte at which the first row starts.
    start: usize,
    /// The cells of a row that hold heights.
    columns: Range<usize>,
    /// Whether the cell before those is a label.
    labelled: bool,
    is_headed_xyz: bool,
    /// The value that marks a point with no data, as an Esri ASCII grid's `NODATA_value` does.
    no_data: Option<String>,
}

impl TextTable<'_> {
    /// The rows from a byte on, without empty ones and comments.
    fn rows(&self, start: usize) -> impl Iterator<Item = TextRow> {
        let mut next = start;
        let rows = std::iter::from_fn(move || {
            TextRow::read(self.text, next, self.delimiter).inspect(|row| next = row.end)
        });
        let is_comment =
            |row: &TextRow| row.cell(0).starts_with(['#', '`']) && !is_value(row.cell(0));
        rows.filter(move |row| row.is_too_long || !row.filled().is_empty() && !is_comment(row))
    }

    fn check_length(&self, row: &TextRow) -> Result<(), Cause> {
        if row.is_too_long {
            let message = "this row alone is past the limit of 8,193² points";
            return Err(Cause::at(self.location(row, 0), message));
        }
        Ok(())
    }

    /// Refuses a grid that plainly has too many rows for its width, before time is spent on them.
    fn check_size(&self, grid: &GridLayout) -> Result<(), Cause> {
        let body = &self.text[grid.start..];
        // A height and its delimiter take two bytes at least.
        if body.len() <= 2 * MAX_POINTS {
            return Ok(());
        }
        let is_numeric = |line: &&str| {
            let start = || line.bytes().take(GLANCE_BYTES);
            start().any(|byte| byte.is_ascii_digit())
                && start().all(|byte| byte.is_ascii_digit() || b"+-.,;|eE\" \t".contains(&byte))
        };
        let rows = body.lines().filter(is_numeric).count();
        Ok(check_points(rows as f64 * grid.columns.len() as f64, "from")?)
    }

    fn find_grid(&self) -> Result<GridLayout, Cause> {
        let mut header: Option<TextRow> = None;
        for row in self.rows(0) {
            self.check_length(&row)?;
            let below = || self.rows(row.end);
            if row.is_text() || is_metadata(&row, below()) || is_axis_header(&row, below()) {
                header = Some(row);
                continue;
            }
            if header.is_none() && below().next().is_some_and(|it| may_number_columns(&row, &it)) {
                let message = "this row could be heights or the columns' numbers: delete it if it \
                               is a header, or else write its first height as 0.0";
                return Err(Cause::at(self.location(&row, 0), message));
            }
            let filled = row.filled();
            // A word at the start of just one row is a typo, not a column of labels.
            let is_label = |row: &TextRow| !is_value(row.cell(filled.start));
            let labelled = header.as_ref().is_some_and(|header| self.has_row_labels(header, &row))
                || is_label(&row) && below().take(1).all(|next| is_label(&next));
            let is_headed_xyz = header.is_some_and(|header| {
                header.filled().map(|index| header.cell(index).to_lowercase()).eq(["x", "y", "z"])
            });
            let columns = filled.start + usize::from(labelled)..filled.end;
            let no_data = self.metadata("nodata_value", row.start).map(str::to_owned);
            return Ok(GridLayout { start: row.start, columns, labelled, is_headed_xyz, no_data });
        }
        Err(Cause::new("there is no row of numbers in this file"))
    }

    /// The word after `name` on a line before byte `end`, as in an Esri grid's header.
    fn metadata(&self, name: &str, end: usize) -> Option<&str> {
        self.text[..end].lines().find_map(|line| {
            let mut words = line.split_whitespace();
            words.next().filter(|word| word.eq_ignore_ascii_case(name)).and(words.next())
        })
    }

    /// Whether `header` shows that the first cell of `row`, and of those below, is a row label.
    fn has_row_labels(&self, header: &TextRow, row: &TextRow) -> bool {
        let (heads, cells) = (header.filled(), row.filled());
        let has_blank_corner = heads == (cells.start + 1..cells.end);
        let has_named_corner = heads == cells
            && header.starts_with_corner_label()
            && (counts_rows(cells.start, self.rows(row.start))
                || is_axis_header(header, self.rows(row.start)));
        // R leaves the corner out, and quotes the labels alone.
        let line = self.text[row.start..].lines().next().unwrap_or_default();
        let is_from_r = heads == (0..cells.end - 1)
            && line.starts_with('"')
            && line.matches('"').count() == 2
            && counts_rows(0, self.rows(row.start));
        has_blank_corner || has_named_corner || is_from_r
    }

    /// A number such as 1,234 can be read two ways, so another cell has to show which is meant.
    fn find_decimal_mark(&self, grid: &GridLayout) -> Result<DecimalMark, Cause> {
        let body = &self.text[grid.start..];
        if !body.contains(if self.delimiter == b',' { '"' } else { ',' }) {
            return self.refuse_grouping_points(grid).map(|()| DecimalMark::Point);
        }
        let mut ambiguous = None;
        for row in self.rows(grid.start) {
            if let Some(mark) = grid.columns.clone().find_map(|i| DecimalMark::detect(row.cell(i)))
            {
                return Ok(mark);
            }
            let is_ambiguous =
                |&index: &usize| row.cell(index).contains(',') && is_number(row.cell(index));
            if ambiguous.is_none() {
                let index = grid.columns.clone().find(is_ambiguous);
                ambiguous = index.map(|index| (row, index));
            }
        }
        match ambiguous {
            None => Ok(DecimalMark::Point),
            // Spreadsheets use semicolons in the locales where the comma is the decimal mark.
            Some(_) if self.delimiter == b';' => Ok(DecimalMark::Comma),
            Some((row, index)) => Err(Cause::at(
                self.location(&row, index),
                format!(
                    "the comma in {:?} could mark decimals or thousands: save the file with \
                     decimal points and no thousands separators",
                    row.cell(index)
                ),
            )),
        }
    }

    /// Refuses an ambiguous point: between semicolons, 1.002 beside 987 most likely means 1,002.
    fn refuse_grouping_points(&self, grid: &GridLayout) -> Result<(), Cause> {
        if self.delimiter != b';' {
            return Ok(());
        }
        let (mut ambiguous, mut has_hundreds) = (None, false);
        for row in self.rows(grid.start) {
            let mut cells = grid.columns.clone().map(|index| row.cell(index));
            if cells.clone().any(|cell| DecimalMark::detect(cell).is_some()) {
                return Ok(());
            }
            let is_hundreds = |cell: &str| cell.parse::<i32>().is_ok_and(|it| it.abs() >= 100);
            has_hundreds |= cells.clone().any(is_hundreds);
            let pointed = cells.position(|cell| cell.contains('.') && is_number(cell));
            ambiguous = ambiguous.or(pointed.map(|index| (row, grid.columns.start + index)));
        }
        let why = "could have a decimal point or one that marks thousands: save the file with no \
                   thousands separators";
        ambiguous
            .filter(|_| has_hundreds)
            .map_or(Ok(()), |(row, index)| Err(self.refuse_cell(&row, index, why)))
    }

    fn read_row(
        &self,
        row: &TextRow,
        grid: &GridLayout,
        mark: DecimalMark,
        heights: &mut Vec<f32>,
    ) -> Result<(), Cause> {
        let filled = row.filled();
        let first = grid.columns.start - usize::from(grid.labelled);
        let is_short = row.cell_count() < grid.columns.end;
        if filled.start < first || filled.end > grid.columns.end || is_short {
            // The first row may be the one at fault, if an empty cell at its end was taken for a
            // margin.
            let overhang = if filled.start < first { filled.start } else { filled.end - 1 };
            let first_row = self.rows(grid.start).next();
            if let Some(first_row) =
                first_row.filter(|first| !is_short && overhang < first.cell_count())
            {
                return Err(self.not_a_number(&first_row, overhang));
            }
            let found = filled.len() - usize::from(grid.labelled);
            let index =
                if filled.start < first { filled.start } else { filled.end.min(grid.columns.end) };
            let message =
                format!("this row is {found} wide, but the first is {}", grid.columns.len());
            return Err(Cause::at(self.location(row, index), message));
        }
        let gap = grid.no_data.as_deref().map(|text| (text, DecimalMark::Point.read(text)));
        let is_gap = |cell: &str, height: Option<f32>| {
            gap.is_some_and(|(text, value)| {
                cell.eq_ignore_ascii_case(text) || value.is_some() && height == value
            })
        };
        for index in grid.columns.clone() {
            match mark.read(row.cell(index)) {
                height if is_gap(row.cell(index), height) => heights.push(f32::NAN),
                Some(height) if is_height(height) => heights.push(height),
                Some(_) => {
                    return Err(self.refuse_cell(row, index, "is past the limit of ±1e10 m"));
                }
                None => return Err(self.not_a_number(row, index)),
            }
        }
        Ok(())
    }

    fn not_a_number(&self, row: &TextRow, index: usize) -> Cause {
        match row.cell(index) {
            "" => Cause::at(
                self.location(row, index),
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

    fn refuse_cell(&self, row: &TextRow, index: usize, why: &str) -> Cause {
        let shown: String = row.cell(index).chars().take(QUOTED_CHARS).collect();
        Cause::at(self.location(row, index), format!("{shown:?} {why}"))
    }

    /// The line and column at which a cell starts, or the line's end if the row is too short.
    fn location(&self, row: &TextRow, index: usize) -> (usize, usize) {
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
