//! The body's collider, a capsule that floats on a ray, and its queries against the surface and
//! the obstacles.
//!
//! ```text
//!     .-.    height
//!    |   |           The capsule collides with walls and ceilings.
//!     '-'    step_height
//!      |             The ground ray finds the floor, so the capsule passes over low steps.
//!   ___|___  feet
//! ```
//!
//! Of an obstacle, the ground ray sees only the faces that can be walked on. The rest are left to
//! the capsule, which slides round them smoothly where a ray would catch on each overhanging edge.

use super::ground::{Ground, ObstaclePatch};
use super::settings::BodySettings;
use super::surface::{Patch, nearest};
use super::triangle::{Hit, Ray, Triangle};
use crate::lattice::Bounds;
use glam::DVec3;

// Distances in metres, for a body of the default size.
/// The lowest point that is tested for being inside an obstacle.
const ANKLE_HEIGHT: f64 = 0.05;
/// How far uphill of a steep face to look for the top of a step.
const TREAD_PROBES: [f64; 3] = [0.15, 0.3, 0.45];
/// The smallest cell that a body collides with. Finer worlds collide at a coarser LOD level, so
/// that a frame never samples more than about a chunk.
const MIN_SPACING: f64 = 1.0 / 32.0;
/// How far beyond the capsule and the ground ray a query may look.
const QUERY_REACH: f64 = 0.25;

/// The clearance left after depenetration. It is far above rounding error, even at the world's
/// limits.
pub(super) const SKIN_WIDTH: f64 = 1e-4;
/// Iterations of depenetration before a position counts as too tight for the body.
const MAX_ITERATIONS: usize = 8;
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
    pub capsule: Capsule,
    ground: Ground<'a>,
    terrain: Patch,
    obstacles: ObstaclePatch,
}

/// The collider's dimensions, in metres.
#[derive(Clone, Copy)]
pub(super) struct Capsule {
    radius: f64,
    height: f64,
    step_height: f64,
    /// The height of the centre of the lower hemisphere, where the ground ray starts.
    ray_height: f64,
    /// The distance between the centres of the hemispheres.
    axis_length: f64,
    /// The cosine of the steepest slope that can be walked.
    pub walkable_normal_y: f64,
    /// The radius over the default one.
    pub scale: f64,
    /// The smallest cell that it collides with, which grows with the cube root of its volume.
    min_spacing: f64,
}

impl From<&BodySettings> for Capsule {
    fn from(settings: &BodySettings) -> Self {
        let BodySettings { radius, height, step_height, .. } = *settings;
        let (ray_height, scale) = (step_height + radius, settings.width_scale());
        Self {
            radius,
            height,
            step_height,
            ray_height,
            axis_length: (height - radius - ray_height).max(0.0),
            walkable_normal_y: settings.walkable_normal_y(),
            scale,
            min_spacing: MIN_SPACING * libm::cbrt(scale * scale * settings.height_scale()),
        }
    }
}

impl Default for Capsule {
    fn default() -> Self {
        Self::from(&BodySettings::DEFAULT)
    }
}

impl Capsule {
    /// The spacing of the lattice that it collides with.
    pub fn spacing(&self, cell: f64) -> f64 {
        let mut levels = std::iter::successors(Some(cell), |spacing| Some(spacing * 2.0)).take(16);
        levels.find(|&spacing| spacing >= self.min_spacing).unwrap_or(self.min_spacing)
    }

    pub fn is_walkable(&self, normal: DVec3) -> bool {
        normal.y >= self.walkable_normal_y
    }

    /// The AABB that queries about a body at `feet` can reach.
    pub fn query_bounds(&self, feet: DVec3) -> Bounds {
        let reach = QUERY_REACH * self.scale;
        let side = self.radius + reach;
        Bounds::new(
            feet - DVec3::new(side, self.step_height + reach, side),
            feet + DVec3::new(side, self.height, side),
        )
    }

    /// The AABB that is triangulated for a body at `feet`, with room for it to move.
    fn patch_bounds(&self, feet: DVec3, cell: f64) -> Bounds {
        let slack = (SLACK_CELLS * self.spacing(cell)).clamp(0.1 * self.scale, 0.5 * self.scale);
        self.query_bounds(feet).grown(slack)
    }

    /// The AABB of the capsule itself.
    fn bounds(&self, feet: DVec3) -> Bounds {
        let base = feet + DVec3::Y * self.ray_height;
        Bounds::new(base, base + DVec3::Y * self.axis_length).grown(self.radius)
    }

    fn centre(&self, feet: DVec3) -> DVec3 {
        feet + DVec3::Y * (self.ray_height + self.axis_length / 2.0)
    }

    /// Its deepest penetration of any of `triangles`.
    fn deepest<'a>(
        &self,
        triangles: impl Iterator<Item = &'a Triangle>,
        feet: DVec3,
    ) -> Option<Contact> {
        let overlaps = triangles.filter_map(|triangle| {
            let gap = triangle.gap_to_vertical(feet + DVec3::Y * self.ray_height, self.axis_length);
            let depth = self.radius - gap.length();
            (depth > 0.0).then(|| Contact { normal: gap.normalize_or(triangle.normal), depth })
        });
        overlaps.max_by(|a, b| a.depth.total_cmp(&b.depth))
    }
}

