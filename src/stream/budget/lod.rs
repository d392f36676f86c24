//! The LOD budget: which of a list of ever cheaper layouts a clipmap uses, to stay within limits.
//!
//! Stepping down is forced. Stepping up is a guess, so it has hysteresis: it needs room to spare,
//! and a step that exceeded a limit is not tried again until the eye is somewhere else.

use super::layout::Layout;
use crate::lattice::ChunkKey;
use crate::stream::report::{Limit, Shortfall};
use crate::stream::settings::Settings;
use glam::DVec3;

/// The share of a limit that the next step up must be expected to stay under.
const SAFE_USAGE: f64 = 0.9;

/// The eye is somewhere else once it is in another chunk of the level this far under the top.
const PLACE_LEVELS_UNDER_TOP: u8 = 2;

pub(in crate::stream) struct LodBudget {
    /// The layout that the settings ask for, then ever cheaper ones.
    steps: Vec<Layout>,
    step: usize,
    /// The limit that forced the last step down.
    cause: Option<Limit>,
    /// The step that last exceeded a limit, and where the eye was.
    exceeded: Option<(usize, ChunkKey)>,
    /// The cheapest step that the host has been told of.
    reported: usize,
}

impl LodBudget {
    pub fn new(settings: &Settings) -> Self {
        let steps = Layout::budget_steps(settings);
        Self { steps, step: 0, cause: None, exceeded: None, reported: 0 }
    }

    pub fn layout(&self) -> Layout {
        self.steps[self.step]
    }

    /// The layout one step down.
    pub fn cheaper(&self) -> Option<Layout> {
        self.steps.get(self.step + 1).copied()
    }

    /// Goes to the [`cheaper`](Self::cheaper) layout, which must exist.
    pub fn step_down(&mut self, cause: Limit) {
        self.step += 1;
        self.cause = Some(cause);
    }

    /// Notes that the present step exceeds a limit with the eye here.
    pub fn mark_exceeded(&mut self, settings: &Settings, eye: DVec3) {
        self.exceeded = Some((self.step, self.place(settings, eye)));
    }

    pub fn forget_exceeded(&mut self) {
        self.exceeded = None;
    }

    /// Goes one step up if that looks safe, when the present one uses a share `usage` of its limit.
    pub fn try_step_up(&mut self, usage: f64, settings: &Settings, eye: DVec3) -> bool {
        let Some(above) = self.step.checked_sub(1) else { return false };
        let here = self.place(settings, eye);
        if self.exceeded.is_some_and(|(step, place)| above <= step && place == here) {
            return false;
        }
        let chunks = |layout: Layout| -> f64 {
            layout.regions(settings, eye, layout.top).iter().map(|region| region.volume()).sum()
        };
        let is_safe = usage * chunks(self.steps[above]) <= SAFE_USAGE * chunks(self.layout());
        if is_safe {
            self.step = above;
        }
        is_safe
    }

    pub fn shortfall(&self, settings: &Settings) -> Option<Shortfall> {
        let layout = self.layout();
        let finest_cell = settings.cell * f64::from(layout.finest).exp2();
        Some(Shortfall {
            limit: self.cause.filter(|_| self.step > 0)?,
            full_detail_within: layout.full_detail_within(settings),
            finest_cell: layout.has_land().then_some(finest_cell),
        })
    }

    /// The shortfall, if it is worse than any that this returned before.
    pub fn take_new_shortfall(&mut self, settings: &Settings) -> Option<Shortfall> {
        if self.step <= self.reported {
            return None;
        }
        self.reported = self.step;
        self.shortfall(settings)
    }

    fn place(&self, settings: &Settings, eye: DVec3) -> ChunkKey {
        let level = self.steps[0].top.saturating_sub(PLACE_LEVELS_UNDER_TOP);
        ChunkKey::containing(eye, level, settings.cell)
    }
}
