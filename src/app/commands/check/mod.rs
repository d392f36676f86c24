//! `farfield check`: streams a world's opening view once, and reports on it.

mod cost;
mod flatness;
mod warnings;

use crate::app::args::{StreamArgs, WorldArgs};
use crate::app::failure::Failure;
use crate::app::terminal::{Progress, print, warn};
use crate::stream::{Land, Streamer};
use crate::viewer::session::share_meshed;
use glam::DVec3;
use warnings::Survey;

const EXAMPLES: &str = "\
Examples:
  farfield check mine.toml
  farfield check -e \"perlin(x/3, y/3, z/3)\" --view 500";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (world, _) = args.world.open()?;
    let settings = args.stream.settings(&world, args.world.threads())?;
    let eye = args.stream.start(&world)?.eye;
    let mut streamer = Streamer::new(Land::new(world.density().clone()), settings)?;
    settle(&mut streamer, eye);
    let notices = streamer.take_notices();
    let survey = Survey { world: &world, settings, eye, draws: streamer.draws(), notices };
    let warnings = survey.warnings();
    warnings.iter().for_each(warn);
    // The world's own warnings were printed when it was opened.
    let count = match warnings.len() + world.warnings().len() {
        0 => "no warnings".to_owned(),
        1 => "1 warning".to_owned(),
        count => format!("{count} warnings"),
    };
    print(format_args!("{}: no errors, {count}", world.name().escape_debug()))?;
    cost::report(&survey).iter().try_for_each(print)
}

fn settle(streamer: &mut Streamer, eye: DVec3) {
    let progress = Progress::new("Filling the view");
    streamer.settle(eye, &mut (), |stats| progress.set(share_meshed(stats)));
}
