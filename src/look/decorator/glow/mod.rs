//! The light that glowing plants and materials cast on the terrain, baked into its vertices.
//!
//! A chunk is lit from beyond its borders, where nothing may have been meshed yet. So lights are
//! found on meshes of their own, of LOD level 2, which has the same tall plants as the finer
//! levels. One such *region* serves 64 chunks of level 0, and is cached.
//!
//! Each light floods the air around it on a lattice of four cells, and reaches only the *bins*, the
//! cubes of that lattice, that touch the flood. So it goes round a corner, and not through a wall.
//!
//! Guarantees: all chunks light a vertex alike, to the bit, given its position and its normal.

mod bins;
mod boxes;
mod emitters;
mod light;
mod region;

use super::daylight::SPREAD_DISTANCE;
use super::memo::Memo;
use super::scatter_rules::{Columns, ScatterRules};
use super::{LookDecorator, scatter};
use crate::density::simd::chosen_level;
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use crate::look::description::Look;
use crate::mesh::ChunkMesh;
use bins::Lamps;
use boxes::BinBoxes;
use emitters::{BLOCK_CELLS, Emission, MAX_LIFT};
use fearless_simd::dispatch;
use glam::I64Vec3;
use light::Light;
use std::sync::OnceLock;

/// The light that a byte of 255 stands for. A byte holds the square root of its share of this.
pub const MAX_GLOW: f32 = 4.0;

/// The coarsest LOD level that glow is baked on.
pub const MAX_GLOW_LEVEL: u8 = 1;

// From here on, lengths are in cells of level 0.

/// The LOD level of a region, its side, and that of a bin.
const REGION_LEVEL: u8 = 2;
const REGION_CELLS: i64 = CHUNK_CELLS << REGION_LEVEL;
const BIN_CELLS: i32 = 1 << REGION_LEVEL;

/// The steps of a light's flood. It reaches one bin more than this on each side: eight in all.
const FLOOD_STEPS: i32 = 3;

/// The farthest that a light shines, which its bins cover wherever it lies.
const MAX_RANGE: f32 = (FLOOD_STEPS as f32 + 0.5) * BIN_CELLS as f32;

/// The regions that are cached. One that is full of lights takes about 180 kB.
const CACHED_REGIONS: usize = 160;

/// A look's glowing things, and the lights that have been found so far.
pub(super) struct Glow {
    emission: Emission,
    regions: Memo<I64Vec3, OnceLock<Lights>>,
}

/// The lights of one region, with the box of bins that each reaches.
#[derive(Default)]
struct Lights {
    all: Vec<Light>,
    boxes: BinBoxes,
}

impl PartialEq for Glow {
    fn eq(&self, other: &Self) -> bool {
        self.emission == other.emission
    }
}

impl Glow {
    /// `None` if nothing glows.
    pub fn of(look: &Look) -> Option<Self> {
        Some(Self { emission: Emission::of(look)?, regions: Memo::new(CACHED_REGIONS) })
    }

    /// Where a change of density can alter the glow, in a world with cells of `cell` metres.
    pub fn influence(changed: Bounds, cell: f64, has_daylight: bool) -> Bounds {
        /// How far from a change a region's vertices and the search for its plants can feel it.
        const FELT: f32 = 3.5 * BIN_CELLS as f32;
        // A new mouth changes what grows along its tunnel.
        let along_tunnel = if has_daylight { SPREAD_DISTANCE } else { 0.0 };
        changed.grown(f64::from(FELT + BLOCK_CELLS.max(MAX_LIFT) + MAX_RANGE) * cell + along_tunnel)
    }

    /// Fills in the `glow` of a mesh's extras.
    pub fn bake(&self, mesh: &mut ChunkMesh, decorator: &LookDecorator) {
        let (key, cell) = (mesh.key(), decorator.rules.cell);
        if key.level > MAX_GLOW_LEVEL {
            return;
        }
        let reach = mesh.bounds().grown(f64::from(MAX_RANGE + MAX_LIFT) * cell);
        let [low, high] =
            [reach.min, reach.max].map(|at| ChunkKey::containing(at, REGION_LEVEL, cell).index);
        let corner = key.index * (CHUNK_CELLS << key.level);
        let near = |(x, y, z)| {
            let region = ChunkKey::new(REGION_LEVEL, I64Vec3::new(x, y, z));
            let within = region.bounds(cell).grown(f64::from(2.0 * MAX_LIFT) * cell);
            let may_light = self.may_light(within, reach, &decorator.rules);
            may_light.then(|| (region, self.regions.get(region.index, OnceLock::new)))
        };
        // Sums of floats depend on their order, so every chunk takes the regions in the same one.
        let regions: Vec<_> = triples(low, high).filter_map(near).collect();
        let mut lamps = Lamps::new(key.level);
        for (region, lights) in &regions {
            let lights = lights.get_or_init(|| self.find_lights(*region, decorator));
            let offset = (region.index * REGION_CELLS - corner).as_ivec3();
            dispatch!(chosen_level(), simd => lamps.add(simd, lights, offset));
        }
        dispatch!(chosen_level(), simd => lamps.bake(simd, mesh));
    }

    /// Whether anything may glow at the heights that two boxes share.
    fn may_light(&self, region: Bounds, reach: Bounds, rules: &ScatterRules) -> bool {
        let slack = f64::from(BLOCK_CELLS) * rules.cell;
        let (low, high) =
            (region.min.y.max(reach.min.y - slack), region.max.y.min(reach.max.y + slack));
        self.emission.may_lie_between(rules, low, high)
    }

    fn find_lights(&self, region: ChunkKey, decorator: &LookDecorator) -> Lights {
        let _span = tracing::trace_span!("glow").entered();
        let rules = &decorator.rules;
        let mut lights = Lights::default();
        let Some((mut mesh, air)) = region::survey(&*decorator.density, region, rules.cell) else {
            return lights;
        };
        // With the daylight of the edited land, a stroke would alter the glow much farther off.
        decorator.paint(&mut mesh, decorator.unedited_daylight(), false);
        let columns = Columns::of_chunk(region);
        let plants = scatter::scatter(rules, &mesh, columns, |of| self.emission.has_plant(of.kind));
        let mut emitters = self.emission.of_surface(&mesh, rules);
        emitters
            .extend(plants.iter().map(|plant| self.emission.of_plant(plant, rules.cell as f32)));
        lights.all.reserve_exact(emitters.len());
        dispatch!(chosen_level(), simd => {
            for emitter in emitters {
                if let Some(light) = Light::new(simd, emitter, &air) {
                    lights.boxes.push(light.reached_box());
                    lights.all.push(light);
                }
            }
        });
        lights.all.shrink_to_fit();
        lights
    }
}

fn triples(low: I64Vec3, high: I64Vec3) -> impl Iterator<Item = (i64, i64, i64)> {
    let plane =
        move |x| (low.y..=high.y).flat_map(move |y| (low.z..=high.z).map(move |z| (x, y, z)));
    (low.x..=high.x).flat_map(plane)
}
