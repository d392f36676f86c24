//! Bakes the water into a chunk's vertices, and the materials' `shore` rules into their masks.
//!
//! Guarantees: a vertex's water depends only on that vertex and on the spacing of its own lattice.
//! So chunks that share a vertex agree on it, as do a transition strip and its coarser neighbour. A
//! sea with no region, and water that intervals show to be elsewhere, touch no vertex.
//! Does not: find water that stands on no ground, such as the side of a region in open air.

use super::columns::{Column, River, WIDEST_RIBBON, WaterColumns};
use super::field::{WaterBody, WaterField, sample};
use super::vertex::{Ribbon, VertexWater};
use crate::density::{Density, Sampled, is_rock};
use crate::lattice::{Bounds, CHUNK_CELLS, Grid};
use crate::look::material::{MAX_MATERIALS, Material};
use crate::mesh::{ChunkMesh, Seams, Vertex};
use glam::{DVec2, DVec3, I64Vec2, I64Vec3, Vec3Swizzles};

/// Water is baked up to this many cells above its level, and as far to the side of a chunk.
const REACH: f64 = 4.0;
/// And this many metres higher, for the wet band along a shore.
const WET_BAND: f64 = 1.0;

/// Ground outside the water is kept this many cells above it, so that the water meets the ground
/// instead of ending in the air.
const FREEBOARD: f64 = 0.05;

/// A ribbon shows on ground that is up to this many cells below its level.
const RIBBON_SAG: f64 = 2.0;
/// Neighbouring columns whose offsets differ by more cells than this are beside different rivers.
const SAME_RIVER: f64 = 1.25;

/// The least distance over which a `shore` rule fades, in metres.
const SHORE_FADE: f32 = 0.4;

/// What bakes a world's water.
#[derive(Clone)]
pub(in crate::look) struct WaterBaker {
    pub field: WaterField,
    /// The index and the band of each material that has a `shore` rule.
    shores: Vec<(usize, [f32; 2])>,
}

impl WaterBaker {
    pub fn new(field: WaterField, materials: &[Material]) -> Self {
        let listed = materials.iter().take(MAX_MATERIALS).enumerate();
        Self { field, shores: listed.filter_map(|(at, it)| Some((at, it.shore?))).collect() }
    }

    /// Whether the two bake alike, given the same formulas.
    pub fn bakes_like(&self, other: &Self) -> bool {
        let reads_sea = self.field.sea_region.is_some() || !self.shores.is_empty();
        self.shores == other.shores && (!reads_sea || self.field.sea_level == other.field.sea_level)
    }

    /// Applies the `shore` rules to the materials' masks at some places on the ground.
    pub fn mask_shores(&self, places: &[DVec3], masks: &mut [[f32; MAX_MATERIALS]]) {
        if self.shores.is_empty() {
            return;
        }
        let heights = self.field.heights_above(places, self.highest_shore() + SHORE_FADE);
        for (masks, height) in masks.iter_mut().zip(heights) {
            for &(material, band) in &self.shores {
                masks[material] *= share_in_band(band, height, SHORE_FADE);
            }
        }
    }

    fn highest_shore(&self) -> f32 {
        highest_end(self.shores.iter().map(|(_, band)| *band))
    }

    /// Whether a vertex of a baked mesh is under water. `height` is its y.
    pub fn covers(&self, mesh: &ChunkMesh, index: usize, height: f64) -> bool {
        let water = mesh.extras().get(index).map(VertexWater::unpack).unwrap_or_default();
        water.depth > 0.0 || (!water.no_sea && self.field.sea_level.is_some_and(|sea| height < sea))
    }

