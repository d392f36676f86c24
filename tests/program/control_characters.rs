//! Nothing that a user's file or argument holds may act on the terminal.

use crate::support::program::{Folder, Outcome};

/// C0 controls, DEL, C1 controls, and those that reorder text.
const CONTROLS: [char; 9] =
    ['\u{1b}', '\u{7}', '\u{8}', '\r', '\u{7f}', '\u{85}', '\u{9b}', '\u{202e}', '\u{2066}'];

/// Asserts that what was printed has none of [`CONTROLS`], and has `shown`.
#[track_caller]
fn assert_is_escaped(outcome: &Outcome, shown: &str) {
    let printed = format!("{}{}", outcome.stdout, outcome.stderr);
    assert!(!printed.contains(CONTROLS) && printed.contains(shown), "{printed:?}");
}

#[test]
fn errors_show_the_controls_in_arguments_and_files_as_escapes() {
    let folder = Folder::new();
    for control in CONTROLS {
        let (word, shown) = (format!("a{control}b"), format!("a\\u{:04x}b", u32::from(control)));
        let file = format!("{word}.toml");
        for args in [
            &["sample", &file, "0,0,0"][..],
            &["edit", &file],
            &["terrain", "import", "--from", &word, "-o", "a.csv"],
            &["terrain", "spline", "-o", &word],
            &["terrain", &word],
            &["terrain", "spline", "--size", &word],
            &["worlds", &format!("--{word}")],
            &[&word],
        ] {
            assert_is_escaped(&folder.run(args), &shown);
        }
        folder.write("key.toml", format!("density = '-y'\n\"{shown}\" = 1"));
        assert_is_escaped(&folder.run(&["check", "key.toml"]), "unknown key");
    }
    folder.write("key.toml", "density = '-y'\n\"a\u{9b}b\" = 1");
    assert_is_escaped(&folder.run(&["check", "key.toml"]), "unknown key `a\\u009bb`");
}

#[cfg(unix)]
#[test]
fn results_and_warnings_show_the_controls_in_a_files_name_as_escapes() {
    let folder = Folder::new();
    let name = "a\u{1b}]0;title\u{7}\u{9b}.toml";
    folder.write(name, "density = '''\nlet unused = 1\n-y'''");
    assert_is_escaped(&folder.run(&["new", name, "-o", "b\u{1b}.farfield"]), "b\\u001b.farfield");
    let checked = folder.run(&["check", "b\u{1b}.farfield", "--view", "40"]);
    assert!(checked.stderr.contains("warning"), "{checked:?}");
    assert_is_escaped(&checked, "title");
}

#[test]
fn usage_errors_keep_their_colours_but_take_none_from_an_argument() {
    let printed = |argument: &str| {
        let folder = Folder::new();
        let mut command = folder.command(&["terrain", argument]);
        let output = command.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR").output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(printed("plain").contains("\u{1b}["));
    for argument in ["a\u{1b}[8mb", "a\u{1b}]0;title\u{7}b", "a\u{1b}[2Jb"] {
        let text = printed(argument);
        assert!(!text.contains(CONTROLS) && text.contains("possible values"), "{text:?}");
    }
}

#[test]
fn json_stays_json_and_keeps_its_meaning() {
    let (folder, name) = (Folder::new(), "a\\\u{9b}\u{202e}é");
    folder.write("w.toml", format!("name = '{name}'\ndensity = '-y'"));
    let flags = "bench w.toml --no-render --view 40 --seconds 0.05 --json";
    let outcome = folder.run(&flags.split(' ').collect::<Vec<_>>());
    assert_is_escaped(&outcome, "\\u009b");
    let report: serde_json::Value = serde_json::from_str(&outcome.succeeds()).unwrap();
    assert!(report["settings"]["world_text"].as_str().unwrap().contains(name), "{report}");
}
