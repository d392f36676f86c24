//! A body's size, speeds and gravity, and the limits on them.

use crate::lattice::LimitError;

/// The highest speed that a setting or an impulse may give, in m/s. A tick's work grows with it.
pub(super) const MAX_SPEED: f64 = 500.0;
/// The height of the tallest body, in metres.
pub(super) const MAX_HEIGHT: f64 = 100.0;

/// The size, speeds and gravity of a [`Body`](super::Body). Start from [`BodySettings::default`]
/// and change what you need.
///
/// Lengths are in metres, and speeds in m/s, from 0 to 500.
///
/// ```
/// use farfield::glam::DVec3;
/// use farfield::walk::{Body, BodySettings};
///
/// let mut on_the_moon = BodySettings::default();
/// (on_the_moon.gravity, on_the_moon.jump_speed) = (1.62, 3.0);
/// let astronaut = Body::with_settings(DVec3::ZERO, on_the_moon)?;
/// # Ok::<(), farfield::lattice::LimitError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BodySettings {
    /// The capsule's radius, from 0.05 to 20. The default is 0.35.
    pub radius: f64,
    /// From the feet to the top of the capsule: at least the step height and two radii, and at most
    /// 100. The default is 1.85.
    pub height: f64,
    /// From the feet to the eye, up to the height. The default is 1.7.
    pub eye_height: f64,
    /// The highest ledge that is walked onto without a jump. The capsule starts this far above the
    /// feet, and must clear the steepest slope, which at 52° takes 0.63 radii. The default is 0.6.
    #[doc(alias = "step offset")]
    pub step_height: f64,
    /// The steepest slope that can be walked, in degrees, from 5 to 85. The default is 52.
    #[doc(alias("slope limit", "steepest slope"))]
    pub max_slope: f64,
    /// The speed on foot. The default is 5.
    pub walk_speed: f64,
    /// The speed on foot with [`Intent::run`](super::Intent::run). The default is 11.
    pub run_speed: f64,
    /// The speed in water, which running multiplies by 11/6. The default is 3.
    pub swim_speed: f64,
    /// The speed in flight, which running multiplies by 8. It also grows with the square root of
    /// the cell size. The default is 25.
    pub fly_speed: f64,
    /// The upward speed at the start of a jump, which rises `jump_speed² / (2 gravity)`. The
    /// default is 6.8.
    pub jump_speed: f64,
    /// The downward acceleration, in m/s², from 0 to 1,000. The default is 18, since with the
    /// Earth's a jump feels floaty on a screen.
    pub gravity: f64,
    /// How fast the ground brakes a body after an [impulse](super::Body::apply_impulse), in m/s²,
    /// from 0.01 to 10,000. It slides `speed² / (2 friction)`. The default is 20.
    pub friction: f64,
}

impl Default for BodySettings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl BodySettings {
    pub(super) const DEFAULT: Self = Self {
        radius: 0.35,
        height: 1.85,
        eye_height: super::EYE_HEIGHT,
        step_height: 0.6,
        max_slope: 52.0,
        walk_speed: 5.0,
        run_speed: 11.0,
        swim_speed: 3.0,
        fly_speed: 25.0,
        jump_speed: 6.8,
        gravity: 18.0,
        friction: 20.0,
    };

    /// Refuses the first value that is past its limit, and names the limit.
    pub fn check(&self) -> Result<(), LimitError> {
        let within = |name: &str, value: f64, [low, high]: [f64; 2], unit: &str| {
            if (low..=high).contains(&value) {
                return Ok(());
            }
            Err(LimitError(format!(
                "a body's {name} of {value:?} is past the limit: it must be from {low} to {high} \
                 {unit}"
            )))
        };
        let Self { radius, height, step_height, .. } = *self;
        within("radius", radius, [0.05, 20.0], "m")?;
        within("max_slope", self.max_slope, [5.0, 85.0], "degrees")?;
        // These two limits are rounded to millimetres, to read well in an error.
        let millimetres = |metres: f64| (metres * 1000.0).round() / 1000.0;
        let lowest_step = millimetres(radius / self.walkable_normal_y() - radius).max(0.001);
        let unit = "m, for the capsule to clear its max_slope";
        within("step_height", step_height, [lowest_step, MAX_HEIGHT], unit)?;
        let lowest_top = millimetres(step_height + 2.0 * radius).min(step_height + 2.0 * radius);
        let unit = "m, to hold its step_height and twice its radius";
        within("height", height, [lowest_top, MAX_HEIGHT], unit)?;
        within("eye_height", self.eye_height, [0.0, height], "m, its height")?;
        for (name, speed) in [
            ("walk_speed", self.walk_speed),
            ("run_speed", self.run_speed),
            ("swim_speed", self.swim_speed),
            ("fly_speed", self.fly_speed),
            ("jump_speed", self.jump_speed),
        ] {
            within(name, speed, [0.0, MAX_SPEED], "m/s")?;
        }
        within("gravity", self.gravity, [0.0, 1000.0], "m/s²")?;
        within("friction", self.friction, [0.01, 10_000.0], "m/s²")
    }

    /// The cosine of the steepest slope. It is rounded down, so that a slope at the limit counts as
    /// walkable.
    pub(super) fn walkable_normal_y(&self) -> f64 {
        (libm::cos(self.max_slope.to_radians()) * 1000.0).floor() / 1000.0
    }

    /// The radius over the default one. The controller's horizontal distances are scaled by it.
    pub(super) fn width_scale(&self) -> f64 {
        self.radius / Self::DEFAULT.radius
    }

    /// The height over the default one. Depths in water are scaled by it.
    pub(super) fn height_scale(&self) -> f64 {
        self.height / Self::DEFAULT.height
    }
}
