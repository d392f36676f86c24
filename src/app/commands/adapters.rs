//! `farfield adapters`.

use crate::app::failure::Failure;
use crate::app::terminal::print;
use crate::render::{Gpu, GpuChoice, list_adapters};

pub(crate) fn run() -> Result<(), Failure> {
    let adapters = list_adapters();
    if adapters.is_empty() {
        // Asking for one gives the error that says what to install.
        Gpu::new(&GpuChoice::default())?;
    }
    adapters.iter().try_for_each(print)
}
