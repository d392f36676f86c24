//! The camera path: where the eye is at each moment of a bench.

use super::options::PathKind;
use crate::density::{Density, is_rock};
use crate::lattice::{Grid, LimitError, check_position};
use crate::render::Camera;
use crate::viewer::player::Steering;
use crate::viewer::session::Session;
use crate::walk::EYE_HEIGHT;
use crate::world::{Start, World};
use glam::{DVec2, DVec3};

/// Cells between the floor and a flying eye that follows the land.
const CLEARANCE_CELLS: f64 = 12.0;
const ORBIT_RADIUS_CELLS: f64 = 200.0;

/// The heights along the land are this many cells apart, unless that takes too many of them.
const KNOT_CELLS: f64 = 8.0;
const MAX_KNOTS: f64 = 20_000.0;

/// A teleport comes this long into each second.
const JUMP_AT_SECONDS: f64 = 0.5;
/// It goes this many views, or at least this many cells, which is beyond all loaded land.
const JUMP_VIEWS: f64 = 6.0;
const JUMP_CELLS: f64 = 4096.0;

/// The speed of a walking body, in m/s. A walk at another speed scales the body's time.
const BODY_SPEED: f64 = 5.0;
/// Above this many m/s, colliding would cost more than the frame, and a walk skims the ground.
const FASTEST_BODY: f64 = 50.0;
/// A slow frame is walked in strides of at most this many of the body's seconds.
const LONGEST_STRIDE: f64 = 0.25;
/// A walker that makes less than this share of its pace is blocked, and turns this much a second.
const BLOCKED_SHARE: f64 = 0.3;
const BLOCKED_TURN_DEGREES: f64 = 120.0;

/// Samples above and below the last height in which a floor is looked for.
const COLUMN_REACH: usize = 32;

/// Cells between those samples, in each try.
const COLUMN_STEPS: [f64; 4] = [2.0, 8.0, 64.0, 512.0];

/// Within this many cells of where it should be, the eye climbs no more steeply than 45°.
const SLACK_CELLS: f64 = 16.0;

/// The eye's steepest climb or dive, as rise over run, such as between floating islands.
const STEEPEST: f64 = 8.0;

/// What a camera path is laid out from.
#[derive(Clone, Copy)]
pub(super) struct PathParams {
    pub kind: PathKind,
    pub start: Start,
    pub speed: f64,
    pub seconds: f64,
    pub follows_land: bool,
    pub view: f64,
    pub cell: f64,
}

impl PathParams {
    /// Refuses a path that leaves the world.
    pub fn check(&self) -> Result<(), LimitError> {
        let (end, _) = self.track(self.seconds, self.leg_at(self.seconds));
        check_position(end, self.cell)
            .map_err(|limit| LimitError(format!("the path would leave the world: {limit}")))
    }

    /// The leg at `time`, which is the number of teleports so far.
    fn leg_at(&self, time: f64) -> usize {
        if self.kind == PathKind::Teleport { (time + 1.0 - JUMP_AT_SECONDS) as usize } else { 0 }
    }

    /// When a leg begins and ends.
    fn times_of(&self, leg: usize) -> [f64; 2] {
        let end = leg as f64 + JUMP_AT_SECONDS;
        if self.kind == PathKind::Teleport {
            [(end - 1.0).max(0.0), end]
        } else {
            [0.0, self.seconds]
        }
    }

    /// The eye and its heading, before following the land.
    fn track(&self, time: f64, leg: usize) -> (DVec3, [f64; 2]) {
        let Start { eye, look: [yaw, pitch], .. } = self.start;
        let heading = |yaw, pitch| Camera::new(DVec3::ZERO, yaw, pitch).forward();
        let distance = self.speed * time;
        if self.kind == PathKind::Orbit {
            let radius = ORBIT_RADIUS_CELLS * self.cell;
            let turned = yaw + (distance / radius).to_degrees();
            return (eye + (heading(yaw, 0.0) - heading(turned, 0.0)) * radius, [turned, pitch]);
        }
        let is_level = self.follows_land || self.kind == PathKind::Walk;
        let jumps = leg as f64 * (JUMP_VIEWS * self.view).max(JUMP_CELLS * self.cell);
        let flown = heading(yaw, if is_level { 0.0 } else { pitch }) * distance;
        (eye + flown + heading(yaw, 0.0) * jumps, [yaw, pitch])
    }
}

pub(super) struct CameraPath {
    params: PathParams,
    /// For each leg, heights at even times along it. Empty unless the path follows the land.
    heights: Vec<Vec<f64>>,
    last_time: f64,
    is_blocked: bool,
}

impl CameraPath {
    pub fn new(params: PathParams, world: &World) -> Self {
        let mut path = Self { params, heights: Vec::new(), last_time: 0.0, is_blocked: false };
        let is_walk = params.kind == PathKind::Walk;
        if !path.is_on_foot() && (params.follows_land || is_walk) {
            let clearance = if is_walk { EYE_HEIGHT } else { CLEARANCE_CELLS * params.cell };
            path.follow(&TerrainFollower {
                density: &**world.density(),
                cell: params.cell,
                clearance,
            });
        }
        path
    }

