//! What a worker finds out about a world for a frame thread that must never stall: where it starts,
//! and whether that thread can afford to compile it and to walk in it.
//!
//! The costs are timed, since no count of operations foretells them on an unknown machine. Each is
//! the best of a few trials, so that a busy moment condemns no world.

use super::build::build_from_surfaces;
use super::compiled::World;
use super::source::diagnostic::{Diagnostic, WorldError};
use super::start::Start;
use crate::walk::{Body, EYE_HEIGHT, Intent};
use glam::DVec3;
use std::time::Duration;
use web_time::Instant;

const TRIALS: usize = 4;

const MAX_COMPILE_TIME: Duration = Duration::from_secs(1);

/// A trial is a quarter of a second's walk, and may take half of that. Nearer to real time, each
/// slow frame would give the next one more to simulate.
const WALK_FRAMES: u32 = 15;
const FRAME_SECONDS: f64 = 1.0 / 60.0;
const MAX_WALK_TIME: Duration = Duration::from_millis(125);

/// Each frame also samples this many points, since a body in the open air samples nearly none.
const SAMPLES_A_FRAME: u32 = 32;

#[derive(Clone, Copy)]
pub(super) struct Survey {
    /// The world's own start, whatever [`World::with_start`] has set since.
    pub home: Start,
    pub is_walkable: bool,
}

impl World {
    /// This world, with `home` remembered as its own start, and with the cost of walking measured.
    ///
    /// Not part of the promised API.
    ///
    /// # Errors
    /// If compiling it again would stall a frame thread.
    #[doc(hidden)]
    pub fn surveyed(self, home: Start) -> Result<Self, WorldError> {
        let compiles_quickly = |_| {
            let began = Instant::now();
            // As in decoding, which reuses no compiled shader.
            let compiled = self.compiled.as_ref();
            drop(compiled.map(|it| build_from_surfaces(it.source.clone(), &it.surfaces())));
            began.elapsed() <= MAX_COMPILE_TIME
        };
        if !(0..TRIALS).any(compiles_quickly) {
            let message = "this world takes over a second to compile, which would stall the page";
            return Err(Diagnostic::new(message)
                .with_help(Some("shorten it, or open it in the desktop program"))
                .without_file());
        }
        let mut body = Body::new(home.eye - DVec3::Y * EYE_HEIGHT);
        let is_walkable = (0..TRIALS).any(|_| self.walks_quickly(&mut body));
        Ok(Self { survey: Some(Survey { home, is_walkable }), ..self })
    }

    fn walks_quickly(&self, body: &mut Body) -> bool {
        let (began, ground) = (Instant::now(), self.ground_with_obstacles());
        (0..WALK_FRAMES).all(|_| {
            body.advance(&ground, &Intent::towards(DVec3::X), FRAME_SECONDS);
            for step in 0..SAMPLES_A_FRAME {
                std::hint::black_box(self.density.value(body.feet() + f64::from(step)));
            }
            began.elapsed() <= MAX_WALK_TIME
        })
    }

    /// False if a survey found that walking here would stall a frame thread.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn is_walkable(&self) -> bool {
        self.survey.is_none_or(|survey| survey.is_walkable)
    }

    /// The world's own start, if a survey has saved the search for it.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn surveyed_home(&self) -> Option<Start> {
        self.survey.map(|survey| survey.home)
    }
}
