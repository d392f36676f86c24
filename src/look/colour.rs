//! Colours, as world files write them.

use glam::Vec3;
use serde::de::{Deserialize, Deserializer, Error};
use serde::{Serialize, Serializer};

/// An 8-bit sRGB colour. A file writes it as `"#rrggbb"` or `"#rgb"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias("Color", "sRGB"))]
pub struct Colour(pub [u8; 3]);

impl Colour {
    /// The colour `0xrrggbb`.
    pub const fn hex(digits: u32) -> Self {
        let [_, red, green, blue] = digits.to_be_bytes();
        Self([red, green, blue])
    }

    /// The same colour in linear light, from 0 to 1.
    pub fn linear(self) -> Vec3 {
        Vec3::from(self.0.map(|byte| {
            let encoded = f32::from(byte) / 255.0;
            if encoded <= 0.04045 {
                encoded / 12.92
            } else {
                libm::powf((encoded + 0.055) / 1.055, 2.4)
            }
        }))
    }

    /// The nearest colour to some linear light.
    pub(crate) fn from_linear(light: Vec3) -> Self {
        let encode = |light: f32| match light {
            ..=0.003_130_8 => 12.92 * light,
            _ => 1.055 * libm::powf(light, 1.0 / 2.4) - 0.055,
        };
        Self::from_encoded(light.map(encode) * 255.0)
    }

    /// Interpolates towards `other` in sRGB, with `t` clamped from 0 to 1.
    pub(crate) fn mix(self, other: Self, t: f32) -> Self {
        Self::from_encoded(self.encoded().lerp(other.encoded(), t.clamp(0.0, 1.0)))
    }

    /// Scales each sRGB channel: darker for a factor below 1, and lighter above.
    pub(crate) fn shaded(self, factor: f32) -> Self {
        Self::from_encoded(self.encoded() * factor)
    }

    /// As a file writes it: `#rrggbb`.
    pub(crate) fn to_hex(self) -> String {
        let [red, green, blue] = self.0;
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    fn encoded(self) -> Vec3 {
        Vec3::from(self.0.map(f32::from))
    }

    fn from_encoded(encoded: Vec3) -> Self {
        Self(encoded.round().to_array().map(|channel| channel as u8))
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let digits = text.strip_prefix('#').unwrap_or(text).chars().map(|c| c.to_digit(16));
        let channels = match digits.collect::<Option<Vec<u32>>>()?[..] {
            [r, g, b] => [(r, r), (g, g), (b, b)],
            [r1, r0, g1, g0, b1, b0] => [(r1, r0), (g1, g0), (b1, b0)],
            _ => return None,
        };
        Some(Self(channels.map(|(high, low)| (high * 16 + low) as u8)))
    }
}

impl<'de> Deserialize<'de> for Colour {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| {
            D::Error::custom(format!("{text:?} is not a colour: write one like \"#6a9a3c\""))
        })
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_hex())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_read_as_people_paste_them() {
        for text in ["#ff8800", "#FF8800", "ff8800", " #f80 "] {
            assert_eq!(Colour::parse(text), Some(Colour([255, 136, 0])), "{text}");
        }
        for text in ["", "#", "red", "#ff880", "#ff88000", "#ff88é0", "#+f8800"] {
            assert_eq!(Colour::parse(text), None, "{text}");
        }
    }

    #[test]
    fn middle_grey_is_a_fifth_of_the_light() {
        let light = Colour([0, 128, 255]).linear();
        assert!(light.abs_diff_eq(Vec3::new(0.0, 0.21586, 1.0), 1e-5), "{light}");
    }
}
