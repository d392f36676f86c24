//! What edits cost at scale, each beside the same work without them.
//!
//! `cargo bench --bench editing [scattered|crowded|smoothing|walking]`

use farfield::Density;
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::files::save::{Save, SaveContents, read_save};
use farfield::glam::DVec3;
use farfield::lattice::ChunkKey;
use farfield::mesh::{Mesher, Normals};
use farfield::stream::Streamer;
use farfield::walk::{Ground, Intent, cast_ray};
use farfield::world::{World, WorldSource};
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

const SCATTERED_STROKES: u32 = 100_000;
const SCATTERED_METRES: f64 = 10_000.0;
const CROWDED_STROKES: u32 = 10_000;
const SMOOTHING_STROKES: u32 = 1000;
const TICK: f64 = 1.0 / 60.0;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    let source = WorldSource::built_in("frontier")?;
    if "scattered".contains(&filter) {
        scattered(&source)?;
    }
    if "crowded".contains(&filter) {
        crowded(&World::build(source.clone())?)?;
    }
    if "smoothing".contains(&filter) {
        smoothing(&World::build(source.clone())?)?;
    }
    if "walking".contains(&filter) {
        walking(World::build(source)?)?;
    }
    Ok(())
}

/// The `n`th point of a low-discrepancy sequence in the unit cube.
fn low_discrepancy(n: u32) -> DVec3 {
    (DVec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902) * f64::from(n)).fract()
}

/// The `n`th stroke: 2 to 8 m, of every brush and both edges in turn.
fn apply_stroke(editor: &mut Editor, n: u32, centre: DVec3) -> Outcome {
    let [sphere, cube] = [Shape::Sphere, Shape::Box];
    let brushes = [
        Brush::Dig(sphere),
        Brush::Build(sphere),
        Brush::Dig(cube),
        Brush::Build(cube),
        Brush::Flatten,
    ];
    let edge = [Edge::Hard, Edge::Soft][n as usize % 2];
    let radius = 2.0 + 6.0 * (f64::from(n) * std::f64::consts::SQRT_2).fract();
    editor.apply(editor.stroke(brushes[n as usize % brushes.len()], edge, centre, radius)?);
    Ok(())
}

/// A point on the isosurface at (x, z) with rock below it, found by bisection.
fn surface(density: &dyn Density, x: f64, z: f64) -> DVec3 {
    let (mut rock, mut air) = (-2048.0, 4096.0);
    while air - rock > 1.0 {
        let middle = f64::midpoint(rock, air);
        *(if density.value(DVec3::new(x, middle, z)) > 0.0 { &mut rock } else { &mut air }) =
            middle;
    }
    DVec3::new(x, air, z)
}

fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64() * 1e3
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Opens a save full of strokes and fills the view, against the same with no save.
fn scattered(source: &WorldSource) -> Outcome {
    const ROUNDS: usize = 5;
    let world = World::build(source.clone())?;
    let eye = world.start().eye;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("scattered.farfield");
    let mut save = Save::create(&path, source)?;
    let mut editor = SaveContents::new(source.clone()).editor(&world);
    for n in 0..SCATTERED_STROKES {
        let at = eye + (low_discrepancy(n) - 0.5) * SCATTERED_METRES;
        apply_stroke(&mut editor, n, surface(&**world.density(), at.x, at.z))?;
        save.follow(&editor);
    }
    save.close()?;

    let fill = |world: World| {
        let mut streamer = Streamer::new(world.land(), world.settings()).expect("its own settings");
        streamer.settle(eye, &mut (), |_| {});
        streamer
    };
    let open = || read_save(&path).expect("it was just written").build().expect("it built before");
    let (mut plain, mut edited) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        plain.push(milliseconds(|| World::build(source.clone()).map(fill)));
        edited.push(milliseconds(|| fill(open())));
    }
    let (plain, edited) = (median(plain), median(edited));
    let bytes = std::fs::metadata(&path)?.len() as f64 / f64::from(SCATTERED_STROKES);
    println!("frontier with {SCATTERED_STROKES} strokes over 10 km");
    println!("  open and fill, unedited   {plain:9.1} ms");
    println!("  open and fill, the save   {edited:9.1} ms");
    println!("  of which opening          {:9.1} ms", milliseconds(open));
    println!("cost scattered {:.2} (at most 2)", edited / plain);
    println!("bytes-a-stroke {bytes:.1} (at most 100)");
    Ok(())
}

