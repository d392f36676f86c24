//! `farfield export`: a box or a whole view as a mesh file, or a box from above as a map.

use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::desktop::open_session;
use crate::app::failure::{Context, Failure, Usage};
use crate::app::outputs::{UpFlag, check_path, with_progress, write_export};
use crate::app::terminal::{print, warn};
use crate::density::is_rock_at;
use crate::export::{
    HeightmapFormat, Map, MapKind, MapOptions, MeshFormat, Model, ModelOptions, engine_settings,
    splat_legend,
};
use crate::files::check_writable;
use crate::files::heightmap::read_back_flags;
use crate::lattice::Bounds;
use crate::stream::Notice;
use crate::viewer::{shell, values};
use crate::world::World;
use clap::{ArgGroup, ValueEnum};
use glam::{DVec3, Vec3Swizzles};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  farfield export hills --from -100,-60,-100 --to 100,120,100 --with all -o hills.glb
  farfield export frontier --at 0,0 --view 2000 --with all --simplify 0.1 -o view.glb
  farfield export caves --from 0,-32,0 --to 64,32,64 --closed --up z -o block.stl
  farfield export hills --from -512,-200,-512 --to 512,1200,512 --map height -o hills.r16";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("place").args(["from", "at", "view"]).required(true).multiple(true)))]
pub(crate) struct Args {
    /// The mesh to write: .glb, .obj or .stl. With --map: .png, or for heights and water also
    /// .r16, .tif, .exr or .csv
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
    /// Adds these parts of the look to a .glb
    #[arg(long, value_name = "PART,...", value_delimiter = ',', ignore_case = true)]
    with: Vec<Part>,
    /// Leaves grass and other ground cover out of the plants
    #[arg(long, requires = "with")]
    no_ground_cover: bool,
    /// Removes triangles while the surface moves by no more than about this many metres
    #[arg(long, value_name = "M", value_parser = values::positive)]
    simplify: Option<f64>,
    /// Which axis is up; z suits slicers [default: y]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    up: Option<UpFlag>,
    /// Writes the box from above instead, as an image with a pixel for each lattice column
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(conflicts_with_all = ["at", "view", "closed", "per_chunk", "with", "simplify", "up"])]
    #[arg(conflicts_with_all = ["normals", "gradient_step"])]
    map: Option<MapFlag>,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    #[value(aliases = ["colors", "colour", "color"])]
    Colours,
    Plants,
    Water,
    All,
}

#[derive(Clone, Copy, ValueEnum)]
enum MapFlag {
    Height,
    Water,
    #[value(alias = "color")]
    Colour,
    Normal,
    Splat,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let bounds = args.from.zip(args.to).map(|(from, to)| Bounds::new(from, to));
    let Some((flag, bounds)) = args.map.zip(bounds) else { return export_model(&args, bounds) };
    let kind = match flag {
        MapFlag::Height => MapKind::Height,
        MapFlag::Water => MapKind::Water,
        MapFlag::Colour => MapKind::Colour,
        MapFlag::Normal => MapKind::Normal,
        MapFlag::Splat => MapKind::Splat,
    };
    export_map(&args, kind, bounds)
}

fn export_model(args: &Args, bounds: Option<Bounds>) -> Result<(), Failure> {
    let path = &args.output;
    let format = MeshFormat::of(path).map_err(|error| match HeightmapFormat::of(path) {
        Some(_) => format!("{error}; for a map, give --map height").into(),
        None => Failure::from(error),
    })?;
    if format != MeshFormat::Glb && !args.with.is_empty() {
        return Err(
            Usage("--with needs a .glb: an .obj or an .stl holds the bare land".into()).into()
        );
    }
    check_writable(path).context(path.display())?;
    let has = |part| args.with.contains(&part) || args.with.contains(&Part::All);
    let options = ModelOptions {
        colours: has(Part::Colours),
        plants: has(Part::Plants),
        no_ground_cover: args.no_ground_cover,
        water: has(Part::Water),
        simplify: args.simplify,
        up: args.up.unwrap_or_default().into(),
        normals: args.stream.mesh.normals(),
        closed: args.closed,
        per_chunk: args.per_chunk,
        threads: args.world.threads(),
    };
    let model = match bounds {
        Some(bounds) => model_of_box(args, bounds, &options)?,
        None => model_of_view(args, &options)?,
    };
    write_export(path, |file, progress| model.write(file, format, progress))?;
    let plants =
        if options.plants { format!(" and {} plants", model.plant_count()) } else { String::new() };
    print(format_args!("wrote {} triangles{plants} to {}", model.triangle_count(), path.display()))
}

