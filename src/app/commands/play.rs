//! `farfield play`, and plain `farfield`.

use super::bench;
use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::desktop::Display;
use crate::app::draw_args::DrawArgs;
use crate::app::failure::{Error, Failure, NoDisplay};
use crate::app::terminal::note;
use crate::render::Overlay;
use crate::viewer::session::Launch;
use crate::viewer::{tools, values};
use crate::world::{World, WorldSource};

const EXAMPLES: &str = "\
Examples:
  farfield play skylands
  farfield play mine.toml                  reloads whenever the file is saved
  farfield play scene.glsl --unit 20       a shader's SDF, with 20 m to its unit
  farfield play alps.tif                   an elevation file, at its true scale
  farfield play hills --at 1e9,400,0 --look 90,-20 --fly";

#[derive(clap::Args, Default)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Opens flying instead of walking
    #[arg(long)]
    fly: bool,
    /// The window's size in pixels
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    /// Opens with this overlay on
    #[arg(long, value_enum, ignore_case = true)]
    overlay: Option<Overlay>,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

impl Args {
    fn launch(&self) -> Result<Launch, Failure> {
        launch(&self.world.clone().or_built_in(WorldSource::WINDOW_DEFAULT), &self.stream)
    }
}

/// Opens the window on a [`World`] or any [`Density`](crate::Density), until the user closes it.
///
/// Call it from the main thread, once in a process, as windowing systems require.
pub fn play(world: impl Into<World>) -> Result<(), Error> {
    let opened = |display| open(display, Launch::new(world.into()), &Args::default());
    Display::connect().and_then(opened).map_err(Error)
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let launch = args.launch()?;
    if let Some((size, unit)) = launch.world.suggested_unit() {
        note(format_args!(
            "The scene is about {size:.1} m across. To walk in it, try --unit {unit}"
        ));
    }
    open(Display::connect()?, launch, &args)
}

pub(crate) fn run_default() -> Result<(), Failure> {
    match Display::connect() {
        Err(failure) if failure.is::<NoDisplay>() => {
            note(
                "There is no display to open a window on, so here is a short bench of `frontier`.",
            );
            bench::run_short()
        }
        display => {
            let args = Args::default();
            open(display?, args.launch()?, &args)
        }
    }
}

fn open(display: Display, mut launch: Launch, args: &Args) -> Result<(), Failure> {
    launch.start.flying |= args.fly;
    launch.scene.overlay = args.overlay;
    launch.is_editable = true;
    launch.limits_software_triangles = args.stream.detail.is_none();
    display.run(launch, args.draw.options(), args.size, |_| tools::for_world())
}
