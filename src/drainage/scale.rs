//! The sizes of things: the lattice, and how a valley and its river grow with the area they drain.

use super::RiverSettings;
use super::graph::ROW_PITCH;

/// The spacing of the lattice in metres, unless a basin would be more than this many nodes wide.
const LEAST_SPACING: f64 = 64.0;
const MOST_NODES_ACROSS: f64 = 128.0;

/// The fewest nodes that must drain through a place for a stream to start there.
const FEWEST_SOURCE_NODES: u32 = 16;
/// The area in m² at which a river has the depth of valley and the width that the settings give.
const REFERENCE_AREA: f32 = 50e6;
/// The slope that a gully wears down to where it drains one node.
const HEADWATER_SLOPE: f32 = 0.38;
/// The greatest half width of a river, in spacings.
const WIDEST_HALF: f32 = 0.45;
/// The share of its width that the steepest river keeps, the slope at which it is half way there,
/// and the half width in metres below which none is narrowed.
const TORRENT_WIDTH: f32 = 0.3;
const TORRENT_SLOPE: f32 = 0.08;
const NARROWEST_HALF: f32 = 1.6;

/// How far the floor of a valley lies above its water, in metres.
pub(super) const FREEBOARD: f32 = 0.6;

/// A world's settings, as the laws that follow from them. An area is a count of nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub spacing: f32,
    pub sea: f32,
    pub basin: f64,
    depth: f32,
    width: f32,
    source: f32,
}

impl Scale {
    pub fn new(settings: &RiverSettings) -> Self {
        Self {
            spacing: LEAST_SPACING.max(settings.basin / MOST_NODES_ACROSS) as f32,
            sea: settings.sea as f32,
            basin: settings.basin,
            depth: settings.depth as f32,
            width: settings.width as f32,
            source: settings.source as f32,
        }
    }

    pub fn square_metres(&self, area: u32) -> f32 {
        area as f32 * (self.spacing * self.spacing * ROW_PITCH as f32)
    }

    pub fn has_stream(&self, area: u32) -> bool {
        area >= FEWEST_SOURCE_NODES && self.square_metres(area) >= self.source
    }

    /// The steady state of the stream-power law with m/n = ½: slope falls as the root of area.
    pub fn steady_slope(&self, area: u32) -> f32 {
        HEADWATER_SLOPE / (area as f32).sqrt()
    }

    /// The deepest that water cuts into the land on its way to that slope.
    pub fn deepest_cut(&self, area: u32) -> f32 {
        self.depth * (self.square_metres(area) / REFERENCE_AREA).sqrt().sqrt()
    }

    /// Width grows as the root of the flow, as Leopold and Maddock found of real rivers. Where the
    /// water is steep, and so fast, it needs less room.
    pub fn half_width(&self, area: u32, slope: f32) -> f32 {
        let gentle = 0.5 * self.width * (self.square_metres(area) / REFERENCE_AREA).sqrt();
        let gentle = gentle.min(WIDEST_HALF * self.spacing);
        let share = TORRENT_WIDTH + (1.0 - TORRENT_WIDTH) / (1.0 + slope / TORRENT_SLOPE);
        (gentle * share).max(gentle.min(NARROWEST_HALF))
    }

    pub fn deepest_bed(&self) -> f32 {
        bed_depth(WIDEST_HALF * self.spacing)
    }
}

/// The depth of water in the middle of a river.
pub(super) fn bed_depth(half_width: f32) -> f32 {
    (0.55 * half_width).min(0.7 + 0.1 * half_width)
}
