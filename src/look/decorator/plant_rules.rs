//! The rules for where one kind of plant may stand, and the jittered grid that it stands on.

use super::patches::Patches;
use super::spots::{Spots, Weights};
use super::surface_points::SurfacePoint;
use crate::lattice::{CHUNK_CELLS, ChunkKey};
use crate::look::description::Look;
use crate::look::material::{MAX_MATERIALS, Under};
use crate::look::plant::Plant;
use crate::look::rng::Rng;
use crate::look::shapes::PLANT_VARIANTS;
use crate::mesh::Instance;
use fearless_simd::prelude::*;
use glam::{DVec2, DVec3, I64Vec2, Vec3, Vec3Swizzles};
use std::ops::RangeInclusive;

/// A rectangle of the level 0 lattice's columns, by their x and z in cells. It includes both ends.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub first: I64Vec2,
    pub last: I64Vec2,
}

impl Columns {
    /// A chunk's own columns. Those on its +x and +z faces belong to the next chunk.
    pub fn of_chunk(key: ChunkKey) -> Self {
        let side = CHUNK_CELLS << key.level;
        let first = key.index.xz() * side;
        Self { first, last: first + side - 1 }
    }

    pub fn contains(self, column: I64Vec2) -> bool {
        column.cmpge(self.first).all() && column.cmple(self.last).all()
    }

    pub fn iter(self) -> impl Iterator<Item = I64Vec2> {
        let row = move |z| (self.first.x..=self.last.x).map(move |x| I64Vec2::new(x, z));
        (self.first.y..=self.last.y).flat_map(row)
    }
}

/// The scatter rules of one kind of plant.
#[derive(PartialEq)]
pub(super) struct PlantRules {
    pub kind: u8,
    pub rng: Rng,
    /// The same for every kind, so that kinds with the same patch width grow together.
    patch_rng: Rng,
    /// How many LOD levels, from the finest, it is scattered on.
    pub levels: u8,
    /// If it forms a forest, the coarsest level that holds its trees.
    pub last_forest_level: Option<u8>,
    /// The distance between neighbours, in level 0 cells.
    pub spacing: f64,
    /// The plants to a level 0 cell that this comes to.
    per_cell: f32,
    patch: f64,
    pub cover: f32,
    pub heights: RangeInclusive<f64>,
    /// Its band of heights above the water.
    pub shore: [f32; 2],
    normal_y: RangeInclusive<f32>,
    /// The indices of the materials that it grows on, in order. An empty list means any.
    pub materials: Vec<usize>,
    under: Under,
    size: [f32; 2],
    align_to_normal: f32,
}

impl PlantRules {
    /// The share of a square of the jittered grid, at each of its edges, where no plant stands.
    const EDGE: f32 = 0.1;

    pub fn new(look: &Look, plant: &Plant, kind: usize, seed: u64, cell: f64) -> Self {
        let (levels, spacing) = (plant.levels(cell), plant.scatter_spacing(cell));
        let [low, high] = plant.height.unwrap_or([f32::NEG_INFINITY, f32::INFINITY]);
        let [flattest, steepest] = plant.slope.map(|degrees| libm::cosf(degrees.to_radians()));
        let materials = look.materials().iter().take(MAX_MATERIALS).enumerate();
        let named = materials.filter(|(_, m)| plant.on.iter().any(|name| m.is_named(name)));
        Self {
            kind: kind as u8,
            rng: Rng::new(seed).fork(kind as i64),
            patch_rng: Rng::new(seed).fork(-1),
            levels,
            last_forest_level: plant.last_forest_level(cell),
            spacing,
            per_cell: (spacing * spacing).recip() as f32,
            patch: f64::from(plant.patch),
            cover: plant.cover,
            heights: f64::from(low)..=f64::from(high),
            shore: plant.shore.unwrap_or([0.0, f32::INFINITY]),
            normal_y: steepest - f32::EPSILON..=flattest + f32::EPSILON,
            materials: named.map(|(index, _)| index).collect(),
            under: if look.sky.underground { Under::Any } else { plant.under },
            size: plant.size(),
            align_to_normal: plant.shape.defaults().align_to_normal,
        }
    }

