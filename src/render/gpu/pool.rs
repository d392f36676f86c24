//! Suballocates meshes from a few large GPU buffers, called pages.
//!
//! Guarantees: an upload is one copy and creates no buffer unless the pages are full; freed
//! neighbours coalesce; and all empty pages but one are released. So the memory held is in
//! proportion to the meshes held, however far the eye has travelled.
//! Does not: move a mesh once it is placed.

use super::device::Gpu;
use std::collections::BTreeMap;
use std::ops::Range;

/// Allocations start on multiples of this many bytes, which is one vertex.
pub const ALIGNMENT: u32 = 16;

/// Small enough that clearing a new page is no hitch, large enough to need few bindings.
const PAGE_BYTES: u32 = 8 << 20;

/// A range of bytes in one page.
#[derive(Debug)]
pub struct Allocation {
    pub page: usize,
    pub bytes: Range<u32>,
}

/// The free ranges of a page, as a map from start to end.
struct FreeList(BTreeMap<u32, u32>);

impl FreeList {
    fn new(length: u32) -> Self {
        Self(BTreeMap::from([(0, length)]))
    }

    /// Best fit, which keeps the long ranges for large meshes.
    fn allocate(&mut self, length: u32) -> Option<Range<u32>> {
        let fitting = self.0.iter().filter(|&(start, end)| end - start >= length);
        let (&start, &end) = fitting.min_by_key(|&(start, end)| end - start)?;
        self.0.remove(&start);
        if start + length < end {
            self.0.insert(start + length, end);
        }
        Some(start..start + length)
    }

    fn free(&mut self, range: Range<u32>) {
        let end = self.0.remove(&range.end).unwrap_or(range.end);
        let before =
            self.0.range(..range.start).next_back().filter(|&(_, &end)| end == range.start);
        self.0.insert(before.map_or(range.start, |(&start, _)| start), end);
    }
}

struct Page {
    buffer: wgpu::Buffer,
    free_list: FreeList,
    allocations: usize,
}

/// Pages that each serve as both vertex and index buffer.
#[derive(Default)]
pub struct MeshPool {
    pages: Vec<Option<Page>>,
}

impl MeshPool {
    /// Uploads vertices, with their indices straight after them.
    pub fn upload(&mut self, gpu: &Gpu, vertices: &[u8], indices: &[u32]) -> Allocation {
        let indices: &[u8] = bytemuck::cast_slice(indices);
        let length = vertices.len() + indices.len();
        let allocation = self.allocate(gpu, (length as u32).max(1).next_multiple_of(ALIGNMENT));
        let staging = wgpu::BufferSize::new(length as u64).and_then(|size| {
            gpu.queue.write_buffer_with(
                self.buffer(allocation.page),
                allocation.bytes.start.into(),
                size,
            )
        });
        if let Some(mut staging) = staging {
            staging.slice(..vertices.len()).copy_from_slice(vertices);
            staging.slice(vertices.len()..).copy_from_slice(indices);
        }
        allocation
    }

    fn allocate(&mut self, gpu: &Gpu, length: u32) -> Allocation {
        // Earlier pages fill first, so that later ones drain and can be released.
        for (index, page) in self.pages.iter_mut().enumerate() {
            let Some(page) = page else { continue };
            if let Some(bytes) = page.free_list.allocate(length) {
                page.allocations += 1;
                return Allocation { page: index, bytes };
            }
        }
        let size = length.max(PAGE_BYTES);
        let usage =
            wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::INDEX | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer("meshes", size.into(), usage);
        let page = Some(Page { buffer, free_list: FreeList::new(size), allocations: 0 });
        match self.pages.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) => *slot = page,
            None => self.pages.push(page),
        }
        self.allocate(gpu, length)
    }

    pub fn free(&mut self, allocation: Allocation) {
        let page = self.pages[allocation.page].as_mut().expect("a page outlives its allocations");
        page.free_list.free(allocation.bytes);
        page.allocations -= 1;
        // One empty page stays, so that usage that hovers at a page's limit creates no buffers.
        let is_empty =
            |slot: &Option<Page>| slot.as_ref().is_some_and(|page| page.allocations == 0);
        if let Some(surplus) = self.pages.iter_mut().filter(|slot| is_empty(slot)).nth(1) {
            *surplus = None;
        }
    }

    pub fn buffer(&self, page: usize) -> &wgpu::Buffer {
        &self.pages[page].as_ref().expect("a page outlives its allocations").buffer
    }

    pub fn bytes(&self) -> u64 {
        self.pages.iter().flatten().map(|page| page.buffer.size()).sum()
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

        /// Compares the free list with a plain map of which bytes are in use.
        #[test]
        fn ranges_never_overlap_and_no_space_is_lost(
            steps in prop::collection::vec((any::<bool>(), 1..40u32), 0..200),
        ) {
            const LENGTH: u32 = 256;
            let mut free_list = FreeList::new(LENGTH);
            let mut used = [false; LENGTH as usize];
            let mut held: Vec<Range<u32>> = Vec::new();
            for (free, length) in steps {
                if free && !held.is_empty() {
                    let range = held.swap_remove(length as usize % held.len());
                    range.clone().for_each(|byte| used[byte as usize] = false);
                    free_list.free(range);
                } else if let Some(range) = free_list.allocate(length) {
                    prop_assert_eq!(range.len(), length as usize);
                    for byte in range.clone() {
                        prop_assert!(!std::mem::replace(&mut used[byte as usize], true));
                    }
                    held.push(range);
                } else {
                    prop_assert!(used.windows(length as usize).all(|range| range.contains(&true)));
                }
            }
        }
    }
}
