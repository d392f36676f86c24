//! What is wrong with a formula, and where.

use std::ops::Range;
use std::sync::Arc;

/// A range of a formula's text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// Which of the texts behind a formula a place is in.
///
/// Not part of the promised API.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Part {
    /// The text that was compiled.
    Own,
    /// The density, whose names that text sees.
    Density,
    /// The included text with this name.
    Included(Arc<str>),
}

/// Why a formula was refused. It displays as `LINE:COLUMN: message`, then any help.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}{}", help.as_ref().map_or(String::new(), |help| format!(" ({help})")))]
pub struct FormulaError {
    part: Part,
    span: Span,
    line: usize,
    column: usize,
    message: Box<str>,
    help: Option<Box<str>>,
    is_unknown_name: bool,
}

impl FormulaError {
    pub(super) fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            part: Part::Own,
            span,
            line: 1,
            column: 1,
            message: message.into().into(),
            help: None,
            is_unknown_name: false,
        }
    }

    /// `sort` is the noun for what the name would have to be, such as "function".
    pub(super) fn unknown_name(span: Span, sort: &str, name: &str) -> Self {
        let message = format!("unknown {sort} {}", quoted(name));
        Self { is_unknown_name: true, ..Self::new(span, message) }
    }

    /// Whether the fault is a name that nothing defines.
    pub(crate) fn is_unknown_name(&self) -> bool {
        self.is_unknown_name
    }

    pub(super) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into().into()), ..self }
    }

    pub(super) fn moved_to(self, part: Part, span: Span) -> Self {
        Self { part, span, ..self }
    }

    /// Works out the line and column from the text that the span is in.
    pub(super) fn located_in(self, text: &str) -> Self {
        let (line, column) = line_and_column(text, self.span.start);
        Self { line, column, ..self }
    }

    /// The bytes of the formula's text that are at fault. It is empty where something is missing.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The text that the span is in.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn part(&self) -> &Part {
        &self.part
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How it might be put right.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

/// Longer names are cut short in messages, and get no suggestion.
const LONGEST_NAME: usize = 64;

/// A piece of the user's text, as a message shows it.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// The candidate that `name` is most likely a typo for, if any is close.
pub(crate) fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let close = |candidate: &'a str| {
        let lower = candidate.to_lowercase();
        let edits = strsim::osa_distance(&name, &lower);
        let one_starts_other =
            length.min(lower.len()) >= 3 && (lower.starts_with(&name) || name.starts_with(&lower));
        (edits <= (length + 1) / 3 || one_starts_other).then_some((edits, candidate))
    };
    candidates.into_iter().filter_map(close).min().map(|(_, candidate)| candidate)
}

/// The line and column of a byte offset. Both count from 1, and the column counts characters.
pub(crate) fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    (before.matches('\n').count() + 1, before.chars().rev().take_while(|&c| c != '\n').count() + 1)
}
