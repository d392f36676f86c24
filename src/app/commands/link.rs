//! `farfield link`.

use crate::app::args::{WorldArgs, warn_if_read_differently};
use crate::app::failure::{Failure, Usage};
use crate::app::terminal::{print, warn};
use crate::viewer::link::Link;
use crate::viewer::player::start_at;
use crate::viewer::values::{self, Place};
use crate::world::WorldSource;

const EXAMPLES: &str = "\
Examples:
  farfield link caves --seed 7 --base http://localhost:8080/
  farfield link mine.toml --at 120,-40 --look 90,-10 --base http://localhost:8080/";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The address of the web page
    #[arg(long, value_name = "URL")]
    base: String,
    /// Where the eye is, in metres; X,Z stands on the highest ground there [default: the world's start]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::place)]
    at: Option<Place>,
    /// In degrees: yaw 0 faces -z, yaw 90 faces +x, positive pitch looks up
    #[arg(long, value_name = "YAW,PITCH", value_parser = values::look)]
    look: Option<[f64; 2]>,
    /// Opens flying instead of walking
    #[arg(long)]
    fly: bool,
    #[command(flatten)]
    world: WorldArgs,
}

pub(crate) fn run(Args { base, at, look, fly, world }: Args) -> Result<(), Failure> {
    // A link copied from the page serves as the base too.
    let page = base.trim().split('#').next().unwrap_or_default();
    if page.contains(char::is_control) {
        return Err(Usage("--base has a control character in it".into()).into());
    }
    let (world, origin) = world.or_built_in(WorldSource::WINDOW_DEFAULT).open()?;
    at.map(|place| start_at(&world, place)).transpose()?;
    let link = Link { at, look, fly, ..Link::to(&world)? };
    if origin.is_save() {
        warn("a link holds the land alone: to send the strokes too, send the save");
        warn_if_read_differently("this link", &world);
    }
    print(format_args!("{}#{link}", page.replace(' ', "%20")))
}
