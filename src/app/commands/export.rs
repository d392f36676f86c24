//! `farfield export`: a box of the land, or a whole view of it, as a mesh file.

use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::desktop::open_session;
use crate::app::failure::{Context, Failure};
use crate::app::terminal::{Progress, print, warn};
use crate::density::is_rock_at;
use crate::files::check_writable;
use crate::files::mesh::{check_mesh_path, write_chunks, write_mesh};
use crate::lattice::Bounds;
use crate::mesh::{BoxLayout, BoxOptions, check_triangles, mesh_box_pieces};
use crate::stream::Notice;
use crate::viewer::values;
use clap::ArgGroup;
use glam::DVec3;
use indicatif::ProgressBar;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  farfield export hills --from -100,-60,-100 --to 100,120,100 -o hills.glb
  farfield export caves --from 0,-32,0 --to 64,32,64 --closed -o block.stl
  farfield export frontier --at 0,0 --view 2000 -o view.glb";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("place").args(["from", "at", "view"]).required(true).multiple(true)))]
pub(crate) struct Args {
    /// The mesh to write: .glb, .obj or .stl
    #[arg(short, long, value_name = "F")]
    output: PathBuf,
    /// One corner of a box, in metres. For a whole view, give --at or --view instead
    #[arg(long, value_name = "X,Y,Z", value_parser = values::point)]
    #[arg(requires = "to", conflicts_with_all = ["at", "view", "detail"])]
    from: Option<DVec3>,
    /// The opposite corner
    #[arg(long, value_name = "X,Y,Z", value_parser = values::point)]
    #[arg(requires = "from", conflicts_with_all = ["at", "view"])]
    to: Option<DVec3>,
    /// Caps the rock where the box cuts it, which makes a solid
    #[arg(long, conflicts_with_all = ["at", "view"])]
    closed: bool,
    /// Keeps each chunk of the box apart, as it is streamed, instead of welding them
    #[arg(long)]
    per_chunk: bool,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    check_mesh_path(&args.output)?;
    check_writable(&args.output).context(args.output.display())?;
    let triangles = match args.from.zip(args.to) {
        Some((from, to)) => export_box(&args, Bounds::new(from, to))?,
        None => export_view(&args)?,
    };
    print(format_args!("wrote {triangles} triangles to {}", args.output.display()))
}

/// Returns the number of triangles.
fn export_box(args: &Args, bounds: Bounds) -> Result<usize, Failure> {
    let (world, _) = args.world.open()?;
    let options = BoxOptions {
        cell: world.cell(),
        normals: args.stream.mesh.normals(),
        closed: args.closed,
        threads: args.world.threads(),
    };
    let layout = if args.per_chunk { BoxLayout::PerChunk } else { BoxLayout::Welded };
    let progress = Progress::new("meshing");
    let mesh =
        mesh_box_pieces(&**world.density(), bounds, &options, layout, |done| progress.set(done))?;
    drop(progress);
    mesh.nan_at.map(|at| Notice::NotANumber { at }).into_iter().for_each(warn);
    if mesh.pieces.is_empty() {
        let is_solid = is_rock_at(world.density(), bounds.centre());
        let filling = if is_solid { "rock" } else { "air" };
        warn(format_args!("the box has no surface in it: its middle is {filling}"));
    }
    with_spinner(|| write_mesh(&args.output, &mesh.pieces))?;
    Ok(mesh.pieces.iter().map(|piece| piece.triangles.len()).sum())
}

/// Returns the number of triangles.
fn export_view(args: &Args) -> Result<usize, Failure> {
    let launch = launch(&args.world, &args.stream)?;
    let DVec3 { x, y, z } = launch.start.eye;
    let mut session = open_session(launch, None)?;
    session.settle();
    let draws = session.document().streamer().draws().iter();
    let chunks: Vec<_> = draws.map(|draw| (&*draw.mesh, draw.seams)).collect();
    let triangles = chunks.iter().map(|(mesh, seams)| mesh.triangle_count(*seams)).sum();
    check_triangles(triangles)?;
    if triangles == 0 {
        warn("the view has no surface in it");
    }
    with_spinner(|| write_chunks(&args.output, &chunks, Some(&format!("eye {x} {y} {z}"))))?;
    Ok(triangles)
}

/// Shows on a terminal that a file is being written.
fn with_spinner<T>(write: impl FnOnce() -> T) -> T {
    let spinner = ProgressBar::new_spinner().with_message("writing");
    spinner.enable_steady_tick(Duration::from_millis(100));
    let outcome = write();
    spinner.finish_and_clear();
    outcome
}
