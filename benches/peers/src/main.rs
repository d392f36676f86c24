//! Farfield beside the quickest crates that do the same work, on the same input.
//!
//! `cargo bench --bench peers` runs every row, and `cargo bench --bench peers -- mesh chunk` those
//! named. It prints the times, then `ratio NAME VALUE` for each row: the peer's time over ours.

mod chunks;
mod csg;
mod harness;
mod noise_rows;
mod surface_nets;
mod view;

fn main() -> Result<(), String> {
    let mut bench = harness::Bench::from_arguments();
    noise_rows::rows(&mut bench);
    chunks::rows(&mut bench);
    csg::rows(&mut bench);
    view::rows(&mut bench);
    bench.finish()
}
