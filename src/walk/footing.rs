//! Finds a spawn point: a place where a body can stand, clear of rock and of obstacles.
//!
//! The search of the terrain samples ever coarser grids around the start, so its cost grows with the
//! logarithm of the distance. It can miss land that is small for how far away it is.

use super::collider::{Capsule, Collider};
use super::ground::Ground;
use super::surface::{Patch, cast_ray};
use super::triangle::Ray;
use crate::density::{Density, Sampled, is_rock, is_rock_at};
use crate::lattice::{self, Bounds, Grid};
use glam::DVec3;

/// A series of search grids: how many samples each reaches from its centre, and how much coarser it
/// is than the last.
struct SearchPattern {
    horizontal: i64,
    vertical: i64,
    growth: f64,
}

const COLUMN: SearchPattern = SearchPattern { horizontal: 0, vertical: 1024, growth: 16.0 };
const CUBE: SearchPattern = SearchPattern { horizontal: 16, vertical: 16, growth: 2.0 };

/// How many floors are tried in each grid, nearest first.
const TRIES: usize = 32;
/// A place straight above or below wins unless another is this many times nearer.
const COLUMN_FAVOUR: f64 = 2.0;
/// The cosine of the steepest slope to spawn on, about 41°.
const MIN_NORMAL_Y: f64 = 0.75;
/// The slope is measured this fraction of a cell to the side, because where the surface passes
/// through a sample it has a sliver triangle that may face any way.
const SLIVER_OFFSET: f64 = 1.0 / 256.0;

/// How many places are tried beside an obstacle, out to about 16 m, and then above it.
const CLEARING_TRIES: i32 = 96;
/// In radians. As the step of a spiral, it puts no two tries in the same direction.
const GOLDEN_ANGLE: f64 = 2.4;

/// Finds a spawn point: where the feet of a [`Body`](super::Body) can stand, as near to `near` as
/// it can, and preferably straight above or below it. `None` if there is no such place within the
/// world's limits.
#[doc(alias = "spawn point")]
pub fn find_footing(density: &dyn Density, cell: f64, near: DVec3) -> Option<DVec3> {
    footing_for(Capsule::default(), density, cell, near)
}

impl Ground<'_> {
    /// Like [`find_footing`], and clear of the solid plants if this ground has them. The place fits
    /// a body of the default size, and may be under water.
    #[doc(alias = "spawn point")]
    pub fn find_footing(&self, near: DVec3) -> Option<DVec3> {
        step_clear(self, find_footing(self.density, self.cell, near)?)
    }
}

fn footing_for(capsule: Capsule, density: &dyn Density, cell: f64, near: DVec3) -> Option<DVec3> {
    lattice::check_cell(cell).and(lattice::check_position(near, cell)).ok()?;
    let spawn = SpawnSearch { capsule, density, cell, near };
    let anywhere = 2.0 * lattice::max_coordinate(cell);
    let in_column = spawn.search(&COLUMN, anywhere);
    let limit = in_column.map_or(anywhere, |feet| feet.distance(near) / COLUMN_FAVOUR);
    spawn.search(&CUBE, limit).or(in_column)
}

/// Where to put a body that does not fit at `feet`.
pub(super) fn find_room(ground: &Ground<'_>, capsule: Capsule, feet: DVec3) -> Option<DVec3> {
    let Ground { density, cell, .. } = *ground;
    let on_terrain = Collider::new(&Ground::new(density, cell), capsule, feet).fit(feet);
    let feet = on_terrain.or_else(|| footing_for(capsule, density, cell, feet))?;
    step_clear_for(capsule, ground, feet)
}

/// `feet`, unless a body there overlaps an obstacle. Then it is a free place on the terrain close
/// by, or failing that, one above the obstacles. A body in mid-air may stay at its height.
pub(crate) fn step_clear(ground: &Ground<'_>, feet: DVec3) -> Option<DVec3> {
    step_clear_for(Capsule::default(), ground, feet)
}

fn step_clear_for(capsule: Capsule, ground: &Ground<'_>, feet: DVec3) -> Option<DVec3> {
    let mut collider = Collider::new(ground, capsule, feet);
    if !collider.overlaps_obstacle(feet) {
        return Some(feet);
    }
    let floor_within = |reach: f64, of: DVec3| {
        let (spacing, above) = (capsule.spacing(ground.cell), of + DVec3::Y * reach);
        cast_ray(ground.density, spacing, above, DVec3::NEG_Y, 2.0 * reach)
    };
    let is_airborne = floor_within(1.0, feet).is_none();
    let beside = (1..=CLEARING_TRIES).filter_map(|n| {
        let distance =
            0.4 * capsule.scale.max(1.0) * f64::from(n).sqrt() * libm::pow(1.015, n.into());
        let place = feet + spiral_heading(n) * distance;
        let floor =
            floor_within(1.0 + distance, place).filter(|floor| capsule.is_walkable(floor.normal));
        floor.map(|floor| floor.position).or(is_airborne.then_some(place))
    });
    let rises = std::iter::successors(Some(0.5), |rise| Some(1.05 * rise + 0.5));
    let above = rises.take(CLEARING_TRIES as usize).map(|rise| feet + DVec3::Y * rise);
    beside.chain(above).find_map(|place| {
        if collider.overlaps_obstacle(place) { None } else { collider.fit(place) }
    })
}

