//! Draw items: the chunks and model parts that a frame may draw, placed relative to the eye.

use super::view::Aabb;
use crate::lattice::{CHUNK_CELLS, ChunkKey};
use crate::mesh::Instance;
use crate::stream::MeshId;
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, I64Vec3, IVec3, Vec3};
use std::ops::Range;

/// Names a chunk's mesh or a part of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemId {
    Chunk(MeshId),
    Model(usize),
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
    pub fn of_chunk(key: ChunkKey, zone: u32, cell: f64, eye: DVec3) -> Option<Self> {
        let eye_in_cells = eye / cell;
        let side = CHUNK_CELLS << key.level;
        let corner = (key.index * side).saturating_sub(eye_in_cells.floor().as_i64vec3());
        IVec3::try_from(corner.saturating_add(I64Vec3::splat(side))).ok()?;
        Some(Self {
            corner: corner.try_into().ok()?,
            level: key.level,
            zone: zone.min(u8::MAX.into()) as u8,
            is_model: 0,
            eye: (eye_in_cells - eye_in_cells.floor()).as_vec3(),
            cell: cell as f32,
        })
    }

    /// For a model whose vertices are in metres from the world position `origin`.
    pub fn of_model(origin: DVec3, eye: DVec3) -> Self {
        Self { is_model: 1, eye: (eye - origin).as_vec3(), cell: 1.0, ..Self::zeroed() }
    }
}

/// Indices in one page of the mesh pool: a chunk's body, and up to three transition strips. Any
/// range may be empty.
#[derive(Clone, Default)]
pub struct IndexRanges {
    pub page: usize,
    pub ranges: [Range<u32>; 4],
}

impl IndexRanges {
    pub fn count(&self) -> usize {
        self.ranges.iter().map(|range| range.len()).sum()
    }
}

/// A chunk, or a part of the model, that this frame may draw.
pub struct DrawItem<'a> {
    pub id: ItemId,
    pub instance: ItemInstance,
    pub aabb: Aabb,
    /// From the eye to the nearest part of `aabb`.
    pub distance: f32,
    /// The page of the mesh pool that holds its vertices, and the first of them.
    pub page: usize,
    pub base_vertex: i32,
    pub triangles: IndexRanges,
    /// Empty unless the wire overlay is on.
    pub edges: IndexRanges,
    /// The greatest sky visibility in it, from 0 to 1.
    pub sky_visibility: f32,
    pub plants: &'a [Instance],
    /// The camera-relative position that `plants` are measured from.
    pub origin: Vec3,
}

impl DrawItem<'_> {
    pub fn triangle_count(&self) -> usize {
        self.triangles.count() / 3
    }

    /// An item under open sky that fills a cube 32 m wide, with no mesh behind it.
    #[cfg(test)]
    pub fn cube(id: usize, centre: Vec3, triangles: u32) -> Self {
        let aabb = Aabb { centre, half: Vec3::splat(16.0) };
        let indices = |count| IndexRanges { page: 0, ranges: [0..count, 0..0, 0..0, 0..0] };
        Self {
            id: ItemId::Model(id),
            instance: ItemInstance::zeroed(),
            aabb,
            distance: aabb.distance_to(Vec3::ZERO),
            page: 0,
            base_vertex: 0,
            triangles: indices(3 * triangles),
            edges: indices(6 * triangles),
            sky_visibility: 1.0,
            plants: &[],
            origin: centre,
        }
    }
}

/// How far the eye is outdoors: 1, unless all the terrain around it is deep in a cave. `items` are
/// sorted front to back.
pub fn outdoors(items: &[DrawItem]) -> f32 {
    /// Daylight this many metres beyond the nearest item counts in full, and twice as far not at
    /// all.
    const RANGE: f32 = 100.0;
    let Some(nearest) = items.first() else { return 1.0 };
    let weight = |item: &DrawItem| (2.0 - (item.distance - nearest.distance) / RANGE).min(1.0);
    let around = items.iter().take_while(|item| weight(item) > 0.0);
    around.map(|item| (2.0 * item.sky_visibility).min(1.0) * weight(item)).fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn daylight_counts_only_near_the_eye() {
        let with_daylight_at = |distance: f32| {
            let cave = DrawItem { sky_visibility: 0.0, ..DrawItem::cube(0, Vec3::ZERO, 1) };
            outdoors(&[cave, DrawItem::cube(1, Vec3::X * (distance + 16.0), 1)])
        };
        assert_eq!([50.0, 150.0, 250.0].map(with_daylight_at), [1.0, 0.5, 0.0]);
        assert_eq!(outdoors(&[]), 1.0);
    }
}
