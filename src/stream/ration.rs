//! How far down the ladder of layouts a land has gone, to stay within its limits.
//!
//! Going down is forced. Going back up is a guess, so it is made with room to spare, and a rung
//! that proved too rich is not tried again until the eye is somewhere else.

use super::layout::Layout;
use super::report::{Limit, Shortfall};
use super::settings::Settings;
use crate::lattice::ChunkKey;
use glam::DVec3;

/// The share of a limit that the next rung up must be expected to stay under.
const SAFE_LOAD: f64 = 0.9;

/// "Somewhere else" is another chunk of the level this far under the top.
const PLACE_LEVELS_UNDER_TOP: u8 = 2;

pub(super) struct Ration {
    ladder: Vec<Layout>,
    rung: usize,
    cause: Option<Limit>,
    /// The rung that last proved too rich, and where.
    refused: Option<(usize, ChunkKey)>,
    /// The lowest rung that the host has been told of.
    announced: usize,
}

impl Ration {
    pub fn new(settings: &Settings) -> Self {
        Self { ladder: Layout::ladder(settings), rung: 0, cause: None, refused: None, announced: 0 }
    }

    pub fn layout(&self) -> Layout {
        self.ladder[self.rung]
    }

    /// The layout one rung down.
    pub fn cheaper(&self) -> Option<Layout> {
        self.ladder.get(self.rung + 1).copied()
    }

    /// Goes one rung down, which there must be.
    pub fn tighten(&mut self, cause: Limit) {
        self.rung += 1;
        self.cause = Some(cause);
    }

    /// Notes that the present rung is too rich here.
    pub fn refuse(&mut self, settings: &Settings, eye: DVec3) {
        self.refused = Some((self.rung, self.place(settings, eye)));
    }

    /// Goes one rung up if that looks safe, when the present one uses a share `load` of its limit.
    pub fn relax(&mut self, load: f64, settings: &Settings, eye: DVec3) -> bool {
        let Some(richer) = self.rung.checked_sub(1) else { return false };
        let here = self.place(settings, eye);
        if self.refused.is_some_and(|(rung, place)| richer <= rung && place == here) {
            return false;
        }
        let chunks = |layout: Layout| -> f64 {
            layout.regions(settings, eye, layout.top).iter().map(|region| region.volume()).sum()
        };
        let is_safe = load * chunks(self.ladder[richer]) <= SAFE_LOAD * chunks(self.layout());
        if is_safe {
            self.rung = richer;
        }
        is_safe
    }

    pub fn shortfall(&self, settings: &Settings) -> Option<Shortfall> {
        let layout = self.layout();
        let finest_cell = settings.cell * f64::from(layout.finest).exp2();
        Some(Shortfall {
            limit: self.cause.filter(|_| self.rung > 0)?,
            full_detail_within: layout.full_detail_within(settings),
            finest_cell: layout.has_land().then_some(finest_cell),
        })
    }

    /// The shortfall, if it is worse than any that this returned before.
    pub fn news(&mut self, settings: &Settings) -> Option<Shortfall> {
        if self.rung <= self.announced {
            return None;
        }
        self.announced = self.rung;
        self.shortfall(settings)
    }

    fn place(&self, settings: &Settings, eye: DVec3) -> ChunkKey {
        let level = self.ladder[0].top.saturating_sub(PLACE_LEVELS_UNDER_TOP);
        ChunkKey::containing(eye, level, settings.cell)
    }
}
