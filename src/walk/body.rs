//! A body that walks, jumps, swims and flies.
//!
//! Guarantees: on foot it never passes through the surface, however long the frame, because no
//! single move is longer than half its radius. One that finds itself in rock is moved out.

use super::collider::{HEIGHT, RADIUS, SKIN, STEP, Surroundings, is_walkable};
use super::footing::find_footing;
use crate::density::Density;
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

/// In m/s². About twice the Earth's, under which jumps feel floaty on a screen.
const GRAVITY: f64 = 18.0;

// How quickly a quantity closes on its goal: by a factor of e, this many times a second.
const GROUND_GRIP: f64 = 14.0;
const AIR_GRIP: f64 = 2.5;
const WATER_GRIP: f64 = 5.0;
const FLY_GRIP: f64 = 12.0;
const EYE_GRIP: f64 = 14.0;
const SURFACE_GRIP: f64 = 2.0;

/// Water deeper than this at the feet is swum.
const SWIM_DEPTH: f64 = 1.15;
/// How deep the feet hang when afloat. The eye is then clear of the water.
const FLOAT_DEPTH: f64 = 1.3;
/// From this near the surface, a swimmer can jump.
const LEAP_DEPTH: f64 = 1.5;

/// Seconds after leaving a ledge during which a jump still works.
const JUMP_GRACE: f64 = 0.12;
/// The longest step of time, in seconds.
const TICK: f64 = 1.0 / 120.0;
/// The most time that one call makes up for, in seconds.
const MAX_FRAME: f64 = 2.0;
const MAX_MOVE: f64 = RADIUS / 2.0;
/// A fall ends this near a floor, in metres.
const TOUCHDOWN: f64 = 0.02;
/// A fall that makes less than this share of its way is wedged between slopes.
const WEDGED: f64 = 0.1;
/// Below this speed, in m/s, a body with no wish to move stops dead.
const CREEP: f64 = 0.01;

/// What a body moves through.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Ground<'a> {
    /// Where the rock is.
    pub density: &'a dyn Density,
    /// The finest cell, in metres.
    pub cell: f64,
    /// The height below which all air is water, if there is any.
    pub water_level: Option<f64>,
}

impl<'a> Ground<'a> {
    /// Dry land.
    pub fn new(density: &'a dyn Density, cell: f64) -> Self {
        Self { density, cell, water_level: None }
    }
}

/// What the player asks of a body.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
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
    /// Going one way at an easy pace.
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

    /// For where a jump means going up.
    fn rising(self) -> Self {
        Self { direction: self.direction + DVec3::Y * f64::from(self.jump), ..self }
    }
}

/// A player 1.85 m tall, who climbs slopes of up to 52° and steps of up to 0.6 m.
#[derive(Clone, Debug, Default)]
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

/// The share of the way to its goal that a quantity with this grip covers in `seconds`.
fn closing(grip: f64, seconds: f64) -> f64 {
    -libm::expm1(-grip * seconds)
}

impl Body {
    /// A body at rest, on foot.
    pub fn new(feet: DVec3) -> Self {
        Self { feet, ..Self::default() }
    }

    /// Where the soles are, in the world.
    pub fn feet(&self) -> DVec3 {
        self.feet
    }

    /// Where to put the camera. It glides over steps.
    pub fn eye(&self) -> DVec3 {
        self.feet + DVec3::Y * (EYE_HEIGHT - self.eye_lag)
    }

    /// Whether it flies.
    pub fn is_flying(&self) -> bool {
        self.flying
    }

    /// Whether its feet are on the ground.
    pub fn is_standing(&self) -> bool {
        self.standing
    }

    /// Whether it is out of its depth.
    pub fn is_swimming(&self) -> bool {
        self.swimming
    }

    /// Starts or ends flight, which has no gravity and passes through rock.
    pub fn set_flying(&mut self, flying: bool) {
        if flying != self.flying {
            *self = Self { flying, ..Self::new(self.feet) };
        }
    }

    /// Puts the feet somewhere, at rest.
    pub fn teleport(&mut self, feet: DVec3) {
        *self = Self { flying: self.flying, ..Self::new(feet) };
    }

    /// Lets `seconds` pass, up to two.
    ///
    /// A body on foot that is in rock first moves to the nearest place to stand. If there is none,
    /// it starts flying.
    pub fn advance(&mut self, ground: &Ground<'_>, intent: &Intent, seconds: f64) {
        let seconds = if seconds > 0.0 { seconds.min(MAX_FRAME) } else { 0.0 };
        let rim = DVec3::splat(lattice::max_coordinate(ground.cell).max(2.0 * EYE_HEIGHT));
        let (low, high) = (-rim, rim - DVec3::Y * EYE_HEIGHT);
        self.feet = self.feet.clamp(low, high);
        match self.get_clear(ground) {
            None => self.fly(intent, ground.cell, seconds),
            Some(mut around) => {
                let ticks = (seconds / TICK).ceil();
                for _ in 0..ticks as u32 {
                    self.steer(intent, ground.water_level, seconds / ticks);
                    self.travel(&mut around, seconds / ticks);
                }
            }
        }
        self.feet = self.feet.clamp(low, high);
    }

