//! Arranges a chunk's plants for the GPU, once, in patches that can each be one instanced draw.

use super::items::Address;
use super::plant_ground::{PlantGlow, Waterlines};
use super::view::Aabb;
use crate::lattice::CHUNK_CELLS;
use crate::look::{PLANT_VARIANTS, thinning_rank};
use crate::mesh::{ChunkMesh, Instance};
use crate::render::constants::{FAR_TREE, PLANT_JITTER};
use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, Vec3, Vec3Swizzles};
use std::ops::Range;

/// No plant reaches farther from its base than this many times its height, in any wind.
pub const MAX_RADIUS: f32 = 2.5;

/// A kind with more plants than this in a chunk is [split](Split), to be culled in parts.
const SPLIT_ABOVE: usize = 128;

/// The per-instance half of `PlantVertex` in shaders/plants/placement.wgsl. It does not depend on
/// the eye.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PlantInstance {
    /// The chunk's low corner, in cells of LOD level 0, modulo 2³².
    corner: IVec3,
    /// In metres from that corner.
    position: Vec3,
    size: f32,
    /// Up direction, snorm8.
    up: [i8; 3],
    /// Rotation about `up`, in 256ths of a turn.
    turn: u8,
    sky_visibility: u8,
    /// A random byte that varies its tint.
    shade: u8,
    /// A random byte that shortens its LOD and draw distances.
    jitter: u8,
    /// Its kind in the low four bits, its variant in the next three, and then [`FAR_TREE`].
    kind_and_variant: u8,
    /// The baked glow at its foot.
    glow: [u8; 3],
    /// The depth of inland water there, as a unorm8 share of `MAX_WADING`.
    water_depth: u8,
}

impl PlantInstance {
    /// The length that its LOD and draw distances are multiples of.
    fn lod_unit(&self) -> f32 {
        self.size * (1.0 - PLANT_JITTER * f32::from(self.jitter) / 255.0)
    }
}

/// The extent of some plants.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Around their bases, from the chunk's low corner.
    pub bases: Aabb,
    pub tallest: f32,
    /// The least and the greatest length that their LOD and draw distances are multiples of.
    pub lod_units: [f32; 2],
    /// The least [rank](thinning_rank), from 0 to 1: that of the one that a forest keeps longest.
    pub least_rank: f32,
}

impl Extent {
    fn of(plants: &[PlantInstance]) -> Self {
        let (mut low, mut high) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        let (mut tallest, mut least, mut greatest) = (0.0f32, f32::INFINITY, 0.0f32);
        for plant in plants {
            (low, high) = (low.min(plant.position), high.max(plant.position));
            tallest = tallest.max(plant.size);
            (least, greatest) = (least.min(plant.lod_unit()), greatest.max(plant.lod_unit()));
        }
        let bases = Aabb { centre: low.midpoint(high), half: (high - low) / 2.0 };
        let least_rank = f32::from(plants.iter().map(|it| it.jitter).min().unwrap_or(0)) / 255.0;
        Self { bases, tallest, lod_units: [least, greatest], least_rank }
    }
}

/// Consecutive instances that share a mesh, and are culled together.
pub struct Patch {
    pub variant: u8,
    /// From the chunk's first instance.
    pub instances: Range<u32>,
    pub extent: Extent,
}

/// A chunk's plants of one kind.
pub struct PlantGroup {
    pub kind: usize,
    pub extent: Extent,
    pub patches: Vec<Patch>,
}

/// All that culling needs to know of a chunk's plants.
#[derive(Default)]
pub struct ChunkPlants {
    /// Where their instances are on the GPU.
    pub instances: Address,
    /// The world position of the chunk's low corner.
    pub origin: DVec3,
    /// How far they may reach outside the bounds of the chunk's triangles.
    pub overhang: f32,
    /// Whether they are the far trees of a coarse chunk. Those are impostors even when the chunk is
    /// near, as it is while the view fills, since it holds thousands.
    pub are_far: bool,
    pub groups: Vec<PlantGroup>,
}

