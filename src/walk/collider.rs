//! The body's collider, a capsule that floats on a ray, and its queries against the surface and
//! the obstacles.
//!
//! ```text
//!     .-.    HEIGHT
//!    |   |           The capsule collides with walls and ceilings.
//!     '-'    STEP_HEIGHT
//!      |             The ground ray finds the floor, so the capsule passes over low steps.
//!   ___|___  feet
//! ```
//!
//! Of an obstacle, the ground ray sees only the faces that can be walked on. The rest are left to
//! the capsule, which slides round them smoothly where a ray would catch on each overhanging edge.

use super::ground::{Ground, ObstaclePatch};
use super::surface::{Patch, nearest};
use super::triangle::{Hit, Ray, Triangle};
use crate::lattice::Bounds;
use glam::DVec3;

pub(super) const HEIGHT: f64 = 1.85;
pub(super) const RADIUS: f64 = 0.35;
/// The highest ledge that is walked onto without a jump.
pub(super) const STEP_HEIGHT: f64 = 0.6;
/// The height of the centre of the capsule's lower hemisphere, where the ground ray starts.
const RAY_HEIGHT: f64 = STEP_HEIGHT + RADIUS;
/// The length of the capsule's axis, between the centres of its hemispheres.
const AXIS_LENGTH: f64 = HEIGHT - RADIUS - RAY_HEIGHT;
/// The heights at which the body is tested for being inside something.
const CENTRE_HEIGHT: f64 = RAY_HEIGHT + AXIS_LENGTH / 2.0;
const ANKLE_HEIGHT: f64 = 0.05;

/// The cosine of the steepest slope that can be walked: 52°.
const WALKABLE_NORMAL_Y: f64 = 0.615;
/// How far uphill of a steep face to look for the top of a step, in metres.
const TREAD_PROBES: [f64; 3] = [0.15, 0.3, 0.45];
/// The clearance left after depenetration. It is far above rounding error, even at the world's
/// limits.
pub(super) const SKIN_WIDTH: f64 = 1e-4;
/// Iterations of depenetration before a position counts as too tight for the body.
const MAX_ITERATIONS: usize = 8;

/// The smallest cell that a body collides with. Finer worlds collide at a coarser LOD level, so
/// that a frame never samples more than about a chunk.
const MIN_SPACING: f64 = 1.0 / 32.0;
/// How far beyond the capsule and the ground ray a query may look, in metres.
const QUERY_REACH: f64 = 0.25;
/// How far the body may move before the surface is triangulated again, in cells.
const SLACK_CELLS: f64 = 1.0;

/// A penetration: the direction and the length of the shortest way out.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub normal: DVec3,
    pub depth: f64,
}

/// A body's collider, with the triangles around it. It lives for one frame, so an edit collides at
/// once.
pub(super) struct Collider<'a> {
    ground: Ground<'a>,
    terrain: Patch,
    obstacles: ObstaclePatch,
}

/// The AABB that queries about a body at `feet` can reach.
fn query_bounds(feet: DVec3) -> Bounds {
    let side = RADIUS + QUERY_REACH;
    Bounds::new(
        feet - DVec3::new(side, STEP_HEIGHT + QUERY_REACH, side),
        feet + DVec3::new(side, HEIGHT, side),
    )
}

/// The AABB that is triangulated for a body at `feet`, with room for it to move.
fn patch_bounds(feet: DVec3, cell: f64) -> Bounds {
    query_bounds(feet).grown((SLACK_CELLS * collision_spacing(cell)).clamp(0.1, 0.5))
}

/// The AABB of the capsule.
fn capsule_bounds(feet: DVec3) -> Bounds {
    let base = feet + DVec3::Y * RAY_HEIGHT;
    Bounds::new(base, base + DVec3::Y * AXIS_LENGTH).grown(RADIUS)
}

/// The spacing of the lattice that bodies collide with.
pub(super) fn collision_spacing(cell: f64) -> f64 {
    let mut levels = std::iter::successors(Some(cell), |spacing| Some(spacing * 2.0)).take(8);
    levels.find(|&spacing| spacing >= MIN_SPACING).unwrap_or(MIN_SPACING)
}

pub(super) fn is_walkable(normal: DVec3) -> bool {
    normal.y >= WALKABLE_NORMAL_Y
}

impl<'a> Collider<'a> {
    pub fn new(ground: &Ground<'a>, feet: DVec3) -> Self {
        let region = patch_bounds(feet, ground.cell);
        let terrain = Patch::new(ground.density, collision_spacing(ground.cell), region);
        Self { ground: *ground, terrain, obstacles: ObstaclePatch::new(ground, region) }
    }

    /// The terrain and the obstacles around a body at `feet`.
    fn around(&mut self, feet: DVec3) -> (&Patch, &ObstaclePatch) {
        let reach = query_bounds(feet);
        if !self.terrain.covers(reach) {
            *self = Self::new(&self.ground, feet);
        } else if !self.obstacles.covers(reach) {
            self.obstacles = ObstaclePatch::new(&self.ground, patch_bounds(feet, self.ground.cell));
        }
        (&self.terrain, &self.obstacles)
    }

