//! Ray, sphere and capsule casts against a ground: its terrain, and its obstacles.
//!
//! The broad phase halves boxes of cells, nearest first, and drops those that the shape misses or
//! that are proved empty. Only small boxes that are left are triangulated.

use super::ground::{Ground, ObstaclePatch};
use super::surface::{Patch, cast_ray};
use super::sweep::{Impact, Sweep};
use super::triangle::{Hit, Ray, Triangle};
use crate::lattice::{self, Bounds};
use glam::{DVec3, I64Vec3};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The longest side of a box that is triangulated at once, in cells.
const LEAF_CELLS: i64 = 8;
/// Obstacles are looked for in boxes at least this long, in metres, since each search has to cover
/// their reach too.
const MIN_OBSTACLE_LEAF: f64 = 2.0;
/// How many boxes a cast may triangulate, search for obstacles, and bound, before it gives up.
const MAX_TERRAIN_LEAVES: u32 = 1 << 14;
const MAX_OBSTACLE_LEAVES: u32 = 1 << 10;
const MAX_BOUNDS: u32 = 1 << 18;
/// The margin of a sweep's AABB, in cells.
const MARGIN: f64 = 1.0 / 256.0;
/// A thinner shape gets this radius, in metres, so that its contact has a normal.
const MIN_RADIUS: f64 = 1e-6;

impl Ground<'_> {
    /// Casts a ray at the terrain, as [`cast_ray`] does, and at the solid plants if this ground has
    /// them. A ray that starts inside either leaves it unhindered.
    ///
    /// Plants are scattered along the way, which costs far more than the terrain does. They are
    /// looked for over the first 4,000 cells or so that pass near the surface.
    #[doc(alias("raycast", "picking"))]
    pub fn cast_ray(&self, from: DVec3, direction: DVec3, max_distance: f64) -> Option<Hit> {
        let sweep = self.sweep([from; 2], 0.0, direction)?;
        let hit = cast_ray(self.density, self.cell, from, direction, max_distance);
        let mut cast = Cast::new(self, &sweep, max_distance);
        cast.keep(hit.map(|hit| Impact { hit, depth: 0.0 }));
        let ray = Ray::new(from, sweep.direction);
        cast.against_obstacles(|triangle, limit| {
            let hit = triangle.intersect(&ray)?;
            let enters = hit.normal.dot(ray.direction) < 0.0;
            (enters && (0.0..=limit).contains(&hit.distance)).then_some(Impact { hit, depth: 0.0 })
        });
        cast.first.map(|impact| impact.hit)
    }

    /// Sweeps a sphere whose centre starts at `from`. In all else it is like
    /// [`cast_capsule`](Self::cast_capsule).
    ///
    /// ```
    /// use farfield::{glam::DVec3, walk::Ground};
    ///
    /// let ground = Ground::new(&|at: DVec3| 0.5 - at.y, 1.0);
    /// let hit = ground.cast_sphere(DVec3::Y * 10.0, 2.0, DVec3::NEG_Y, 100.0).unwrap();
    /// assert!((hit.distance - 7.5).abs() < 1e-6 && (hit.position.y - 0.5).abs() < 1e-6);
    /// ```
    #[doc(alias("sphere cast", "shape cast", "sweep"))]
    pub fn cast_sphere(
        &self,
        from: DVec3,
        radius: f64,
        direction: DVec3,
        max_distance: f64,
    ) -> Option<Hit> {
        self.cast_capsule([from; 2], radius, direction, max_distance)
    }

    /// Sweeps the capsule around the segment between `ends`, and finds its first contact with the
    /// triangles of LOD level 0, or with a solid plant if this ground has them.
    ///
    /// The hit's `distance` is how far the capsule has moved, `position` is the contact, and
    /// `normal` points from there to the capsule's axis. `direction` may have any length but zero,
    /// and `max_distance` may be infinite.
    ///
    /// Only triangles that face the motion count. A capsule that starts across one hits at distance
    /// 0, at its deepest contact. One that moves out of the surface, or lies wholly in rock, leaves
    /// unhindered.
    ///
    /// The result is `None` if an end is past the world's limits, or the radius is negative, NaN or
    /// larger than the world. Space that [`Density::bounds`](crate::Density::bounds) proves empty
    /// costs next to nothing. After 16,384 other boxes of up to 8³ cells, or 1,024 that may hold
    /// plants, a cast gives up with what it has found, which may be nothing.
    #[doc(alias("capsule cast", "shape cast", "sweep"))]
    pub fn cast_capsule(
        &self,
        ends: [DVec3; 2],
        radius: f64,
        direction: DVec3,
        max_distance: f64,
    ) -> Option<Hit> {
        if !(0.0..=lattice::max_coordinate(self.cell)).contains(&radius) {
            return None;
        }
        let sweep = self.sweep(ends, radius.max(MIN_RADIUS), direction)?;
        let mut cast = Cast::new(self, &sweep, max_distance);
        cast.against_terrain();
        cast.against_obstacles(|triangle, limit| sweep.impact(triangle, limit));
        cast.first.map(|impact| impact.hit)
    }

    /// `None` if the cell, an end or the direction is invalid.
    fn sweep(&self, [from, to]: [DVec3; 2], radius: f64, direction: DVec3) -> Option<Sweep> {
        lattice::check_cell(self.cell).ok()?;
        lattice::check_position(from, self.cell)
            .and(lattice::check_position(to, self.cell))
            .ok()?;
        let direction = direction.try_normalize()?;
        Some(Sweep { from, axis: to - from, radius, direction, margin: MARGIN * self.cell })
    }
}

