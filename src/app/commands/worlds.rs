//! `farfield worlds`.

use crate::app::failure::Failure;
use crate::app::terminal::print;
use crate::world::WorldSource;

pub(crate) fn run() -> Result<(), Failure> {
    WorldSource::built_in_names().try_for_each(|name| {
        let description = WorldSource::built_in(name)?.description().unwrap_or_default();
        print(format_args!("{name:<12}{description}"))
    })
}
