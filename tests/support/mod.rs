//! What the tests of the program share. Use it with `#[path = "../support/mod.rs"] mod support;`.

#![allow(dead_code, reason = "each test binary uses its own part of this")]

pub mod desktop;
pub mod program;
