//! Benchmarks: streaming.

fn main() {}
