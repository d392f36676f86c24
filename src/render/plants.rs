//! Chooses which plants to draw and how finely, and draws each mesh's plants in one call.
//!
//! Guarantees: a plant's size and detail depend on its distance alone, not on the chunk or level
//! that brought it, and it has shrunk to nothing before the levels that hold it end.

use super::meshes::Piece;
use super::pool::FrameBuffer;
use super::view::{Extent, Frustum};
use super::{Frame, Gpu};
use crate::lattice::CHUNK_CELLS;
use crate::look::{MAX_PLANTS, PLANT_DETAILS, PLANT_VARIANTS, Plant, PlantVertex, plant_mesh};
use crate::mesh::Instance;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;

/// Distances in a plant's own heights, at full quality: where each coarser mesh takes over, and
/// where the plant is gone.
const DETAIL_ENDS: [f32; PLANT_DETAILS as usize - 1] = [9.0, 32.0];
const GONE: f32 = 150.0;

/// The share of its reach over which a plant grows from nothing.
const FADE_SHARE: f32 = 0.15;

/// The share by which plants' reaches differ, so that a wood thins out instead of ending.
const REACH_SPREAD: f32 = 0.3;

/// One plant, as shaders/plants.wgsl reads it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Placed {
    foot: Vec3,
    size: f32,
    up: [i8; 3],
    turn: u8,
    sky: u8,
    shade: u8,
    glow_sixteenths: u8,
    unused: u8,
}

/// What decides how far off plants show in this frame.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The finest cell, in metres.
    cell: f64,
    /// How many chunks out each level reaches.
    chunks: u32,
    pub view: f32,
    /// The preset's scale on distances.
    detail: f32,
}

struct Shape {
    indices: Range<u32>,
    base_vertex: i32,
}

/// Runs of plants that share a mesh.
#[derive(Default)]
pub(super) struct PlantBatch {
    runs: Vec<(usize, Range<u32>)>,
    pub plants: usize,
}

impl PlantBatch {
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }
}

/// The meshes of a world's plants, and this frame's instances of them.
pub(super) struct Plants {
    kinds: Vec<Plant>,
    /// By kind, then variant, then detail.
    shapes: Vec<Shape>,
    /// The plants found so far for each shape, while a batch is made.
    found: Vec<Vec<Placed>>,
    placed: Vec<Placed>,
    vertices: FrameBuffer,
    indices: FrameBuffer,
    instances: FrameBuffer,
}

