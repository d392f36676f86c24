//! The flags of every command that draws.

use crate::look::Sky;
use crate::render::{Culling, GpuChoice, Overlay, Quality, RenderSettings};
use crate::viewer::preferences::{FIELDS_OF_VIEW, within};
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

impl ValueEnum for Culling {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Frustum, Self::Occlusion]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Frustum => PossibleValue::new("frustum").help("What is outside the view"),
            Self::Occlusion => PossibleValue::new("occlusion").help("That, and what rock hides"),
        })
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Drawing")]
pub(crate) struct DrawArgs {
    /// [default: high, or medium on an integrated GPU, or low on a software adapter]
    #[arg(long, value_enum, ignore_case = true)]
    pub quality: Option<Quality>,
    /// Samples a pixel; 1 turns antialiasing off [default: by the quality]
    #[arg(long, value_name = "N")]
    pub msaa: Option<u32>,
    /// The vertical field of view [default: 60]
    #[arg(long, value_name = "DEGREES", value_parser = field_of_view)]
    pub fov: Option<f64>,
    /// Draws the scene at this share of the size, then scales it to fit [default: 1]
    #[arg(long, value_name = "F", value_parser = render_scale)]
    pub render_scale: Option<f64>,
    /// What is left out of a frame; the picture is the same [default: occlusion]
    #[arg(long, value_enum, ignore_case = true)]
    pub cull: Option<Culling>,
    /// The length of a cross-fade between levels of detail; 0 for none [default: 0.5]
    #[arg(long, value_name = "SECONDS", value_parser = values::not_negative)]
    pub fade: Option<f64>,
    /// The time of day, from 0 to 24, as 6.5 or 6:30; it places the sun [default: the world's]
    #[arg(long, value_name = "HOURS", value_parser = time_of_day, allow_negative_numbers = true)]
    pub time: Option<f32>,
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
        let &Self { quality, msaa, fov, render_scale: scale, cull: culling, fade, time, .. } = self;
        GraphicsOptions { gpu, quality, msaa, fov, scale, culling, fade, time }
    }
}

/// A share, or a percentage.
fn render_scale(text: &str) -> Result<f64, String> {
    let scale = match text.trim().strip_suffix('%') {
        Some(percent) => values::number(percent)? / 100.0,
        None => values::number(text)?,
    };
    within(scale, RenderSettings::SCALES)
}

fn field_of_view(text: &str) -> Result<f64, String> {
    within(values::number(text.trim().trim_end_matches('°'))?, FIELDS_OF_VIEW)
}

/// Hours, or hours and minutes as on a clock.
fn time_of_day(text: &str) -> Result<f32, String> {
    let hours = if text.contains(':') {
        Sky::hours_on_clock(text).ok_or("write hours from 0 to 24, such as 6.5 or 6:30")?
    } else {
        values::number(text)? as f32
    };
    let is_in_range = Sky::HOURS.contains(&hours);
    is_in_range.then_some(hours).ok_or_else(|| "must be from 0 to 24 hours".to_owned())
}