fn model_of_box(args: &Args, bounds: Bounds, options: &ModelOptions) -> Result<Model, Failure> {
    let (world, _) = args.world.open()?;
    let model =
        with_progress("Meshing", |progress| Model::of_box(&world, bounds, options, progress))?;
    warn_of_nan(model.nan_at());
    if model.triangle_count() == 0 {
        let is_solid = is_rock_at(world.density(), bounds.centre());
        let filling = if is_solid { "rock" } else { "air" };
        warn(format_args!("the box has no surface in it: its middle is {filling}"));
    }
    Ok(model)
}

fn model_of_view(args: &Args, options: &ModelOptions) -> Result<Model, Failure> {
    let launch = launch(&args.world, &args.stream)?;
    let eye = launch.start.eye;
    let mut session = open_session(launch, None)?;
    session.settle();
    let (world, streamer) = (session.document().world(), session.document().streamer());
    let model = with_progress("Exporting", |progress| {
        Model::of_view(world, streamer, eye, options, progress)
    })?;
    if model.triangle_count() == 0 {
        warn("the view has no surface in it");
    }
    Ok(model)
}

fn warn_of_nan(place: Option<DVec3>) {
    place.map(|at| Notice::NotANumber { at }).into_iter().for_each(warn);
}

fn export_map(args: &Args, kind: MapKind, bounds: Bounds) -> Result<(), Failure> {
    let path = &args.output;
    if !kind.is_metres() {
        check_path(path, "such a map", &["png"])?;
    }
    let formats = "this map is written as .csv, .png, .r16, .tif or .exr";
    let format = HeightmapFormat::of(path).ok_or(formats).context(path.display())?;
    check_writable(path).context(path.display())?;
    let (world, _) = args.world.open()?;
    let options = MapOptions { threads: args.world.threads() };
    let map =
        with_progress("Mapping", |progress| Map::new(&world, bounds, kind, &options, progress))?;
    warn_of_nan(map.nan_at());

    let paths: Vec<_> = (0..map.file_count()).map(|file| numbered(path, file)).collect();
    paths[1..].iter().try_for_each(|path| check_writable(path).context(path.display()))?;
    for (file, path) in paths.iter().enumerate() {
        write_export(path, |out, progress| map.write(out, format, file, progress))?;
    }
    let ([columns, rows], size) = (map.dimensions(), map.bounds().size().xz().as_vec2());
    for (file, path) in paths.iter().enumerate() {
        let (name, legend) = (path.display(), legend(&world, &map, (kind, format), file));
        print(format_args!(
            "wrote {columns}x{rows} pixels to {name}: {} m by {} m, {legend}",
            size.x, size.y
        ))?;
    }
    match kind {
        MapKind::Height => describe_heights(&map, format, path),
        _ => Ok(()),
    }
}

/// `F.png` for the first file, and `F-2.png` for the second.
fn numbered(path: &Path, file: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}.", file + 1));
    name.push(path.extension().unwrap_or_default());
    if file == 0 { path.to_owned() } else { path.with_file_name(name) }
}

/// What the pixels of one file stand for.
fn legend(world: &World, map: &Map, shown: (MapKind, HeightmapFormat), file: usize) -> String {
    match (shown, map.range()) {
        ((MapKind::Water, _), None) => "all dry".to_owned(),
        ((MapKind::Water, HeightmapFormat::Png | HeightmapFormat::R16), Some((low, high))) => {
            format!("from {low} m to {high} m, where 0 is dry land")
        }
        ((MapKind::Water, _), _) => "in metres, where NaN is dry land".to_owned(),
        (_, Some((low, high))) => format!("from {low} m to {high} m"),
        ((MapKind::Normal, _), _) => "with green up the picture, as OpenGL has it".to_owned(),
        ((MapKind::Splat, _), _) => format!("with {}", splat_legend(world.look(), file)),
        _ => "in sRGB".to_owned(),
    }
}

/// Warns of a box that cuts the land off, and says how to import the map.
fn describe_heights(map: &Map, format: HeightmapFormat, path: &Path) -> Result<(), Failure> {
    let (range, bounds) = (map.range().unwrap_or_default(), map.bounds());
    if range.1 >= bounds.max.y as f32 {
        warn(format_args!("the land reaches the box's top, and is cut flat at {} m", range.1));
    }
    if range.0 <= bounds.min.y as f32 {
        warn(format_args!("in places the box has no land above its bottom, at {} m", range.0));
    }
    let flags = read_back_flags(path, map.dimensions(), range, bounds.size().xz());
    let command = format!("farfield terrain import --from {} {flags}", shell::path(path));
    print(format_args!("read it back with {}", command.trim_end()))?;
    engine_settings(map, format).into_iter().try_for_each(print)
}
