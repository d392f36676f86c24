//! Each part of `src` uses only the parts above it in the table in `docs/architecture.md`.

use crate::mentions::{Crate, Mention};
use crate::{farfield, made_up};

/// The first column of the table under "The parts".
fn documented_order(page: &str) -> Vec<&str> {
    let (_, section) = page.split_once("\n## The parts\n").expect("no heading `The parts`");
    let lines = section.lines().skip_while(|line| !line.starts_with('|'));
    let rows = lines.take_while(|line| line.starts_with('|'));
    rows.filter_map(|row| Some(row.strip_prefix("| `")?.split_once("` |")?.0)).collect()
}

/// The part that `name` in the crate's root stands for, through any re-exports.
fn part_behind<'a>(source: &'a Crate, name: &str) -> Option<&'a str> {
    let name = name.trim_end_matches('!');
    let part = |name: &str| source.parts.iter().find(|part| *part == name).map(String::as_str);
    part(name).or_else(|| {
        let in_root = source.mentions.iter().filter(|it| it.module.is_empty());
        let mut exports = in_root.filter(|it| it.binds.as_deref() == Some(name));
        exports.find_map(|export| part(export.path.iter().find(|it| *it != "crate")?))
    })
}

fn violations(source: &Crate, order: &[&str]) -> Vec<String> {
    let row = |part: &str| order.iter().position(|it| *it == part);
    let unlisted = source.parts.iter().filter(|part| row(part).is_none());
    let unlisted = unlisted.map(|part| format!("`{part}` is missing from the table of parts"));

    let check = |mention: &Mention| {
        let Some(user) = mention.module.first() else {
            let is_glob = mention.binds.as_deref() == Some("*");
            return is_glob.then(|| format!("{mention}: a glob in the root hides its part"));
        };
        match mention.path.strip_prefix(&["crate".to_owned()])? {
            [] => Some(format!("{mention}: importing the whole root hides which part is used")),
            [name, ..] => {
                let used = part_behind(source, name)?;
                (row(used)? > row(user)?)
                    .then(|| format!("{mention}: `{user}` may not use `{used}`, which is below it"))
            }
        }
    };
    unlisted.chain(source.mentions.iter().filter_map(check)).collect()
}

const PAGE: &str = include_str!("../../docs/architecture.md");

#[test]
fn imports_follow_the_documented_order() {
    let found = violations(&farfield(), &documented_order(PAGE));
    assert!(found.is_empty(), "against docs/architecture.md:\n{}", found.join("\n"));
}

#[test]
fn the_real_source_fails_under_the_reverse_order() {
    let mut order = documented_order(PAGE);
    order.reverse();
    assert!(violations(&farfield(), &order).len() > 100);
}

#[test]
fn only_the_first_table_of_the_section_gives_the_order() {
    let page = "| `x` | |\n## The parts\nText.\n\n| part | job |\n|---|---|\n| `a` | `z` |\n\
                | `b` | |\n\n| `y` | |\n";
    assert_eq!(documented_order(page), ["a", "b"]);
}

/// The violations in a crate of three parts, with `code` as the module `middle::inner`.
fn violations_in(code: &str) -> Vec<String> {
    let root = "mod top {} mod middle; mod bottom {} pub use {top::High, self::bottom::X as Low};";
    let files = [("lib.rs", root), ("middle/mod.rs", "mod inner;"), ("middle/inner.rs", code)];
    violations(&made_up(&files), &["top", "middle", "bottom"])
}

#[test]
fn a_backward_import_is_found_however_it_is_written() {
    for code in [
        "use crate::bottom;",
        "use crate::bottom::*;",
        "pub use crate::{top::A, {bottom::{self as b}}};",
        "use super::super::bottom::A;",
        "use super::{super::bottom::A, B};",
        "use crate::Low;",
        "mod deeper { use super::super::super::Low; }",
        "#[cfg(test)] mod tests { use crate::bottom::A; }",
        "fn f() { use crate::bottom::A; }",
        "fn f() { crate::bottom::g() }",
        "fn f(_: Vec<self::super::super::bottom::A>) {}",
        "fn f() { <u8 as crate::bottom::T>::g() }",
        "impl crate::Low for A {}",
        "fn f() { assert!(g(crate::bottom::h::<u8>())) }",
        "fn f() { crate::bottom::m!() }",
        "macro_rules! m { () => { $crate::bottom::A } }",
        "macro_rules! m { () => { use crate::{top::A, bottom::B}; } }",
        "#[derive(crate::bottom::D)] struct A;",
    ] {
        let found = violations_in(&format!("\n{code}"));
        let [one] = &found[..] else { panic!("{code} gave {found:?}") };
        assert!(one.starts_with("src/middle/inner.rs:2: "), "{one}");
        assert!(one.contains("`middle` may not use `bottom`"), "{one}");
    }
}

#[test]
fn an_import_that_hides_its_part_is_found() {
    for code in ["use crate::*;", "use super::super::*;", "use crate as root;"] {
        assert_eq!(violations_in(code).len(), 1, "{code}");
    }
    assert_eq!(violations(&made_up(&[("lib.rs", "mod a {} pub use a::*;")]), &["a"]).len(), 1);
}

#[test]
fn forward_imports_and_lookalikes_pass() {
    let code = r#"
        use crate::{High, middle::A, top::bottom};
        use super::{bottom::B, *};
        /// See [`crate::bottom`].
        pub(crate) fn f(&self) { bottom::g(self, "crate::bottom"); m!(self.x, self) }
        mod tests { use super::super::bottom::C; }
    "#;
    assert_eq!(violations_in(code), [""; 0]);
}

#[test]
fn a_part_that_the_table_lacks_is_found() {
    let source = made_up(&[("lib.rs", "mod a {} #[cfg(windows)] mod b;"), ("b.rs", "")]);
    assert_eq!(violations(&source, &["a"]), ["`b` is missing from the table of parts"]);
}
