//! Times `Streamer::settle` from cold on bare land: sampling and meshing, with no light or plants.
//!
//! `cargo bench --bench settle` runs every row, and `cargo bench --bench settle -- caves plane`
//! those named. It prints `NAME MILLISECONDS` for each. A row is a built-in world on one worker, or
//! `plane`, which is `-y` at the highest detail on the default workers.
//!
//! `scripts/compare-release` also builds this file against the release, so it uses only that API.

use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::stream::{Land, Settings, Streamer};
use farfield::world::World;
use std::error::Error;
use std::time::Instant;

const ROWS: [&str; 5] = ["frontier", "caves", "skylands", "alien", "plane"];

fn main() -> Result<(), Box<dyn Error>> {
    let mut rows: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if rows.is_empty() {
        rows = ROWS.map(String::from).into();
    }
    for row in rows {
        let (land, settings, eye) = if row == "plane" {
            let mut settings = Settings::default();
            settings.detail = 32;
            (Land::new(Formula::new("-y")?), settings, DVec3::Y * 2.0)
        } else {
            let world = World::built_in(&row)?;
            let mut settings = world.settings();
            settings.threads = 1;
            (Land::new(world.density().clone()), settings, world.start().eye)
        };
        let start = Instant::now();
        let mut streamer = Streamer::new(land, settings)?;
        streamer.settle(eye, &mut (), |_| {});
        println!("{row} {:.1}", start.elapsed().as_secs_f64() * 1e3);
    }
    Ok(())
}
