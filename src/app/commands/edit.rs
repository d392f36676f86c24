//! `farfield edit`: strokes from standard input, into a save.

use crate::app::failure::{Context, Failure, OutputClosed};
use crate::app::terminal::{print, read_lines, warn};
use crate::edit::{Brush, Edge, Editor, Shape};
use crate::files::save::Save;
use crate::viewer::values;
use crate::world::World;
use crossbeam_channel::{Receiver, bounded};
use glam::DVec3;
use std::io;
use std::path::PathBuf;

const LINES: &str = "\
Each line of standard input is one of:
  dig X Y Z RADIUS [box] [soft]
  build X Y Z RADIUS [box] [soft]
  flatten X Y Z RADIUS [soft]      levels the land to the height Y
  undo
  redo

A radius is at most 1,000 cells. `saved N` is printed whenever the first N lines are safe on disk.

Examples:
  farfield new hills -o garden.farfield
  echo \"dig 0 10 0 8\" | farfield edit garden.farfield";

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
}

#[derive(Debug, PartialEq)]
enum Line {
    Stroke { brush: Brush, edge: Edge, centre: DVec3, radius: f64 },
    Undo,
    Redo,
    Blank,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (mut save, saved) = Save::open(&args.save)?;
    let mut editor = saved.editor(&World::build(saved.source.clone())?);
    let lines = listen();
    let mut done = 0;
    // Lines that arrive during one commit share the next.
    while let Ok(first) = lines.recv() {
        let before = done;
        let waiting = lines.len().min(done.max(FIRST_BATCH_LINES));
        let mut batch = [first].into_iter().chain(lines.try_iter().take(waiting));
        let outcome = batch.try_for_each(|line| -> Result<(), Failure> {
            let place = format_args!("standard input, line {}", done + 1);
            let line = parse(&line.context(place)?).context(place)?;
            if !apply(line, &mut editor).context(place)? {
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

/// Returns false for an undo or a redo with nothing to act on.
fn apply(line: Line, editor: &mut Editor) -> Result<bool, Failure> {
    match line {
        Line::Stroke { brush, edge, centre, radius } => {
            editor.apply(editor.stroke(brush, edge, centre, radius)?);
        }
        Line::Undo if editor.undo().is_none() => return Ok(false),
        Line::Redo if editor.redo().is_none() => return Ok(false),
        Line::Undo | Line::Redo | Line::Blank => {}
    }
    Ok(true)
}

fn parse(line: &str) -> Result<Line, String> {
    let text = line.split('#').next().unwrap_or_default().split("//").next().unwrap_or_default();
    let text = text.to_lowercase();
    let is_gap = |c: char| c.is_whitespace() || matches!(c, ',' | ';');
    let words: Vec<_> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    match words[..] {
        [] => Ok(Line::Blank),
        ["undo"] => Ok(Line::Undo),
        ["redo"] => Ok(Line::Redo),
        [verb @ ("undo" | "redo"), ..] => Err(format!("`{verb}` takes nothing after it")),
        [verb @ "dig", ref rest @ ..] => parse_stroke(verb, Brush::Dig(Shape::Sphere), rest),
        [verb @ "build", ref rest @ ..] => parse_stroke(verb, Brush::Build(Shape::Sphere), rest),
        [verb @ "flatten", ref rest @ ..] => parse_stroke(verb, Brush::Flatten, rest),
        [verb, ..] => Err(format!("`{}` is not dig, build, flatten, undo or redo", shown(verb))),
    }
}

/// Reads the words after `verb`, whose brush, before any option, is `brush`.
fn parse_stroke(verb: &str, mut brush: Brush, words: &[&str]) -> Result<Line, String> {
    let form = format!("`{verb}` takes X Y Z RADIUS");
    let Some(([x, y, z, radius], options)) = words.split_first_chunk() else {
        return Err(format!("{form}, four numbers, but has {}", words.len()));
    };
    let centre = DVec3::new(values::number(x)?, values::number(y)?, values::number(z)?);
    let mut edge = Edge::Hard;
    for &option in options {
        match (option, &mut brush) {
            ("box", Brush::Dig(shape) | Brush::Build(shape)) => *shape = Shape::Box,
            ("sphere", Brush::Dig(shape) | Brush::Build(shape)) => *shape = Shape::Sphere,
            ("soft", _) => edge = Edge::Soft,
            ("hard", _) => edge = Edge::Hard,
            _ => return Err(format!("{form}, and `{}` is no option of it", shown(option))),
        }
    }
    Ok(Line::Stroke { brush, edge, centre, radius: values::number(radius)? })
}

/// The start of a word, with any invisible characters spelled out.
fn shown(word: &str) -> String {
    const MAX_CHARS: usize = 40;
    word.chars().take(MAX_CHARS).flat_map(char::escape_debug).collect()
}
