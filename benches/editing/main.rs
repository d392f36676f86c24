//! Benchmarks: editing.

fn main() {}
