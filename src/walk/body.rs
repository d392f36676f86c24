//! The character controller's state, and all that reads or sets it. `movement.rs` advances it.

use super::rest::Rest;
use super::settings::{BodySettings, MAX_HEIGHT, MAX_SPEED};
use crate::codec::{self, Codec, CodecError, Decoder, Encoder, Kind, fields};
use crate::lattice::{self, LimitError};
use glam::DVec3;

/// How far the eye is above the feet, in metres, unless [`BodySettings`] say otherwise.
pub const EYE_HEIGHT: f64 = 1.7;

/// Seconds after leaving a ledge during which a jump still works.
pub(super) const COYOTE_TIME: f64 = 0.12;

/// Speeds that no body reaches on foot and in flight, in m/s, even with all its settings at their
/// limits.
const IMPOSSIBLE_SPEEDS: [f64; 2] = [4.0 * MAX_SPEED, 1e6];

/// A kinematic character controller with a capsule collider. By default it is 1.85 m tall, and
/// climbs slopes of up to 52° and steps of up to 0.6 m. [`BodySettings`] change that.
#[derive(Clone, Debug, Default)]
#[doc(alias("character controller", "collider", "capsule", "player"))]
pub struct Body {
    pub(super) settings: BodySettings,
    pub(super) feet: DVec3,
    pub(super) velocity: DVec3,
    pub(super) flying: bool,
    pub(super) standing: bool,
    pub(super) swimming: bool,
    /// Whether an impulse carries it, so that it keeps its momentum against the steering.
    pub(super) coasting: bool,
    /// Seconds left in which a jump works.
    pub(super) jump_window: f64,
    /// How far the eye trails the feet's last steps up or down, in metres.
    pub(super) eye_lag: f64,
    /// A cache, which changes no result.
    pub(super) rest: Option<Box<Rest>>,
}

impl Body {
    /// A body at rest, on foot, with the default settings.
    pub fn new(feet: DVec3) -> Self {
        Self { feet, ..Self::default() }
    }

    /// A body at rest, on foot.
    ///
    /// # Errors
    /// If a setting or the position is past its limit.
    pub fn with_settings(feet: DVec3, settings: BodySettings) -> Result<Self, LimitError> {
        lattice::check_position(feet, 1.0)?;
        settings.check().map(|()| Self { settings, ..Self::new(feet) })
    }

    /// Its size, speeds and gravity.
    pub fn settings(&self) -> BodySettings {
        self.settings
    }

    /// Changes its size, speeds or gravity. The feet and the velocity stay. If it no longer fits,
    /// the next [`advance`](Self::advance) moves it to where it does.
    ///
    /// # Errors
    /// If a setting is past its limit. Then none changes.
    pub fn set_settings(&mut self, settings: BodySettings) -> Result<(), LimitError> {
        if settings != self.settings {
            settings.check()?;
            (self.settings, self.rest) = (settings, None);
        }
        Ok(())
    }

    /// The world position of the feet.
    pub fn feet(&self) -> DVec3 {
        self.feet
    }

    /// The world position for the camera. It is smoothed over steps.
    pub fn eye(&self) -> DVec3 {
        self.feet + DVec3::Y * (self.settings.eye_height - self.eye_lag)
    }

    /// The velocity, in m/s. While the body stands it is level, even on a slope.
    pub fn velocity(&self) -> DVec3 {
        if self.standing { self.velocity.with_y(0.0) } else { self.velocity }
    }

    /// Replaces the velocity, which then carries the body as an [impulse](Self::apply_impulse)
    /// does.
    ///
    /// # Errors
    /// If it is NaN or above 500 m/s. Then nothing changes.
    #[doc(alias = "launch")]
    pub fn set_velocity(&mut self, velocity: DVec3) -> Result<(), LimitError> {
        check_speed("a velocity", velocity).map(|()| self.launch(velocity))
    }