    /// Whether it is scattered over the level 0 mesh itself, rather than on a jittered grid.
    pub fn is_ground_cover(&self) -> bool {
        self.levels == 1
    }

    /// The columns in `area` that its jittered grid picks, each with its own RNG.
    #[inline(always)]
    pub fn jittered_columns(&self, area: Columns) -> impl Iterator<Item = (I64Vec2, Rng)> + use<> {
        let Columns { first, last } = self.squares_over(area);
        let mut picked = Vec::with_capacity((last - first + 1).element_product() as usize);
        let along_x = Vec::from_iter((first.x..last.x + 1).map(|x| (x, self.rng.fork(x))));
        for z in first.y..last.y + 1 {
            for &(x, rng) in &along_x {
                let (square, (jitter, rng)) = (I64Vec2::new(x, z), Self::jitter(rng.fork(z)));
                if let Some(column) = self.pick_column(square, jitter, area) {
                    picked.push((column, rng));
                }
            }
        }
        picked.into_iter()
    }

    /// The squares of its jittered grid that overlap some columns.
    pub fn squares_over(&self, area: Columns) -> Columns {
        Columns { first: self.square_of(area.first), last: self.square_of(area.last) }
    }

    #[inline(always)]
    fn square_of(&self, column: I64Vec2) -> I64Vec2 {
        ((column.as_dvec2() + 0.5) / self.spacing).floor().as_i64vec2()
    }

    /// Where in a square of its jittered grid its plant stands, from 0 to 1, and that column's RNG.
    /// `rng` is the kind's, forked for the square.
    #[inline(always)]
    pub fn jitter(mut rng: Rng) -> (DVec2, Rng) {
        // The jitter keeps clear of the square's edges, so that two trunks seldom touch.
        let mut along = || f64::from(rng.uniform(Self::EDGE, 1.0 - Self::EDGE));
        (DVec2::new(along(), along()), rng)
    }

    /// The column at a place on its jittered grid, which is given in squares.
    #[inline(always)]
    pub fn column_at(&self, place: DVec2) -> DVec2 {
        (place * self.spacing).floor()
    }

    /// The column that a square picks with its jitter, if that is in `area`.
    #[inline(always)]
    pub fn pick_column(&self, square: I64Vec2, jitter: DVec2, area: Columns) -> Option<I64Vec2> {
        let column = self.column_at(square.as_dvec2() + jitter).as_i64vec2();
        // Two narrow squares may pick one column. Only the one that contains it keeps it.
        let is_wide = f64::from(Self::EDGE) * self.spacing > 0.6;
        (area.contains(column) && (is_wide || self.square_of(column) == square)).then_some(column)
    }

    /// For ground cover: how many candidates the cell with this hash has, once rounded down, and
    /// their RNG.
    #[inline(always)]
    pub fn cover_count(&self, cell_hash: u64) -> (f32, Rng) {
        let mut rng = self.rng.fork(cell_hash as i64);
        (self.per_cell + rng.next_f32(), rng)
    }

    /// The RNG of one plant, from that of its column. `layer` is its height in level 0 cells. A
    /// forest's trees do not depend on that, since coarse LOD levels know it only roughly.
    pub fn plant_rng(&self, column_rng: Rng, layer: i64) -> Rng {
        column_rng.fork(if self.last_forest_level.is_some() { 0 } else { layer })
    }

    /// Its patches, to look up many positions in.
    pub fn patches(&self) -> Patches {
        Patches::new(self.patch_rng, self.patch, self.cover)
    }

    /// About how much ground its crowns cover where it grows thickest, to compare with other kinds.
    pub fn thickness(&self) -> f32 {
        (self.size[1] / self.spacing as f32).powi(2)
    }

