//! `farfield play`, and plain `farfield`.

use super::bench;
use crate::app::args::{DrawArgs, StreamArgs, WorldArgs};
use crate::app::failure::{Error, Failure, NoDisplay};
use crate::app::panels::{GoTo, Hud, LoadPanel, Views, WorldPanel};
use crate::app::sculpt::Sculptor;
use crate::app::session::Launch;
use crate::app::terminal::note;
use crate::app::values;
use crate::app::window::{Display, Stage, Tool};
use crate::render::Overlay;
use crate::world::World;

const EXAMPLES: &str = "\
Examples:
  farfield play skylands
  farfield play mine.toml                  reloads whenever the file is saved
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

/// Opens the window on a [`World`] or any [`Density`](crate::Density), until the user closes it.
///
/// Call it from the main thread, once in a process, as windowing systems require.
pub fn play(world: impl Into<World>) -> Result<(), Error> {
    let opened = |display| open(display, Launch::new(world.into()), &Args::default());
    Display::connect().and_then(opened).map_err(Error)
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let launch = Launch::from_args(&args.world.clone().or_default(), &args.stream)?;
    open(Display::connect()?, launch, &args)
}

pub(crate) fn run_default() -> Result<(), Failure> {
    match Display::connect() {
        Err(failure) if failure.is::<NoDisplay>() => {
            note(
                "There is no display to open a window on, so here is a short bench of the default world.",
            );
            bench::run_short()
        }
        display => {
            let args = Args::default();
            open(
                display?,
                Launch::from_args(&args.world.clone().or_default(), &args.stream)?,
                &args,
            )
        }
    }
}

fn open(display: Display, mut launch: Launch, args: &Args) -> Result<(), Failure> {
    launch.start.flying |= args.fly;
    let tools: &mut [&mut dyn Tool] = &mut [
        &mut Opening(args),
        &mut Hud::default(),
        &mut GoTo::default(),
        &mut Views::default(),
        &mut WorldPanel::new(args.stream.at.is_some()),
        &mut LoadPanel::default(),
        &mut Sculptor::default(),
    ];
    display.run(launch, &args.draw, args.size, tools)
}

/// Applies what must wait until the adapter is known.
struct Opening<'a>(&'a Args);

impl Tool for Opening<'_> {
    fn open(&mut self, stage: &mut Stage) -> Result<(), Failure> {
        let session = &mut stage.session;
        session.scene.overlay = self.0.overlay;
        if self.0.stream.detail.is_none() {
            session.spare_software_adapter()?;
        }
        Ok(())
    }
}
