//! Draw items: the chunks and model parts that a frame may draw, placed relative to the eye.

use super::far_land::SurfaceSamples;
use super::patches::ChunkPlants;
use super::view::Aabb;
use super::water::ChunkWater;
use crate::lattice::{Bounds, CHUNK_CELLS, ChunkKey};
use crate::mesh::Seams;
use crate::render::constants::FADE_STEPS;
use crate::stream::{Draw, MeshId};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, I64Vec3, IVec3, Vec3};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Names a chunk's mesh or a part of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemId {
    Chunk(MeshId),
    Model(usize),
}

/// Where some vertices, indices or instances start in a pool of GPU buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub page: usize,
    pub first: u32,
}

/// What a mesh's vertices are measured from.
#[derive(Clone, Copy)]
pub enum Placement {
    /// The low corner of a chunk, in a world with this cell size.
    Chunk(ChunkKey, f64),
    /// A world position.
    Model(DVec3),
}

/// All that culling needs to know of a mesh that is on the GPU.
pub struct MeshRecord {
    pub placement: Placement,
    pub bounds: Bounds,
    pub vertices: Address,
    pub index_format: wgpu::IndexFormat,
    /// `None` for a part of a model's own wireframe.
    pub triangles: Option<Address>,
    /// A line list with two indices for each one of `triangles`, while the wire overlay is on.
    pub edges: Option<Address>,
    /// Where the body and each transition strip end, in indices from the first.
    pub part_ends: [u32; 4],
    /// The greatest sky visibility in it, from 0 to 1.
    pub sky_visibility: f32,
    pub plants: ChunkPlants,
    pub samples: SurfaceSamples,
    pub water: ChunkWater,
}

/// A set of a mesh's parts: bit 0 is its body, with its plants, and bits 1 to 3 are its strips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parts(pub u8);

impl Parts {
    pub const BODY: Self = Self(1);

    /// The body, and the strips in `seams`.
    pub fn with_seams(Seams([x, y, z]): Seams) -> Self {
        Self(1 | u8::from(x) << 1 | u8::from(y) << 2 | u8::from(z) << 3)
    }

    pub fn has(self, part: usize) -> bool {
        self.0 >> part & 1 == 1
    }
}

/// The pixels that show something, by their dither thresholds: from `start`, and below `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    pub start: u32,
    pub end: u32,
}

impl Thresholds {
    pub const ALL: Self = Self { start: 0, end: FADE_STEPS };
}

/// Some parts of a mesh, to be drawn on the same pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub id: ItemId,
    pub parts: Parts,
    /// `None` unless it is fading in or out.
    pub fade: Option<Thresholds>,
    /// Its index in the frame's draw set, if it is there.
    pub draw: Option<usize>,
    pub zone: u32,
}

impl Piece {
    /// All of a draw, on every pixel.
    pub fn of(draw: &Draw) -> Self {
        let (id, parts) = (ItemId::Chunk(draw.id), Parts::with_seams(draw.seams));
        Self { id, parts, fade: None, draw: None, zone: draw.zone }
    }
}

/// Every mesh that is on the GPU.
#[derive(Default)]
pub struct MeshTable {
    pub records: FxHashMap<ItemId, MeshRecord>,
    pub model_parts: usize,
}

impl MeshTable {
    pub fn model_pieces(&self) -> impl Iterator<Item = Piece> + use<> {
        let piece = |id| Piece { id, parts: Parts::BODY, fade: None, draw: None, zone: 0 };
        (0..self.model_parts).map(ItemId::Model).map(piece)
    }

    /// The pieces whose meshes are here, as seen from `eye`.
    pub fn items(&self, pieces: impl IntoIterator<Item = Piece>, eye: DVec3) -> Vec<DrawItem<'_>> {
        let item = |piece: Piece| {
            let mesh = self.records.get(&piece.id)?;
            let aabb = Aabb::new(mesh.bounds, eye);
            Some(DrawItem { piece, mesh, aabb, distance: aabb.distance_to(Vec3::ZERO) })
        };
        pieces.into_iter().filter_map(item).collect()
    }
}

/// A piece that this frame may draw.
pub struct DrawItem<'a> {
    pub piece: Piece,
    pub mesh: &'a MeshRecord,
    pub aabb: Aabb,
    /// From the eye to the nearest part of `aabb`.
    pub distance: f32,
}

