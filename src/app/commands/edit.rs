//! `farfield edit`.

use crate::app::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> Result<(), Failure> {
    Err("this command is not built yet".into())
}