/// The level direction of try number `n` on a spiral.
pub(crate) fn spiral_heading(n: i32) -> DVec3 {
    let (sin, cos) = libm::sincos(f64::from(n) * GOLDEN_ANGLE);
    DVec3::new(cos, 0.0, sin)
}

struct SpawnSearch<'a> {
    capsule: Capsule,
    density: &'a dyn Density,
    cell: f64,
    near: DVec3,
}

impl SpawnSearch<'_> {
    fn search(&self, pattern: &SearchPattern, limit: f64) -> Option<DVec3> {
        let mut spacing = self.capsule.spacing(self.cell);
        loop {
            let mut tries = self.rock_under_air(pattern, spacing);
            tries.retain(|rock| rock.distance(self.near) < limit + spacing);
            // Of two floors as far away, the upper is the likelier to be in the open.
            let distance = |rock: &DVec3| (rock + DVec3::Y * spacing / 2.0).distance(self.near);
            tries.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(b.y.total_cmp(&a.y)));
            let mut places = tries.iter().take(TRIES).filter_map(|&rock| self.stand(rock, spacing));
            let found = places.find(|feet| feet.distance(self.near) < limit);
            if found.is_some() || spacing * pattern.vertical as f64 >= limit {
                return found;
            }
            spacing *= pattern.growth;
        }
    }

    /// The samples of one grid that are rock and have air next above them.
    fn rock_under_air(&self, pattern: &SearchPattern, spacing: f64) -> Vec<DVec3> {
        let axis = |middle: f64, steps: i64| -> Vec<f64> {
            let all = (-steps..=steps).map(|step| middle + step as f64 * spacing);
            all.filter(|coordinate| coordinate.abs() <= lattice::max_coordinate(self.cell))
                .collect()
        };
        let (x, z) = (axis(self.near.x, pattern.horizontal), axis(self.near.z, pattern.horizontal));
        // Heights are snapped to the lattice, so that a floor one sample thick is found.
        let y = axis((self.near.y / spacing).round() * spacing, pattern.vertical);
        let grid = Grid { x: &x, y: &y, z: &z };
        let Some(range) = grid.bounds().map(|region| self.density.bounds(region)) else {
            return Vec::new();
        };
        let mut samples = vec![0.0; grid.len()];
        if range.is_all_air()
            || range.is_all_rock()
            || self.density.fill_or_skip(&grid, 0, &mut samples) != Sampled::Filled
        {
            return Vec::new();
        }
        let pairs = samples.iter().zip(&samples[x.len() * z.len()..]);
        let floors = pairs.map(|(&below, &above)| is_rock(below) && !is_rock(above));
        grid.points().zip(floors).filter_map(|(point, floor)| floor.then_some(point)).collect()
    }

    /// Finds by bisection the floor that lies within `height` above `rock`. Returns where the feet
    /// go, if a body fits there.
    fn stand(&self, mut rock: DVec3, mut height: f64) -> Option<DVec3> {
        let spacing = self.capsule.spacing(self.cell);
        while height > spacing {
            height /= 2.0;
            if is_rock_at(self.density, rock + DVec3::Y * height) {
                rock.y += height;
            }
        }
        // The triangles can be a cell away from the field's own zero.
        let above = rock + DVec3::Y * 2.0 * spacing;
        let beside = above + DVec3::new(SLIVER_OFFSET, 0.0, SLIVER_OFFSET) * spacing;
        let length = 3.0 * spacing;
        let patch =
            Patch::new(self.density, spacing, Bounds::new(above, beside - DVec3::Y * length));
        let floor = |from| patch.raycast(&Ray::new(from, DVec3::NEG_Y), 0.0, length);
        floor(beside)
            .filter(|floor| floor.normal.y >= MIN_NORMAL_Y.max(self.capsule.walkable_normal_y))?;
        let feet = floor(above)?.position;
        let mut collider = Collider::new(&Ground::new(self.density, self.cell), self.capsule, feet);
        collider.fit(feet).filter(|&fitted| fitted == feet)
    }
}
