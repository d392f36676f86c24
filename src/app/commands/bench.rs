//! `farfield bench`.

use crate::app::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<(), Failure> {
    Err("this command is not built yet".into())
}

/// The short bench that plain `farfield` runs when there is no display.
pub(crate) fn run_short() -> Result<(), Failure> {
    run(Args {})
}
