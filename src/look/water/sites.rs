//! Finds the water at the vertices that lie on one lattice, from the columns around them.

use super::columns::{Column, River, WIDEST_RIBBON, WaterColumns};
use super::field::{Level, WaterBody, sample};
use super::vertex::{Ribbon, VertexWater};
use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{Bounds, CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec2, DVec3, I64Vec2, I64Vec3, Vec3Swizzles};

/// Ground outside the water is kept this many cells above it, so that the water meets the ground
/// instead of ending in the air.
const FREEBOARD: f64 = 0.05;

/// A ribbon shows on ground that is up to these many cells below and above its level, since a
/// coarse mesh cuts corners and fills gorges.
const RIBBON_SAG: f64 = 2.0;
pub(super) const RIBBON_RISE: f64 = 4.0;
/// Neighbouring columns whose offsets differ by more cells than this are beside different rivers.
const SAME_RIVER: f64 = 1.25;

/// A vertex, as a point on an edge of its lattice.
pub(super) struct Site {
    /// Its index in the mesh.
    pub index: usize,
    position: DVec3,
    /// The columns of the edge's two ends, and how far it lies from the first to the second.
    columns: [I64Vec2; 2],
    share: f64,
    /// The end of the edge that is in the air. The vertex of a coarse mesh may lie deep in the true
    /// rock, so this is where a region is tested.
    air: I64Vec3,
    faces_up: bool,
}

impl Site {
    /// The vertices on the chunk's own lattice, or those on the coarser one.
    pub fn all_of(mesh: &ChunkMesh, coarse: bool) -> Vec<Self> {
        const STEPS: u16 = Vertex::STEPS_PER_CELL;
        let first_of_strips = mesh.surface_vertices().len();
        let is_coarse = |index: usize, vertex: &Vertex| {
            let is_between = |steps: &&u16| !steps.is_multiple_of(2 * STEPS);
            index >= first_of_strips && vertex.position.iter().filter(is_between).count() == 1
        };
        let (edge, corner) = (STEPS << u8::from(coarse), mesh.key().index * CHUNK_CELLS);
        let site = |(index, vertex): (usize, &Vertex)| {
            let low = (corner >> u8::from(coarse))
                + I64Vec3::from(vertex.position.map(|steps| i64::from(steps / edge)));
            let rest = vertex.position.map(|steps| steps % edge);
            let axis = rest.iter().position(|&steps| steps != 0).unwrap_or(1);
            let (high, normal) = (low + I64Vec3::AXES[axis], vertex.normal());
            Self {
                index,
                position: mesh.world_position(vertex),
                columns: [low.xz(), high.xz()],
                share: f64::from(rest[axis]) / f64::from(edge),
                air: if normal[axis] > 0.0 { high } else { low },
                faces_up: normal.y > 0.0,
            }
        };
        let vertices = mesh.vertices().iter().enumerate();
        let vertices = vertices.skip(if coarse { first_of_strips } else { 0 });
        vertices.filter(|&(index, vertex)| is_coarse(index, vertex) == coarse).map(site).collect()
    }
}

/// One body of inland water at a site.
#[derive(Clone, Copy)]
struct Nearby {
    /// The level of the broad water, or NaN, and whether the site lies within that.
    level: f64,
    is_inside: bool,
    flow: DVec2,
    ribbon: Option<River>,
}

impl Nearby {
    /// The level of the broad water, or else that of the ribbon.
    fn any_level(&self) -> f64 {
        self.ribbon.filter(|_| self.level.is_nan()).map_or(self.level, |river| river.centre.y)
    }
}

/// A site's water so far, and its height above the highest.
pub(super) type Baked = (VertexWater, f32);

/// The sites of a mesh that lie on one lattice.
pub(super) struct Lattice<'a> {
    pub sites: &'a [Site],
    pub density: &'a dyn Density,
    pub spacing: f64,
    /// The metres above a level up to which it is baked.
    pub reach: f64,
    /// The chunk's own spacing, which is a ribbon's unit.
    pub cell: f64,
}

