//! A route: a camera path through timed waypoints, which the window records and a CSV file holds.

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
