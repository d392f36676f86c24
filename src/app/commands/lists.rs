//! `farfield worlds` and `farfield adapters`.

use crate::app::failure::Failure;
use crate::app::terminal::print;
use crate::render::{Gpu, GpuChoice, list_adapters};
use crate::world::WorldSource;

pub(crate) fn worlds() -> Result<(), Failure> {
    WorldSource::built_in_names().try_for_each(|name| {
        let description = WorldSource::built_in(name)?.description().unwrap_or_default();
        print(format_args!("{name:<12}{description}"))
    })
}

pub(crate) fn adapters() -> Result<(), Failure> {
    let adapters = list_adapters();
    if adapters.is_empty() {
        // Asking for one gives the error that says what to install.
        Gpu::new(&GpuChoice::default())?;
    }
    adapters.iter().try_for_each(print)
}
