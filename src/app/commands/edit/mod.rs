//! `farfield edit`: edits from standard input into a save, or a list of those that it has.

mod script;

use crate::app::args::build;
use crate::app::failure::{Context, Failure, OutputClosed};
use crate::app::terminal::{output_failure, print, read_lines, warn};
use crate::edit::Editor;
use crate::files::save::{Save, read_save};
use crossbeam_channel::{Receiver, bounded};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const LINES: &str = "\
Each line of standard input is one of:
  dig X Y Z RADIUS [box] [soft]
  build X Y Z RADIUS [box] [soft]
  flatten X Y Z RADIUS [soft]      levels the land to the height Y
  smooth X Y Z RADIUS              wears down bumps and fills hollows
  plant X Y Z RADIUS               grows plants, whatever the world's rules
  clear X Y Z RADIUS               removes plants
  undo
  redo

A radius is at most 1,000 cells. `saved N` is printed whenever the first N lines are safe on disk.

Examples:
  farfield new hills -o garden.farfield
  echo \"dig -80 22 -164 6\" | farfield edit garden.farfield
  farfield edit garden.farfield --list > garden.txt";

/// The most lines that share one commit.
const BATCH_LINES: usize = 8192;
/// Batches start at this size and then double, so that most of what fits on a full disk is saved.
const FIRST_BATCH_LINES: usize = 64;

#[derive(clap::Args)]
#[command(after_help = LINES)]
pub(crate) struct Args {
    /// The .farfield file to change; `farfield new` starts one
    #[arg(value_name = "SAVE", value_hint = clap::ValueHint::FilePath)]
    save: PathBuf,
    /// Prints the save's edits as a script, and changes nothing
    #[arg(long)]
    list: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if args.list { list(&args.save) } else { edit(&args.save) }
}

fn list(path: &Path) -> Result<(), Failure> {
    let saved = read_save(path)?;
    let world = build(saved.source)?;
    let unedited = Editor::new(world.unedited().clone(), world.cell());
    let mut output = BufWriter::new(io::stdout().lock());
    let mut lines = saved.edits.iter().map(|&edit| script::line_for(edit, &unedited));
    lines
        .try_for_each(|line| writeln!(output, "{line}"))
        .and_then(|()| output.flush())
        .map_err(output_failure)
}

fn edit(path: &Path) -> Result<(), Failure> {
    let (mut save, saved) = Save::open(path)?;
    let mut editor = saved.editor(&build(saved.source.clone())?);
    let lines = listen();
    let mut done = 0;
    // Lines that arrive during one commit share the next.
    while let Ok(first) = lines.recv() {
        let before = done;
        let waiting = lines.len().min(done.max(FIRST_BATCH_LINES));
        let mut batch = [first].into_iter().chain(lines.try_iter().take(waiting));
        let outcome = batch.try_for_each(|line| -> Result<(), Failure> {
            let place = format_args!("standard input, line {}", done + 1);
            if !script::run_line(&line.context(place)?, &mut editor).context(place)? {
                warn(format_args!("{place}: there is nothing to undo or redo"));
            }
            done += 1;
            Ok(())
        });
        // The batch is one commit, so the file holds all of it or none.
        save.follow(&editor);
        if let Err(failure) = save.flush() {
            // The save goes on trying until it is closed, and may yet succeed.
            if save.close().is_ok() {
                report(done)?;
            }
            return Err(failure.into());
        }
        if done > before {
            report(done)?;
        }
        outcome?;
    }
    if done == 0 {
        report(0)?;
    }
    Ok(save.close()?)
}

/// Strokes go on being saved when nobody reads the reports.
fn report(lines: usize) -> Result<(), Failure> {
    match print(format_args!("saved {lines}")) {
        Err(failure) if failure.is::<OutputClosed>() => Ok(()),
        outcome => outcome,
    }
}

/// Reads on another thread, so that a pause in the input is seen without waiting for its end.
fn listen() -> Receiver<io::Result<String>> {
    let (sender, lines) = bounded(BATCH_LINES);
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        loop {
            match read_lines(&mut input) {
                Ok(Some(text)) => text.lines().try_for_each(|l| sender.send(Ok(l.into()))).ok()?,
                Ok(None) => return None,
                Err(error) => return sender.send(Err(error)).ok(),
            }
        }
    });
    lines
}