/// A cast in progress.
struct Cast<'a> {
    ground: &'a Ground<'a>,
    sweep: &'a Sweep,
    /// How far the shape may still go: to the first impact so far, if there is one.
    limit: f64,
    first: Option<Impact>,
}

/// A box of cells in the broad phase's queue. The nearest comes first, and of those the smallest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    /// The bits of the distance at which the shape reaches it, which order as the distance does.
    entry: u64,
    longest_side: i64,
    /// The lattice points at its low and high corners.
    corners: [[i64; 3]; 2],
}

impl<'a> Cast<'a> {
    fn new(ground: &'a Ground<'a>, sweep: &'a Sweep, max_distance: f64) -> Self {
        let limit = if max_distance > 0.0 { max_distance } else { 0.0 };
        Self { ground, sweep, limit, first: None }
    }

    fn keep(&mut self, impact: Option<Impact>) {
        if let Some(impact) = impact
            && self.first.is_none_or(|first| impact.precedes(&first))
        {
            (self.first, self.limit) = (Some(impact), impact.hit.distance);
        }
    }

    fn against_terrain(&mut self) {
        let (Ground { density, cell, .. }, sweep) = (*self.ground, self.sweep);
        let is_empty = |region| density.bounds(region).has_one_sign();
        self.traverse(LEAF_CELLS, MAX_TERRAIN_LEAVES, is_empty, |cast, region| {
            for triangle in Patch::new(density, cell, region.grown(-cell / 4.0)).near(region) {
                cast.keep(sweep.impact(triangle, cast.limit));
            }
        });
    }

    /// `impact` finds the contact with a triangle within a distance.
    fn against_obstacles(&mut self, impact: impl Fn(&Triangle, f64) -> Option<Impact>) {
        let ground = self.ground;
        let Some(obstacles) = ground.obstacles else { return };
        let leaf_cells = LEAF_CELLS.max((MIN_OBSTACLE_LEAF / ground.cell) as i64);
        let is_empty = |region| !obstacles.may_touch(region);
        self.traverse(leaf_cells, MAX_OBSTACLE_LEAVES, is_empty, |cast, region| {
            for triangle in ObstaclePatch::new(ground, region).near(region) {
                cast.keep(impact(triangle, cast.limit));
            }
        });
    }

    /// Visits the boxes of up to `leaf_cells` a side that the shape may touch, nearest first, until
    /// they lie beyond the first impact.
    fn traverse(
        &mut self,
        leaf_cells: i64,
        max_leaves: u32,
        is_empty: impl Fn(Bounds) -> bool,
        mut visit: impl FnMut(&mut Self, Bounds),
    ) {
        let cell = self.ground.cell;
        let world = I64Vec3::splat((lattice::max_coordinate(cell) / cell).ceil() as i64);
        let mut queue: BinaryHeap<_> = self.node(-world, world).into_iter().collect();
        let (mut leaves, mut bounded) = (0, 0);
        while let Some(Reverse(node)) = queue.pop()
            && f64::from_bits(node.entry) <= self.limit
            && leaves < max_leaves
            && bounded < MAX_BOUNDS
        {
            let [low, high] = node.corners.map(I64Vec3::from);
            let region = self.region(low, high);
            bounded += 1;
            if is_empty(region) {
                continue;
            }
            if node.longest_side <= leaf_cells {
                leaves += 1;
                visit(self, region);
                continue;
            }
            let axis = (high - low).max_position();
            let (mut first_high, mut second_low) = (high, low);
            first_high[axis] = low[axis].midpoint(high[axis]);
            second_low[axis] = first_high[axis];
            queue.extend(self.node(low, first_high).into_iter().chain(self.node(second_low, high)));
        }
    }

    /// The AABB between two lattice points.
    fn region(&self, low: I64Vec3, high: I64Vec3) -> Bounds {
        Bounds::new(low.as_dvec3() * self.ground.cell, high.as_dvec3() * self.ground.cell)
    }

    /// The box between two lattice points, cut down to the cells that the shape passes, if any.
    fn node(&self, low: I64Vec3, high: I64Vec3) -> Option<Reverse<Node>> {
        let span = self.sweep.span(self.region(low, high), self.limit)?;
        let passed = self.sweep.bounds(span);
        let low = low.max((passed.min / self.ground.cell).floor().as_i64vec3());
        let high = high.min((passed.max / self.ground.cell).ceil().as_i64vec3());
        low.cmplt(high).all().then(|| {
            Reverse(Node {
                entry: span[0].abs().to_bits(),
                longest_side: (high - low).max_element(),
                corners: [low, high].map(Into::into),
            })
        })
    }
}
