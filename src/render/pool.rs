//! Room for meshes in a few large GPU buffers.
//!
//! Guarantees: an upload is one copy and creates no buffer unless the pages are full; freed
//! neighbours merge; and empty pages are released, bar one. So the bytes held follow the meshes
//! held, however far the eye has travelled.
//! Does not: move a mesh once it is placed.

use super::Gpu;
use std::collections::BTreeMap;
use std::ops::Range;

/// Blocks start on multiples of this many bytes, which is one vertex.
pub(super) const ALIGNMENT: u32 = 16;

/// Small enough that clearing a new page is no hitch, large enough to need few bindings.
const PAGE_BYTES: u32 = 8 << 20;

/// A run of bytes in one page.
#[derive(Debug)]
pub(super) struct Block {
    pub page: usize,
    pub bytes: Range<u32>,
}

/// The unused runs of a page, as start and end.
struct Gaps(BTreeMap<u32, u32>);

impl Gaps {
    fn new(length: u32) -> Self {
        Self(BTreeMap::from([(0, length)]))
    }

    /// Takes from the tightest gap that fits, which keeps the wide ones for large meshes.
    fn take(&mut self, length: u32) -> Option<Range<u32>> {
        let fitting = self.0.iter().filter(|&(start, end)| end - start >= length);
        let (&start, &end) = fitting.min_by_key(|&(start, end)| end - start)?;
        self.0.remove(&start);
        if start + length < end {
            self.0.insert(start + length, end);
        }
        Some(start..start + length)
    }

    fn give_back(&mut self, run: Range<u32>) {
        let end = self.0.remove(&run.end).unwrap_or(run.end);
        let before = self.0.range(..run.start).next_back().filter(|&(_, &end)| end == run.start);
        self.0.insert(before.map_or(run.start, |(&start, _)| start), end);
    }
}

struct Page {
    buffer: wgpu::Buffer,
    gaps: Gaps,
    blocks: usize,
}

/// Pages that each serve as both vertex and index buffer.
#[derive(Default)]
pub(super) struct Pool {
    pages: Vec<Option<Page>>,
}

impl Pool {
    /// Uploads vertices with their indices straight after them.
    pub fn store(&mut self, gpu: &Gpu, vertices: &[u8], indices: &[u32]) -> Block {
        let indices: &[u8] = bytemuck::cast_slice(indices);
        let length = vertices.len() + indices.len();
        let block = self.reserve(gpu, (length as u32).max(1).next_multiple_of(ALIGNMENT));
        let staging = wgpu::BufferSize::new(length as u64).and_then(|size| {
            gpu.queue.write_buffer_with(self.buffer(block.page), block.bytes.start.into(), size)
        });
        if let Some(mut staging) = staging {
            staging.slice(..vertices.len()).copy_from_slice(vertices);
            staging.slice(vertices.len()..).copy_from_slice(indices);
        }
        block
    }

    fn reserve(&mut self, gpu: &Gpu, length: u32) -> Block {
        // Earlier pages fill first, so that later ones drain and can be released.
        for (index, page) in self.pages.iter_mut().enumerate() {
            let Some(page) = page else { continue };
            if let Some(bytes) = page.gaps.take(length) {
                page.blocks += 1;
                return Block { page: index, bytes };
            }
        }
        let size = length.max(PAGE_BYTES);
        let usage =
            wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::INDEX | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer("meshes", size.into(), usage);
        let page = Some(Page { buffer, gaps: Gaps::new(size), blocks: 0 });
        match self.pages.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) => *slot = page,
            None => self.pages.push(page),
        }
        self.reserve(gpu, length)
    }

    pub fn free(&mut self, block: Block) {
        let page = self.pages[block.page].as_mut().expect("a page outlives its blocks");
        page.gaps.give_back(block.bytes);
        page.blocks -= 1;
        // One empty page stays, so that pacing at a page's limit creates no buffers.
        let is_empty = |slot: &Option<Page>| slot.as_ref().is_some_and(|page| page.blocks == 0);
        if let Some(surplus) = self.pages.iter_mut().filter(|slot| is_empty(slot)).nth(1) {
            *surplus = None;
        }
    }

    pub fn buffer(&self, page: usize) -> &wgpu::Buffer {
        &self.pages[page].as_ref().expect("a page outlives its blocks").buffer
    }

    pub fn bytes(&self) -> u64 {
        self.pages.iter().flatten().map(|page| page.buffer.size()).sum()
    }
}

/// A buffer that is filled afresh in each frame, and doubles when it must.
pub(super) struct FrameBuffer {
    label: &'static str,
    pub buffer: wgpu::Buffer,
}

impl FrameBuffer {
    pub fn new(gpu: &Gpu, label: &'static str, usage: wgpu::BufferUsages) -> Self {
        const FIRST_BYTES: u64 = 4096;
        Self { label, buffer: gpu.buffer(label, FIRST_BYTES, usage | wgpu::BufferUsages::COPY_DST) }
    }

    pub fn fill<T: bytemuck::Pod>(&mut self, gpu: &Gpu, items: &[T]) {
        let size = size_of_val(items) as u64;
        if size > self.buffer.size() {
            self.buffer = gpu.buffer(self.label, size.next_power_of_two(), self.buffer.usage());
        }
        if size > 0 {
            gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(items));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        /// Holds the gaps against a plain map of which bytes are in use.
        #[test]
        fn runs_never_overlap_and_no_room_is_lost(
            steps in prop::collection::vec((any::<bool>(), 1..40u32), 0..200),
        ) {
            const LENGTH: u32 = 256;
            let mut gaps = Gaps::new(LENGTH);
            let mut used = [false; LENGTH as usize];
            let mut held: Vec<Range<u32>> = Vec::new();
            for (free, length) in steps {
                if free && !held.is_empty() {
                    let run = held.swap_remove(length as usize % held.len());
                    run.clone().for_each(|byte| used[byte as usize] = false);
                    gaps.give_back(run);
                } else if let Some(run) = gaps.take(length) {
                    prop_assert_eq!(run.len(), length as usize);
                    for byte in run.clone() {
                        prop_assert!(!std::mem::replace(&mut used[byte as usize], true));
                    }
                    held.push(run);
                } else {
                    prop_assert!(used.windows(length as usize).all(|run| run.contains(&true)));
                }
            }
        }
    }
}
