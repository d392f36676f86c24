//! The released commands and flags, with their short forms, choices and defaults.

use crate::pinned_lines;
use crate::support::program::Folder;
use std::collections::BTreeSet;

/// The rows of a help text that describe a flag or an argument, each joined into one line.
fn entries(help: &str) -> Vec<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines() {
        let text = line.trim_start();
        match (line.len() - text.len(), entries.last_mut()) {
            (2 | 6, _) if text.starts_with(['-', '[', '<']) => entries.push(format!("{text}  ")),
            (10.., Some(entry)) => *entry += &format!(" {text}"),
            _ => {}
        }
    }
    entries
}

/// The words in a note such as `[default: 50, or 5 on foot]`.
fn words_in_note<'a>(description: &'a str, label: &str) -> impl Iterator<Item = &'a str> {
    let note = description.split_once(label).and_then(|(_, rest)| rest.split(']').next());
    note.unwrap_or_default().split_whitespace().map(|word| word.trim_end_matches(','))
}

/// All that a help text says, as pairs of a flag and a fact about it, in `commands.txt`'s words.
fn facts(help: &str) -> BTreeSet<(String, String)> {
    let (mut facts, mut arguments) = (BTreeSet::new(), 0);
    for entry in entries(help) {
        let (syntax, description) = entry.split_once("  ").unwrap();
        let mut known = Vec::new();
        let name = if let Some(long) = syntax.split(' ').find(|word| word.starts_with("--")) {
            known.push(if syntax.contains('<') { "takes a value" } else { "switch" }.to_owned());
            known.extend(syntax.split_once(", ").map(|(short, _)| format!("short {short}")));
            long.to_owned()
        } else {
            known.push("takes a value".to_owned());
            known.extend(syntax.starts_with('[').then(|| "optional".to_owned()));
            known.extend(syntax.ends_with("...").then(|| "repeats".to_owned()));
            arguments += 1;
            format!("argument {arguments}")
        };
        for (fact, label) in [("accepts", "[possible values:"), ("default", "[default:")] {
            known.extend(words_in_note(description, label).map(|word| format!("{fact} {word}")));
        }
        facts.extend(known.into_iter().map(|fact| (name.clone(), fact)));
    }
    facts
}

#[test]
fn every_released_flag_remains() {
    let (folder, mut helps, mut lost) = (Folder::new(), Vec::new(), Vec::new());
    for line in pinned_lines(include_str!("commands.txt")) {
        if let Some(commands) = line.strip_suffix(':') {
            let read_help = |command| {
                let args = if command == "farfield" { vec!["-h"] } else { vec![command, "-h"] };
                (command, facts(&folder.run(&args).succeeds()))
            };
            helps = commands.split(' ').map(read_help).collect();
            continue;
        }
        let (flag, pinned) = line.trim().split_once(": ").unwrap();
        for (command, facts) in &helps {
            let is_lost = |fact: &&str| !facts.contains(&(flag.to_owned(), fact.to_string()));
            let facts = pinned.split("; ").filter(is_lost);
            lost.extend(facts.map(|fact| format!("{command} {flag}: {fact}")));
        }
    }
    assert!(lost.is_empty(), "the help no longer says: {lost:#?}");
}

/// Unlike the help, this shows a flag that has become required, or that reads its value otherwise.
#[test]
fn released_command_lines_still_run() {
    let folder = Folder::new();
    let run = |line: &str| folder.run(&line.split(' ').collect::<Vec<_>>());
    for (line, printed) in [
        ("--version", "farfield "),
        ("worlds", "red-planet"),
        ("completions bash", "complete "),
        ("sample -e a*x-y --set a=2 -5,3,0 4,1,0", "-13.0\n7.0\n"),
        ("check hills --view 100", "hills"),
    ] {
        let output = run(line).succeeds();
        assert!(output.to_lowercase().contains(printed), "`farfield {line}` printed {output}");
    }
    for (line, start) in [
        ("new hills --seed 7 -o a.toml", "#"),
        ("new -e -y -o a.farfield", "redb"),
        ("export -e -y --from -4,-4,-4 --to 4,4,4 --closed -o box.glb", "glTF"),
        ("export -e -y --at 0,5,0 --view 50 --detail 1 -o view.glb", "glTF"),
        ("slice -e -y --plane x=0 --size 200x200 -o slice.png", "\u{fffd}PNG"),
        ("terrain spline --levels 1 -o heights.png", "\u{fffd}PNG"),
        ("shot -e -y --view 50 --size 32x32 -o shot.png", "\u{fffd}PNG"),
    ] {
        run(line).succeeds();
        let written = std::fs::read(folder.path(line.rsplit(' ').next().unwrap())).unwrap();
        assert!(String::from_utf8_lossy(&written).starts_with(start), "`farfield {line}`");
    }
    let saved = folder.run_with_input(&["edit", "a.farfield"], b"dig 0 0 0 4\n").succeeds();
    assert!(saved.ends_with("saved 1\n"), "{saved}");
    assert!(!run("adapters").succeeds().is_empty());

    // Elsewhere there is always a display, and a window would open.
    #[cfg(target_os = "linux")]
    run("play hills --fly").fails(1, &["display"]);
    run("sample hills --no-such-flag").fails(2, &["--no-such-flag"]);
}
