//! The body's shape, and where it fits.
//!
//! ```text
//!     .-.    HEIGHT
//!    |   |           The trunk is a capsule. It meets walls and ceilings.
//!     '-'    STEP
//!      |             The legs are a ray. They find the floor, and pass over what is below a step.
//!   ___|___  feet
//! ```

use super::surface::Patch;
use super::triangle::{Hit, Ray};
use crate::density::Density;
use crate::lattice::Bounds;
use glam::DVec3;

pub(super) const HEIGHT: f64 = 1.85;
pub(super) const RADIUS: f64 = 0.35;
/// The highest ledge that is walked onto without a jump.
pub(super) const STEP: f64 = 0.6;
/// The height of the centre of the trunk's lower end, where the legs start.
const HIP: f64 = STEP + RADIUS;
const SPINE: f64 = HEIGHT - RADIUS - HIP;

/// The cosine of the steepest slope that can be walked: 52°.
const WALKABLE: f64 = 0.615;
/// How far uphill of a steep face the feet feel for a tread, in metres.
const TREAD_PROBES: [f64; 3] = [0.15, 0.3, 0.45];
/// The clearance left after a push, far above rounding at the rim of the world.
pub(super) const SKIN: f64 = 1e-4;
/// Pushes tried before a place counts as too tight.
const PUSHES: usize = 8;

/// The finest spacing that a body collides with. Finer worlds are met at a coarser level, so that
/// a frame never samples more than about a chunk.
const MIN_SPACING: f64 = 1.0 / 32.0;
/// How far from the body any question about one place looks.
const REACH: f64 = 0.25;
/// How far the body may move before its surroundings are sampled again, in cells.
const SLACK_CELLS: f64 = 1.0;

/// An overlap, and the shortest way out of it.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub normal: DVec3,
    pub depth: f64,
}

/// The surface around a body. It lives for one frame, so an edit collides at once.
pub(super) struct Surroundings<'a> {
    density: &'a dyn Density,
    spacing: f64,
    patch: Patch,
}

fn needed(feet: DVec3) -> Bounds {
    let side = RADIUS + REACH;
    Bounds::new(feet - DVec3::new(side, STEP + REACH, side), feet + DVec3::new(side, HEIGHT, side))
}

/// The spacing of the lattice that bodies collide with.
pub(super) fn body_spacing(cell: f64) -> f64 {
    let mut levels = std::iter::successors(Some(cell), |spacing| Some(spacing * 2.0)).take(8);
    levels.find(|&spacing| spacing >= MIN_SPACING).unwrap_or(MIN_SPACING)
}

pub(super) fn is_walkable(normal: DVec3) -> bool {
    normal.y >= WALKABLE
}

impl<'a> Surroundings<'a> {
    pub fn new(density: &'a dyn Density, cell: f64, feet: DVec3) -> Self {
        let spacing = body_spacing(cell);
        let region = needed(feet).grown((SLACK_CELLS * spacing).clamp(0.1, 0.5));
        Self { density, spacing, patch: Patch::new(density, spacing, region) }
    }

    fn around(&mut self, feet: DVec3) -> &Patch {
        if !self.patch.covers(needed(feet)) {
            *self = Self::new(self.density, self.spacing, feet);
        }
        &self.patch
    }

    /// The first floor between the hip and `drop` metres under the feet.
    pub fn floor(&mut self, feet: DVec3, drop: f64) -> Option<Hit> {
        let legs = Ray::new(feet + DVec3::Y * HIP, DVec3::NEG_Y);
        self.around(feet).entry(&legs, 0.0, HIP + drop)
    }

    /// Whether the feet can stand on this floor: it is gentle, or the riser of a low step.
    pub fn holds(&mut self, floor: &Hit) -> bool {
        if is_walkable(floor.normal) {
            return true;
        }
        let uphill = -floor.normal.with_y(0.0).normalize_or_zero();
        let patch = self.around(floor.position);
        TREAD_PROBES.iter().any(|&ahead| {
            let above = floor.position + uphill * ahead + DVec3::Y * STEP;
            let tread = patch.entry(&Ray::new(above, DVec3::NEG_Y), 0.0, STEP);
            tread.is_some_and(|tread| is_walkable(tread.normal))
        })
    }

    /// The trunk's deepest overlap with the surface.
    pub fn contact(&mut self, feet: DVec3) -> Option<Contact> {
        let hip = feet + DVec3::Y * HIP;
        let trunk = Bounds::new(hip, hip + DVec3::Y * SPINE).grown(RADIUS);
        let overlaps = self.around(feet).near(trunk).filter_map(|triangle| {
            let gap = triangle.gap_to_upright(hip, SPINE);
            let depth = RADIUS - gap.length();
            (depth > 0.0).then(|| Contact { normal: gap.normalize_or(triangle.normal), depth })
        });
        overlaps.max_by(|a, b| a.depth.total_cmp(&b.depth))
    }

    /// Whether the trunk's middle is in rock.
    pub fn is_buried(&mut self, feet: DVec3) -> bool {
        self.around(feet).is_rock_at(feet + DVec3::Y * (HIP + SPINE / 2.0))
    }

    /// Moves the feet out of every overlap by the shortest ways, telling `met` each normal.
    /// `None` if the place is too tight.
    pub fn push_clear(&mut self, mut feet: DVec3, mut met: impl FnMut(DVec3)) -> Option<DVec3> {
        for _ in 0..PUSHES {
            let sunk = self.floor(feet, 0.0).filter(|floor| floor.position.y > feet.y + SKIN);
            let contact = match sunk {
                Some(floor) if self.holds(&floor) => {
                    Contact { normal: DVec3::Y, depth: floor.position.y - feet.y - SKIN }
                }
                Some(floor) => Contact::under(&floor, feet),
                None => match self.contact(feet) {
                    Some(contact) => contact,
                    None => return Some(feet),
                },
            };
            met(contact.normal);
            feet += contact.normal * (contact.depth + SKIN);
        }
        None
    }

    /// Where a level move to `feet` ends: up on the floor there, and pushed sideways out of
    /// walls, steep slopes and ceilings. `None` if that takes more than `leeway` metres of pushes.
    pub fn stride_to(&mut self, mut feet: DVec3, mut leeway: f64) -> Option<DVec3> {
        for _ in 0..PUSHES {
            let rise = self.floor(feet, 0.0).filter(|floor| floor.position.y > feet.y);
            let place = rise.map_or(feet, |floor| floor.position);
            let contact = match rise {
                Some(floor) if place.y > feet.y + STEP || !self.holds(&floor) => {
                    Some(Contact::under(&floor, feet))
                }
                _ => self.contact(place),
            };
            let Some(Contact { normal, depth }) = contact else { return Some(place) };
            let (away, share) = normal.with_y(0.0).normalize_and_length();
            let push = depth / share + SKIN;
            leeway -= push;
            if share == 0.0 || leeway < 0.0 {
                return None;
            }
            feet += away * push;
        }
        None
    }
}

impl Contact {
    /// The overlap of feet that are below a floor's plane.
    fn under(floor: &Hit, feet: DVec3) -> Self {
        Self { normal: floor.normal, depth: (floor.position.y - feet.y) * floor.normal.y }
    }
}
