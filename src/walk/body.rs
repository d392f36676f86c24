//! The character controller: it walks, jumps, swims and flies.
//!
//! Guarantees: on foot it never tunnels through the surface or an obstacle, however long the frame,
//! because no substep is longer than half its radius. A body that is found inside either is moved
//! out.

use super::collider::{Collider, HEIGHT, RADIUS, SKIN_WIDTH, STEP_HEIGHT, is_walkable};
use super::footing::find_room;
use super::ground::Ground;
use crate::lattice;
use glam::DVec3;

/// How far the eye is above the feet, in metres.
pub const EYE_HEIGHT: f64 = 1.7;

// Speeds, in m/s.
const WALK_SPEED: f64 = 5.0;
const RUN_SPEED: f64 = 11.0;
const SWIM_SPEED: f64 = 3.0;
const FAST_SWIM_SPEED: f64 = 5.5;
const FLOAT_SPEED: f64 = 0.8;
const FLY_SPEED: f64 = 25.0;
const FAST_FLY_SPEED: f64 = 200.0;
const JUMP_SPEED: f64 = 6.8;
const TERMINAL_SPEED: f64 = 80.0;

/// Gravity, in m/s². It is about twice the Earth's, since with the Earth's a jump feels floaty on a
/// screen.
const GRAVITY: f64 = 18.0;

// Rates of exponential smoothing, in 1/s: the gap to a goal shrinks by a factor of e this many
// times a second.
const GROUND_RATE: f64 = 14.0;
const AIR_RATE: f64 = 2.5;
const WATER_RATE: f64 = 5.0;
const FLY_RATE: f64 = 12.0;
const EYE_RATE: f64 = 14.0;
const BUOYANCY_RATE: f64 = 2.0;

/// The body swims where its feet are deeper than this, in metres.
const SWIM_DEPTH: f64 = 1.15;
/// The depth of the feet when afloat. The eye is then clear of the water.
const FLOAT_DEPTH: f64 = 1.3;
/// A swimmer can jump while the feet are no deeper than this.
const WATER_JUMP_DEPTH: f64 = 1.5;

/// Seconds after leaving a ledge during which a jump still works.
const COYOTE_TIME: f64 = 0.12;
/// The longest time step, in seconds.
const TICK: f64 = 1.0 / 120.0;
/// The most time that one call simulates, in seconds.
const MAX_FRAME: f64 = 2.0;
/// The longest substep, in metres.
const MAX_SUBSTEP: f64 = RADIUS / 2.0;
/// A falling body lands when it is this near a floor, in metres.
const LANDING_DISTANCE: f64 = 0.02;
/// A falling body that covers less than this fraction of its step is wedged between slopes, and
/// stands.
const WEDGED: f64 = 0.1;
/// Below this speed, in m/s, a body with no input stops.
const STOP_SPEED: f64 = 0.01;

/// The movement input for a [`Body`].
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

    fn velocity(&self, easy: f64, fast: f64) -> DVec3 {
        let direction = if self.direction.is_finite() { self.direction } else { DVec3::ZERO };
        direction.clamp_length_max(1.0) * if self.run { fast } else { easy }
    }

    fn level(self) -> Self {
        Self { direction: self.direction.with_y(0.0), ..self }
    }

    /// This input with a jump turned into upward movement, for swimming and flying.
    fn rising(self) -> Self {
        Self { direction: self.direction + DVec3::Y * f64::from(self.jump), ..self }
    }
}

/// A kinematic character controller with a capsule collider. It is 1.85 m tall, and climbs slopes
/// of up to 52° and steps of up to 0.6 m.
#[derive(Clone, Debug, Default)]
#[doc(alias("character controller", "collider", "capsule", "player"))]
pub struct Body {
    feet: DVec3,
    velocity: DVec3,
    flying: bool,
    standing: bool,
    swimming: bool,
    /// Seconds left in which a jump works.
    jump_window: f64,
    /// How far the eye trails the feet's last steps up or down, in metres.
    eye_lag: f64,
}

/// The fraction of the gap to its goal that exponential smoothing at `rate` closes in `seconds`.
fn smoothing(rate: f64, seconds: f64) -> f64 {
    -libm::expm1(-rate * seconds)
}