    /// Adds to the velocity, in m/s, up to a speed of 500 m/s.
    ///
    /// The body keeps that momentum against its steering. In the air it flies a parabola, which
    /// input can bend. On the ground it slides, until [`BodySettings::friction`] has brought it to
    /// the velocity that its input asks for. Water and flight damp it within a second.
    ///
    /// # Errors
    /// If the change is NaN or above 500 m/s. Then nothing changes.
    #[doc(alias("knockback", "push"))]
    pub fn apply_impulse(&mut self, change_of_velocity: DVec3) -> Result<(), LimitError> {
        check_speed("an impulse", change_of_velocity)?;
        if change_of_velocity != DVec3::ZERO {
            self.launch((self.velocity() + change_of_velocity).clamp_length_max(MAX_SPEED));
        }
        Ok(())
    }

    fn launch(&mut self, velocity: DVec3) {
        (self.velocity, self.coasting) = (velocity, true);
        if velocity.y > 0.0 {
            self.standing = false;
        }
    }

    /// Whether it flies.
    pub fn is_flying(&self) -> bool {
        self.flying
    }

    /// Whether it is grounded.
    #[doc(alias("grounded", "is_on_floor"))]
    pub fn is_standing(&self) -> bool {
        self.standing
    }

    /// Whether it is in water too deep to stand in.
    pub fn is_swimming(&self) -> bool {
        self.swimming
    }

    /// Starts or ends flight (noclip), which has no gravity and passes through rock.
    #[doc(alias = "noclip")]
    pub fn set_flying(&mut self, flying: bool) {
        if flying != self.flying {
            self.flying = flying;
            self.teleport(self.feet);
        }
    }

    /// Puts the feet somewhere, at rest.
    pub fn teleport(&mut self, feet: DVec3) {
        *self = Self { settings: self.settings, flying: self.flying, ..Self::new(feet) };
    }

    /// All of its state as bytes, settings included. Given the same ground and input, the body that
    /// is read from them moves as this one does, to the bit. See [`codec`] for what they are good
    /// for.
    ///
    /// ```
    /// use farfield::{glam::DVec3, walk::Body};
    ///
    /// let body = Body::new(DVec3::Y);
    /// assert_eq!(Body::from_bytes(&body.to_bytes())?.feet(), body.feet());
    /// # Ok::<(), farfield::codec::CodecError>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::to_bytes(Kind::Body, |to| self.encode(to))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are cut short or of another version, or hold a value that is past its limit.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CodecError> {
        codec::from_bytes(Kind::Body, bytes)
    }
}

fn check_speed(what: &str, velocity: DVec3) -> Result<(), LimitError> {
    let speed = velocity.length();
    // The margin lets a velocity that was clamped to the limit be set again.
    if speed <= MAX_SPEED + 1e-9 {
        return Ok(());
    }
    Err(LimitError(format!(
        "{what} of {speed:?} m/s is past the limit: it must be at most {MAX_SPEED} m/s"
    )))
}

fields!(BodySettings {
    radius,
    height,
    eye_height,
    step_height,
    max_slope,
    walk_speed,
    run_speed,
    swim_speed,
    fly_speed,
    jump_speed,
    gravity,
    friction,
});

impl Codec for Body {
    fn encode(&self, to: &mut Encoder<'_>) {
        to.put(&self.settings).put(&self.feet).put(&self.velocity);
        to.put(&self.flying).put(&self.standing).put(&self.swimming).put(&self.coasting);
        to.put(&self.jump_window).put(&self.eye_lag);
    }

    fn decode(from: &mut Decoder<'_>) -> Result<Self, CodecError> {
        let body = Self {
            settings: from.get()?,
            feet: from.get()?,
            velocity: from.get()?,
            flying: from.get()?,
            standing: from.get()?,
            swimming: from.get()?,
            coasting: from.get()?,
            jump_window: from.get()?,
            eye_lag: from.get()?,
            rest: None,
        };
        body.settings.check().map_err(CodecError::damaged)?;
        CodecError::unless(body.feet.is_finite(), "a body's position is not finite")?;
        let is_possible = body.velocity.length() < IMPOSSIBLE_SPEEDS[usize::from(body.flying)];
        CodecError::unless(is_possible, "a body's speed is past the limit")?;
        CodecError::unless(body.jump_window <= COYOTE_TIME, "a body's time to jump is too long")?;
        CodecError::unless(body.eye_lag.abs() <= MAX_HEIGHT, "a body's eye is outside it")?;
        Ok(body)
    }
}
