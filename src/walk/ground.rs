//! What a body collides with: the terrain, the water, and obstacles such as trunks and boulders.

use super::triangle::Triangle;
use crate::density::Density;
use crate::lattice::Bounds;
use glam::{DAffine3, DVec3, Vec3};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The world that a [`Body`](super::Body) or a cast collides with.
#[derive(Clone, Copy)]
#[non_exhaustive]
#[doc(alias = "collision world")]
pub struct Ground<'a> {
    /// The density of the terrain.
    pub density: &'a dyn Density,
    /// The cell size of LOD level 0, in metres.
    pub cell: f64,
    /// The level of the sea, if there is one. [`water_level_at`](Self::water_level_at) knows of
    /// lakes, rivers and dry caves too.
    pub water_level: Option<f64>,
    pub(crate) waters: Option<&'a dyn Waters>,
    pub(crate) obstacles: Option<&'a dyn Obstacles>,
    /// The density of the immutable snapshot that this ground was made from, and a number that no
    /// other snapshot has. The number also stands for `waters`, and for `obstacles` if they are set.
    pub(crate) snapshot: Option<(&'a dyn Density, u64)>,
}

impl<'a> Ground<'a> {
    /// A world with no water and no obstacles.
    pub fn new(density: &'a dyn Density, cell: f64) -> Self {
        Self { density, cell, water_level: None, waters: None, obstacles: None, snapshot: None }
    }

    /// The level of the water that a point is in or over.
    pub fn water_level_at(&self, point: DVec3) -> Option<f64> {
        self.waters.map_or(self.water_level, |waters| waters.level_at(point, self.water_level))
    }

    /// The number of its snapshot, unless the caller has put in another density. Both densities are
    /// borrowed here, so neither can have taken the other's address.
    pub(super) fn revision(&self) -> Option<u64> {
        let (density, revision) = self.snapshot?;
        std::ptr::eq(density, self.density).then_some(revision)
    }

    /// Whether its public fields are all there is to it.
    pub(super) fn is_density_alone(&self) -> bool {
        self.waters.is_none() && self.obstacles.is_none()
    }
}

impl std::fmt::Debug for Ground<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Ground").field("cell", &self.cell).finish_non_exhaustive()
    }
}

/// Water that is more than one level everywhere.
pub(crate) trait Waters: Send + Sync {
    /// The highest level that a point is under or over, with the sea at `sea_level`.
    fn level_at(&self, point: DVec3, sea_level: Option<f64>) -> Option<f64>;
}

/// The broad phase for the solid objects that stand on the terrain.
pub(crate) trait Obstacles: Send + Sync {
    /// Every obstacle whose AABB touches `region`.
    fn within(&self, region: Bounds) -> Vec<Obstacle>;

    /// A quick test for a region of any size. If it is false, no obstacle is there.
    fn may_touch(&self, _region: Bounds) -> bool {
        true
    }
}

/// A mesh collider, placed in the world. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Obstacle {
    mesh: Arc<[[Vec3; 3]]>,
    to_world: DAffine3,
    pub bounds: Bounds,
}

impl Obstacle {
    /// The triangles of `mesh` wind counter-clockwise seen from outside. Its parts may overlap, and
    /// may be open where they are sunk in the ground.
    pub fn new(mesh: Arc<[[Vec3; 3]]>, to_world: DAffine3) -> Self {
        let corners = mesh.iter().flatten().map(|at| to_world.transform_point3(at.as_dvec3()));
        let base = Bounds::around(to_world.translation, 0.0);
        let bounds = corners.fold(base, |bounds, at| bounds.union(Bounds::around(at, 0.0)));
        Self { mesh, to_world, bounds }
    }

    /// The world positions of each triangle's corners.
    fn corners(&self) -> impl Iterator<Item = [DVec3; 3]> {
        let place = |at: Vec3| self.to_world.transform_point3(at.as_dvec3());
        self.mesh.iter().map(move |corners| corners.map(place))
    }

    /// Whether the generalised winding number at `point` is over a half: the triangles' solid
    /// angles add up to more than half a sphere. Unlike counting crossings, that allows for
    /// overlapping parts and open ends.
    fn contains(&self, point: DVec3) -> bool {
        let solid_angle = |corners: [DVec3; 3]| {
            let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
            2.0 * libm::atan2(a.dot(b.cross(c)), 1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        self.bounds.contains(point) && self.corners().map(solid_angle).sum::<f64>() > TAU
    }
}

/// The obstacles in a small box, with those of their triangles that reach into it.
pub(super) struct ObstaclePatch {
    region: Bounds,
    obstacles: Vec<Obstacle>,
    triangles: Vec<Triangle>,
}

impl ObstaclePatch {
    pub fn new(ground: &Ground<'_>, region: Bounds) -> Self {
        let obstacles = ground.obstacles.map_or_else(Vec::new, |all| all.within(region));
        let triangles = obstacles.iter().flat_map(Obstacle::corners).filter_map(Triangle::new);
        let triangles = triangles.filter(|triangle| triangle.bounds.touches(region)).collect();
        Self { region, obstacles, triangles }
    }

    /// Whether all of `region` is in this box.
    pub fn covers(&self, region: Bounds) -> bool {
        self.region.encloses(region)
    }

    /// The triangles that may reach into `region`.
    pub fn near(&self, region: Bounds) -> impl Iterator<Item = &Triangle> {
        self.triangles.iter().filter(move |triangle| triangle.bounds.touches(region))
    }

    /// Whether a point in this box is inside an obstacle.
    pub fn contains(&self, point: DVec3) -> bool {
        self.obstacles.iter().any(|obstacle| obstacle.contains(point))
    }
}