impl Lattice<'_> {
    pub fn add_sea(&self, sea: &WaterBody, baked: &mut [Baked]) {
        let level = sea.levels(&[DVec3::ZERO])[0];
        let is_low = |&i: &usize| self.sites[i].position.y < level + self.reach;
        let low: Vec<_> = (0..self.sites.len()).filter(is_low).map(|i| (i, level)).collect();
        for (&(i, _), holds) in low.iter().zip(self.region_holds(sea, &low)) {
            match holds {
                true => baked[i].1 = (self.sites[i].position.y - level) as f32,
                false => baked[i].0.no_sea = true,
            }
        }
    }

    pub fn add_inland(&self, body: &WaterBody, index: u8, may_end: bool, baked: &mut [Baked]) {
        let Some([first, last]) = corners(self.sites.iter().map(|site| site.air)) else { return };
        let [min, max] = [first - 1, last + 1].map(|it| it.as_dvec3() * self.spacing);
        let probed = Bounds::new(min - DVec3::Y * self.reach.max(RIBBON_RISE * self.spacing), max);
        // A flat level has only its region to confine it. Any other is sooner sampled.
        if matches!(body.level, Level::Flat(_)) && body.holds_in(probed) == Some(false) {
            return;
        }
        let area = [first.xz() - 1, last.xz() + 1];
        let columns = WaterColumns::new(body, self.density, area, self.spacing, may_end);
        let Some(columns) = columns else { return };
        let nearby = |(i, site): (usize, &Site)| {
            Some((i, self.nearby(site, site.columns.map(|column| columns.get(column)))?))
        };
        let mut found: Vec<_> = self.sites.iter().enumerate().filter_map(nearby).collect();
        self.drop_roofed_ribbons(&mut found);
        found.retain(|(_, nearby)| !nearby.any_level().is_nan());

        let levels: Vec<_> = found.iter().map(|(i, nearby)| (*i, nearby.any_level())).collect();
        let held = found.iter().zip(self.region_holds(body, &levels)).filter(|(_, holds)| *holds);
        for (&(i, nearby), _) in held {
            let (water, height) = &mut baked[i];
            let mut depth = nearby.any_level() - self.sites[i].position.y;
            if nearby.is_inside || (depth < 0.0 && !nearby.level.is_nan()) {
                *height = height.min(-depth as f32);
            }
            if !nearby.is_inside {
                depth = depth.min(-FREEBOARD * self.spacing);
            }
            let ribbon = nearby.ribbon.map(|river| Ribbon {
                offset: (river.offset / self.cell) as f32,
                half_width: (river.half_width / self.cell) as f32,
            });
            let (depth, flow) = (depth as f32, nearby.flow.as_vec2());
            let ours = VertexWater { body: Some(index), depth, flow, ribbon, ..*water };
            // A vertex has room for one body: what covers it, else a ribbon, else the nearest.
            let rank = |it: &VertexWater| {
                (it.body.is_some(), it.depth.max(0.0), it.ribbon.is_some(), it.depth)
            };
            if rank(&ours) > rank(water) {
                *water = ours;
            }
        }
    }

    /// Interpolates between the columns at the ends of a site's edge.
    fn nearby(&self, site: &Site, [a, b]: [&Column; 2]) -> Option<Nearby> {
        let rank = |it: &Column| (it.is_inside, !it.level.is_nan());
        let best = if rank(b) > rank(a) { b } else { a };
        let lerp = |a: f64, b: f64| a + (b - a) * site.share;
        let level = if rank(a) == rank(b) { lerp(a.level, b.level) } else { best.level };
        let level = if site.position.y < level + self.reach { level } else { f64::NAN };

        let nearer = if site.share < 0.5 { a } else { b };
        let river = match (a.river, b.river, nearer.river) {
            (Some(a), Some(b), Some(river))
                if (a.offset - b.offset).abs() < SAME_RIVER * self.spacing =>
            {
                Some(River { offset: lerp(a.offset, b.offset), ..river })
            }
            _ => nearer.river,
        };
        let flow = if river.is_some() { nearer.flow } else { best.flow };
        let ribbon = river.filter(|river| {
            let height = (site.position.y - river.centre.y) / self.spacing;
            site.faces_up
                && river.half_width <= WIDEST_RIBBON * self.spacing
                && (-RIBBON_SAG..RIBBON_RISE).contains(&height)
        });
        let is_inside = best.is_inside && !level.is_nan();
        (!level.is_nan() || ribbon.is_some()).then_some(Nearby { level, is_inside, flow, ribbon })
    }

    /// Ground well above a river shows it if that is the side of its gorge, but not if it is a
    /// bridge or a floating island.
    fn drop_roofed_ribbons(&self, found: &mut [(usize, Nearby)]) {
        let probe = |(at, (i, nearby)): (usize, &(usize, Nearby))| {
            let (centre, ground) = (nearby.ribbon?.centre, self.sites[*i].position.y);
            let is_high = ground > centre.y + self.spacing;
            is_high.then(|| (at, centre.with_y(ground - self.spacing / 2.0)))
        };
        let (high, probes): (Vec<_>, Vec<_>) = found.iter().enumerate().filter_map(probe).unzip();
        for (at, density) in high.into_iter().zip(sample(self.density, &probes)) {
            found[at].1.ribbon.take_if(|_| is_rock(density as f32));
        }
    }

    /// Whether the body's region holds at each of some sites, given with the level there.
    fn region_holds(&self, body: &WaterBody, sites: &[(usize, f64)]) -> Vec<bool> {
        let air = || sites.iter().map(|&(i, _)| self.sites[i].air);
        let (Some(region), Some([first, last])) = (&body.region, corners(air())) else {
            return vec![true; sites.len()];
        };
        let points: Vec<_> = air().map(|it| it.as_dvec3() * self.spacing).collect();
        // Several edges end at each point of air.
        let mut distinct: Vec<_> = air().map(|it| it.to_array()).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let size = last - first + 1;
        // A grid computes a height once a column, which pays where the points outnumber the columns.
        let mut holds: Vec<_> = if (distinct.len() as i64) < size.x * size.z {
            let metres = |&point| I64Vec3::from_array(point).as_dvec3() * self.spacing;
            let holds = body.holds(&Vec::from_iter(distinct.iter().map(metres)));
            air()
                .map(|point| holds[distinct.partition_point(|it| *it < point.to_array())])
                .collect()
        } else {
            let [x, y, z] = [0, 1, 2].map(|axis| {
                Vec::from_iter((first[axis]..=last[axis]).map(|it| it as f64 * self.spacing))
            });
            let grid = Grid { x: &x, y: &y, z: &z };
            let mut samples = vec![0.0; grid.len()];
            let sampled = region.fill_or_skip(&grid, 0, &mut samples);
            let holds_at = |point: I64Vec3| {
                let [x, y, z] = (point - first).to_array().map(|it| it as usize);
                sampled == Sampled::AllRock
                    || (!sampled.is_skipped() && is_rock(samples[grid.index(x, y, z)]))
            };
            air().map(holds_at).collect()
        };
        body.retry_under_surface(&points, |point| sites[point].1, &mut holds);
        holds
    }
}

/// The low and high corners of the box around some lattice points.
fn corners(points: impl Iterator<Item = I64Vec3>) -> Option<[I64Vec3; 2]> {
    points.map(|point| [point; 2]).reduce(|[low, high], [a, b]| [low.min(a), high.max(b)])
}
