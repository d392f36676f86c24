//! The sun, the sky and the fog.

use super::colour::Colour;
use glam::Vec3;
use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::RangeInclusive;

/// The default `sun_colour`, `zenith` and `horizon`: about those of the physical sky at the
/// default `sun`.
const DEFAULT_COLOURS: [Colour; 3] =
    [Colour::hex(0xfff1dc), Colour::hex(0x3b78cf), Colour::hex(0xbfd9ee)];

/// The atmosphere and its lighting: the `[sky]` table.
///
/// `sun_colour`, `zenith` and `horizon` follow from the physical sky until a file sets them, or a
/// program changes them from their defaults. Then they hold all day, and dim through dusk into night.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "SkyTable", into = "SkyTable")]
#[non_exhaustive]
#[doc(alias("atmosphere", "lighting"))]
pub struct Sky {
    /// The direction to the sun, as yaw and pitch in degrees.
    pub sun: [f32; 2],
    /// The time of day in hours, from 0 to 24. It places the sun instead of `sun`.
    pub time: Option<f32>,
    /// The colour of sunlight.
    pub sun_colour: Colour,
    /// How strong sunlight is. 1 is a clear day.
    pub sunlight: f32,
    /// The strength of the ambient light. 1 is a clear day.
    pub ambient: f32,
    /// The sky straight up.
    pub zenith: Colour,
    /// The sky at the horizon, which is also the colour of distance fog.
    pub horizon: Colour,
    /// The colour of ambient light from below, which the ground reflects onto undersides.
    pub bounce: Colour,
    /// The colour of the fog and the ambient light in deep caves.
    pub cave: Colour,
    /// Whether the whole world is one cave, which no daylight reaches.
    pub underground: bool,
    /// The density of the distance fog. 1 is a clear day; at 0 only the edge of the view fades.
    #[doc(alias = "fog")]
    pub haze: f32,
    /// The fraction of the sky that cloud covers.
    pub clouds: f32,
    /// The height of the clouds' base, in metres.
    pub cloud_height: f32,
    /// How far the tallest clouds rise above their base, in metres. Their width scales with it.
    pub cloud_thickness: f32,
    /// How bright the stars are by day, from 0 to 1. At night they always show.
    pub stars: f32,
    /// Scales all light before tone mapping.
    pub exposure: f32,
    /// Which of the three colours a file has set, but to the value of its default.
    set_to_default: [bool; 3],
}

impl Default for Sky {
    fn default() -> Self {
        SkyTable::default().into()
    }
}

impl Sky {
    /// The values that [`time`](Self::time) may take.
    pub(crate) const HOURS: RangeInclusive<f32> = 0.0..=24.0;

    /// The hours in a time as a clock shows it, such as `6:30`.
    pub(crate) fn hours_on_clock(text: &str) -> Option<f32> {
        let parts: Option<Vec<u8>> =
            text.trim().split(':').map(|it| it.parse::<u8>().ok()).collect();
        match parts?[..] {
            [hours, minutes @ ..60] | [hours, minutes @ ..60, 0] => {
                Some(f32::from(hours) + f32::from(minutes) / 60.0)
            }
            _ => None,
        }
    }

    /// The unit direction from the terrain to the sun, which `time` places if it is set.
    pub fn sun_direction(&self) -> Vec3 {
        /// The sun's path is that of a spring day in the northern hemisphere. These are degrees.
        const LATITUDE: f32 = 40.0;
        const DECLINATION: f32 = 6.0;
        let sin_cos = |degrees: f32| libm::sincosf(degrees.to_radians());
        let Some(hours) = self.time else {
            let [(yaw_sin, yaw_cos), (pitch_sin, pitch_cos)] = self.sun.map(sin_cos);
            return Vec3::new(yaw_sin * pitch_cos, pitch_sin, -yaw_cos * pitch_cos);
        };
        // The sun circles the celestial pole, which is in the north, at −z.
        let (latitude_sin, latitude_cos) = sin_cos(LATITUDE);
        let pole = Vec3::new(0.0, latitude_sin, -latitude_cos);
        let meridian = Vec3::new(0.0, latitude_cos, latitude_sin);
        let (along_pole, radius) = sin_cos(DECLINATION);
        let (west, towards_meridian) = sin_cos(15.0 * (hours - 12.0));
        pole * along_pole + (meridian * towards_meridian - Vec3::X * west) * radius
    }

