//! Both kinds of erosion beside their peers, on one thread.
//!
//! `cargo run --release --locked --manifest-path benches/erosion/Cargo.toml [-- NAME]` prints the
//! times, and `ratio NAME VALUE` for each row: the peer's time over ours. The row for fastscapelib
//! needs a `python3` that can import it.

use bevy_erosion_filter::cpu::{ErosionFilterParams, erosion_filter};
use farfield::Density;
use farfield::formula::Formula;
use farfield::glam::DVec3;
use farfield::heightfield::{Heightmap, Mode, Recipe};
use farfield::lattice::Grid;
use fastlem::core::parameters::TopographicalParameters;
use fastlem::core::traits::Model;
use fastlem::lem::generator::TerrainGenerator;
use fastlem::models::surface::builder::TerrainModel2DBulider;
use fastlem::models::surface::sites::Site2D;
use std::error::Error;
use std::hint::black_box;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

/// The height that `erode` cuts, and its arguments.
const HEIGHT: &str = "600 * perlin(x/1800, z/1800, octaves=3)";
const SIZE: f64 = 400.0;
const DEPTH: f64 = 50.0;
const OCTAVES: i32 = 5;

/// Columns are evaluated a chunk's worth at a time, 4 m apart.
const CHUNK_SIDE: usize = 37;
const CHUNKS: usize = 32;
const SPACING: f64 = 4.0;
const REPEATS: usize = 9;

/// The side of the map that stream-power erosion runs on, and how many rounds are timed.
const SIDE: usize = 1024;
const ROUNDS: u32 = 10;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let filter = std::env::args().nth(1).unwrap_or_default();
    if "erode".contains(&filter) {
        compare_columns()?;
    }
    type Peer = fn(&Heightmap) -> Outcome<f64>;
    let peers: [(&str, Peer); 2] = [("fastlem", fastlem_round), ("fastscapelib", fastscape_round)];
    for (name, peer) in peers.into_iter().filter(|(name, _)| name.contains(&filter)) {
        let mut recipe = Recipe::new(Mode::DiamondSquare);
        (recipe.size, recipe.levels) = (Some(4), Some((SIDE / 4).ilog2()));
        let map = recipe.build(None, |_| {})?.heightmap().into_owned();
        let (ours, theirs) = (our_round(&map), peer(&map)?);
        println!("--erosion {:.1} ms a round   {name} {:.1} ms", ours * 1e3, theirs * 1e3);
        println!("ratio {name} {:.2}", theirs / ours);
    }
    Ok(())
}

fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// Our time includes the five evaluations of the height. The peer is handed the height and its
/// slope for nothing.
fn compare_columns() -> Outcome<()> {
    let height = Formula::new(HEIGHT)?;
    let eroded = Formula::new(&format!("erode({HEIGHT}, {SIZE}, {DEPTH}, octaves={OCTAVES})"))?;
    let axis: Vec<f64> = (0..CHUNKS * CHUNK_SIDE).map(|i| i as f64 * SPACING).collect();
    let grids: Vec<Grid<'_>> =
        axis.chunks(CHUNK_SIDE).map(|side| Grid { x: side, y: &[0.0], z: side }).collect();
    let with_slope = |point: DVec3| {
        let [here, east, south] =
            [DVec3::ZERO, DVec3::X, DVec3::Z].map(|it| height.value(point + it));
        ([point.x as f32, point.z as f32], [here, east - here, south - here].map(|it| it as f32))
    };
    let columns: Vec<_> = grids.iter().flat_map(|grid| grid.points()).map(with_slope).collect();
    let params = ErosionFilterParams { scale: SIZE as f32, octaves: OCTAVES, ..Default::default() };

    let mut samples = [0.0; CHUNK_SIDE * CHUNK_SIDE];
    let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..REPEATS {
        ours = ours.min(seconds(|| {
            for grid in &grids {
                eroded.fill(grid, black_box(&mut samples));
            }
        }));
        theirs = theirs.min(seconds(|| {
            for &(place, ground) in &columns {
                black_box(erosion_filter(place.into(), ground.into(), 0.0, &params).delta.x);
            }
        }));
    }
    let [ours, theirs] = [ours, theirs].map(|time| time * 1e9 / columns.len() as f64);
    println!("erode {ours:.1} ns a column   bevy_erosion_filter {theirs:.1} ns");
    println!("ratio erode {:.2}", theirs / ours);
    Ok(())
}

/// The mean of the first rounds, which have the most depressions, with the time to set them up.
fn our_round(map: &Heightmap) -> f64 {
    let mut recipe = Recipe::new(Mode::Import);
    recipe.erosion = Some(ROUNDS);
    seconds(|| recipe.build(Some(map), |_| {}).expect("a legal recipe")) / f64::from(ROUNDS)
}

/// fastlem works on a Voronoi graph, so it gets as many random sites as the map has points. The
/// time to set it up is left out, by subtracting a run of one round.
fn fastlem_round(map: &Heightmap) -> Outcome<f64> {
    let corners = [0.0, SIDE as f64].map(|end| Site2D::new(end, end));
    let model =
        TerrainModel2DBulider::from_random_sites(SIDE * SIDE, corners[0], corners[1]).build()?;
    let at_site = |site: &Site2D| {
        let [x, z] = [site.x, site.y].map(|it| (it as usize).min(SIDE - 1));
        TopographicalParameters::default().set_base_elevation(map.row(z)[x].into())
    };
    let parameters: Vec<_> = model.sites().iter().map(at_site).collect();
    let [one, more] = [1, 1 + ROUNDS].map(|rounds| {
        let generator = TerrainGenerator::default()
            .set_model(model.clone())
            .set_parameters(parameters.clone())
            .set_max_iteration(rounds);
        seconds(|| generator.generate().expect("a model and its parameters"))
    });
    Ok((more - one) / f64::from(ROUNDS))
}

fn fastscape_round(map: &Heightmap) -> Outcome<f64> {
    let mut python = Command::new("python3")
        .args(["-c", include_str!("../fastscape.py"), &SIDE.to_string(), &ROUNDS.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let bytes: Vec<u8> = map.heights().iter().flat_map(|height| height.to_le_bytes()).collect();
    let sent = python.stdin.take().expect("it is piped").write_all(&bytes);
    let output = python.wait_with_output()?;
    if sent.is_err() || !output.status.success() {
        return Err("fastscapelib did not run: install it with `pip install fastscapelib`".into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().parse::<f64>()? / f64::from(ROUNDS))
}
