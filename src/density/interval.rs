//! Ranges of values.

use super::is_rock;

/// Every value from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The least value.
    pub low: f64,
    /// The greatest value.
    pub high: f64,
}

impl Interval {
    /// The range that promises nothing.
    pub const EVERYTHING: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// The values from `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The least range that holds all of `values` that are not NaN.
    #[inline]
    pub(crate) fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let nothing = Self::new(f64::INFINITY, f64::NEG_INFINITY);
        values.into_iter().fold(nothing, |Self { low, high }, value| {
            Self::new(
                if value < low { value } else { low },
                if value > high { value } else { high },
            )
        })
    }

    /// Whether every density in this range is rock.
    pub fn is_all_rock(self) -> bool {
        is_rock(self.low as f32)
    }

    /// Whether every density in this range is air.
    pub fn is_all_air(self) -> bool {
        self.high <= 0.0
    }

    /// Whether a place whose density keeps to this range can hold no surface.
    pub(crate) fn has_one_sign(self) -> bool {
        self.is_all_air() || self.is_all_rock()
    }
}
