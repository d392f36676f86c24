//! `farfield terrain`.

use crate::app::desktop::{Display, screenshot};
use crate::app::draw_args::DrawArgs;
use crate::app::failure::{Context, Failure, Usage};
use crate::app::outputs;
use crate::app::terminal::{Progress, note, print, warn};
use crate::files::check_writable;
use crate::files::heightmap::{
    HeightmapFormat, import_heightmap, read_back_flags, write_heightmap,
};
use crate::files::mesh::MeshFormat;
use crate::heightfield::{Encoding, HeightfieldError, Heightmap, Mode, Recipe, Terrain};
use crate::render::Overlay;
use crate::viewer::tools::heightfield::{
    self, CheckedRecipe, HeightfieldTool, Preview, PreviewOptions, check_fits_window,
    check_triangles,
};
use crate::viewer::{tools, values};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::borrow::Cow;

use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  farfield terrain hexagons                 opens the window; Enter adds a level
  farfield terrain faults --faults 500 --weathering 4 -o faults.png
  farfield terrain diamond-square --erosion 30 -o valleys.tif
  farfield terrain mixed --steps sffss --island -o isle.glb
  farfield terrain import --from alps.tif --shot alps.png";

const PICTURE_SIZE: [u32; 2] = [1280, 720];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[arg(value_parser = mode_parser(), ignore_case = true)]
    mode: Mode,
    /// Writes heights (.csv, .png, .r16, .tif, .exr) or a mesh (.glb, .obj, .stl) instead of opening the window
    #[arg(short, long, value_name = "F")]
    output: Option<PathBuf>,
    /// Gives the mesh walls and a flat base, which makes a solid
    #[arg(long, requires = "output")]
    closed: bool,
    /// The axis that points up in the mesh; z suits slicers and CAD [default: y]
    #[arg(long, value_name = "AXIS", ignore_case = true, requires = "output")]
    up: Option<outputs::UpFlag>,
    /// Writes a picture of the opening view instead of opening the window
    #[arg(long, value_name = "F.png")]
    shot: Option<PathBuf>,
    #[command(flatten)]
    shape: ShapeArgs,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Terrain")]
struct ShapeArgs {
    /// Points a side of the starting grid; of the whole grid for faults and island
    #[arg(long, value_name = "N")]
    size: Option<u32>,
    /// Rounds of subdivision
    #[arg(long, value_name = "N")]
    levels: Option<u32>,
    /// The rounds of mixed, a letter each: s for smooth, f for fractal
    #[arg(long, value_name = "LETTERS")]
    steps: Option<String>,
    /// Starts from this grid: a .csv, .asc, .png, .jpg, .tif, .exr, .hgt, .xyz, .r16, .r32 or .raw file
    #[arg(long, value_name = "F", value_hint = clap::ValueHint::FilePath)]
    from: Option<String>,
    /// The size of a raw file that is not square, or of a table that is all heights
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    raw_size: Option<[u32; 2]>,
    /// Reads a raw file with the high byte first
    #[arg(long)]
    big_endian: bool,
    /// Reads a picture whose colours stand for heights
    #[arg(long, value_parser = encoding_parser(), ignore_case = true)]
    encoding: Option<Encoding>,
    /// Multiplies the heights that are read
    #[arg(long, value_name = "K", value_parser = values::number)]
    scale: Option<f64>,
    /// Adds to the heights that are read, after --scale
    #[arg(long, value_name = "M", value_parser = values::number)]
    offset: Option<f64>,
    /// Scales the random displacement; 0 is none
    #[arg(long, value_name = "R", value_parser = values::number)]
    roughness: Option<f64>,
    /// Fault lines [default: 2000]
    #[arg(long, value_name = "N")]
    faults: Option<u32>,
    /// Rounds of stream-power erosion, before the other filters; 30 cuts deep valleys
    #[arg(long, value_name = "N")]
    erosion: Option<u32>,
    /// Passes of a 3x3 box blur
    #[arg(long, value_name = "N")]
    blur: Option<u32>,
    /// Passes of weathering, after the blur
    #[arg(long, value_name = "N")]
    weathering: Option<u32>,
    /// Sinks the edges into the sea, after the other filters
    #[arg(long)]
    island: bool,
    /// The longer side in metres, or with --length the side along x [default: 1024, or a file's real size]
    #[arg(long, value_name = "M", value_parser = values::number)]
    width: Option<f64>,
    /// The side along z in metres
    #[arg(long, value_name = "M", value_parser = values::number)]
    length: Option<f64>,
    /// The nominal full height in metres, and the full scale of an integer image
    #[arg(long, value_name = "M", value_parser = values::number)]
    height: Option<f64>,
    /// Any whole number from 0 to 2^64 - 1 [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "View")]
struct ViewArgs {
    /// Which way the camera faces the terrain, in degrees
    #[arg(long, value_name = "YAW,PITCH", value_parser = values::look)]
    look: Option<[f64; 2]>,
    /// The sea's level in metres [default: over the lowest ground]
    #[arg(long, value_name = "M", value_parser = values::number)]
    water: Option<f64>,
    /// Shows no sea
    #[arg(long, conflicts_with = "water")]
    dry: bool,
    /// With wire, shows the floor plan
    #[arg(long, value_enum, ignore_case = true)]
    overlay: Option<Overlay>,
    /// The size of the window or the picture, in pixels
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    resolution: Option<[u32; 2]>,
}

fn mode_parser() -> impl TypedValueParser<Value = Mode> {
    let names = Mode::ALL
        .iter()
        .map(|&mode| PossibleValue::new(mode.name()).help(heightfield::summary(mode)));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Mode>())
}

