//! The core does not know of the `viewer` feature, and the portable parts leave the system to
//! their host.

use crate::mentions::{Crate, Mention};
use crate::{farfield, made_up};

const PORTABLE_PARTS: [&str; 2] = ["render", "viewer"];

/// What a browser lacks. All of it but `clap` compiles for wasm, and fails only when it runs.
const HOST_ONLY: [&str; 13] = [
    "std::fs",
    "std::thread",
    "std::time::Instant",
    "std::time::SystemTime",
    "std::process",
    "std::env",
    "clap",
    "clap_complete",
    "print!",
    "println!",
    "eprint!",
    "eprintln!",
    "dbg!",
];

fn is_host_only(mention: &Mention) -> bool {
    let path: Vec<_> = mention.path.iter().map(String::as_str).collect();
    HOST_ONLY.iter().any(|banned| {
        let banned: Vec<_> = banned.split("::").collect();
        // After `use std::time`, the path `time::Instant` would go unseen.
        let imports_its_parent = mention.binds.is_some() && banned.starts_with(&path);
        path.starts_with(&banned)
            || path.strip_prefix(&["std"]) == Some(&banned)
            || imports_its_parent
    })
}

fn host_only_mentions(source: &Crate) -> Vec<String> {
    let is_portable = |it: &&Mention| {
        !it.in_test_code && it.module.first().is_some_and(|part| PORTABLE_PARTS.contains(&&**part))
    };
    let mentions = source.mentions.iter().filter(is_portable);
    mentions.filter(|it| is_host_only(it)).map(Mention::to_string).collect()
}

fn viewer_gates(source: &Crate) -> Vec<String> {
    let is_gate = |it: &&Mention| !it.module.is_empty() && it.path == [r#"feature = "viewer""#];
    source.mentions.iter().filter(is_gate).map(Mention::to_string).collect()
}

#[test]
fn only_the_crate_root_names_the_viewer_feature() {
    let found = viewer_gates(&farfield());
    assert!(found.is_empty(), "gate whole parts in src/lib.rs instead:\n{}", found.join("\n"));
}

#[test]
fn portable_parts_leave_files_threads_clocks_and_the_terminal_to_the_host() {
    let source = farfield();
    for part in PORTABLE_PARTS {
        assert!(source.parts.iter().any(|it| it == part), "there is no part `{part}`");
    }
    let found = host_only_mentions(&source);
    assert!(found.is_empty(), "a browser has none of these:\n{}", found.join("\n"));
}

/// A crate with `code` as its `viewer`, beside an `app` that is free to use the system.
fn with_viewer(code: &str) -> Crate {
    let root = r#"#[cfg(feature = "viewer")] mod viewer; mod app { use std::fs; }"#;
    made_up(&[("lib.rs", root), ("viewer.rs", code), ("viewer/tests.rs", "use std::fs;")])
}

#[test]
fn a_viewer_gate_is_found_however_it_is_written() {
    for code in [
        r#"#[cfg(feature = "viewer")] fn f() {}"#,
        r#"#![cfg(any(test, feature="viewer"))]"#,
        r#"#[cfg_attr(not(feature = "viewer"), expect(dead_code))] fn f() {}"#,
        r#"const ON: bool = cfg!(feature = "viewer");"#,
    ] {
        assert_eq!(viewer_gates(&with_viewer(code)), [r#"src/viewer.rs:1: `feature = "viewer"`"#]);
    }
    assert_eq!(viewer_gates(&with_viewer(r#"#[cfg(feature = "other")] fn f() {}"#)), [""; 0]);
}

#[test]
fn use_of_the_system_is_found_however_it_is_written() {
    for code in [
        "use std::{fmt, fs::File};",
        "use std::time::{Duration, Instant as Clock};",
        "use std::time;",
        "use std::time::*;",
        "fn f() { ::std::thread::spawn(g); }",
        "fn f() { format!(\"{:?}\", std::env::args()); }",
        "fn f() { std::eprintln!(); }",
        "fn f() { m!(println!()); }",
        "#[derive(Clone, clap::ValueEnum)] enum A {}",
        "#[cfg(not(test))] use std::process;",
        "#[cfg(any(test, unix))] use std::process;",
        "#[cfg(test)] fn f() {} fn g(_: std::time::SystemTime) {}",
        "struct A { #[cfg(test)] a: u8, b: std::fs::File }",
        "mod tests;",
    ] {
        assert_eq!(host_only_mentions(&with_viewer(code)).len(), 1, "{code}");
    }
}

#[test]
fn tests_and_lookalikes_may_use_the_system() {
    let code = r#"
        use {std::time::Duration, web_time::Instant};
        fn f(print: u8) -> bool { matches!(env!("A"), _ if print != 0) }
        #[cfg(test)] mod tests;
        #[cfg(all(test, unix))] use std::process;
        #[test] fn t() { println!() }
    "#;
    assert_eq!(host_only_mentions(&with_viewer(code)), [""; 0]);
}
