//! Lines from stdin; results to stdout; warnings and progress to stderr. Nothing here panics on a closed pipe.
//!
//! All text for people goes out through here, and its control characters are escaped on the way, so
//! no message need guard against what a user's file or argument holds.

use super::failure::{Failure, OutputClosed};
use crate::files::decode_text;
use crate::viewer::shell::is_unprintable;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::error::Error;
use std::fmt::Display;
use std::io::{self, BufRead, Read, Write};

/// Input with no line end must not fill the memory.
const MAX_LINE_BYTES: u64 = 1 << 16;

/// Line feeds and tabs only lay a message out.
fn is_control(character: char) -> bool {
    is_unprintable(character) && !matches!(character, '\n' | '\t')
}

/// The text with each control character written as `\u001b` is. A JSON string reads that as the
/// character itself, so JSON keeps its meaning.
fn escaped(text: impl Display) -> String {
    let mut shown = String::new();
    for character in text.to_string().chars() {
        if is_control(character) {
            shown += &format!("\\u{:04x}", u32::from(character));
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Prints one line of results.
pub(crate) fn print(line: impl Display) -> Result<(), Failure> {
    writeln!(io::stdout(), "{}", escaped(line)).map_err(output_failure)
}

/// Tells a closed pipe from a real failure to write results.
pub(crate) fn output_failure(error: io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => OutputClosed.into(),
        _ => format!("cannot write the output: {error}").into(),
    }
}

/// Prints a line that is no result.
pub(crate) fn note(line: impl Display) {
    // With stderr gone there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{}", escaped(line));
}

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Prints the help or the usage error that the parser gave, and exits with its code.
pub(crate) fn exit_with_usage(error: clap::Error) -> ! {
    let arguments = std::env::args_os().map(|argument| argument.display().to_string());
    let mut quotable = arguments.chain(error.source().map(ToString::to_string));
    if !quotable.any(|text| text.contains(is_control)) {
        error.exit();
    }
    // The parser's colours cannot be told from those in the text that it quotes, so none are kept.
    let text = without_colours(&error.render().ansi().to_string());
    if error.use_stderr() {
        note(text.trim_end());
    } else {
        let _ = print(text.trim_end());
    }
    std::process::exit(error.exit_code())
}

/// Removes the ANSI sequences that set a colour or a style, and no others.
fn without_colours(text: &str) -> String {
    const INTRODUCER: &str = "\u{1b}[";
    let mut parts = text.split(INTRODUCER);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m') {
            Some(rest) => plain += rest,
            None => plain.extend([INTRODUCER, part]),
        }
    }
    plain
}

/// The next line, or all that is left of UTF-16, which cannot be cut at a byte.
pub(crate) fn read_lines(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    input.take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes)?;
    if bytes.starts_with(&[0xff, 0xfe]) || bytes.starts_with(&[0xfe, 0xff]) {
        input.read_to_end(&mut bytes)?;
    } else if bytes.len() as u64 == MAX_LINE_BYTES && !bytes.ends_with(b"\n") {
        // Lines that end in CR alone: go on to the next one's end, so that no number is cut.
        input.take(MAX_LINE_BYTES).read_until(b'\r', &mut bytes)?;
        if !bytes.ends_with(b"\r") && !input.fill_buf()?.is_empty() {
            return Err(io::Error::other("a line is past the limit of 64 KiB"));
        }
    }
    Ok((!bytes.is_empty()).then(|| decode_text(&bytes)))
}

/// A progress bar that shows only on a terminal, and goes when it is dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new(task: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} [{bar:32}] {percent:>3}% {elapsed}")
            .expect("the template is well formed")
            .progress_chars("=> ");
        let bar = ProgressBar::new(Self::STEPS).with_style(style).with_message(task);
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    /// Sets the share that is done, from 0 to 1.
    pub fn set(&self, share: f64) {
        self.0.set_position((share * Self::STEPS as f64) as u64);
    }
}