impl<'a> Collider<'a> {
    pub fn new(ground: &Ground<'a>, capsule: Capsule, feet: DVec3) -> Self {
        let region = capsule.patch_bounds(feet, ground.cell);
        let terrain = Patch::new(ground.density, capsule.spacing(ground.cell), region);
        Self { capsule, ground: *ground, terrain, obstacles: ObstaclePatch::new(ground, region) }
    }

    /// The terrain and the obstacles around a body at `feet`.
    fn around(&mut self, feet: DVec3) -> (&Patch, &ObstaclePatch) {
        let reach = self.capsule.query_bounds(feet);
        if !self.terrain.covers(reach) {
            *self = Self::new(&self.ground, self.capsule, feet);
        } else if !self.obstacles.covers(reach) {
            let region = self.capsule.patch_bounds(feet, self.ground.cell);
            self.obstacles = ObstaclePatch::new(&self.ground, region);
        }
        (&self.terrain, &self.obstacles)
    }

    /// Casts the ground ray: the first floor from the capsule's lower centre to `drop` metres below
    /// the feet.
    pub fn floor(&mut self, feet: DVec3, drop: f64) -> Option<Hit> {
        let capsule = self.capsule;
        let ray = Ray::new(feet + DVec3::Y * capsule.ray_height, DVec3::NEG_Y);
        let ((terrain, obstacles), length) = (self.around(feet), capsule.ray_height + drop);
        let on_obstacles = obstacles
            .near(Bounds::new(ray.from, ray.at(length)))
            .filter(|triangle| capsule.is_walkable(triangle.normal))
            .filter_map(|triangle| triangle.intersect(&ray))
            .filter(|hit| (0.0..=length).contains(&hit.distance));
        nearest(terrain.raycast(&ray, 0.0, length).into_iter().chain(on_obstacles))
    }

    /// Whether the feet can stand on this floor: it is walkable, or is the riser of a low step.
    pub fn can_stand_on(&mut self, floor: &Hit) -> bool {
        let capsule = self.capsule;
        if capsule.is_walkable(floor.normal) {
            return true;
        }
        let uphill = -floor.normal.with_y(0.0).normalize_or_zero();
        let (terrain, _) = self.around(floor.position);
        TREAD_PROBES.iter().any(|&ahead| {
            let above =
                floor.position + uphill * (ahead * capsule.scale) + DVec3::Y * capsule.step_height;
            let tread = terrain.raycast(&Ray::new(above, DVec3::NEG_Y), 0.0, capsule.step_height);
            tread.is_some_and(|tread| capsule.is_walkable(tread.normal))
        })
    }

    /// The capsule's deepest penetration of the surface or an obstacle.
    pub fn contact(&mut self, feet: DVec3) -> Option<Contact> {
        let (capsule, (terrain, obstacles)) = (self.capsule, self.around(feet));
        let bounds = capsule.bounds(feet);
        capsule.deepest(terrain.near(bounds).chain(obstacles.near(bounds)), feet)
    }

    /// Where standing feet go to stay on a floor that drops away by less than a step. `None` if
    /// they have left the ground.
    pub fn snap_to_floor(&mut self, feet: DVec3) -> Option<DVec3> {
        let floor = self.floor(feet, self.capsule.step_height)?;
        if !self.can_stand_on(&floor) {
            return None;
        }
        if self.contact(floor.position).is_none() {
            return Some(floor.position);
        }
        let is_underfoot = floor.position.y >= feet.y - SKIN_WIDTH;
        (is_underfoot && self.capsule.is_walkable(floor.normal)).then_some(feet)
    }

    /// Whether any of the body is in an obstacle, from its ankles up.
    pub fn overlaps_obstacle(&mut self, feet: DVec3) -> bool {
        let (capsule, (_, obstacles)) = (self.capsule, self.around(feet));
        capsule.deepest(obstacles.near(capsule.bounds(feet)), feet).is_some()
            || obstacles.contains(capsule.centre(feet))
            || obstacles.contains(feet + DVec3::Y * (ANKLE_HEIGHT * capsule.scale))
    }

    /// Where the feet end after [depenetration](Self::depenetrate). `None` if the body does not fit,
    /// or is wholly in rock or in an obstacle.
    pub fn fit(&mut self, feet: DVec3) -> Option<DVec3> {
        let feet = self.depenetrate(feet, |_| {})?;
        let (centre, (terrain, obstacles)) = (self.capsule.centre(feet), self.around(feet));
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
                Some(floor)
                    if place.y > feet.y + self.capsule.step_height
                        || !self.can_stand_on(&floor) =>
                {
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
    /// The penetration of feet that are below a floor's plane.
    fn under(floor: &Hit, feet: DVec3) -> Self {
        Self { normal: floor.normal, depth: (floor.position.y - feet.y) * floor.normal.y }
    }
}
