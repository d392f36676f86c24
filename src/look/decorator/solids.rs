//! Colliders for the solid plants near a body: trunks, mushrooms and stones.
//!
//! They are found tile by tile: a few columns of a level 0 chunk. Only tiles that may hold a plant
//! within reach are meshed, and they are cached.
//!
//! Guarantees: the plants are those of the level 0 meshes with area normals, to the instance, and
//! the triangles are those that the finest plant LOD draws. Nothing depends on what has loaded.

use super::LookDecorator;
use super::crop::COVER_OFFSET;
use super::scatter_rules::{Columns, PlantRules};
use crate::lattice::{Bounds, CHUNK_CELLS};
use crate::look::plant::Plant;
use crate::look::shapes::{MIN_SOLID_SIZE, PLANT_VARIANTS, solid_triangles};
use crate::mesh::{Instance, Mesher};
use crate::walk::{Obstacle, Obstacles};
use glam::{DAffine3, DVec3, I64Vec2, I64Vec3, Vec3, Vec3Swizzles};
use lru::LruCache;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};

/// Columns along each side of a tile. It divides a chunk's side.
const TILE_COLUMNS: i64 = 4;
/// A kind is not solid if a body would be within reach of more tiles of it than this.
const MAX_TILES: f64 = 2048.0;
/// About how far a body's query reaches from its centre, in metres.
const BODY_REACH: f64 = 1.0;
/// How many tiles are cached besides those within a body's reach.
const SPARE_TILES: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// A world's solid plants, as obstacles.
pub(crate) struct SolidPlants {
    decorator: LookDecorator,
    /// For each kind of plant, its collider if it is solid.
    kinds: Vec<Option<SolidKind>>,
    cache: Mutex<TileCache>,
}

struct TileCache {
    mesher: Mesher,
    tiles: LruCache<Tile, Vec<Obstacle>>,
}

struct SolidKind {
    /// The solid triangles of each variant, in plant heights.
    meshes: Vec<Arc<[[Vec3; 3]]>>,
    /// How far a plant can reach from its column along each axis, in metres.
    reach: DVec3,
    /// About how many tiles a body's query looks at.
    tile_count: f64,
}

impl SolidKind {
    fn new(plant: &Plant, rules: &PlantRules, cell: f64) -> Option<Self> {
        let variants = (0..PLANT_VARIANTS).map(|variant| solid_triangles(plant, variant));
        let meshes: Vec<Arc<[_]>> = variants.map(Vec::into).collect();
        // The sine of its tilt on a wall, which is the most that it can have.
        let align = plant.shape.defaults().align_to_normal;
        let tilt = align / libm::hypotf(align, 1.0 - align);
        let reach = meshes.iter().flat_map(|mesh| mesh.as_flattened()).map(|corner| {
            let across = (corner.xz().length() + tilt * corner.y.abs()).min(corner.length());
            Vec3::new(across, corner.length(), across)
        });
        let size = plant.size()[1];
        let reach = (reach.reduce(Vec3::max)? * size).as_dvec3() + COVER_OFFSET * cell;

        let span = 2.0 * (reach + BODY_REACH) / cell;
        let across = span.x / rules.spacing + 1.0;
        let tile_count = across * across * (span.y / CHUNK_CELLS as f64 + 1.0);
        (size >= MIN_SOLID_SIZE && tile_count <= MAX_TILES).then_some(Self {
            meshes,
            reach,
            tile_count,
        })
    }
}

/// A square of columns, as high as the level 0 chunk that it is part of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Tile {
    /// The x and z of its first column, in cells.
    first: I64Vec2,
    /// The y index of its chunk.
    layer: i64,
}

impl SolidPlants {
    /// `decorator` is the one that scatters `plants` for the streamer.
    pub fn new(decorator: LookDecorator, plants: &[Plant]) -> Self {
        let rules = &decorator.rules;
        let kinds = plants.iter().zip(&rules.kinds);
        let kinds: Vec<_> =
            kinds.map(|(plant, of)| SolidKind::new(plant, of, rules.cell)).collect();
        let in_reach: f64 = kinds.iter().flatten().map(|kind| kind.tile_count).sum();
        let tiles = LruCache::sparse(SPARE_TILES.saturating_add(2 * in_reach as usize));
        Self { decorator, kinds, cache: Mutex::new(TileCache { mesher: Mesher::new(), tiles }) }
    }

