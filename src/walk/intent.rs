//! The input that steers a body.

use glam::DVec3;

/// The movement input for a [`Body`](super::Body).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[doc(alias = "input")]
pub struct Intent {
    /// Which way to go, in the world. A length of 1 or more is full speed. Only swimming and
    /// flying heed y.
    pub direction: DVec3,
    /// Go faster.
    pub run: bool,
    /// Jump; in water or in flight, rise.
    pub jump: bool,
}

impl Intent {
    /// Input to move in `direction` at walking speed.
    pub fn towards(direction: DVec3) -> Self {
        Self { direction, ..Self::default() }
    }

    /// This intent, at a run or not.
    pub fn running(self, run: bool) -> Self {
        Self { run, ..self }
    }

    /// This intent, with a jump or not.
    pub fn jumping(self, jump: bool) -> Self {
        Self { jump, ..self }
    }

    pub(super) fn velocity(&self, easy: f64, fast: f64) -> DVec3 {
        let direction = if self.direction.is_finite() { self.direction } else { DVec3::ZERO };
        direction.clamp_length_max(1.0) * if self.run { fast } else { easy }
    }

    pub(super) fn level(self) -> Self {
        Self { direction: self.direction.with_y(0.0), ..self }
    }

    /// This input with a jump turned into upward movement, for swimming and flying.
    pub(super) fn rising(self) -> Self {
        Self { direction: self.direction + DVec3::Y * f64::from(self.jump), ..self }
    }
}
