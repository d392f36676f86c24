//! What the settings panel sets, and the settings file holds.

use super::bindings::Bindings;
use crate::render::{Quality, RenderSettings};
use glam::DVec2;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use std::ops::RangeInclusive;

pub const FIELDS_OF_VIEW: RangeInclusive<f64> = 1.0..=179.0;
pub const SENSITIVITIES: RangeInclusive<f64> = 0.05..=20.0;

/// What is `None` follows the adapter or the camera, as when its flag is not given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Preferences {
    pub quality: Option<Quality>,
    /// The share of the window's size that the scene is drawn at.
    #[serde(deserialize_with = "render_scale")]
    pub render_scale: f64,
    /// Whether that share is lowered while frames are late.
    pub hold_frame_rate: Option<bool>,
    /// The vertical field of view, in degrees.
    #[serde(deserialize_with = "field_of_view")]
    pub fov: Option<f64>,
    /// A factor on how fast the mouse turns the view.
    #[serde(deserialize_with = "sensitivity")]
    pub mouse_sensitivity: f64,
    /// The same for a gamepad's right stick.
    #[serde(deserialize_with = "sensitivity")]
    pub stick_sensitivity: f64,
    /// Whether pushing the mouse or the stick forward looks down.
    pub invert_y: bool,
    pub keys: Bindings,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            quality: None,
            render_scale: 1.0,
            hold_frame_rate: None,
            fov: None,
            mouse_sensitivity: 1.0,
            stick_sensitivity: 1.0,
            invert_y: false,
            keys: Bindings::default(),
        }
    }
}

impl Preferences {
    /// The turn, right and up, for a push of the mouse or the stick to the right and forward.
    pub fn turn_for(&self, push: DVec2) -> DVec2 {
        if self.invert_y { DVec2::new(push.x, -push.y) } else { push }
    }
}

/// The number, or else a refusal that names the range.
pub fn within(number: f64, range: RangeInclusive<f64>) -> Result<f64, String> {
    let refusal = || format!("it must be from {} to {}", range.start(), range.end());
    Some(number).filter(|number| range.contains(number)).ok_or_else(refusal)
}

fn read_within<'de, D: Deserializer<'de>>(
    range: RangeInclusive<f64>,
    from: D,
) -> Result<f64, D::Error> {
    within(f64::deserialize(from)?, range).map_err(Error::custom)
}

fn field_of_view<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    read_within(FIELDS_OF_VIEW, from).map(Some)
}

fn render_scale<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    read_within(RenderSettings::SCALES, from)
}

fn sensitivity<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    read_within(SENSITIVITIES, from)
}
