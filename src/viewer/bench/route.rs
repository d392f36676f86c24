//! A route: a camera path through timed waypoints, which the window records and a CSV file holds.

use crate::world::Start;
use glam::DVec3;
use std::fmt::Write;

/// The columns of a route file.
pub(super) const COLUMNS: [&str; 6] = ["t", "x", "y", "z", "yaw", "pitch"];

pub(super) const MAX_WAYPOINTS: usize = 1_000_000;

/// A recording keeps at most one waypoint in this many seconds.
const SHORTEST_STEP: f64 = 1.0 / 120.0;

/// A recorded step that is faster than this many m/s was a teleport.
const FASTEST_STEP: f64 = 20_000.0;

/// Where the eye is at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// In seconds.
    pub t: f64,
    pub eye: DVec3,
    /// Yaw and pitch, in degrees.
    pub look: [f64; 2],
}

impl Waypoint {
    /// The waypoint at `t`, on the straight line to `next`. The yaw turns the short way.
    pub(super) fn towards(self, next: Self, t: f64) -> Self {
        let share = (t - self.t) / (next.t - self.t);
        let ([yaw, pitch], [next_yaw, next_pitch]) = (self.look, next.look);
        let turn = 180.0 - (180.0 - (next_yaw - yaw)).rem_euclid(360.0);
        let look = [yaw + turn * share, pitch + (next_pitch - pitch) * share];
        Self { t, eye: self.eye + (next.eye - self.eye) * share, look }
    }
}

/// Waypoints in order of time. Two at the same time are a cut, where the eye jumps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    pub(super) waypoints: Vec<Waypoint>,
}

impl Route {
    /// Adds the present frame to a recording, with `t` on any clock. Returns false if it is full.
    pub fn record(&mut self, next: Waypoint) -> bool {
        if self.waypoints.len() + 2 > MAX_WAYPOINTS {
            return false;
        }
        match self.waypoints.last().copied() {
            Some(last) if next.t - last.t < SHORTEST_STEP => {}
            Some(last) if last.eye.distance(next.eye) > FASTEST_STEP * (next.t - last.t) => {
                self.waypoints.extend([Waypoint { t: next.t, ..last }, next]);
            }
            _ => self.waypoints.push(next),
        }
        true
    }

    /// From the first waypoint to the last.
    pub fn seconds(&self) -> f64 {
        self.waypoints.last().map_or(0.0, |last| last.t - self.waypoints[0].t)
    }

    /// Where it begins. It must have a waypoint, as every route that was read has.
    pub fn start(&self) -> Start {
        let Waypoint { eye, look, .. } = self.waypoints[0];
        Start { look, ..Start::at(eye) }
    }

    /// In metres a second, not counting cuts.
    pub(super) fn mean_speed(&self) -> f64 {
        let steps = self.waypoints.array_windows().filter(|[from, to]| from.t < to.t);
        let length = steps.fold(0.0, |length, [from, to]| length + from.eye.distance(to.eye));
        if length > 0.0 { length / self.seconds() } else { 0.0 }
    }

    /// Where the eye is so many seconds from the start. After the end it stays there.
    pub(super) fn at(&self, seconds: f64) -> Waypoint {
        let passed = self.count_passed(seconds);
        let last = self.waypoints[passed - 1];
        let t = self.waypoints[0].t + seconds;
        self.waypoints.get(passed).map_or(last, |&next| last.towards(next, t))
    }

    /// Whether the eye jumps between two moments, each in seconds from the start.
    pub(super) fn has_cut(&self, [from, to]: [f64; 2]) -> bool {
        let passed = &self.waypoints[self.count_passed(from) - 1..self.count_passed(to)];
        passed.array_windows().any(|[last, next]| last.t == next.t && last.eye != next.eye)
    }

    fn count_passed(&self, seconds: f64) -> usize {
        let t = self.waypoints[0].t + seconds;
        self.waypoints.partition_point(|waypoint| waypoint.t <= t)
    }

    /// The text of a route file, with times from 0.
    pub fn to_csv(&self) -> String {
        let mut text = COLUMNS.join(",") + "\n";
        for &Waypoint { t, eye: DVec3 { x, y, z }, look: [yaw, pitch] } in &self.waypoints {
            let t = t - self.waypoints[0].t;
            writeln!(text, "{t:.5},{x:.5},{y:.5},{z:.5},{yaw:.4},{pitch:.4}")
                .expect("a string takes any text");
        }
        text
    }
}
