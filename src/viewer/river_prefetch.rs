//! Keeps the rivers around the eye solved, so that the frame thread can sample the density there
//! without waiting for a drainage basin.
//!
//! Worker threads share the frame thread's cache, and have mostly filled it already. Web Workers
//! do not, so there each region comes from a task.

use super::failure::Failure;
use super::platform::{Platform, start_task};
use super::task::{Task, TaskHandle};
use crate::codec::fields;
use crate::drainage::Solved;
use crate::heightfield::ProgressCallback;
use crate::world::World;
use glam::DVec3;

/// How far from the eye the frame thread may sample, in cells: the reach of all but huge brushes.
const SAMPLED_CELLS: f64 = 900.0;
/// The most that this may be in metres, whatever the cell.
const MAX_SAMPLED: f64 = 4000.0;
/// How many metres beyond that are solved ahead of need.
const LEAD: f64 = 500.0;

fn sampled_radius(world: &World) -> f64 {
    (SAMPLED_CELLS * world.cell()).min(MAX_SAMPLED)
}

/// How far around the eye rivers are kept solved.
pub(super) fn radius(world: &World) -> f64 {
    sampled_radius(world) + LEAD
}

/// Whether the frame thread can sample `world` around `eye` at once.
pub(super) fn is_ready(world: &World, eye: DVec3) -> bool {
    world.is_solved_around(eye, sampled_radius(world))
}

/// The task of solving the rivers around a point.
pub(super) struct SolveRivers {
    world: World,
    centre: DVec3,
}

fields!(SolveRivers { world, centre });

impl Task for SolveRivers {
    const NAME: &'static str = "solving the rivers";
    type Output = Vec<Solved>;

    fn run(self, _: &mut ProgressCallback<'_>) -> Result<Vec<Solved>, Failure> {
        Ok(self.world.solve_around(self.centre, radius(&self.world)))
    }
}

#[derive(Default)]
pub(super) struct RiverPrefetch {
    /// The task that is out, and the world that its result belongs to.
    pending: Option<(TaskHandle<Vec<Solved>>, World)>,
    /// Whether a task has failed. The frame thread then solves what it needs itself.
    pub has_failed: bool,
}

impl RiverPrefetch {
    /// Takes in a finished task, and starts another if anything near `eye` is missing.
    pub fn update(&mut self, platform: &dyn Platform, world: &World, eye: DVec3) {
        if let Some((task, asked_for)) = &self.pending {
            match task.poll() {
                None => return,
                Some(Ok(solved)) => asked_for.adopt_solved(solved),
                Some(Err(_)) => self.has_failed = true,
            }
            self.pending = None;
        }
        if !self.has_failed && !world.is_solved_around(eye, radius(world)) {
            let task = SolveRivers { world: world.clone(), centre: eye };
            self.pending = Some((start_task(platform, move || Ok(task)), world.clone()));
        }
    }
}