    /// `sun_colour`, `zenith` and `horizon`, each `None` while it is left to the physical sky.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn chosen_colours(&self) -> [Option<Colour>; 3] {
        let colours = [self.sun_colour, self.zenith, self.horizon];
        let is_chosen = |i: usize| colours[i] != DEFAULT_COLOURS[i] || self.set_to_default[i];
        std::array::from_fn(|i| is_chosen(i).then_some(colours[i]))
    }
}

/// [`Sky`] as a file has it, where a colour may be absent.
#[derive(Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename = "Sky", expecting = "struct Sky")]
struct SkyTable {
    sun: [f32; 2],
    #[serde(deserialize_with = "read_time")]
    time: Option<f32>,
    #[serde(alias = "sun_color")]
    sun_colour: Option<Colour>,
    sunlight: f32,
    ambient: f32,
    zenith: Option<Colour>,
    horizon: Option<Colour>,
    bounce: Colour,
    cave: Colour,
    underground: bool,
    haze: f32,
    clouds: f32,
    cloud_height: f32,
    cloud_thickness: f32,
    stars: f32,
    exposure: f32,
}

impl Default for SkyTable {
    fn default() -> Self {
        Self {
            sun: [115.0, 34.0],
            time: None,
            sun_colour: None,
            sunlight: 1.0,
            ambient: 1.0,
            zenith: None,
            horizon: None,
            bounce: Colour::hex(0x7d7a5e),
            cave: Colour::hex(0x0c1018),
            underground: false,
            haze: 1.0,
            clouds: 0.35,
            cloud_height: 1000.0,
            cloud_thickness: 500.0,
            stars: 0.0,
            exposure: 1.0,
        }
    }
}

/// Reads a number of hours, or a time on a clock.
fn read_time<'de, D: de::Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    struct Hours;

    impl<'de> Visitor<'de> for Hours {
        type Value = Option<f32>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("hours, such as 6.5 or \"6:30\"")
        }

        fn visit_none<E>(self) -> Result<Self::Value, E> {
            Ok(None)
        }

        fn visit_some<D: de::Deserializer<'de>>(self, value: D) -> Result<Self::Value, D::Error> {
            value.deserialize_f32(self)
        }

        fn visit_f64<E>(self, hours: f64) -> Result<Self::Value, E> {
            Ok(Some(hours as f32))
        }

        fn visit_i64<E>(self, hours: i64) -> Result<Self::Value, E> {
            Ok(Some(hours as f32))
        }

        fn visit_u64<E>(self, hours: u64) -> Result<Self::Value, E> {
            Ok(Some(hours as f32))
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            let refuse = || E::invalid_value(Unexpected::Str(text), &self);
            Sky::hours_on_clock(text).map(Some).ok_or_else(refuse)
        }
    }

    deserializer.deserialize_option(Hours)
}

/// Implements `From` both ways between [`Sky`] and [`SkyTable`], given the fields that they share.
macro_rules! convert_sky_table {
    ($($field:ident)*) => {
        impl From<SkyTable> for Sky {
            fn from(table: SkyTable) -> Self {
                let set = [table.sun_colour, table.zenith, table.horizon];
                let [sun_colour, zenith, horizon] =
                    std::array::from_fn(|i| set[i].unwrap_or(DEFAULT_COLOURS[i]));
                let set_to_default = std::array::from_fn(|i| set[i] == Some(DEFAULT_COLOURS[i]));
                Self { sun_colour, zenith, horizon, set_to_default, $($field: table.$field),* }
            }
        }

        impl From<Sky> for SkyTable {
            fn from(sky: Sky) -> Self {
                let [sun_colour, zenith, horizon] = sky.chosen_colours();
                Self { sun_colour, zenith, horizon, $($field: sky.$field),* }
            }
        }
    };
}

convert_sky_table! {
    sun time sunlight ambient bounce cave underground haze clouds cloud_height cloud_thickness stars
    exposure
}