    /// The mesh's material masks must be filled in already.
    pub fn bake(&self, mesh: &mut ChunkMesh, density: &dyn Density) {
        let has_shores = !self.shores.is_empty();
        // The vertices that only strips use lie on the lattice of the next LOD level.
        for is_coarse in [false, true] {
            let spacing = mesh.spacing() * if is_coarse { 2.0 } else { 1.0 };
            let reach = REACH * spacing + WET_BAND + f64::from(self.highest_shore());
            let around = mesh.bounds().grown((REACH + 1.0) * spacing);
            let is_baked = |body: &WaterBody| {
                let levels = body.level_bounds(around);
                let is_drawn_as_it_is = body.inland.is_none() && body.region.is_none();
                (levels.high + reach > mesh.bounds().min.y && (has_shores || !is_drawn_as_it_is))
                    .then(|| (body.clone(), levels.low == f64::NEG_INFINITY))
            };
            let bodies: Vec<_> = self.field.bodies().filter_map(|body| is_baked(&body)).collect();
            if bodies.is_empty() && !has_shores {
                continue;
            }
            let sites = Site::all_of(mesh, is_coarse);
            let lattice = Lattice { sites: &sites, density, spacing, reach, cell: mesh.spacing() };
            let mut baked = vec![(VertexWater::default(), f32::MAX); sites.len()];
            for (body, may_end) in &bodies {
                match body.inland {
                    None => lattice.add_sea(body, &mut baked),
                    Some(index) => lattice.add_inland(body, index as u8, *may_end, &mut baked),
                }
            }
            for (site, (water, height)) in sites.iter().zip(baked) {
                if water != VertexWater::default() {
                    water.pack(&mut mesh.extras_mut()[site.index]);
                }
                if has_shores {
                    self.mask_vertex(&mut mesh.vertices[site.index], height, spacing as f32);
                }
            }
        }
    }

    /// A band is averaged over the heights that the vertex stands for, so one that is too narrow
    /// for a coarse mesh fades instead of flickering.
    fn mask_vertex(&self, vertex: &mut Vertex, height: f32, spacing: f32) {
        let spread = (spacing * vertex.normal().xz().length()).max(SHORE_FADE);
        for &(material, band) in &self.shores {
            let (byte, shift) = (&mut vertex.attributes[2 + material / 2], 4 * (material % 2));
            let mask = f32::from(*byte >> shift & 15) * share_in_band(band, height, spread);
            *byte = *byte & !(15 << shift) | ((mask + 0.5) as u8) << shift;
        }
    }
}

/// The height above the water beyond which none of some `shore` bands changes.
pub(in crate::look) fn highest_end(bands: impl Iterator<Item = [f32; 2]>) -> f32 {
    bands.flatten().filter(|end| end.is_finite()).fold(0.0, f32::max)
}

/// The share of a span of heights, `spread` metres long about `height`, that lies in a band.
fn share_in_band([low, high]: [f32; 2], height: f32, spread: f32) -> f32 {
    let share = |within: f32| (0.5 + within / spread).clamp(0.0, 1.0);
    (share(height - low) + share(high - height) - 1.0).max(0.0)
}

/// A vertex, as a point on an edge of its lattice.
struct Site {
    /// Its index in the mesh.
    index: usize,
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
    fn all_of(mesh: &ChunkMesh, coarse: bool) -> Vec<Self> {
        const STEPS: u16 = Vertex::STEPS_PER_CELL;
        let surface = mesh.index_ranges(Seams::default()).next().unwrap_or_default();
        let last_of_surface = mesh.indices()[..surface.end as usize].iter().max().copied();
        let first_of_strips = last_of_surface.map_or(0, |last| last as usize + 1);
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
type Baked = (VertexWater, f32);

/// The sites of a mesh that lie on one lattice.
struct Lattice<'a> {
    sites: &'a [Site],
    density: &'a dyn Density,
    spacing: f64,
    /// The metres above a level up to which it is baked.
    reach: f64,
    /// The chunk's own spacing, which is a ribbon's unit.
    cell: f64,
}

impl Lattice<'_> {
    fn add_sea(&self, sea: &WaterBody, baked: &mut [Baked]) {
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

    fn add_inland(&self, body: &WaterBody, index: u8, may_end: bool, baked: &mut [Baked]) {
        let Some([first, last]) = corners(self.sites.iter().map(|site| site.air)) else { return };
        let [min, max] = [first - 1, last + 1].map(|it| it.as_dvec3() * self.spacing);
        let probed = Bounds::new(min - DVec3::Y * self.reach, max);
        if body.holds_in(probed) == Some(false) {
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
                && (-RIBBON_SAG..REACH).contains(&height)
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
        let size = last - first + 1;
        // A grid computes a height once a column, which pays where the points outnumber the columns.
        let mut holds = if (points.len() as i64) < size.x * size.z {
            body.holds(&points)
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