impl ChunkPlants {
    /// Returns the instances to upload too. The caller sets their address.
    pub fn of(mesh: &ChunkMesh) -> (Self, Vec<PlantInstance>) {
        let cells = CHUNK_CELLS << mesh.key().level;
        let (corner, width) = (mesh.key().index * cells, (cells as f64 * mesh.cell) as f32);
        let are_far = mesh.instances().is_empty();
        let (groups, mut instances) = if are_far {
            let (groups, mut trees) =
                arrange(mesh.far_instances(), corner.as_ivec3(), Split::ByRank);
            trees.iter_mut().for_each(|tree| tree.kind_and_variant |= FAR_TREE as u8);
            (groups, trees)
        } else {
            arrange(mesh.instances(), corner.as_ivec3(), Split::ByTile { width })
        };
        let (glow, water) = (PlantGlow::of(mesh), Waterlines::of(mesh));
        for plant in &mut instances {
            (plant.glow, plant.water_depth) =
                (glow.at(plant.position), water.depth_at(plant.position));
        }
        let terrain = Aabb::new(mesh.bounds(), mesh.origin());
        let overhang = |&PlantGroup { extent: Extent { bases, tallest, .. }, .. }: &PlantGroup| {
            let outside = (bases.centre - terrain.centre).abs() + bases.half - terrain.half;
            outside.max_element() + MAX_RADIUS * tallest
        };
        let overhang = groups.iter().map(overhang).fold(0.0, f32::max);
        let (address, origin) = (Address::default(), mesh.origin());
        (Self { instances: address, origin, overhang, are_far, groups }, instances)
    }
}

/// How the plants of a kind are split into patches, if they are many.
#[derive(Clone, Copy)]
pub enum Split {
    /// Into 4 × 4 tiles of a chunk that is so wide.
    ByTile { width: f32 },
    /// By how far off a forest drops them. Far trees are seen all at once, but only a few are drawn.
    ByRank,
}

impl Split {
    /// Patches that are drawn together are mostly consecutive, and so can be one draw.
    fn patch_of(self, plant: &Instance) -> u32 {
        match self {
            Self::ByTile { width } => {
                let tile = (Vec3::from(plant.position).xz() * 4.0 / width).as_uvec2();
                // In Morton order.
                let spread = |bits: u32| bits & 1 | (bits & 2) << 1;
                spread(tile.x.min(3)) | spread(tile.y.min(3)) << 1
            }
            // Low ranks are dropped farthest apart.
            Self::ByRank => u32::from(thinning_rank(plant.turn)).isqrt() / 2,
        }
    }
}

/// Sorts a chunk's plants, which come sorted by kind, into patches.
pub fn arrange(
    plants: &[Instance],
    corner: IVec3,
    split: Split,
) -> (Vec<PlantGroup>, Vec<PlantInstance>) {
    let (mut groups, mut instances) = (Vec::new(), Vec::with_capacity(plants.len()));
    for of_kind in plants.chunk_by(|a, b| a.kind == b.kind) {
        let part = |plant| if of_kind.len() > SPLIT_ABOVE { split.patch_of(plant) } else { 0 };
        let mut keyed: Vec<_> =
            of_kind.iter().map(|it| ((it.variant % PLANT_VARIANTS, part(it)), it)).collect();
        keyed.sort_by_key(|&(key, _)| key);

        let group_start = instances.len();
        let patch = |run: &[((u8, u32), &Instance)]| {
            let start = instances.len();
            instances.extend(run.iter().map(|&(_, plant)| PlantInstance {
                corner,
                position: plant.position.into(),
                size: plant.size,
                up: plant.up,
                turn: plant.turn,
                sky_visibility: plant.sky,
                shade: plant.shade,
                jitter: thinning_rank(plant.turn),
                kind_and_variant: plant.kind | (plant.variant % PLANT_VARIANTS) << 4,
                glow: [0; 3],
                water_depth: 0,
            }));
            let ((variant, _), _) = run[0];
            let extent = Extent::of(&instances[start..]);
            Patch { variant, instances: start as u32..instances.len() as u32, extent }
        };
        let patches = keyed.chunk_by(|a, b| a.0 == b.0).map(patch).collect();
        let extent = Extent::of(&instances[group_start..]);
        groups.push(PlantGroup { kind: of_kind[0].kind.into(), extent, patches });
    }
    (groups, instances)
}