    /// The tiles whose plants may reach into `region`.
    fn tiles_near(&self, region: Bounds) -> Vec<Tile> {
        let (rules, mut tiles) = (&self.decorator.rules, Vec::new());
        for (kind, of) in self.kinds.iter().zip(&rules.kinds) {
            let Some(SolidKind { reach, .. }) = kind else { continue };
            let (low, high) = (region.min - reach, region.max + reach);
            if rules.plantings.is_empty() && !of.grows_naturally_between(low.y, high.y) {
                continue;
            }
            let [low, high] = [low, high].map(|at| (at / rules.cell).floor().as_i64vec3());
            let area = Columns { first: low.xz(), last: high.xz() };
            let mut add = |column: I64Vec2| {
                let first = column.div_euclid(I64Vec2::splat(TILE_COLUMNS)) * TILE_COLUMNS;
                let layers = low.y.div_euclid(CHUNK_CELLS)..=high.y.div_euclid(CHUNK_CELLS);
                tiles.extend(layers.map(|layer| Tile { first, layer }));
            };
            if of.is_ground_cover() {
                area.iter().for_each(add);
            } else {
                of.jittered_columns(area).for_each(|(column, _)| add(column));
            }
        }
        tiles.sort_unstable_by_key(|tile| (tile.first.to_array(), tile.layer));
        tiles.dedup();
        tiles
    }

    /// Meshes one tile, and scatters the solid kinds over it.
    fn scatter(&self, tile: Tile, mesher: &mut Mesher) -> Vec<Obstacle> {
        let _span = tracing::trace_span!("obstacles").entered();
        let [x, z] = tile.first.div_euclid(I64Vec2::splat(CHUNK_CELLS)).to_array();
        let (index, columns) =
            (I64Vec3::new(x, tile.layer, z), [tile.first, tile.first + TILE_COLUMNS - 1]);
        let is_solid = |kind: u8| self.kinds[usize::from(kind)].is_some();
        let part = self.decorator.decorate_columns(mesher, index, columns, is_solid);
        let Some((mesh, plants)) = part else { return Vec::new() };
        let obstacle = |plant: &Instance| {
            let kind = self.kinds[usize::from(plant.kind)].as_ref()?;
            let triangles = kind.meshes[usize::from(plant.variant)].clone();
            Some(Obstacle::new(triangles, plant_transform(plant, mesh.origin())))
        };
        plants.iter().filter(|plant| plant.size >= MIN_SOLID_SIZE).filter_map(obstacle).collect()
    }
}

impl Obstacles for SolidPlants {
    fn within(&self, region: Bounds) -> Vec<Obstacle> {
        // A panic in the density leaves the cache as it was.
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let TileCache { mesher, tiles } = &mut *cache;
        let mut found = Vec::new();
        for tile in self.tiles_near(region) {
            let all = tiles.get_or_insert(tile, || self.scatter(tile, mesher));
            found.extend(all.iter().filter(|obstacle| obstacle.bounds.touches(region)).cloned());
        }
        found
    }
}

/// The transform from a plant's [mesh](crate::look::plant_mesh) to its place, with the low corner
/// of its chunk at `origin`.
pub fn plant_transform(plant: &Instance, origin: DVec3) -> DAffine3 {
    // This must match `plant_axes` in the plants' shader, which reads the turn as a snorm8.
    let up = DVec3::from(plant.up.map(f64::from)).normalize();
    let half_turns = (f64::from(plant.turn.cast_signed()) / 127.0).max(-1.0);
    let (sin, cos) = libm::sincos(half_turns * std::f64::consts::PI);
    let side = up.cross(if up.z.abs() > 0.9 { DVec3::X } else { DVec3::Z }).normalize();
    let across = side * cos + side.cross(up) * sin;
    let [x, y, z] = [across, up, across.cross(up)].map(|axis| axis * f64::from(plant.size));
    DAffine3::from_cols(x, y, z, origin + Vec3::from(plant.position).as_dvec3())
}
