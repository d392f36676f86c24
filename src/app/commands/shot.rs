//! `farfield shot`.

use crate::app::args::{DrawArgs, StreamArgs, WorldArgs};
use crate::app::failure::Failure;
use crate::app::session::{Graphics, Launch, Session};
use crate::app::terminal::warn;
use crate::app::{picture, values};
use crate::render::{Gpu, Offscreen, Overlay};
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
    picture::check_path(&args.output)?;
    let launch = Launch::from_args(&args.world, &args.stream)?;
    let gpu = Gpu::new(&args.draw.choice())?;
    let target = Offscreen::new(&gpu, args.size)?;
    let mut session =
        Session::new(launch, Some(Graphics::new(gpu, Offscreen::FORMAT, &args.draw)?))?;
    session.scene.overlay = args.overlay;
    if session.is_eye_in_rock() {
        warn("the eye is inside rock, from where the land cannot be seen whole: try another --at");
    }
    session.settle();
    session.draw(target.view(), args.size)?;
    picture::write(&args.output, &image::DynamicImage::from(target.read()?).into_rgb8())
}
