//! `farfield new`.

use crate::app::args::WorldArgs;
use crate::app::failure::Failure;
use crate::app::terminal::{print, warn};
use crate::files::{Existing, extension, save, write_world_file};
use crate::viewer::document::Origin;
use crate::viewer::shell;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  farfield new -o mine.toml                a small world that explains itself
  farfield new caves --seed 7 -o mine.toml
  farfield new hills -o garden.farfield    a save, to sculpt in";

/// The density of a world that is started from nothing.
const FIRST_FORMULA: &str = "\
# Hills: the ground is where this is 0, with rock below it.
let ground = height * perlin(x/300, z/300, octaves=5) - y

# Tunnels run where two sheets of noise cross. Try a wider `width`.
fn sheet(s) = abs(perlin(x/70, y/45, z/70, seed=s))
let tunnels = min(60 * (width - max(sheet(1), sheet(2))), y + 60)

subtract(ground, tunnels, smooth=3)
";
const FIRST_PARAMS: [(&str, f64); 2] = [("height", 60.0), ("width", 0.06)];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The .toml or .farfield file to start; it must not exist
    #[arg(short, long, value_name = "F")]
    output: PathBuf,
    #[command(flatten)]
    world: WorldArgs,
}

pub(crate) fn run(Args { output, mut world }: Args) -> Result<(), Failure> {
    let name = output.display();
    if output.symlink_metadata().is_ok() {
        return Err(format!("{name} exists already, and `new` never overwrites").into());
    }
    if world.world.is_none() && world.formula.is_none() {
        world.formula = Some(FIRST_FORMULA.to_owned());
        world.set.splice(..0, FIRST_PARAMS.map(|(name, value)| (name.to_owned(), value)));
    }
    let (world, origin) = world.open()?;
    let source = world.source_to_write().ok_or("this world has no text to write")?;
    match (extension(&output).as_str(), &origin) {
        ("toml", _) => {
            write_world_file(&output, &source.commented()?, origin.file(), Existing::Keep)?;
            if origin.is_save() {
                warn("a .toml file holds the land alone: the strokes stay in the save");
            }
        }
        ("farfield", Origin::Save(original)) => {
            save::write_save(&output, &save::read_save(original)?)?
        }
        ("farfield", _) => save::write_save(&output, &save::SaveContents::new(source))?,
        _ => return Err(format!("{name}: the name must end in .toml or .farfield").into()),
    }
    print(format_args!("Wrote {name}. Walk in it with: farfield play {}", shell::path(&output)))
}
