//! The flags of every command that draws.

use crate::render::{GpuChoice, Overlay, Quality};
use crate::viewer::session::GraphicsOptions;
use crate::viewer::values;
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

impl ValueEnum for Quality {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.description()))
    }
}

impl ValueEnum for Overlay {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.description()))
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Drawing")]
pub(crate) struct DrawArgs {
    /// [default: high, or low on a software adapter]
    #[arg(long, value_enum, ignore_case = true)]
    pub quality: Option<Quality>,
    /// Samples a pixel; 1 turns antialiasing off [default: by the quality]
    #[arg(long, value_name = "N")]
    pub msaa: Option<u32>,
    /// The vertical field of view [default: 60]
    #[arg(long, value_name = "DEGREES", value_parser = field_of_view)]
    pub fov: Option<f64>,
    /// Part of an adapter's name (see `farfield adapters`)
    #[arg(long, value_name = "NAME")]
    pub adapter: Option<String>,
    /// vulkan, metal, dx12 or gl
    #[arg(long, value_name = "NAME")]
    pub backend: Option<String>,
}

impl DrawArgs {
    pub fn options(&self) -> GraphicsOptions {
        let gpu = GpuChoice { adapter: self.adapter.clone(), backend: self.backend.clone() };
        GraphicsOptions { gpu, quality: self.quality, msaa: self.msaa, fov: self.fov }
    }
}

fn field_of_view(text: &str) -> Result<f64, String> {
    Some(values::number(text.trim().trim_end_matches('°'))?)
        .filter(|degrees| (1.0..=179.0).contains(degrees))
        .ok_or_else(|| "it must be from 1 to 179 degrees".to_owned())
}