    /// Whether it grows without the plant brush at any height from `low` to `high`.
    pub fn grows_naturally_between(&self, low: f64, high: f64) -> bool {
        self.cover > 0.0 && *self.heights.start() <= high && low <= *self.heights.end()
    }

    /// Whether its slope range includes any surface that faces up, or if `up` is false, down.
    pub fn may_face(&self, up: bool) -> bool {
        if up { *self.normal_y.end() > 0.0 } else { *self.normal_y.start() < 0.0 }
    }

    /// The share of its plants that its sky visibility rule keeps. `sky` is a unorm8.
    pub fn sky_share(&self, sky: u8) -> f32 {
        self.under.holds(f32::from(sky) / 255.0)
    }

    /// Tests its sky visibility rule against `random`, from 0 to 1.
    pub fn suits_sky(&self, sky: u8, random: f32) -> bool {
        self.sky_share(sky) > random
    }

    /// The share of its plants that grow on materials with these weights. They thin out at a
    /// material's edge.
    pub fn material_share(&self, weights: impl FnOnce() -> [f32; MAX_MATERIALS]) -> f32 {
        if self.materials.is_empty() {
            return 1.0;
        }
        let weights = weights();
        let weight: f32 = self.materials.iter().map(|&material| weights[material]).sum();
        weight * weight
    }

    /// Tests its rule on materials against `random`, from 0 to 1.
    pub fn suits_material(
        &self,
        weights: impl FnOnce() -> [f32; MAX_MATERIALS],
        random: f32,
    ) -> bool {
        self.material_share(weights) > random
    }

    pub fn suits_slope(&self, normal: Vec3) -> bool {
        self.normal_y.contains(&normal.y)
    }

    /// [`suits_slope`](Self::suits_slope), for the y of a pack of normals.
    #[inline(always)]
    pub fn suits_slopes<S: Simd>(&self, upness: S::f32s) -> S::mask32s {
        upness.simd_ge(*self.normal_y.start()) & upness.simd_le(*self.normal_y.end())
    }

    /// The lanes that are within its bands of height and of slope.
    #[inline(always)]
    pub fn suits_spots<S: Simd>(&self, spots: &Spots<S>) -> S::mask32s {
        spots.height.simd_ge(*self.heights.start() as f32)
            & spots.height.simd_le(*self.heights.end() as f32)
            & self.suits_slopes::<S>(spots.upness)
    }

    /// [`sky_share`](Self::sky_share) in each lane.
    #[inline(always)]
    pub fn sky_shares<S: Simd>(&self, spots: &Spots<S>) -> S::f32s {
        spots.holds(self.under)
    }

    /// [`material_share`](Self::material_share) in each lane.
    #[inline(always)]
    pub fn material_shares<S: Simd>(&self, simd: S, weights: &Weights<S>) -> S::f32s {
        let mut weight = S::f32s::splat(simd, if self.materials.is_empty() { 1.0 } else { 0.0 });
        for &material in &self.materials {
            weight += weights[material];
        }
        weight * weight
    }

    /// The turn of the [`instance`](Self::instance) that is made with this RNG.
    pub fn turn(mut rng: Rng) -> u8 {
        rng.next_u64() as u8
    }

    /// An instance of this kind at `point`, relative to the chunk's `origin`.
    #[inline(always)]
    pub fn instance(&self, point: &SurfacePoint, origin: DVec3, sky: u8, mut rng: Rng) -> Instance {
        let vertical = Vec3::Y * point.normal.y.signum();
        let up = vertical.lerp(point.normal, self.align_to_normal).normalize_or(vertical);
        let turn = Self::turn(rng);
        let [_, variant, shade, ..] = rng.next_u64().to_le_bytes();
        Instance {
            position: (point.position - origin).as_vec3().into(),
            size: rng.uniform(self.size[0], self.size[1]),
            up: (up * 127.0).to_array().map(|component| component as i8),
            turn,
            kind: self.kind,
            variant: variant % PLANT_VARIANTS,
            sky,
            shade,
        }
    }
}