impl DrawItem<'_> {
    /// The indices of its parts, from the mesh's first.
    pub fn index_ranges(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let (parts, [a, b, c, d]) = (self.piece.parts, self.mesh.part_ends);
        let all = [0..a, a..b, b..c, c..d].into_iter().enumerate();
        all.filter_map(move |(part, range)| (parts.has(part) && !range.is_empty()).then_some(range))
    }

    pub fn triangle_count(&self) -> usize {
        self.mesh.triangles.map_or(0, |_| self.index_ranges().map(|range| range.len() / 3).sum())
    }

    pub fn has_body(&self) -> bool {
        self.piece.parts.has(0)
    }

    pub fn has_plants(&self) -> bool {
        self.has_body() && !self.mesh.plants.groups.is_empty()
    }

    /// A box around it and its plants.
    pub fn aabb_with_plants(&self) -> Aabb {
        self.aabb.grown(self.mesh.plants.overhang)
    }
}

/// The per-instance half of `TerrainVertex` in shaders/common/terrain_vertex.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ItemInstance {
    /// The chunk's low corner, in cells of LOD level 0 from the cell that holds the eye.
    corner: IVec3,
    level: u8,
    zone: u8,
    is_model: u16,
    /// The eye's position: within its cell for a chunk, and from the origin for a model.
    eye: Vec3,
    /// In metres.
    cell: f32,
}

impl ItemInstance {
    /// `None` for a chunk over 2³¹ cells away, which is more than twice the longest view.
    pub fn new(item: &DrawItem, eye: DVec3) -> Option<Self> {
        let (key, cell) = match item.mesh.placement {
            Placement::Chunk(key, cell) => (key, cell),
            Placement::Model(origin) => {
                let eye = (eye - origin).as_vec3();
                return Some(Self { is_model: 1, eye, cell: 1.0, ..Self::zeroed() });
            }
        };
        let (eye_cell, eye) = split_into_cells(eye, cell);
        let side = CHUNK_CELLS << key.level;
        let corner = (key.index * side).saturating_sub(eye_cell);
        IVec3::try_from(corner.saturating_add(I64Vec3::splat(side))).ok()?;
        Some(Self {
            corner: corner.try_into().ok()?,
            level: key.level,
            zone: item.piece.zone.min(u8::MAX.into()) as u8,
            is_model: 0,
            eye,
            cell: cell as f32,
        })
    }
}

/// The cell that holds a position, and where in that cell it is, from 0 to 1.
pub fn split_into_cells(position: DVec3, cell: f64) -> (I64Vec3, Vec3) {
    let in_cells = position / cell;
    (in_cells.floor().as_i64vec3(), (in_cells - in_cells.floor()).as_vec3())
}

/// The distance from the eye to the nearest item, or 0 if there is none.
pub fn clearance(items: &[DrawItem]) -> f32 {
    items.iter().map(|item| item.distance).reduce(f32::min).unwrap_or(0.0)
}

/// How far the eye is outdoors: 1, unless all the terrain around it is deep in a cave.
pub fn outdoors(items: &[DrawItem]) -> f32 {
    /// Daylight this many metres beyond the nearest item counts in full, and twice as far not at
    /// all.
    const RANGE: f32 = 100.0;
    let nearest = clearance(items);
    let daylight = |item: &DrawItem| {
        let weight = (2.0 - (item.distance - nearest) / RANGE).clamp(0.0, 1.0);
        (2.0 * item.mesh.sky_visibility).min(1.0) * weight
    };
    items.iter().map(daylight).reduce(f32::max).unwrap_or(1.0)
}

#[cfg(test)]
impl MeshTable {
    /// Adds a model part under open sky that fills a cube 32 m wide, with no mesh behind it.
    pub fn add_cube(&mut self, centre: DVec3, triangles: u32) -> &mut MeshRecord {
        let record = MeshRecord {
            placement: Placement::Model(centre),
            bounds: Bounds::around(centre, 16.0),
            vertices: Address::default(),
            index_format: wgpu::IndexFormat::Uint16,
            triangles: Some(Address::default()),
            edges: Some(Address::default()),
            part_ends: [3 * triangles; 4],
            sky_visibility: 1.0,
            plants: ChunkPlants::default(),
            samples: SurfaceSamples::default(),
            water: ChunkWater::default(),
        };
        self.model_parts += 1;
        self.records.entry(ItemId::Model(self.model_parts - 1)).or_insert(record)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn daylight_counts_only_near_the_eye() {
        let with_daylight_at = |distance: f64| {
            let mut table = MeshTable::default();
            table.add_cube(DVec3::X * (distance + 16.0), 1);
            table.add_cube(DVec3::ZERO, 1).sky_visibility = 0.0;
            outdoors(&table.items(table.model_pieces(), DVec3::ZERO))
        };
        assert_eq!([50.0, 150.0, 250.0].map(with_daylight_at), [1.0, 0.5, 0.0]);
        assert_eq!(outdoors(&[]), 1.0);
    }
}