impl Plants {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            kinds: Vec::new(),
            shapes: Vec::new(),
            found: Vec::new(),
            placed: Vec::new(),
            vertices: FrameBuffer::new(gpu, "plant vertices", wgpu::BufferUsages::VERTEX),
            indices: FrameBuffer::new(gpu, "plant indices", wgpu::BufferUsages::INDEX),
            instances: FrameBuffer::new(gpu, "plants", wgpu::BufferUsages::VERTEX),
        }
    }

    pub fn set_kinds(&mut self, gpu: &Gpu, kinds: &[Plant]) {
        let kinds = &kinds[..kinds.len().min(MAX_PLANTS)];
        if self.kinds == kinds {
            return;
        }
        self.kinds = kinds.to_vec();
        self.shapes.clear();
        let (mut vertices, mut indices) = (Vec::<PlantVertex>::new(), Vec::<u32>::new());
        for kind in kinds {
            for number in 0..PLANT_VARIANTS * PLANT_DETAILS {
                let mesh = plant_mesh(kind, number / PLANT_DETAILS, number % PLANT_DETAILS);
                let first = indices.len() as u32;
                indices.extend(mesh.indices.iter().copied().map(u32::from));
                let base_vertex = vertices.len() as i32;
                self.shapes.push(Shape { indices: first..indices.len() as u32, base_vertex });
                vertices.extend(mesh.vertices);
            }
        }
        self.found.resize_with(self.shapes.len(), Vec::new);
        self.vertices.fill(gpu, &vertices);
        self.indices.fill(gpu, &indices);
    }

    /// The plants of these pieces that are in a frustum and at least `least_size` metres high.
    pub fn batch<'a>(
        &mut self,
        pieces: impl Iterator<Item = &'a Piece<'a>>,
        frustum: &Frustum,
        reach: Reach,
        least_size: f32,
    ) -> PlantBatch {
        let ends: Vec<_> = self.kinds.iter().map(|kind| reach.of_levels(kind)).collect();
        for piece in pieces {
            let mut rest = piece.plants;
            while let Some(first) = rest.first() {
                let kind = usize::from(first.kind);
                let group;
                (group, rest) =
                    rest.split_at(rest.partition_point(|p| p.kind <= first.kind).max(1));
                let Some(tallest) = self.kinds.get(kind).map(|kind| kind.size()[1]) else { break };
                if tallest >= least_size
                    && piece.distance < ends[kind].min(reach.of_size(tallest))
                    && frustum.may_hold(piece.extent.grown(2.0 * tallest))
                {
                    self.find(group, piece.origin, frustum, reach, ends[kind]);
                }
            }
        }
        self.collect()
    }

    fn find(
        &mut self,
        group: &[Instance],
        origin: Vec3,
        frustum: &Frustum,
        reach: Reach,
        end: f32,
    ) {
        let kind = usize::from(group[0].kind);
        let glow_sixteenths = (self.kinds[kind].glow * 16.0).round() as u8;
        for &Instance { position, size, up, turn, variant, sky, shade, .. } in group {
            let foot = origin + Vec3::from(position);
            let distance = foot.length();
            let own_share = 1.0 - REACH_SPREAD * f32::from(turn.reverse_bits()) / 255.0;
            let end = end.min(reach.of_size(size)) * own_share;
            let grown = ((1.0 - distance / end) / FADE_SHARE).min(1.0);
            if grown <= 0.0
                || !frustum.may_hold(Extent { centre: foot, half: Vec3::splat(1.2 * size) })
            {
                continue;
            }
            let heights_away = distance / (size * reach.detail * own_share);
            let detail = DETAIL_ENDS.iter().filter(|&&end| heights_away > end).count();
            let mesh = kind * usize::from(PLANT_VARIANTS) + usize::from(variant % PLANT_VARIANTS);
            let size = size * grown;
            let placed = Placed { foot, size, up, turn, sky, shade, glow_sixteenths, unused: 0 };
            self.found[mesh * usize::from(PLANT_DETAILS) + detail].push(placed);
        }
    }

    fn collect(&mut self) -> PlantBatch {
        let mut batch = PlantBatch::default();
        for (shape, found) in self.found.iter_mut().enumerate().filter(|(_, f)| !f.is_empty()) {
            batch.plants += found.len();
            let first = self.placed.len() as u32;
            self.placed.append(found);
            batch.runs.push((shape, first..self.placed.len() as u32));
        }
        batch
    }

    /// Sends this frame's batches to the GPU. Call it after making them and before drawing them.
    pub fn upload(&mut self, gpu: &Gpu) {
        self.instances.fill(gpu, &self.placed);
        self.placed.clear();
    }

    /// Draws with the pass's pipeline, and returns the number of calls.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, batch: &PlantBatch) -> usize {
        pass.set_vertex_buffer(0, self.vertices.buffer.slice(..));
        pass.set_vertex_buffer(1, self.instances.buffer.slice(..));
        pass.set_index_buffer(self.indices.buffer.slice(..), wgpu::IndexFormat::Uint32);
        for (shape, plants) in &batch.runs {
            let Shape { indices, base_vertex } = &self.shapes[*shape];
            pass.draw_indexed(indices.clone(), *base_vertex, plants.clone());
        }
        batch.runs.len()
    }

    pub fn bytes(&self) -> u64 {
        [&self.vertices, &self.indices, &self.instances].iter().map(|b| b.buffer.size()).sum()
    }
}

impl Reach {
    pub fn new(frame: &Frame, detail: f32) -> Self {
        Self { cell: frame.cell(), chunks: frame.detail, view: frame.view as f32, detail }
    }

    /// How far the levels that hold a kind are sure to reach.
    fn of_levels(self, kind: &Plant) -> f32 {
        let side = (CHUNK_CELLS << (kind.levels(self.cell) - 1)) as f64 * self.cell;
        (side as f32 * self.chunks as f32).min(self.view)
    }

    /// How far off a plant of this height is still worth drawing.
    fn of_size(self, size: f32) -> f32 {
        GONE * self.detail * size
    }
}
