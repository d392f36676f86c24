//! The water at a vertex of the terrain, and its bits in [`VertexExtras`].
//!
//! | field | bits | holds |
//! |---|---|---|
//! | `water_depth` | 0 to 1 | The index of the inland water |
//! | | 2 to 15 | A signed s. The depth is s·\|s\| / 16,384 m, so it is finest at the shore |
//! | `flow[0]` | 0 to 4 | The direction, in 32nds of a turn from +x towards +z |
//! | | 5 to 7 | A number k. The speed is k² / 8 m/s |
//! | `flow[1]` | | A ribbon's offset, in 32nds of a cell |
//! | `water` | 0 | Whether there is inland water. If not, all but the next bit are zero |
//! | | 1 | Whether the sea is kept out |
//! | | 2 to 7 | A ribbon's half width, in 32nds of a cell |

use crate::mesh::VertexExtras;
use glam::Vec2;
use std::f32::consts::TAU;

const DEPTH_SCALE: f32 = 16384.0;
const DEPTH_STEPS: f32 = 8191.0;
const DIRECTIONS: f32 = 32.0;
const SPEED_SCALE: f32 = 8.0;
const RIBBON_STEPS: f32 = 32.0;
const HAS_LEVEL: u8 = 1;
const NO_SEA: u8 = 2;

/// The water at a vertex. The default is no inland water, and the sea if it is that high.
///
/// Not part of the promised API.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VertexWater {
    /// The index in `Look::inland_water` of the water over or beside it.
    pub body: Option<u8>,
    /// Metres below that water's surface: negative on a bank.
    pub depth: f32,
    /// That water's velocity along x and z, in m/s.
    pub flow: Vec2,
    /// Whether the sea's region leaves it out, as in a dry cave.
    pub no_sea: bool,
    /// The narrow river that passes it.
    pub ribbon: Option<Ribbon>,
}

/// A river that is too narrow for the mesh to have its bed, and is painted on the ground instead.
/// It lies where the interpolated offset is within the half width of zero.
///
/// Not part of the promised API.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ribbon {
    /// The vertex's distance from the centre line, in the chunk's cells. Its sign tells the banks
    /// apart.
    pub offset: f32,
    /// In the chunk's cells.
    pub half_width: f32,
}

impl VertexWater {
    /// Writes the water's fields of `extras`, and leaves the others.
    pub fn pack(&self, extras: &mut VertexExtras) {
        let no_sea = if self.no_sea { NO_SEA } else { 0 };
        let Some(body) = self.body else {
            (extras.water_depth, extras.flow, extras.water) = (0, [0; 2], no_sea);
            return;
        };
        let steps = (self.depth.abs() * DEPTH_SCALE).sqrt().min(DEPTH_STEPS) + 0.5;
        let steps = steps.copysign(self.depth) as i16;
        extras.water_depth = (steps << 2).cast_unsigned() | u16::from(body & 3);

        let speed = (((self.flow.length() * SPEED_SCALE).sqrt() + 0.5) as u8).min(7);
        let turns = if speed == 0 { 0.0 } else { libm::atan2f(self.flow.y, self.flow.x) / TAU };
        let direction = ((turns + 1.0) * DIRECTIONS + 0.5) as u8 & 31;

        let (offset, half_width) = self.ribbon.map_or((0, 0), |ribbon| {
            let half_width = ((ribbon.half_width * RIBBON_STEPS + 0.5) as u8).clamp(1, 63);
            ((ribbon.offset * RIBBON_STEPS).round() as i8, half_width)
        });
        extras.flow = [(speed << 5 | direction).cast_signed(), offset];
        extras.water = half_width << 2 | no_sea | HAS_LEVEL;
    }

    /// Reads what [`pack`](Self::pack) wrote.
    pub fn unpack(extras: &VertexExtras) -> Self {
        let no_sea = extras.water & NO_SEA != 0;
        if extras.water & HAS_LEVEL == 0 {
            return Self { no_sea, ..Self::default() };
        }
        let steps = f32::from(extras.water_depth.cast_signed() >> 2);
        let (flow, half_width) = (extras.flow[0].cast_unsigned(), extras.water >> 2);
        let speed = f32::from((flow >> 5).pow(2)) / SPEED_SCALE;
        let (sine, cosine) = libm::sincosf(f32::from(flow & 31) / DIRECTIONS * TAU);
        Self {
            body: Some((extras.water_depth & 3) as u8),
            depth: steps * steps.abs() / DEPTH_SCALE,
            flow: Vec2::new(cosine, sine) * speed,
            no_sea,
            ribbon: (half_width > 0).then(|| Ribbon {
                offset: f32::from(extras.flow[1]) / RIBBON_STEPS,
                half_width: f32::from(half_width) / RIBBON_STEPS,
            }),
        }
    }
}