    /// Casts the ground ray: the first floor from [`RAY_HEIGHT`] above the feet to `drop` metres
    /// below them.
    pub fn floor(&mut self, feet: DVec3, drop: f64) -> Option<Hit> {
        let ray = Ray::new(feet + DVec3::Y * RAY_HEIGHT, DVec3::NEG_Y);
        let ((terrain, obstacles), length) = (self.around(feet), RAY_HEIGHT + drop);
        let on_obstacles = obstacles
            .near(Bounds::new(ray.from, ray.at(length)))
            .filter(|triangle| is_walkable(triangle.normal))
            .filter_map(|triangle| triangle.intersect(&ray))
            .filter(|hit| (0.0..=length).contains(&hit.distance));
        nearest(terrain.raycast(&ray, 0.0, length).into_iter().chain(on_obstacles))
    }

    /// Whether the feet can stand on this floor: it is walkable, or is the riser of a low step.
    pub fn can_stand_on(&mut self, floor: &Hit) -> bool {
        if is_walkable(floor.normal) {
            return true;
        }
        let uphill = -floor.normal.with_y(0.0).normalize_or_zero();
        let (terrain, _) = self.around(floor.position);
        TREAD_PROBES.iter().any(|&ahead| {
            let above = floor.position + uphill * ahead + DVec3::Y * STEP_HEIGHT;
            let tread = terrain.raycast(&Ray::new(above, DVec3::NEG_Y), 0.0, STEP_HEIGHT);
            tread.is_some_and(|tread| is_walkable(tread.normal))
        })
    }

    /// The capsule's deepest penetration of the surface or an obstacle.
    pub fn contact(&mut self, feet: DVec3) -> Option<Contact> {
        let ((terrain, obstacles), capsule) = (self.around(feet), capsule_bounds(feet));
        Contact::deepest(terrain.near(capsule).chain(obstacles.near(capsule)), feet)
    }

    /// Whether any of the body is in an obstacle, from its ankles up.
    pub fn overlaps_obstacle(&mut self, feet: DVec3) -> bool {
        let (_, obstacles) = self.around(feet);
        Contact::deepest(obstacles.near(capsule_bounds(feet)), feet).is_some()
            || obstacles.contains(feet + DVec3::Y * CENTRE_HEIGHT)
            || obstacles.contains(feet + DVec3::Y * ANKLE_HEIGHT)
    }

    /// Where the feet end after [depenetration](Self::depenetrate). `None` if the body does not fit,
    /// or is wholly in rock or in an obstacle.
    pub fn fit(&mut self, feet: DVec3) -> Option<DVec3> {
        let feet = self.depenetrate(feet, |_| {})?;
        let ((terrain, obstacles), centre) = (self.around(feet), feet + DVec3::Y * CENTRE_HEIGHT);
        (!terrain.is_rock_at(centre) && !obstacles.contains(centre)).then_some(feet)
    }

    /// Moves the feet out of every penetration by the shortest way, and calls `on_contact` with
    /// each normal. `None` if the body does not fit.
    pub fn depenetrate(
        &mut self,
        mut feet: DVec3,
        mut on_contact: impl FnMut(DVec3),
    ) -> Option<DVec3> {
        for _ in 0..MAX_ITERATIONS {
            let sunk = self.floor(feet, 0.0).filter(|floor| floor.position.y > feet.y + SKIN_WIDTH);
            let contact = match sunk {
                Some(floor) if self.can_stand_on(&floor) => {
                    Contact { normal: DVec3::Y, depth: floor.position.y - feet.y - SKIN_WIDTH }
                }
                Some(floor) => Contact::under(&floor, feet),
                None => match self.contact(feet) {
                    Some(contact) => contact,
                    None => return Some(feet),
                },
            };
            on_contact(contact.normal);
            feet += contact.normal * (contact.depth + SKIN_WIDTH);
        }
        None
    }

    /// Collide and slide: where a horizontal move to `feet` ends, once stepped up onto the floor
    /// there and pushed sideways out of walls, steep slopes and ceilings. `None` if that takes more
    /// than `leeway` metres of pushes.
    pub fn slide_to(&mut self, mut feet: DVec3, mut leeway: f64) -> Option<DVec3> {
        for _ in 0..MAX_ITERATIONS {
            let rise = self.floor(feet, 0.0).filter(|floor| floor.position.y > feet.y);
            let place = rise.map_or(feet, |floor| floor.position);
            let contact = match rise {
                Some(floor) if place.y > feet.y + STEP_HEIGHT || !self.can_stand_on(&floor) => {
                    Some(Contact::under(&floor, feet))
                }
                _ => self.contact(place),
            };
            let Some(Contact { normal, depth }) = contact else { return Some(place) };
            let (away, fraction) = normal.with_y(0.0).normalize_and_length();
            let push = depth / fraction + SKIN_WIDTH;
            leeway -= push;
            if fraction == 0.0 || leeway < 0.0 {
                return None;
            }
            feet += away * push;
        }
        None
    }
}

impl Contact {
    /// The deepest penetration of any of `triangles` by the capsule.
    fn deepest<'a>(triangles: impl Iterator<Item = &'a Triangle>, feet: DVec3) -> Option<Self> {
        let overlaps = triangles.filter_map(|triangle| {
            let gap = triangle.gap_to_vertical(feet + DVec3::Y * RAY_HEIGHT, AXIS_LENGTH);
            let depth = RADIUS - gap.length();
            (depth > 0.0).then(|| Self { normal: gap.normalize_or(triangle.normal), depth })
        });
        overlaps.max_by(|a, b| a.depth.total_cmp(&b.depth))
    }

    /// The penetration of feet that are below a floor's plane.
    fn under(floor: &Hit, feet: DVec3) -> Self {
        Self { normal: floor.normal, depth: (floor.position.y - feet.y) * floor.normal.y }
    }
}
