//! Culls plants, chooses each one's LOD, and groups them by mesh for instanced drawing.
//!
//! Guarantees: a plant's size and LOD depend on its distance alone, not on the chunk that holds it,
//! and it has shrunk to nothing before the LOD rings that hold it end.

use super::items::DrawItem;
use super::view::{Aabb, Frustum};
use crate::lattice::CHUNK_CELLS;
use crate::look::{PLANT_DETAILS, PLANT_VARIANTS, Plant};
use crate::mesh::Instance;
use crate::render::constants::PLANT_GLOW_STEPS;
use crate::render::frame::Frame;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;

/// Where each coarser mesh takes over, in multiples of the plant's height, at full quality.
const LOD_DISTANCES: [f32; PLANT_DETAILS as usize - 1] = [9.0, 32.0];

/// Where a plant has vanished, in the same units.
const DRAW_DISTANCE: f32 = 150.0;

/// The fraction of its draw distance over which a plant shrinks to nothing.
const FADE_FRACTION: f32 = 0.15;

/// The fraction by which draw distances vary between plants, so that a wood has no sharp edge.
const DISTANCE_JITTER: f32 = 0.3;

/// A kind's meshes are numbered by variant and then LOD, and follow those of the kind before.
pub const MESHES_PER_KIND: u8 = PLANT_VARIANTS * PLANT_DETAILS;

/// The per-instance half of `PlantVertex` in shaders/plants.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PlantInstance {
    /// Camera-relative.
    base: Vec3,
    size: f32,
    /// Up direction, snorm8.
    up: [i8; 3],
    /// Rotation about `up`, in 256ths of a turn.
    turn: u8,
    sky_visibility: u8,
    /// A random byte that varies its tint.
    shade: u8,
    /// Emission, times [`PLANT_GLOW_STEPS`].
    glow: u8,
    padding: u8,
}

/// What limits the draw distance of plants in this frame.
#[derive(Clone, Copy)]
pub struct PlantLimits {
    /// The cell of LOD level 0, in metres.
    cell: f64,
    /// How many chunks out each LOD ring reaches.
    ring_chunks: u32,
    view_distance: f32,
    /// The preset's factor on LOD and draw distances.
    scale: f32,
}

impl PlantLimits {
    pub fn new(frame: &Frame, scale: f32) -> Self {
        let view_distance = frame.view as f32;
        Self { cell: frame.cell(), ring_chunks: frame.detail, view_distance, scale }
    }

    /// How far the LOD rings that hold a kind are sure to reach.
    fn for_kind(self, kind: &Plant) -> f32 {
        let side = (CHUNK_CELLS << (kind.levels(self.cell) - 1)) as f64 * self.cell;
        (side as f32 * self.ring_chunks as f32).min(self.view_distance)
    }

    /// How far off a plant of this height is still worth drawing.
    fn for_size(self, size: f32) -> f32 {
        DRAW_DISTANCE * self.scale * size
    }
}

/// Plants that share a pipeline.
#[derive(Default)]
pub struct PlantBatch {
    /// Each mesh's number, with its range of [`PlantBatcher::instances`].
    pub draws: Vec<(usize, Range<u32>)>,
    pub plant_count: usize,
}

/// Makes a frame's plant batches, and holds the instances behind them.
#[derive(Default)]
pub struct PlantBatcher {
    kinds: Vec<Plant>,
    /// The instances of each mesh, while a batch is being made.
    buckets: Vec<Vec<PlantInstance>>,
    pub instances: Vec<PlantInstance>,
}

impl PlantBatcher {
    pub fn new(kinds: &[Plant]) -> Self {
        let buckets = vec![Vec::new(); kinds.len() * usize::from(MESHES_PER_KIND)];
        Self { kinds: kinds.to_vec(), buckets, instances: Vec::new() }
    }

    pub fn kinds(&self) -> &[Plant] {
        &self.kinds
    }

