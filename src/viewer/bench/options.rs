//! What a bench is asked to do.

use super::route::Route;
use crate::stream::Settings;
use crate::viewer::failure::Failure;
use std::sync::Arc;

/// The world of a bench that names none. It stays the same, so that releases can be compared.
pub const DEFAULT_WORLD: &str = "frontier";
pub(super) const MAX_SECONDS: f64 = 86_400.0;
const MAX_REPEATS: u32 = 1000;

/// The way that the eye goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PathKind {
    /// Straight ahead
    #[default]
    Fly,
    /// On foot, turning away from walls
    Walk,
    /// Round a point ahead, facing it
    Orbit,
    /// Straight ahead, with a jump beyond loaded land each second
    Teleport,
}

impl PathKind {
    /// Each kind, with its name in a flag or a link.
    pub(crate) const NAMED: [(&str, Self); 4] = [
        ("fly", Self::Fly),
        ("walk", Self::Walk),
        ("orbit", Self::Orbit),
        ("teleport", Self::Teleport),
    ];
}

/// Where frames are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Off screen if there is an adapter, and else nowhere.
    #[default]
    Auto,
    /// Off screen. It needs an adapter, but no display.
    Offscreen,
    /// In a window. Run it from the main thread, once in a process.
    Window,
    /// Nowhere: streaming alone, paced at 60 frames a second.
    Nowhere,
}

/// What to measure. Start from [`Options::default`] and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The way that the eye goes, from the world's start.
    pub path: PathKind,
    /// Whether the eye keeps near a surface, instead of going straight. The default is true.
    pub follows_land: bool,
    /// In metres a second. `None` is 5 on foot, 0 for a GPU ramp, and else 50. A ramp starts from it.
    pub speed: Option<f64>,
    /// How long the path lasts. `None` is 10 s, 3 s for each trial of a ramp, or 1 s of a GPU ramp.
    pub seconds: Option<f64>,
    /// Where frames are drawn.
    pub target: Target,
    /// Their size in pixels. The default is 1280 by 720.
    pub size: [u32; 2],
    /// Whether to wait for the screen. Off screen, it paces frames at 60 a second.
    pub vsync: bool,
    /// Draws the same settled views on every machine, to compare GPUs.
    pub fixed: bool,
    /// How many times to go along the path, each time with nothing of it cached.
    pub repeat: u32,
    /// Finds the highest speed with no hole and full detail in 95% of frames.
    pub ramp: bool,
    /// Finds the most triangles that are drawn at 60 frames a second.
    pub gpu_ramp: bool,
    /// The streamer's settings. `None` takes the world's.
    pub settings: Option<Settings>,
    /// A route to follow in place of `path`. It has a speed and a length of its own.
    pub(crate) route: Option<Arc<Route>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            path: PathKind::default(),
            follows_land: true,
            speed: None,
            seconds: None,
            target: Target::default(),
            size: [1280, 720],
            vsync: false,
            fixed: false,
            repeat: 1,
            ramp: false,
            gpu_ramp: false,
            settings: None,
            route: None,
        }
    }
}

impl Options {
    pub(super) fn speed(&self) -> f64 {
        let of_route = || self.route.as_deref().map(Route::mean_speed);
        self.speed.or_else(of_route).unwrap_or(match self.path {
            _ if self.gpu_ramp => 0.0,
            PathKind::Walk => 5.0,
            _ => 50.0,
        })
    }

    pub(super) fn seconds(&self) -> f64 {
        let whole_route = self.route.as_ref().map(|route| route.seconds() / self.route_pace());
        self.seconds.or(whole_route.filter(|seconds| seconds.is_normal())).unwrap_or(
            match (self.ramp, self.gpu_ramp) {
                (true, _) => 3.0,
                (_, true) => 1.0,
                _ => 10.0,
            },
        )
    }

    /// How many of the route's seconds pass in one of the path's.
    pub(super) fn route_pace(&self) -> f64 {
        let own_speed = self.route.as_deref().map_or(0.0, Route::mean_speed);
        Some(self.speed() / own_speed).filter(|pace| pace.is_finite()).unwrap_or(1.0)
    }

    pub(crate) fn compares_gpus(&self) -> bool {
        self.fixed || self.gpu_ramp
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        let (speed, seconds, repeat) = (self.speed(), self.seconds(), self.repeat);
        let fault = if !(speed >= 0.0 && speed.is_finite()) {
            format!("a speed of {speed:?} m/s is past the limit: it must be 0 or more")
        } else if !(seconds > 0.0 && seconds <= MAX_SECONDS) {
            format!("{seconds:?} seconds is past the limit: it must be above 0 and at most 86,400")
        } else if !(1..=MAX_REPEATS).contains(&repeat) {
            format!("{repeat} repeats is past the limit: it must be from 1 to 1,000")
        } else if self.ramp && (self.fixed || repeat > 1) {
            "a ramp picks its own speeds, so it cannot be fixed or repeated".to_owned()
        } else if self.ramp && self.route.is_some() {
            "a ramp needs a path with no end, so it cannot follow a route".to_owned()
        } else if self.gpu_ramp && (self.ramp || self.fixed || self.vsync || repeat > 1) {
            "a GPU ramp cannot be fixed, paced, repeated or joined to a ramp of speed".to_owned()
        } else if self.compares_gpus() && self.target == Target::Nowhere {
            "fixed frames and a GPU ramp compare GPUs, so they must be drawn".to_owned()
        } else {
            return Ok(());
        };
        Err(fault.into())
    }
}
