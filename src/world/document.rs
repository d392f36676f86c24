//! A parsed world file, which knows where each value stands in the text.

use super::diagnostic::Problem;
use super::reader::{Reader, locate};
use serde::Deserialize;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(super) struct Document<'a> {
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Problem> {
        let table = DeTable::parse(text).map_err(|error| {
            let help = error.message().contains("escape").then_some(
                "put a Windows path in 'single quotes', where a backslash is just a backslash",
            );
            Problem::new(error.message()).with_help(help).at(error.span())
        })?;
        Ok(Self { text, root: Spanned::new(0..0, DeValue::Table(table.into_inner())) })
    }

    pub fn read<'s, T: Deserialize<'s>>(&'s self) -> Result<T, Problem> {
        T::deserialize(Reader(&self.root))
    }

    /// Where the value at a dotted path stands, or else the nearest table above it.
    pub fn span(&self, path: &str) -> Option<Range<usize>> {
        locate(&self.root, path).map(Spanned::span)
    }

    /// Moves a problem's span from the string at `path` to where that is spelt in the file.
    pub fn place_in_string(&self, path: &str, problem: Problem) -> Problem {
        let span = self.span(path).zip(problem.span).map(|(whole, part)| {
            let place = |offset| whole.start + offset_in_literal(&self.text[whole.clone()], offset);
            place(part.start)..place(part.end)
        });
        Problem { span, ..problem }
    }
}

/// Where byte `offset` of a string's value is spelt in its literal, past quotes and escapes.
fn offset_in_literal(literal: &str, offset: usize) -> usize {
    let openings = ["\"\"\"\n", "'''\n", "\"\"\"", "'''", "\"", "'"];
    let mut at =
        openings.iter().find(|opening| literal.starts_with(**opening)).map_or(0, |o| o.len());
    let has_escapes = literal.starts_with('"');
    let mut read = 0;
    while at < literal.len() {
        let (spelt, meant) = match literal.as_bytes()[at] {
            b'\\' if has_escapes => escape_lengths(&literal[at..]),
            _ => (1, 1),
        };
        if read + meant > offset {
            break;
        }
        at += spelt;
        read += meant;
    }
    at.min(literal.len())
}

/// The bytes that the escape opening `text` takes up, and the bytes that it stands for.
fn escape_lengths(text: &str) -> (usize, usize) {
    let code_point = |digits: usize| {
        let code = text.get(2..2 + digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
        (2 + digits, code.and_then(char::from_u32).map_or(1, char::len_utf8))
    };
    match text.as_bytes().get(1) {
        Some(b'x') => code_point(2),
        Some(b'u') => code_point(4),
        Some(b'U') => code_point(8),
        Some(b' ' | b'\t' | b'\n') => (text.len() - text[1..].trim_ascii_start().len(), 0),
        _ => (2, 1),
    }
}
