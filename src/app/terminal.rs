//! Lines from stdin; results to stdout; warnings and progress to stderr. Nothing here panics on a closed pipe.

use super::failure::{Failure, OutputClosed};
use crate::files::decode_text;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
use std::io::{self, BufRead, Read, Write};

/// Input with no line end must not fill the memory.
const MAX_LINE_BYTES: u64 = 1 << 16;

/// Prints one line of results.
pub(crate) fn print(line: impl Display) -> Result<(), Failure> {
    writeln!(io::stdout(), "{line}").map_err(output_failure)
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
    let _ = writeln!(io::stderr(), "{line}");
}

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Prints the help or the usage error that the parser gave, and exits with its code.
pub(crate) fn exit_with_usage(error: clap::Error) -> ! {
    error.exit()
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
