//! Exports of `hills` on one thread: a height map beside a mesh, what simplifying leaves, and how
//! time and memory grow with the output.
//!
//! `cargo bench --bench export [-- SIDE]` prints the figures, then `ratio NAME VALUE` for each row.
//! SIDE is the height map's side in cells, 4096 by default. The other boxes shrink with it.

mod heap;

use farfield::export::{
    HeightmapFormat, Map, MapKind, MapOptions, MeshFormat, Model, ModelOptions,
};
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::{BoxOptions, mesh_box};
use farfield::world::World;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Instant;

/// The side of the squares in which a large box is meshed, since whole it would pass the limit on
/// triangles.
const MESH_TILE: u32 = 512;

fn main() {
    let side = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let side: u32 = side.map_or(4096, |side| side.parse().expect("SIDE is a whole number"));
    let hills = World::built_in("hills").expect("it is built in");
    let (usual_mesh, usual_map) = (f64::from(side) / 16.0, f64::from(side) / 4.0);
    let mut simple = ModelOptions::with_look();
    simple.simplify = Some(0.1);

    let mut ratios = vec![("map-over-mesh".to_owned(), map_over_mesh(&hills, side))];
    for (name, colours) in [("simplified", false), ("simplified-with-colours", true)] {
        let [full, left] = [None, Some(0.1)].map(|metres| {
            let mut options = ModelOptions::default();
            (options.colours, options.simplify) = (colours, metres);
            model(&hills, 2.0 * usual_mesh, &options).triangle_count()
        });
        println!("{name}: {left} of {full} triangles");
        ratios.push((name.to_owned(), left as f64 / full as f64));
    }
    for (name, options) in [("look", ModelOptions::with_look()), ("simplified-look", simple)] {
        ratios.extend(growth(name, usual_mesh, &|side, out| {
            let written = model(&hills, side, &options).write(out, MeshFormat::Glb, &mut go_on);
            written.expect("counting cannot fail");
        }));
    }
    for (name, kind) in [("height-map", MapKind::Height), ("colour-map", MapKind::Colour)] {
        ratios.extend(growth(name, usual_map, &|side, out| write_map(&hills, side, kind, out)));
    }
    for (name, ratio) in ratios {
        println!("ratio {name} {ratio:.3}");
    }
}

fn go_on(_: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// A square about the origin, tall enough for all of `hills`.
fn square(side: f64) -> Bounds {
    let half = (side / 2.0).round();
    Bounds::new(DVec3::new(-half, -200.0, -half), DVec3::new(half, 1400.0, half))
}

fn model(world: &World, side: f64, options: &ModelOptions) -> Model {
    Model::of_box(world, square(side), options, &mut go_on).expect("it is within the limits")
}

fn write_map(world: &World, side: f64, kind: MapKind, out: &mut dyn Write) {
    let map = Map::new(world, square(side), kind, &MapOptions::default(), &mut go_on)
        .expect("it is within the limits");
    map.write(out, HeightmapFormat::Png, 0, &mut go_on).expect("counting cannot fail");
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The time to make a height map and encode its PNG, over the time to mesh its box and write nothing.
fn map_over_mesh(world: &World, side: u32) -> f64 {
    let whole = square(side.into());
    let map = seconds(|| write_map(world, side.into(), MapKind::Height, &mut io::sink()));
    let starts = || (0..side).step_by(MESH_TILE as usize).map(f64::from);
    let mut triangles = 0;
    let mesh = seconds(|| {
        for (x, z) in starts().flat_map(|x| starts().map(move |z| (x, z))) {
            let min = whole.min + DVec3::new(x, 0.0, z);
            let max = (min + f64::from(MESH_TILE)).with_y(whole.max.y).min(whole.max);
            let mesh = mesh_box(world.density(), Bounds { min, max }, &BoxOptions::default());
            triangles += mesh.expect("it is within the limits").triangles.len();
        }
    });
    println!("{}² heights: {map:.2} s; {triangles} triangles: {mesh:.2} s", side + 1);
    map / mesh
}

/// The time and the peak heap for each byte written, at ten times the area over the usual area.
fn growth(name: &str, usual: f64, export: &dyn Fn(f64, &mut dyn Write)) -> [(String, f64); 2] {
    let [usual, large] = [(usual, 3), (usual * 10f64.sqrt(), 1)].map(|(side, rounds)| {
        let (mut time, mut peak, mut out) = (f64::MAX, 0, Counter(0));
        for _ in 0..rounds {
            out = Counter(0);
            peak = heap::peak_of(|| time = time.min(seconds(|| export(side, &mut out))));
        }
        let [peak, written] = [peak, out.0].map(|bytes| bytes as f64 / f64::from(1 << 20));
        println!("{name}, {side:.0} m: {time:.2} s, {peak:.1} MB of heap, {written:.1} MB written");
        [time / written, peak / written]
    });
    [(format!("{name}-time"), large[0] / usual[0]), (format!("{name}-memory"), large[1] / usual[1])]
}

/// Counts the bytes that it is given, and keeps none.
struct Counter(usize);

impl Write for Counter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
