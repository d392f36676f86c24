//! Benchmarks: drawing.

fn main() {}