/// Times a new stroke and an undo in a chunk full of strokes, against remeshing it unchanged.
fn crowded(world: &World) -> Outcome {
    const ROUNDS: u32 = 301;
    let (cell, eye) = (world.cell(), world.start().eye);
    let ground = cast_ray(&**world.density(), cell, eye, DVec3::NEG_Y, f64::INFINITY);
    let key = ChunkKey::containing(ground.ok_or("no ground at the start")?.position, 0, cell);
    let inside = |n| key.origin(cell) + low_discrepancy(n) * key.side(cell);
    let mut mesher = Mesher::new();
    let mut remesh = |editor: &Editor| mesher.chunk(&*editor.density(), key, cell, Normals::Area);

    let mut editor = Editor::new(world.density().clone(), cell);
    let unedited = median((0..ROUNDS).map(|_| milliseconds(|| remesh(&editor))).collect());
    (0..CROWDED_STROKES).try_for_each(|n| apply_stroke(&mut editor, n, inside(n)))?;
    let first = milliseconds(|| remesh(&editor));
    let (mut unchanged, mut stroke, mut undo) = (Vec::new(), Vec::new(), Vec::new());
    for n in (0..ROUNDS).map(|round| CROWDED_STROKES + 2 * round) {
        // The streamer holds the last snapshot, so an edit has to copy what it changes.
        let mut held = editor.density();
        unchanged.push(milliseconds(|| remesh(&editor)));
        for n in [n, n + 1] {
            stroke.push(milliseconds(|| {
                apply_stroke(&mut editor, n, inside(n)).map(|()| remesh(&editor))
            }));
            held = editor.density();
        }
        undo.push(milliseconds(|| editor.undo().map(|_| remesh(&editor))));
        drop(held);
    }
    let [unchanged, stroke, undo] = [unchanged, stroke, undo].map(median);
    println!("one chunk with {CROWDED_STROKES} strokes");
    println!("  remesh, unedited          {unedited:9.3} ms");
    println!("  remesh, the first time    {first:9.3} ms");
    println!("  remesh, as it stands      {unchanged:9.3} ms");
    println!("  a new stroke and remesh   {stroke:9.3} ms");
    println!("  an undo and remesh        {undo:9.3} ms");
    println!("cost stroke {:.2} (at most 2)", stroke / unchanged);
    println!("cost undo {:.2} (at most 2)", undo / unchanged);
    Ok(())
}

/// Times smoothing strokes that all overlap, the last of them against the first.
fn smoothing(world: &World) -> Outcome {
    const RADIUS: f64 = 6.0;
    let eye = world.start().eye;
    let middle = surface(&**world.density(), eye.x, eye.z);
    let mut editor = Editor::new(world.density().clone(), world.cell());
    let mut times = Vec::new();
    for n in 0..SMOOTHING_STROKES {
        let centre = middle + (low_discrepancy(n) - 0.5) * RADIUS;
        let stroke = editor.stroke(Brush::Smooth, Edge::Soft, centre, RADIUS)?;
        times.push(milliseconds(|| editor.apply(stroke)));
    }
    let [first, last] = [&times[..20], &times[times.len() - 20..]].map(|it| median(it.to_vec()));
    println!("{SMOOTHING_STROKES} smoothing strokes in one place");
    println!("  one of the first          {first:9.3} ms");
    println!("  one of the last           {last:9.3} ms");
    println!("  all, as on opening a save {:9.1} ms", times.iter().sum::<f64>());
    Ok(())
}

/// Microseconds for a body's tick with `intent`, on the world's start.
fn tick_cost(world: &World, ground: &Ground<'_>, intent: Intent) -> f64 {
    const TICKS: u32 = 100;
    let mut body = world.body();
    let mut run = || (0..TICKS).for_each(|_| black_box(&mut body).advance(ground, &intent, TICK));
    median((0..21).map(|_| milliseconds(&mut run)).collect()) * 1e3 / f64::from(TICKS)
}

/// Times a body at rest against one that walks, and what a game does after each stroke.
fn walking(mut world: World) -> Outcome {
    let (solid, bare) = (world.ground_with_obstacles(), Ground::new(world.density(), world.cell()));
    let costs =
        |ground| [DVec3::X, DVec3::ZERO].map(|way| tick_cost(&world, ground, Intent::towards(way)));
    let ([walking, resting], [bare_walking, bare_resting]) = (costs(&solid), costs(&bare));
    println!("a body's tick");
    println!("  walking, on a world       {walking:9.3} µs");
    println!("  at rest, on a world       {resting:9.3} µs");
    println!("  walking, on a density     {bare_walking:9.3} µs");
    println!("  at rest, on a density     {bare_resting:9.3} µs");
    println!("cost rest {:.4} (at most 0.03)", resting / walking);

    let (mut editor, mut body) = (world.editor(), world.body());
    let (mut landing, mut waking) = (Vec::new(), Vec::new());
    for n in 0..SCATTERED_STROKES {
        editor.dig(body.feet() + (low_discrepancy(n) + 0.01) * SCATTERED_METRES, 3.0)?;
        landing.push(milliseconds(|| {
            world = world.clone().with_edits(&editor);
            world.land()
        }));
        if n < 21 {
            let idle = Intent::default();
            waking.push(milliseconds(|| body.advance(&world.ground_with_obstacles(), &idle, TICK)));
        }
    }
    let [first, last] =
        [&landing[..99], &landing[landing.len() - 99..]].map(|it| median(it.to_vec()));
    println!("after each of {SCATTERED_STROKES} strokes");
    println!("  with_edits and land, first {first:8.3} ms");
    println!("  with_edits and land, last  {last:8.3} ms");
    println!("  the next tick among plants {:8.3} ms", median(waking));
    Ok(())
}
