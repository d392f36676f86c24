//! How input moves a body: it walks, jumps, swims and flies.
//!
//! Guarantees: on foot it never tunnels through the surface or an obstacle, however long the frame
//! or high the speed, because no substep is longer than half its radius. A body that is found
//! inside either is moved out.

use super::body::{Body, COYOTE_TIME};
use super::collider::{Collider, SKIN_WIDTH};
use super::footing::find_room;
use super::ground::Ground;
use super::rest::Rest;
use super::settings::{BodySettings, MAX_SPEED};
use crate::lattice;
use glam::DVec3;

/// The speed at which a swimmer floats up, in m/s.
const FLOAT_SPEED: f64 = 0.8;
/// Gravity makes no fall faster than this, in m/s.
const TERMINAL_SPEED: f64 = 80.0;

// Rates of exponential smoothing, in 1/s: the gap to a goal shrinks by a factor of e this many
// times a second.
const GROUND_RATE: f64 = 14.0;
const AIR_RATE: f64 = 2.5;
const WATER_RATE: f64 = 5.0;
const FLY_RATE: f64 = 12.0;
const EYE_RATE: f64 = 14.0;
const BUOYANCY_RATE: f64 = 2.0;

// Depths of the feet in metres, for a body of the default height.
/// The body swims where it is deeper than this.
const SWIM_DEPTH: f64 = 1.15;
/// The depth when afloat. The eye is then clear of the water.
const FLOAT_DEPTH: f64 = 1.3;
/// A swimmer can jump while no deeper than this.
const WATER_JUMP_DEPTH: f64 = 1.5;

/// The longest time step, in seconds.
const TICK: f64 = 1.0 / 120.0;
/// The most time that one call simulates, in seconds.
const MAX_FRAME: f64 = 2.0;
/// A falling body of the default radius lands when it is this near a floor, in metres.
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

    fn velocity(&self, speed: f64, run_speed: f64) -> DVec3 {
        let direction = if self.direction.is_finite() { self.direction } else { DVec3::ZERO };
        direction.clamp_length_max(1.0) * if self.run { run_speed } else { speed }
    }

    fn level(self) -> Self {
        Self { direction: self.direction.with_y(0.0), ..self }
    }

    /// This input with a jump turned into upward movement, for swimming and flying.
    fn rising(self) -> Self {
        Self { direction: self.direction + DVec3::Y * f64::from(self.jump), ..self }
    }
}

/// The fraction of the gap to its goal that exponential smoothing at `rate` closes in `seconds`.
fn smoothing(rate: f64, seconds: f64) -> f64 {
    -libm::expm1(-rate * seconds)
}

/// Splits `seconds` into `count` equal steps, rounded up.
fn steps(seconds: f64, count: f64) -> impl Iterator<Item = f64> {
    std::iter::repeat_n(seconds / count.ceil(), count.ceil() as usize)
}

impl Body {
    /// Simulates `seconds` of movement, up to two.
    ///
    /// A body on foot that is in rock or in an obstacle first moves to the nearest place to stand.
    /// If there is none, it starts flying.
    ///
    /// A body that stands still makes no collision queries until its ground changes. On a
    /// [`World`](crate::world::World)'s ground it does not sample the density either.
    #[doc(alias("update", "move_and_slide"))]
    pub fn advance(&mut self, ground: &Ground<'_>, intent: &Intent, seconds: f64) {
        let seconds = if seconds > 0.0 { seconds.min(MAX_FRAME) } else { 0.0 };
        let eye_height = self.settings.eye_height;
        let limit = DVec3::splat(lattice::max_coordinate(ground.cell).max(2.0 * eye_height));
        let (low, high) = (-limit, limit - DVec3::Y * eye_height);
        self.feet = self.feet.clamp(low, high);
        let rest =
            self.rest.take().filter(|it| self.is_idle(intent) && it.holds(ground, self.feet));
        if let Some(rest) = rest {
            self.stand_still(&rest, intent, seconds);
            self.rest = Some(rest);
        } else if let Some(collider) = self.resolve_overlap(ground) {
            self.move_on_foot(ground, collider, intent, seconds);
        } else {
            self.fly(intent, ground.cell, seconds);
        }
        self.feet = self.feet.clamp(low, high);
    }

