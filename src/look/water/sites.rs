//! Finds the water at the vertices that lie on one lattice, from the columns around them.

use super::columns::{Column, River, WIDEST_RIBBON, WaterColumns};
use super::field::{Level, WaterBody, sample};
use super::vertex::{Ribbon, VertexWater};
use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{Bounds, CHUNK_CELLS, Grid};
use crate::mesh::{ChunkMesh, Vertex};
use glam::{DVec2, DVec3, I64Vec3, Vec3Swizzles};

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
struct Site {
    /// Its index in the mesh.
    index: usize,
    position: DVec3,
    /// How far it lies from the edge's low end to its high end.
    share: f64,
    /// The end of the edge that is in the air. The vertex of a coarse mesh may lie deep in the true
    /// rock, so this is where a region is tested.
    air: I64Vec3,
    faces_up: bool,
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

/// A vertex's water so far, and its height above the highest.
pub(super) type Baked = (VertexWater, f32);

/// The vertices of a mesh that lie on one lattice: the chunk's own, or the coarser one.
pub(super) struct Lattice<'a> {
    mesh: &'a ChunkMesh,
    density: &'a dyn Density,
    /// The vertices' indices.
    indices: Vec<usize>,
    /// 1 for the coarser lattice, and 0 for the chunk's own.
    level: u8,
    spacing: f64,
    /// The metres above a level up to which it is baked.
    reach: f64,
}

impl<'a> Lattice<'a> {
    /// Both of a mesh's lattices. `reach` gives that of a spacing.
    pub fn both_of(
        mesh: &'a ChunkMesh,
        density: &'a dyn Density,
        reach: impl Fn(f64) -> f64,
    ) -> [Self; 2] {
        let first_of_strips = mesh.surface_vertices().len();
        let mut indices = [Vec::with_capacity(mesh.vertices().len()), Vec::new()];
        indices[0].extend(0..first_of_strips);
        for (index, vertex) in mesh.vertices().iter().enumerate().skip(first_of_strips) {
            let is_between = |steps: &&u16| !steps.is_multiple_of(2 * Vertex::STEPS_PER_CELL);
            indices[usize::from(vertex.position.iter().filter(is_between).count() == 1)]
                .push(index);
        }
        [0, 1].map(|level: u8| {
            let spacing = mesh.spacing() * f64::from(1 + level);
            let indices = std::mem::take(&mut indices[usize::from(level)]);
            Self { mesh, density, indices, level, spacing, reach: reach(spacing) }
        })
    }

    /// The lattice points at or below a position in steps, and at or above it. For a vertex, those are
    /// the ends of its edge.
    #[inline]
    fn points_around(&self, steps: I64Vec3) -> [I64Vec3; 2] {
        let corner = (self.mesh.key().index * CHUNK_CELLS) >> self.level;
        let shift = Vertex::STEPS_PER_CELL.ilog2() + u32::from(self.level);
        [corner + (steps >> shift), corner - (-steps >> shift)]
    }

    fn site(&self, index: usize) -> Site {
        let vertex = &self.mesh.vertices()[index];
        let ([low, high], normal) = (self.points_around(steps_of(vertex)), vertex.normal());
        let axis = (0..2).find(|&axis| low[axis] != high[axis]).unwrap_or(2);
        let edge = Vertex::STEPS_PER_CELL << self.level;
        Site {
            index,
            position: self.mesh.world_position(vertex),
            share: f64::from(vertex.position[axis] & (edge - 1)) / f64::from(edge),
            air: if normal[axis] > 0.0 { high } else { low },
            faces_up: normal.y > 0.0,
        }
    }

    /// The index of each of its vertices, with the lattice's spacing.
    pub fn into_vertices(self) -> (Vec<usize>, f64) {
        (self.indices, self.spacing)
    }

    /// Adds the sea to the water of its vertices. `baked` has one for each of the mesh's.
    pub fn add_sea(&self, sea: &WaterBody, baked: &mut [Baked]) {
        let level = sea.levels(&[DVec3::ZERO])[0];
        let is_low = |&&index: &&usize| {
            self.mesh.world_position(&self.mesh.vertices()[index]).y < level + self.reach
        };
        let low: Vec<_> = self.indices.iter().filter(is_low).map(|&it| self.site(it)).collect();
        let probes = Vec::from_iter(low.iter().map(|site| (site.air, level)));
        for (site, holds) in low.iter().zip(self.region_holds(sea, &probes)) {
            match holds {
                true => baked[site.index].1 = (site.position.y - level) as f32,
                false => baked[site.index].0.no_sea = true,
            }
        }
    }

