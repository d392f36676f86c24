//! The camera path: where the eye is at each moment of a bench or a recording.

use super::options::{Options, PathKind};
use super::route::{Route, Waypoint};
use crate::density::{Density, is_rock};
use crate::lattice::{Grid, LimitError, check_position};
use crate::render::Camera;
use crate::viewer::failure::Failure;
use crate::viewer::player::{Player, Steering};
use crate::viewer::session::{Launch, Session};
use crate::walk::EYE_HEIGHT;
use crate::world::{Start, World};
use glam::{DVec2, DVec3};
use std::sync::Arc;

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
/// The body moves in strides of this many of its seconds, so it goes the same way at any frame rate.
const STRIDE: f64 = 1.0 / 30.0;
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
#[derive(Clone)]
pub struct PathParams {
    pub(super) start: Start,
    pub(super) speed: f64,
    pub seconds: f64,
    kind: PathKind,
    /// A route in place of `kind`, and how many of its seconds pass in one of the path's.
    route: Option<(Arc<Route>, f64)>,
    follows_land: bool,
    view: f64,
    cell: f64,
}

impl PathParams {
    /// Checks the options and the path.
    pub fn new(options: &Options, launch: &Launch) -> Result<Self, Failure> {
        options.check()?;
        let params = Self {
            start: launch.start,
            speed: options.speed(),
            seconds: options.seconds(),
            kind: options.path,
            route: options.route.clone().map(|route| (route, options.route_pace())),
            follows_land: options.follows_land || options.ramp,
            view: launch.settings.view,
            cell: launch.settings.cell,
        };
        params.check()?;
        Ok(params)
    }

    /// Refuses a path that leaves the world. A route was checked as it was read.
    pub(super) fn check(&self) -> Result<(), LimitError> {
        if self.route.is_some() {
            return Ok(());
        }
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

    /// For each leg, heights at even times along it, which keep the eye near the land.
    fn follow_land(&self, world: &World) -> Vec<Vec<f64>> {
        let is_walk = self.kind == PathKind::Walk;
        let clearance = if is_walk { EYE_HEIGHT } else { CLEARANCE_CELLS * self.cell };
        // Following the land must not solve its rivers ahead of the run.
        let world = world.with_own_rivers();
        let follower = TerrainFollower { density: &**world.density(), cell: self.cell, clearance };
        let spacing = (KNOT_CELLS * self.cell).max(self.speed * self.seconds / MAX_KNOTS);
        let mut height = self.start.eye.y;
        let heights_of = |leg: usize| {
            let [begins, ends] = self.times_of(leg);
            let length = self.speed * (ends - begins);
            let steps = (length / spacing).ceil().max(1.0);
            let knot = |step: usize| {
                let time = begins + (ends - begins) * step as f64 / steps;
                let eye = self.track(time, leg).0.with_y(height);
                height = match (leg, step) {
                    (0, 0) => height,
                    (_, 0) => follower.height_near(eye).unwrap_or(height),
                    _ => follower.next_height(eye, length / steps),
                };
                height
            };
            (0..=steps as usize).map(knot).collect()
        };
        (0..=self.leg_at(self.seconds)).map(heights_of).collect()
    }

    /// The point on the track, at the height that `heights` give its leg, if they give one.
    fn flight_at(&self, time: f64, heights: &[Vec<f64>]) -> Waypoint {
        let leg = self.leg_at(time);
        let (mut eye, look) = self.track(time, leg);
        if let Some(heights) = heights.get(leg) {
            let [begins, ends] = self.times_of(leg);
            let place = (time - begins) / (ends - begins) * (heights.len() - 1) as f64;
            let knot = (place as usize).min(heights.len() - 2);
            eye.y = heights[knot] + (heights[knot + 1] - heights[knot]) * (place - knot as f64);
        }
        Waypoint { t: time, eye, look }
    }
}

/// Where the eye is depends on the time alone, and not on the frames before.
pub struct CameraPath {
    params: PathParams,
    motion: Motion,
    last_time: f64,
}

enum Motion {
    Replay {
        route: Arc<Route>,
        pace: f64,
    },
    Walk(Box<Walker>),
    /// With no heights, it does not follow the land.
    Flight {
        heights: Vec<Vec<f64>>,
    },
}

impl CameraPath {
    pub fn new(params: PathParams, world: &World) -> Self {
        let is_walk = params.kind == PathKind::Walk;
        let motion = match params.route.clone() {
            Some((route, pace)) => Motion::Replay { route, pace },
            None if is_walk && params.speed <= FASTEST_BODY => {
                Motion::Walk(Box::new(Walker::new(params.start, world)))
            }
            None if is_walk || params.follows_land => {
                Motion::Flight { heights: params.follow_land(world) }
            }
            None => Motion::Flight { heights: Vec::new() },
        };
        Self { params, motion, last_time: 0.0 }
    }

    /// Puts the player where the path is at `time`, which never goes back. Returns whether that
    /// took a teleport.
    pub fn advance(&mut self, session: &mut Session, time: f64) -> bool {
        let (params, last_time) = (&self.params, std::mem::replace(&mut self.last_time, time));
        let (Waypoint { eye, look, .. }, has_jumped) = match &mut self.motion {
            Motion::Replay { route, pace } => {
                (route.at(time * *pace), route.has_cut([last_time * *pace, time * *pace]))
            }
            Motion::Walk(walker) => {
                (walker.at(time * params.speed / BODY_SPEED, session.document().world()), false)
            }
            Motion::Flight { heights } => {
                (params.flight_at(time, heights), params.leg_at(time) != params.leg_at(last_time))
            }
        };
        session.player.put_eye(eye);
        session.player.face(look);
        has_jumped
    }
}

/// A body that walks ahead, and jumps and turns when it is blocked.
struct Walker {
    player: Player,
    /// The ends of its latest stride, timed in the body's seconds.
    stride: [Waypoint; 2],
    is_blocked: bool,
}

impl Walker {
    fn new(start: Start, world: &World) -> Self {
        let mut player = Player::new(start);
        player.set_flying(start.found_no_surface);
        // Even at no speed the body must get out of rock.
        player.steer(world, Steering::default(), 0.0);
        let here = Waypoint { t: 0.0, eye: player.eye(), look: player.look() };
        Self { player, stride: [here; 2], is_blocked: false }
    }

    fn at(&mut self, seconds: f64, world: &World) -> Waypoint {
        while self.stride[1].t <= seconds {
            self.take_stride(world);
        }
        self.stride[0].towards(self.stride[1], seconds)
    }

    fn take_stride(&mut self, world: &World) {
        let (player, from) = (&mut self.player, self.stride[1]);
        player.set_flying(player.home.found_no_surface);
        let steering = Steering { travel: DVec3::Z, jump: self.is_blocked, ..Steering::default() };
        player.steer(world, steering, STRIDE);
        let covered = (player.eye() - from.eye).with_y(0.0).length();
        // A body takes a moment to get going, which is not being blocked.
        self.is_blocked = from.t > 1.0 && covered < BLOCKED_SHARE * BODY_SPEED * STRIDE;
        if self.is_blocked {
            player.turn(DVec2::X * BLOCKED_TURN_DEGREES * STRIDE);
        }
        self.stride =
            [from, Waypoint { t: from.t + STRIDE, eye: player.eye(), look: player.look() }];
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