    /// The plants of these items that are in a frustum, leaving out kinds that never grow to
    /// `min_size` metres.
    pub fn batch<'a>(
        &mut self,
        items: impl Iterator<Item = &'a DrawItem<'a>>,
        frustum: &Frustum,
        limits: PlantLimits,
        min_size: f32,
    ) -> PlantBatch {
        let ends: Vec<_> = self.kinds.iter().map(|kind| limits.for_kind(kind)).collect();
        for item in items {
            // A chunk's plants are sorted by kind, so each kind is first culled as a group.
            let mut rest = item.plants;
            while let Some(first) = rest.first() {
                let kind = usize::from(first.kind);
                let group;
                (group, rest) =
                    rest.split_at(rest.partition_point(|p| p.kind <= first.kind).max(1));
                let Some(tallest) = self.kinds.get(kind).map(|kind| kind.size()[1]) else { break };
                if tallest >= min_size
                    && item.distance < ends[kind].min(limits.for_size(tallest))
                    && frustum.may_intersect(item.aabb.grown(2.0 * tallest))
                {
                    self.add_visible(group, item.origin, frustum, limits, ends[kind]);
                }
            }
        }
        self.drain_buckets()
    }

    /// Puts the visible plants of one kind into buckets. None is drawn beyond `end` metres.
    fn add_visible(
        &mut self,
        group: &[Instance],
        origin: Vec3,
        frustum: &Frustum,
        limits: PlantLimits,
        end: f32,
    ) {
        let kind = usize::from(group[0].kind);
        let glow = (self.kinds[kind].glow * PLANT_GLOW_STEPS).round() as u8;
        for &Instance { position, size, up, turn, variant, sky, shade, .. } in group {
            let base = origin + Vec3::from(position);
            let distance = base.length();
            let jitter = 1.0 - DISTANCE_JITTER * f32::from(turn.reverse_bits()) / 255.0;
            let end = end.min(limits.for_size(size)) * jitter;
            let fade = ((1.0 - distance / end) / FADE_FRACTION).min(1.0);
            if fade <= 0.0
                || !frustum.may_intersect(Aabb { centre: base, half: Vec3::splat(1.2 * size) })
            {
                continue;
            }
            let heights_away = distance / (size * limits.scale * jitter);
            let lod = LOD_DISTANCES.iter().filter(|&&end| heights_away > end).count();
            let shape = kind * usize::from(PLANT_VARIANTS) + usize::from(variant % PLANT_VARIANTS);
            let (size, sky_visibility) = (size * fade, sky);
            let instance =
                PlantInstance { base, size, up, turn, sky_visibility, shade, glow, padding: 0 };
            self.buckets[shape * usize::from(PLANT_DETAILS) + lod].push(instance);
        }
    }

    fn drain_buckets(&mut self) -> PlantBatch {
        let mut batch = PlantBatch::default();
        for (mesh, bucket) in self.buckets.iter_mut().enumerate().filter(|(_, b)| !b.is_empty()) {
            batch.plant_count += bucket.len();
            let first = self.instances.len() as u32;
            self.instances.append(bucket);
            batch.draws.push((mesh, first..self.instances.len() as u32));
        }
        batch
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::cull::view::View;
    use crate::render::frame::Camera;
    use glam::DVec3;

    #[test]
    fn a_plant_coarsens_then_shrinks_away_with_distance_and_is_culled_behind_the_eye() {
        let kind = Plant { size: Some([2.0; 2]), ..Plant::default() };
        let frame = Frame::new(Camera::new(DVec3::ZERO, 0.0, 0.0), &[], 1000.0);
        let frustum = Frustum::new(View::new(&frame.camera, [100; 2], frame.view, 1.0).to_clip);
        // LODs change at 4.5 m and 16 m, and the plant shrinks between 63.75 m and 75 m.
        let limits = PlantLimits::new(&frame, 0.25);
        let plants = [Instance { size: 2.0, ..Zeroable::zeroed() }];
        let lod_and_size = |ahead: f32| {
            let item = DrawItem { plants: &plants, ..DrawItem::cube(0, Vec3::NEG_Z * ahead, 1) };
            let mut batcher = PlantBatcher::new(std::slice::from_ref(&kind));
            let batch = batcher.batch([&item].into_iter(), &frustum, limits, 0.0);
            batch.draws.first().map(|&(mesh, _)| (mesh, batcher.instances[0].size))
        };
        assert_eq!([3.0, 10.0, 60.0].map(lod_and_size), [0, 1, 2].map(|lod| Some((lod, 2.0))));
        assert!(lod_and_size(70.0).is_some_and(|(_, size)| (0.8..1.0).contains(&size)));
        assert_eq!([76.0, -10.0].map(lod_and_size), [None; 2]);
    }
}