    fn is_on_foot(&self) -> bool {
        self.params.kind == PathKind::Walk && self.params.speed <= FASTEST_BODY
    }

    fn follow(&mut self, follower: &TerrainFollower<'_>) {
        let params = self.params;
        let spacing = (KNOT_CELLS * params.cell).max(params.speed * params.seconds / MAX_KNOTS);
        let mut height = params.start.eye.y;
        for leg in 0..=params.leg_at(params.seconds) {
            let [begins, ends] = params.times_of(leg);
            let length = params.speed * (ends - begins);
            let steps = (length / spacing).ceil().max(1.0);
            let knot = |step: usize| {
                let time = begins + (ends - begins) * step as f64 / steps;
                let eye = params.track(time, leg).0.with_y(height);
                height = match (leg, step) {
                    (0, 0) => height,
                    (_, 0) => follower.height_near(eye).unwrap_or(height),
                    _ => follower.next_height(eye, length / steps),
                };
                height
            };
            self.heights.push((0..=steps as usize).map(knot).collect());
        }
    }

    /// Puts the player where the path is at `time`. Returns whether that took a teleport.
    pub fn advance(&mut self, session: &mut Session, time: f64) -> bool {
        let last_time = std::mem::replace(&mut self.last_time, time);
        if self.is_on_foot() {
            let seconds = (time - last_time) * self.params.speed / BODY_SPEED;
            // Even at no speed the body must get out of rock.
            let strides = (seconds / LONGEST_STRIDE).ceil().max(1.0);
            (0..strides as usize).for_each(|_| self.walk(session, seconds / strides));
            return false;
        }
        let leg = self.params.leg_at(time);
        let (mut eye, look) = self.params.track(time, leg);
        if let Some(heights) = self.heights.get(leg) {
            let [begins, ends] = self.params.times_of(leg);
            let place = (time - begins) / (ends - begins) * (heights.len() - 1) as f64;
            let knot = (place as usize).min(heights.len() - 2);
            eye.y = heights[knot] + (heights[knot + 1] - heights[knot]) * (place - knot as f64);
        }
        session.player.put_eye(eye);
        session.player.face(look);
        leg != self.params.leg_at(last_time)
    }

    fn walk(&mut self, session: &mut Session, seconds: f64) {
        session.player.set_flying(self.params.start.found_no_surface);
        let before = session.player.eye();
        session.steer(
            Steering { travel: DVec3::Z, jump: self.is_blocked, ..Steering::default() },
            seconds,
        );
        let covered = (session.player.eye() - before).with_y(0.0).length();
        // A body takes a moment to get going, which is not being blocked.
        let has_set_off = self.last_time * self.params.speed > BODY_SPEED;
        self.is_blocked = has_set_off && covered < BLOCKED_SHARE * BODY_SPEED * seconds;
        if self.is_blocked {
            session.player.turn(DVec2::X * BLOCKED_TURN_DEGREES * seconds);
        }
    }
}

/// Finds heights that keep the eye near a surface. They are found before the path starts, so that
/// no frame pays for them, and they are the same on every machine.
struct TerrainFollower<'a> {
    density: &'a dyn Density,
    cell: f64,
    /// Metres above the floor, where the ceiling allows.
    clearance: f64,
}

impl TerrainFollower<'_> {
    /// The height to go on at, for an eye that has come `run` metres to `eye` on the level.
    fn next_height(&self, eye: DVec3, run: f64) -> f64 {
        let Some(goal) = self.height_near(eye) else { return eye.y };
        let slack = SLACK_CELLS * self.cell;
        let gentle = goal.clamp(eye.y - run, eye.y + run).clamp(goal - slack, goal + slack);
        gentle.clamp(eye.y - run * STEEPEST, eye.y + run * STEEPEST)
    }

    /// The height over the floor that is nearest to `eye`, straight above or below it.
    fn height_near(&self, eye: DVec3) -> Option<f64> {
        COLUMN_STEPS.into_iter().find_map(|cells| self.search(eye, cells * self.cell))
    }

    fn search(&self, eye: DVec3, step: f64) -> Option<f64> {
        const COUNT: usize = 2 * COLUMN_REACH + 1;
        let y: [f64; COUNT] =
            std::array::from_fn(|i| eye.y + (i as f64 - COLUMN_REACH as f64) * step);
        let mut samples = [0.0; COUNT];
        self.density.fill(&Grid { x: &[eye.x], y: &y, z: &[eye.z] }, &mut samples);
        let floors = (1..COUNT).filter(|&i| is_rock(samples[i - 1]) && !is_rock(samples[i]));
        let heights = floors.map(|i| {
            let share = f64::from(samples[i - 1] / (samples[i - 1] - samples[i]));
            let floor = y[i - 1] + step * if share.is_finite() { share } else { 0.5 };
            let ceiling = (i..COUNT).find(|&j| is_rock(samples[j])).map_or(f64::MAX, |j| y[j - 1]);
            floor + self.clearance.min((ceiling - floor) / 2.0)
        });
        heights.min_by(|a, b| (a - eye.y).abs().total_cmp(&(b - eye.y).abs()))
    }
}