    /// Frees a body on foot from whatever has come to overlap it. `None` if it flies.
    fn get_clear<'a>(&mut self, ground: &Ground<'a>) -> Option<Surroundings<'a>> {
        if self.flying {
            return None;
        }
        let mut around = Surroundings::new(ground.density, ground.cell, self.feet);
        match around.push_clear(self.feet, |_| {}).filter(|&feet| !around.is_buried(feet)) {
            Some(feet) => self.feet = feet,
            None => match find_footing(ground.density, ground.cell, self.feet) {
                Some(feet) => self.teleport(feet),
                None => self.set_flying(true),
            },
        }
        (!self.flying).then_some(around)
    }

    fn fly(&mut self, intent: &Intent, cell: f64, seconds: f64) {
        // Worlds of larger cells have larger features, and want crossing faster.
        let goal = intent.rising().velocity(FLY_SPEED, FAST_FLY_SPEED) * cell.sqrt();
        let change = (goal - self.velocity) * closing(FLY_GRIP, seconds);
        self.feet += goal * seconds - change / FLY_GRIP;
        self.accelerate(goal, closing(FLY_GRIP, seconds));
    }

    fn accelerate(&mut self, goal: DVec3, share: f64) {
        self.velocity = self.velocity.lerp(goal, share);
        if goal == DVec3::ZERO && self.velocity.length() < CREEP {
            self.velocity = DVec3::ZERO;
        }
    }

    /// Changes the velocity for one tick.
    fn steer(&mut self, intent: &Intent, water_level: Option<f64>, seconds: f64) {
        let depth = water_level.map_or(0.0, |level| level - self.feet.y);
        self.swimming = depth > SWIM_DEPTH;
        self.jump_window = if self.standing { JUMP_GRACE } else { self.jump_window - seconds };
        self.eye_lag *= 1.0 - closing(EYE_GRIP, seconds);
        let can_jump = if self.swimming { depth < LEAP_DEPTH } else { self.jump_window > 0.0 };
        if self.swimming {
            let mut goal = intent.rising().velocity(SWIM_SPEED, FAST_SWIM_SPEED);
            if goal.y >= 0.0 {
                goal.y = goal.y.max(FLOAT_SPEED).min((depth - FLOAT_DEPTH) * SURFACE_GRIP);
            }
            self.accelerate(goal, closing(WATER_GRIP, seconds));
            self.standing = false;
        } else {
            let grip = if self.standing { GROUND_GRIP } else { AIR_GRIP };
            let goal = intent.level().velocity(WALK_SPEED, RUN_SPEED);
            self.accelerate(goal.with_y(self.velocity.y), closing(grip, seconds));
            self.velocity.y = (self.velocity.y - GRAVITY * seconds).max(-TERMINAL_SPEED);
        }
        if intent.jump && can_jump {
            self.velocity.y = JUMP_SPEED;
            (self.standing, self.jump_window) = (false, 0.0);
        }
    }

    /// Moves for one tick, in pieces too short to pass through anything.
    fn travel(&mut self, around: &mut Surroundings<'_>, seconds: f64) {
        let pieces = (self.velocity.length() * seconds / MAX_MOVE).ceil().max(1.0);
        for _ in 0..pieces as u32 {
            let before = self.feet;
            self.stride(around, seconds / pieces);
            if self.standing && self.follow_floor(around) {
                self.ease_eye(self.feet - before);
            } else {
                self.fall(around, seconds / pieces);
            }
        }
    }

    /// The level part of a move. It slides along whatever is in the way.
    fn stride(&mut self, around: &mut Surroundings<'_>, seconds: f64) {
        let step = self.velocity.with_y(0.0) * seconds;
        if step == DVec3::ZERO {
            return;
        }
        let (goal, leeway) = (self.feet + step, 2.0 * step.length() + 4.0 * SKIN);
        let reached = around.stride_to(goal, leeway.min(MAX_MOVE)).unwrap_or(self.feet);
        let pushed = (reached - goal).with_y(0.0).normalize_or_zero();
        self.velocity -= pushed * self.velocity.dot(pushed).min(0.0);
        self.feet = reached;
    }

    /// Keeps the feet on a floor that drops away by less than a step.
    fn follow_floor(&mut self, around: &mut Surroundings<'_>) -> bool {
        let Some(floor) = around.floor(self.feet, STEP) else { return false };
        if !around.holds(&floor) {
            return false;
        }
        if around.contact(floor.position).is_none() {
            self.feet = floor.position;
        } else if !is_walkable(floor.normal) || floor.position.y < self.feet.y - SKIN {
            return false;
        }
        self.velocity.y = 0.0;
        true
    }

    /// Lets the eye trail by as much of a move as is steeper than 45°.
    fn ease_eye(&mut self, moved: DVec3) {
        let run = moved.with_y(0.0).length();
        let jolt = moved.y - moved.y.clamp(-run, run);
        // A trailing eye must stay inside the trunk, where there is no rock.
        let headroom = HEIGHT - EYE_HEIGHT;
        self.eye_lag = (self.eye_lag + jolt).clamp(-headroom / 2.0, STEP);
    }

    /// The upright part of a move. It lands on floors and slides down steeper ground.
    fn fall(&mut self, around: &mut Surroundings<'_>, seconds: f64) {
        let rise = self.velocity.y * seconds;
        let mut velocity = self.velocity;
        let glance = |normal: DVec3| velocity -= normal * velocity.dot(normal).min(0.0);
        let reached = around.push_clear(self.feet + DVec3::Y * rise, glance);
        let before = self.feet;
        self.feet = reached.unwrap_or(before);
        self.velocity = if reached.is_some() { velocity } else { self.velocity.with_y(0.0) };
        let landed = around.floor(self.feet, TOUCHDOWN).is_some_and(|floor| around.holds(&floor));
        let wedged = rise < -SKIN && self.feet.y - before.y > rise * WEDGED;
        self.standing = rise <= 0.0 && (landed || wedged);
    }
}

impl std::fmt::Debug for Ground<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Ground").field("cell", &self.cell).finish_non_exhaustive()
    }
}