impl Body {
    /// A body at rest, on foot.
    pub fn new(feet: DVec3) -> Self {
        Self { feet, ..Self::default() }
    }

    /// The world position of the feet.
    pub fn feet(&self) -> DVec3 {
        self.feet
    }

    /// The world position for the camera. It is smoothed over steps.
    pub fn eye(&self) -> DVec3 {
        self.feet + DVec3::Y * (EYE_HEIGHT - self.eye_lag)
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
            *self = Self { flying, ..Self::new(self.feet) };
        }
    }

    /// Puts the feet somewhere, at rest.
    pub fn teleport(&mut self, feet: DVec3) {
        *self = Self { flying: self.flying, ..Self::new(feet) };
    }

    /// Simulates `seconds` of movement, up to two.
    ///
    /// A body on foot that is in rock or in an obstacle first moves to the nearest place to stand.
    /// If there is none, it starts flying.
    #[doc(alias("update", "move_and_slide"))]
    pub fn advance(&mut self, ground: &Ground<'_>, intent: &Intent, seconds: f64) {
        let seconds = if seconds > 0.0 { seconds.min(MAX_FRAME) } else { 0.0 };
        let limit = DVec3::splat(lattice::max_coordinate(ground.cell).max(2.0 * EYE_HEIGHT));
        let (low, high) = (-limit, limit - DVec3::Y * EYE_HEIGHT);
        self.feet = self.feet.clamp(low, high);
        match self.resolve_overlap(ground) {
            None => self.fly(intent, ground.cell, seconds),
            Some(mut collider) => {
                let ticks = (seconds / TICK).ceil();
                for _ in 0..ticks as u32 {
                    let water_level = ground.water_level_at(self.feet + DVec3::Y * SWIM_DEPTH);
                    self.update_velocity(intent, water_level, seconds / ticks);
                    self.move_and_slide(&mut collider, seconds / ticks);
                }
            }
        }
        self.feet = self.feet.clamp(low, high);
    }

    /// Depenetration: moves a body on foot out of whatever overlaps it. Returns its collider, or
    /// `None` if it flies.
    fn resolve_overlap<'a>(&mut self, ground: &Ground<'a>) -> Option<Collider<'a>> {
        if self.flying {
            return None;
        }
        let mut collider = Collider::new(ground, self.feet);
        match collider.fit(self.feet) {
            Some(feet) => self.feet = feet,
            None => match find_room(ground, self.feet) {
                Some(feet) => self.teleport(feet),
                None => self.set_flying(true),
            },
        }
        (!self.flying).then_some(collider)
    }

    fn fly(&mut self, intent: &Intent, cell: f64, seconds: f64) {
        // Worlds with larger cells have larger features, so flight is faster in them.
        let goal = intent.rising().velocity(FLY_SPEED, FAST_FLY_SPEED) * cell.sqrt();
        let change = (goal - self.velocity) * smoothing(FLY_RATE, seconds);
        self.feet += goal * seconds - change / FLY_RATE;
        self.accelerate(goal, smoothing(FLY_RATE, seconds));
    }

    fn accelerate(&mut self, goal: DVec3, fraction: f64) {
        self.velocity = self.velocity.lerp(goal, fraction);
        if goal == DVec3::ZERO && self.velocity.length() < STOP_SPEED {
            self.velocity = DVec3::ZERO;
        }
    }

    /// Changes the velocity for one tick.
    fn update_velocity(&mut self, intent: &Intent, water_level: Option<f64>, seconds: f64) {
        let depth = water_level.map_or(0.0, |level| level - self.feet.y);
        self.swimming = depth > SWIM_DEPTH;
        self.jump_window = if self.standing { COYOTE_TIME } else { self.jump_window - seconds };
        self.eye_lag *= 1.0 - smoothing(EYE_RATE, seconds);
        let can_jump =
            if self.swimming { depth < WATER_JUMP_DEPTH } else { self.jump_window > 0.0 };
        if self.swimming {
            let mut goal = intent.rising().velocity(SWIM_SPEED, FAST_SWIM_SPEED);
            if goal.y >= 0.0 {
                goal.y = goal.y.max(FLOAT_SPEED).min((depth - FLOAT_DEPTH) * BUOYANCY_RATE);
            }
            self.accelerate(goal, smoothing(WATER_RATE, seconds));
            self.standing = false;
        } else {
            let rate = if self.standing { GROUND_RATE } else { AIR_RATE };
            let goal = intent.level().velocity(WALK_SPEED, RUN_SPEED);
            self.accelerate(goal.with_y(self.velocity.y), smoothing(rate, seconds));
            self.velocity.y = (self.velocity.y - GRAVITY * seconds).max(-TERMINAL_SPEED);
        }
        if intent.jump && can_jump {
            self.velocity.y = JUMP_SPEED;
            (self.standing, self.jump_window) = (false, 0.0);
        }
    }

    /// Moves for one tick, in substeps too short to tunnel through anything.
    fn move_and_slide(&mut self, collider: &mut Collider<'_>, seconds: f64) {
        let substeps = (self.velocity.length() * seconds / MAX_SUBSTEP).ceil().max(1.0);
        for _ in 0..substeps as u32 {
            let before = self.feet;
            self.move_horizontally(collider, seconds / substeps);
            if self.standing && self.snap_to_floor(collider) {
                self.ease_eye(self.feet - before);
            } else {
                self.move_vertically(collider, seconds / substeps);
            }
        }
    }

    /// The horizontal part of a substep. The body slides along whatever is in the way.
    fn move_horizontally(&mut self, collider: &mut Collider<'_>, seconds: f64) {
        let step = self.velocity.with_y(0.0) * seconds;
        if step == DVec3::ZERO {
            return;
        }
        let (goal, leeway) = (self.feet + step, 2.0 * step.length() + 4.0 * SKIN_WIDTH);
        let reached = collider.slide_to(goal, leeway.min(MAX_SUBSTEP)).unwrap_or(self.feet);
        let pushed = (reached - goal).with_y(0.0).normalize_or_zero();
        self.velocity -= pushed * self.velocity.dot(pushed).min(0.0);
        self.feet = reached;
    }

    /// Snaps the feet to a floor that drops away by less than a step. Returns whether the body is
    /// still grounded.
    fn snap_to_floor(&mut self, collider: &mut Collider<'_>) -> bool {
        let Some(floor) = collider.floor(self.feet, STEP_HEIGHT) else { return false };
        if !collider.can_stand_on(&floor) {
            return false;
        }
        if collider.contact(floor.position).is_none() {
            self.feet = floor.position;
        } else if !is_walkable(floor.normal) || floor.position.y < self.feet.y - SKIN_WIDTH {
            return false;
        }
        self.velocity.y = 0.0;
        true
    }

    /// Smooths the camera over steps: the eye lags by the part of a move that is steeper than 45°.
    fn ease_eye(&mut self, moved: DVec3) {
        let run = moved.with_y(0.0).length();
        let jolt = moved.y - moved.y.clamp(-run, run);
        // The eye must stay inside the capsule, where there is no rock.
        let headroom = HEIGHT - EYE_HEIGHT;
        self.eye_lag = (self.eye_lag + jolt).clamp(-headroom / 2.0, STEP_HEIGHT);
    }

    /// The vertical part of a substep. The body lands on floors and slides down steeper ground.
    fn move_vertically(&mut self, collider: &mut Collider<'_>, seconds: f64) {
        let rise = self.velocity.y * seconds;
        let mut velocity = self.velocity;
        let slide = |normal: DVec3| velocity -= normal * velocity.dot(normal).min(0.0);
        let reached = collider.depenetrate(self.feet + DVec3::Y * rise, slide);
        let before = self.feet;
        self.feet = reached.unwrap_or(before);
        self.velocity = if reached.is_some() { velocity } else { self.velocity.with_y(0.0) };
        let landed = collider
            .floor(self.feet, LANDING_DISTANCE)
            .is_some_and(|floor| collider.can_stand_on(&floor));
        let wedged = rise < -SKIN_WIDTH && self.feet.y - before.y > rise * WEDGED;
        self.standing = rise <= 0.0 && (landed || wedged);
    }
}