    pub fn add_inland(&self, body: &WaterBody, index: u8, may_end: bool, baked: &mut [Baked]) {
        let vertices = || self.indices.iter().map(|&index| &self.mesh.vertices()[index]);
        let Some(ends) = corners(vertices().map(steps_of)) else { return };
        let [[first, _], [_, last]] = ends.map(|steps| self.points_around(steps));
        let [min, max] = [first - 1, last + 1].map(|it| it.as_dvec3() * self.spacing);
        let probed = Bounds::new(min - DVec3::Y * self.reach.max(RIBBON_RISE * self.spacing), max);
        // A flat level has only its region to confine it. Any other is sooner sampled.
        if matches!(body.level, Level::Flat(_)) && body.holds_in(probed) == Some(false) {
            return;
        }
        let area = [first.xz(), last.xz()];
        let columns = WaterColumns::new(body, self.density, area, self.spacing, may_end);
        let Some(columns) = columns else { return };
        let nearby = |(&index, vertex): (&usize, &Vertex)| {
            let [a, b] = self.points_around(steps_of(vertex)).map(|end| columns.get(end.xz()));
            let site = a.or(b).map(|_| self.site(index))?;
            let nearby = self.nearby(&site, [a, b].map(|it| it.unwrap_or(&Column::DRY)))?;
            Some((site, nearby))
        };
        let mut found: Vec<_> = self.indices.iter().zip(vertices()).filter_map(nearby).collect();
        self.drop_roofed_ribbons(&mut found);
        found.retain(|(_, nearby)| !nearby.any_level().is_nan());

        let probes: Vec<_> =
            found.iter().map(|(site, nearby)| (site.air, nearby.any_level())).collect();
        let held = found.iter().zip(self.region_holds(body, &probes)).filter(|(_, holds)| *holds);
        for ((site, nearby), _) in held {
            let (water, height) = &mut baked[site.index];
            let mut depth = nearby.any_level() - site.position.y;
            if nearby.is_inside || (depth < 0.0 && !nearby.level.is_nan()) {
                *height = height.min(-depth as f32);
            }
            if !nearby.is_inside {
                depth = depth.min(-FREEBOARD * self.spacing);
            }
            // A ribbon's unit is the chunk's own spacing.
            let ribbon = nearby.ribbon.map(|river| Ribbon {
                offset: (river.offset / self.mesh.spacing()) as f32,
                half_width: (river.half_width / self.mesh.spacing()) as f32,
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
    fn drop_roofed_ribbons(&self, found: &mut [(Site, Nearby)]) {
        let probe = |(at, (site, nearby)): (usize, &(Site, Nearby))| {
            let (centre, ground) = (nearby.ribbon?.centre, site.position.y);
            let is_high = ground > centre.y + self.spacing;
            is_high.then(|| (at, centre.with_y(ground - self.spacing / 2.0)))
        };
        let (high, probes): (Vec<_>, Vec<_>) = found.iter().enumerate().filter_map(probe).unzip();
        for (at, density) in high.into_iter().zip(sample(self.density, &probes)) {
            found[at].1.ribbon.take_if(|_| is_rock(density as f32));
        }
    }

    /// Whether the body's region holds at each of some sites, given its point of air and the level there.
    fn region_holds(&self, body: &WaterBody, sites: &[(I64Vec3, f64)]) -> Vec<bool> {
        let air = || sites.iter().map(|&(air, _)| air);
        let (Some(region), Some([first, last])) = (&body.region, corners(air())) else {
            return vec![true; sites.len()];
        };
        let points: Vec<_> = air().map(|it| it.as_dvec3() * self.spacing).collect();
        let size = last - first + 1;
        let index =
            |point: I64Vec3| (point - first).dot(I64Vec3::new(1, size.x * size.z, size.x)) as usize;
        // Several edges end at each point of air. A slot is one more than its index in `distinct`.
        let (mut slots, mut distinct) = (vec![0u16; size.element_product() as usize], Vec::new());
        for (point, &metres) in air().zip(&points) {
            if slots[index(point)] == 0 {
                distinct.push(metres);
                slots[index(point)] = distinct.len() as u16;
            }
        }
        // A grid computes a height once a column, which pays where the points outnumber the columns.
        let mut holds: Vec<_> = if (distinct.len() as i64) < size.x * size.z {
            let holds = body.holds(&distinct);
            air().map(|point| holds[usize::from(slots[index(point)]) - 1]).collect()
        } else {
            let [x, y, z] = [0, 1, 2].map(|axis| {
                Vec::from_iter((first[axis]..=last[axis]).map(|it| it as f64 * self.spacing))
            });
            let grid = Grid { x: &x, y: &y, z: &z };
            let mut samples = vec![0.0; grid.len()];
            let sampled = region.fill_or_skip(&grid, 0, &mut samples);
            let holds_at = |point: I64Vec3| {
                sampled == Sampled::AllRock
                    || (!sampled.is_skipped() && is_rock(samples[index(point)]))
            };
            air().map(holds_at).collect()
        };
        body.retry_under_surface(&points, |point| sites[point].1, &mut holds);
        holds
    }
}

fn steps_of(vertex: &Vertex) -> I64Vec3 {
    vertex.position.map(i64::from).into()
}

/// The low and high corners of the box around some lattice points.
fn corners(points: impl Iterator<Item = I64Vec3>) -> Option<[I64Vec3; 2]> {
    points.map(|point| [point; 2]).reduce(|[low, high], [a, b]| [low.min(a), high.max(b)])
}
