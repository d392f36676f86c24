//! A message about a place in a world file, shown with the text underlined.

use crate::codec::{Codec, CodecError, Decoder, Encoder};
use crate::formula::{FormulaError, line_and_column};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;

/// An error message with a span, before it is rendered against a file.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Diagnostic {
    pub message: String,
    pub help: Option<String>,
    /// The byte range at fault.
    pub span: Option<Range<usize>>,
}

impl Diagnostic {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), help: None, span: None }
    }

    pub fn with_help(self, help: Option<impl Into<String>>) -> Self {
        Self { help: help.map(Into::into), ..self }
    }

    /// Sets the span, unless there is one already: the first to be set is the narrowest.
    pub fn at(self, span: impl Into<Option<Range<usize>>>) -> Self {
        Self { span: self.span.or(span.into()), ..self }
    }

    /// Renders the message with no file or source snippet.
    pub fn without_file(self) -> WorldError {
        let help = self.help.map(|help| format!("; {help}")).unwrap_or_default();
        WorldError {
            rendered: format!("{}{help}", self.message),
            message: self.message,
            location: None,
            place: None,
        }
    }

    /// Renders the message with a snippet of the file `name`, whose contents are `text`.
    pub fn in_file(self, name: &str, text: &str) -> WorldError {
        let span = self.span.map(|span| {
            let start = text.floor_char_boundary(span.start);
            start..text.ceil_char_boundary(span.end).max(start)
        });
        let location = span.as_ref().map(|span| line_and_column(text, span.start));
        let title =
            if span.is_some() { self.message.clone() } else { format!("{name}: {}", self.message) };
        let place = span.clone().map(|span| (name.to_owned(), span));
        let snippet = span.map(|span| {
            Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(span))
        });
        let report = annotate_snippets::Group::with_title(Level::ERROR.primary_title(title))
            .elements(snippet)
            .elements(self.help.as_deref().map(|help| Level::HELP.message(help)));
        let rendered = Renderer::plain().render(&[report]);
        let rendered = rendered.strip_prefix("error: ").unwrap_or(&rendered).to_owned();
        WorldError { message: self.message, location, place, rendered }
    }
}

impl From<&FormulaError> for Diagnostic {
    fn from(error: &FormulaError) -> Self {
        Self::new(error.message()).with_help(error.help()).at(error.span())
    }
}

/// Why a world could not be built.
///
/// It displays as the message, then `FILE:LINE:COLUMN`, the text underlined, and any hint.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rendered}")]
pub struct WorldError {
    message: String,
    location: Option<(usize, usize)>,
    /// The name of the file at fault, and the bytes in its text.
    pub(in crate::world) place: Option<(String, Range<usize>)>,
    rendered: String,
}

impl WorldError {
    /// An error that has no place in any text.
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Diagnostic::new(message).without_file()
    }

    /// The name of the file that [`line_and_column`](Self::line_and_column) is in: the world file,
    /// an included file or a shader.
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref().map(|(file, _)| file.as_str())
    }

    /// The cause alone, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and the column of the cause, counted from 1, if it is in a file.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.location
    }
}

impl Codec for WorldError {
    fn encode(&self, to: &mut Encoder<'_>) {
        let place = self.place.clone().map(|(file, span)| (file, [span.start, span.end]));
        to.put(&self.message).put(&self.location).put(&place).put(&self.rendered);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let (message, location) = from.get()?;
        let place: Option<(String, [usize; 2])> = from.get()?;
        let place = place.map(|(file, [start, end])| (file, start..end));
        Ok(Self { message, location, place, rendered: from.get()? })
    }
}
