//! Lists of pieces, turned into as few draw calls as the adapter allows.

use super::Gpu;
use super::meshes::{Indices, Piece};
use super::pool::{FrameBuffer, Pool};
use std::ops::Range;
use wgpu::util::DrawIndexedIndirectArgs as Command;

/// Commands that read the same vertex page and the same index page.
struct Run {
    pages: [usize; 2],
    commands: Range<usize>,
}

/// Some pieces of this frame, ready to draw.
#[derive(Default)]
pub(super) struct Batch(Vec<Run>);

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// The commands behind all of a frame's batches.
pub(super) struct Batches {
    commands: Vec<Command>,
    placements: FrameBuffer,
    /// `None` on an adapter without multi-draw.
    indirect: Option<FrameBuffer>,
}

impl Batches {
    pub fn new(gpu: &Gpu) -> Self {
        let multi_draw = gpu.can(wgpu::DownlevelFlags::INDIRECT_EXECUTION)
            && gpu.device.features().contains(wgpu::Features::INDIRECT_FIRST_INSTANCE);
        Self {
            commands: Vec::new(),
            placements: FrameBuffer::new(gpu, "placements", wgpu::BufferUsages::VERTEX),
            indirect: multi_draw
                .then(|| FrameBuffer::new(gpu, "commands", wgpu::BufferUsages::INDIRECT)),
        }
    }

    /// The triangles of the pieces with these numbers.
    pub fn triangles(&mut self, pieces: &[Piece], numbers: &[usize]) -> Batch {
        self.batch(pieces, numbers.iter().map(|&i| (i, &pieces[i].triangles)).collect())
    }

    /// Their edges.
    pub fn edges(&mut self, pieces: &[Piece], numbers: &[usize]) -> Batch {
        self.batch(pieces, numbers.iter().map(|&i| (i, &pieces[i].edges)).collect())
    }

    fn batch(&mut self, pieces: &[Piece], mut chosen: Vec<(usize, &Indices)>) -> Batch {
        chosen.retain(|(_, indices)| indices.count() > 0);
        let pages = |&(number, indices): &(usize, &Indices)| [pieces[number].page, indices.page];
        // The sort is stable, so each page's pieces stay nearest first.
        chosen.sort_by_key(pages);
        let runs = chosen.chunk_by(|a, b| pages(a) == pages(b)).map(|group| {
            let start = self.commands.len();
            for &(number, indices) in group {
                let runs = indices.runs.iter().filter(|run| !run.is_empty());
                self.commands.extend(runs.map(|run| Command {
                    index_count: run.end - run.start,
                    instance_count: 1,
                    first_index: run.start,
                    base_vertex: pieces[number].base_vertex,
                    first_instance: number as u32,
                }));
            }
            Run { pages: pages(&group[0]), commands: start..self.commands.len() }
        });
        Batch(runs.collect())
    }

    /// Sends this frame's batches to the GPU. Call it after making them and before drawing them.
    pub fn upload(&mut self, gpu: &Gpu, pieces: &[Piece]) {
        let placements: Vec<_> = pieces.iter().map(|piece| piece.placement).collect();
        self.placements.fill(gpu, &placements);
        if let Some(indirect) = &mut self.indirect {
            indirect.fill(gpu, &self.commands);
        }
    }

    /// Forgets the last frame's batches.
    pub fn clear(&mut self) {
        self.commands.clear();
    }

    /// Draws with the pass's pipeline, and returns the number of calls.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, pool: &Pool, batch: &Batch) -> usize {
        pass.set_vertex_buffer(1, self.placements.buffer.slice(..));
        let mut calls = 0;
        for Run { pages: [vertices, indices], commands } in &batch.0 {
            pass.set_vertex_buffer(0, pool.buffer(*vertices).slice(..));
            pass.set_index_buffer(pool.buffer(*indices).slice(..), wgpu::IndexFormat::Uint32);
            if let Some(indirect) = &self.indirect {
                let offset = (commands.start * size_of::<Command>()) as u64;
                pass.multi_draw_indexed_indirect(&indirect.buffer, offset, commands.len() as u32);
                calls += 1;
                continue;
            }
            for command in &self.commands[commands.clone()] {
                let indices = command.first_index..command.first_index + command.index_count;
                let piece = command.first_instance;
                pass.draw_indexed(indices, command.base_vertex, piece..piece + 1);
            }
            calls += commands.len();
        }
        calls
    }
}