fn encoding_parser() -> impl TypedValueParser<Value = Encoding> {
    let names = Encoding::ALL.iter().map(|encoding| encoding.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Encoding>())
}

impl ShapeArgs {
    fn recipe(self, mode: Mode) -> Recipe {
        Recipe {
            mode,
            size: self.size,
            levels: self.levels,
            steps: self.steps,
            from: self.from,
            raw_size: self.raw_size.map(|[columns, rows]| format!("{columns}x{rows}")),
            big_endian: self.big_endian,
            encoding: self.encoding,
            scale: self.scale,
            offset: self.offset,
            roughness: self.roughness,
            faults: self.faults,
            erosion: self.erosion,
            blur: self.blur,
            weathering: self.weathering,
            island: self.island,
            width: self.width,
            length: self.length,
            height: self.height,
            seed: self.seed,
            monotone: false,
        }
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let Args { mode, output, closed, up, shot, shape, view, draw } = args;
    let recipe = shape.recipe(mode);
    if mode == Mode::Import && recipe.from.is_none() {
        return Err(Usage("import needs a heightmap: give --from FILE".into()).into());
    }
    for option in recipe.unused_options() {
        let with_file =
            if mode.takes(option) && recipe.from.is_some() { " with --from" } else { "" };
        warn(format_args!("--{option} has no effect on {mode}{with_file}"));
    }
    let writes_grid = output.as_deref().and_then(HeightmapFormat::of).is_some();
    if writes_grid && (closed || up.is_some()) {
        return Err(Usage("--closed and --up need a mesh: a .glb, .obj or .stl".into()).into());
    }
    output.as_deref().map(check_output).transpose()?;
    shot.as_deref().map(outputs::check_picture_path).transpose()?;

    let start = read_start(&recipe)?;
    let checked = CheckedRecipe::with_start(recipe, start).map_err(flagged)?;
    let opens_window = output.is_none() && shot.is_none();
    if opens_window {
        check_fits_window(&checked).map_err(flagged)?;
    } else if !writes_grid || shot.is_some() {
        check_triangles(&checked).map_err(flagged)?;
    }
    let display = opens_window.then(Display::connect).transpose()?;
    let options =
        PreviewOptions { look: view.look, water: view.water, dry: view.dry, overlay: view.overlay };
    if let Some(display) = display {
        let launch = heightfield::launch(&options);
        return display.run(launch, draw.options(), view.resolution, |platform| {
            tools::for_heightfield(HeightfieldTool::new(checked, options, platform))
        });
    }
    let terrain = outputs::with_progress("Generating", |progress| checked.build(progress));
    let terrain = terrain.expect("only a break stops a build");
    if let Some(path) = &output {
        match HeightmapFormat::of(path) {
            Some(format) => write_grid(path, format, &terrain)?,
            None => print(outputs::write_sheet(path, terrain.mesh(), closed, up)?)?,
        }
    }
    if let Some(path) = &shot {
        let preview = Preview::new(terrain, &checked, &options);
        let size = view.resolution.unwrap_or(PICTURE_SIZE);
        let show = |session: &mut _| heightfield::show(preview, session);
        let picture = screenshot(heightfield::launch(&options), &draw.options(), size, show)?;
        outputs::write_picture(path, &picture)?;
    }
    Ok(())
}

/// Reads the recipe's file, if it names one, and says what was taken from it.
fn read_start(recipe: &Recipe) -> Result<Option<Heightmap>, Failure> {
    let Some(from) = &recipe.from else { return Ok(None) };
    recipe.check_reading().map_err(flagged)?;
    let import = import_heightmap(Path::new(from), recipe)?;
    note(import.summary);
    import.warnings.into_iter().for_each(warn);
    Ok(Some(import.heightmap))
}

/// Spells the option at fault as a flag. A file's error already opens with its place.
fn flagged(error: HeightfieldError) -> Failure {
    match error.option() {
        "from" => error.message().into(),
        option => format!("--{option}: {}", error.message()).into(),
    }
}

fn check_output(path: &Path) -> Result<(), Failure> {
    if HeightmapFormat::of(path).is_none() && MeshFormat::of(path).is_err() {
        let formats = "a terrain is written as .csv, .png, .r16, .tif, .exr, .glb, .obj or .stl";
        return Err(format!("{}: {formats}", path.display()).into());
    }
    check_writable(path).context(path.display())
}

/// Prints a summary too. Scripts read that as the only line of results, so the rest is a note.
fn write_grid(path: &Path, format: HeightmapFormat, terrain: &Terrain) -> Result<(), Failure> {
    let (progress, mut map) = (Progress::new("Writing"), terrain.heightmap());
    if format == HeightmapFormat::Tif {
        map = Cow::Owned(map.into_owned().with_size(terrain.size())?);
    }
    write_heightmap(path, &map, |share| progress.set(share))?;
    drop(progress);
    let ((low, high), size) = (map.range(), format!("{}x{}", map.columns(), map.rows()));
    if format == HeightmapFormat::Csv {
        return print(format_args!("{size} heights"));
    }
    print(format_args!("{size} heights, from {low} m to {high} m"))?;
    let flags = read_back_flags(path, [map.columns(), map.rows()], (low, high), terrain.size());
    if !flags.is_empty() {
        note(format_args!("read it back with {flags}"));
    }
    Ok(())
}