    /// Whether the body stands still, and `intent` would keep it so.
    fn is_idle(&self, intent: &Intent) -> bool {
        let is_steered = intent.jump || self.walking_goal(intent) != DVec3::ZERO;
        self.standing && self.velocity == DVec3::ZERO && !is_steered
    }

    fn move_on_foot(
        &mut self,
        ground: &Ground<'_>,
        mut collider: Collider<'_>,
        intent: &Intent,
        seconds: f64,
    ) {
        let swim_depth = SWIM_DEPTH * self.settings.height_scale();
        let depth_at = |feet: DVec3| {
            ground.water_level_at(feet + DVec3::Y * swim_depth).map_or(0.0, |level| level - feet.y)
        };
        for tick in steps(seconds, seconds / TICK) {
            self.update_velocity(intent, depth_at(self.feet), tick);
            self.move_and_slide(&mut collider, tick);
        }
        if self.is_idle(intent) {
            let swims_at = |feet| depth_at(feet) > swim_depth;
            self.rest = Rest::find(ground, &mut collider, self.feet, swims_at).map(Box::new);
        }
    }

    /// What [`move_on_foot`](Self::move_on_foot) does to an idle body, with `rest` to answer its
    /// queries.
    fn stand_still(&mut self, rest: &Rest, intent: &Intent, seconds: f64) {
        for tick in steps(seconds, seconds / TICK) {
            self.update_velocity(intent, 0.0, tick);
            for _ in self.substeps(tick) {
                self.follow_floor(self.feet, rest.snap(self.feet));
            }
        }
    }

