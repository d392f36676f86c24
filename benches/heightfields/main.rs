//! Benchmarks: heightfields.

fn main() {}
