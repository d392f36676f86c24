//! `farfield shot`.

use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::desktop::screenshot;
use crate::app::draw_args::DrawArgs;
use crate::app::failure::Failure;
use crate::app::outputs;
use crate::app::terminal::warn;
use crate::render::Overlay;
use crate::viewer::values;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  farfield shot frontier -o frontier.png --quality high
  farfield shot hills -o levels.png --at 0,900,0 --look 0,-40 --overlay levels";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The picture to write
    #[arg(short, long, value_name = "F.png")]
    output: PathBuf,
    /// Its size in pixels
    #[arg(long, value_name = "WxH", value_parser = values::size, default_value = "1280x720")]
    size: [u32; 2],
    /// Shows how the land is made instead of its look
    #[arg(long, value_enum, ignore_case = true)]
    overlay: Option<Overlay>,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    outputs::check_picture_path(&args.output)?;
    let mut launch = launch(&args.world, &args.stream)?;
    launch.scene.overlay = args.overlay;
    let picture = screenshot(launch, &args.draw.options(), args.size, |session| {
        if session.is_eye_in_rock() {
            warn(
                "the eye is inside rock, from where the land cannot be seen whole: try another --at",
            );
        }
        session.settle();
        Ok(())
    })?;
    outputs::write_picture(&args.output, &picture)
}