    /// Depenetration: moves a body on foot out of whatever overlaps it. Returns its collider, or
    /// `None` if it flies.
    fn resolve_overlap<'a>(&mut self, ground: &Ground<'a>) -> Option<Collider<'a>> {
        if self.flying {
            return None;
        }
        let mut collider = Collider::new(ground, (&self.settings).into(), self.feet);
        match collider.fit(self.feet) {
            Some(feet) => self.feet = feet,
            None => match find_room(ground, collider.capsule, self.feet) {
                Some(feet) => self.teleport(feet),
                None => self.set_flying(true),
            },
        }
        (!self.flying).then_some(collider)
    }

    fn fly(&mut self, intent: &Intent, cell: f64, seconds: f64) {
        // Worlds with larger cells have larger features, so flight is faster in them.
        let speed = self.settings.fly_speed;
        let goal = intent.rising().velocity(speed, 8.0 * speed) * cell.sqrt();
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

    /// The level velocity that `intent` asks for on foot.
    fn walking_goal(&self, intent: &Intent) -> DVec3 {
        intent.level().velocity(self.settings.walk_speed, self.settings.run_speed)
    }

    /// Changes the velocity for one tick, with the feet `depth` metres under water.
    fn update_velocity(&mut self, intent: &Intent, depth: f64, seconds: f64) {
        let BodySettings { swim_speed, jump_speed, gravity, .. } = self.settings;
        let scale = self.settings.height_scale();
        self.swimming = depth > SWIM_DEPTH * scale;
        self.jump_window = if self.standing { COYOTE_TIME } else { self.jump_window - seconds };
        self.eye_lag *= 1.0 - smoothing(EYE_RATE, seconds);
        let can_jump =
            if self.swimming { depth < WATER_JUMP_DEPTH * scale } else { self.jump_window > 0.0 };
        if self.swimming {
            let mut goal = intent.rising().velocity(swim_speed, swim_speed * 11.0 / 6.0);
            if goal.y >= 0.0 {
                goal.y = goal.y.max(FLOAT_SPEED).min((depth - FLOAT_DEPTH * scale) * BUOYANCY_RATE);
            }
            self.accelerate(goal, smoothing(WATER_RATE, seconds));
            self.coasting &= self.velocity.distance(goal) > FLOAT_SPEED;
            self.standing = false;
        } else if self.coasting {
            self.coast(self.walking_goal(intent), seconds);
        } else {
            let rate = if self.standing { GROUND_RATE } else { AIR_RATE };
            let goal = self.walking_goal(intent).with_y(self.velocity.y);
            self.accelerate(goal, smoothing(rate, seconds));
            self.velocity.y = (self.velocity.y - gravity * seconds).max(-TERMINAL_SPEED);
        }
        if intent.jump && can_jump {
            let launch = if self.coasting { self.velocity.y } else { 0.0 };
            self.velocity.y = jump_speed.max(launch);
            (self.standing, self.jump_window) = (false, 0.0);
        }
    }

    /// Changes the velocity of a body that an impulse carries, and whose input asks for `goal`.
    fn coast(&mut self, goal: DVec3, seconds: f64) {
        let BodySettings { gravity, friction, .. } = self.settings;
        let mut level = self.velocity.with_y(0.0);
        if self.standing {
            self.coasting = level.distance(goal) > friction * seconds;
            level = if self.coasting { level.move_towards(goal, friction * seconds) } else { goal };
        } else if let Some(heading) = goal.try_normalize() {
            // Air control: input adds speed along its heading, up to its own speed.
            let missing = (goal.length() - level.dot(heading)).clamp(0.0, goal.length());
            level += heading * missing * smoothing(AIR_RATE, seconds);
        }
        let fall = (self.velocity.y - gravity * seconds).max(self.velocity.y.min(-TERMINAL_SPEED));
        self.velocity = level.with_y(fall).clamp_length_max(MAX_SPEED);
    }

    /// The longest substep, in metres.
    fn max_substep(&self) -> f64 {
        self.settings.radius / 2.0
    }

    /// Splits a tick into substeps too short to tunnel through anything.
    fn substeps(&self, seconds: f64) -> impl Iterator<Item = f64> + use<> {
        steps(seconds, (self.velocity.length() * seconds / self.max_substep()).max(1.0))
    }

    /// Moves for one tick.
    fn move_and_slide(&mut self, collider: &mut Collider<'_>, seconds: f64) {
        for substep in self.substeps(seconds) {
            let before = self.feet;
            self.move_horizontally(collider, substep);
            if self.standing
                && let Some(floor) = collider.snap_to_floor(self.feet)
            {
                self.follow_floor(before, floor);
            } else {
                self.move_vertically(collider, substep);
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
        let reached = collider.slide_to(goal, leeway.min(self.max_substep())).unwrap_or(self.feet);
        let pushed = (reached - goal).with_y(0.0).normalize_or_zero();
        self.velocity -= pushed * self.velocity.dot(pushed).min(0.0);
        self.feet = reached;
    }

    /// Ends a substep from `before` with the feet on `floor`. To smooth the camera over steps, the
    /// eye lags by the part of the move that is steeper than 45°.
    fn follow_floor(&mut self, before: DVec3, floor: DVec3) {
        (self.feet, self.velocity.y) = (floor, 0.0);
        let moved = floor - before;
        let run = moved.with_y(0.0).length();
        let jolt = moved.y - moved.y.clamp(-run, run);
        // The eye must stay inside the body, where there is no rock.
        let BodySettings { height, eye_height, step_height, .. } = self.settings;
        let (headroom, max_lag) = (height - eye_height, step_height.min(eye_height / 2.0));
        self.eye_lag = (self.eye_lag + jolt).clamp(-headroom / 2.0, max_lag);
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
            .floor(self.feet, LANDING_DISTANCE * self.settings.width_scale())
            .is_some_and(|floor| collider.can_stand_on(&floor));
        let wedged = rise < -SKIN_WIDTH && self.feet.y - before.y > rise * WEDGED;
        self.standing = rise <= 0.0 && (landed || wedged);
    }
}
