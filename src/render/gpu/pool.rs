//! Suballocates arrays from a few large GPU buffers, called pages.
//!
//! Guarantees: an upload is one copy and creates no buffer unless the pages are full; freed
//! neighbours coalesce; and all empty pages but one small one are released. So the memory held is
//! in proportion to the arrays held, however far the eye has travelled.
//! Does not: move an array once it is placed.

use super::device::Gpu;
use std::collections::BTreeMap;
use std::ops::Range;

/// A new page is half as large as the pool, within these limits. Small pages waste less, and large
/// ones let a multi-draw run for longer.
const PAGE_BYTES: (u64, u64) = (4 << 20, 32 << 20);

/// A range of elements in one page.
#[derive(Debug)]
pub struct Allocation {
    pub page: usize,
    pub elements: Range<u32>,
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

/// Pages of one kind of element. WebGL2 allows no buffer to hold both vertices and indices.
pub struct BufferPool {
    label: &'static str,
    usage: wgpu::BufferUsages,
    /// The bytes of an element, a multiple of 4.
    stride: u64,
    pages: Vec<Option<Page>>,
}

impl BufferPool {
    pub fn new(label: &'static str, usage: wgpu::BufferUsages, stride: usize) -> Self {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        Self { label, usage, stride: stride as u64, pages: Vec::new() }
    }

    /// Uploads a whole number of elements. `None` if there are none.
    pub fn upload(&mut self, gpu: &Gpu, bytes: &[u8]) -> Option<Allocation> {
        let length = bytes.len() as u64 / self.stride;
        let allocation = (length > 0).then(|| self.allocate(gpu, length as u32))?;
        let offset = u64::from(allocation.elements.start) * self.stride;
        gpu.queue.write_buffer(self.buffer(allocation.page), offset, bytes);
        Some(allocation)
    }

    fn allocate(&mut self, gpu: &Gpu, length: u32) -> Allocation {
        // Earlier pages fill first, so that later ones drain and can be released.
        for (index, page) in self.pages.iter_mut().enumerate() {
            let Some(page) = page else { continue };
            if let Some(elements) = page.free_list.allocate(length) {
                page.allocations += 1;
                return Allocation { page: index, elements };
            }
        }
        let usual = (self.bytes() / 2).clamp(PAGE_BYTES.0, PAGE_BYTES.1) / self.stride;
        let length_of_page = length.max(usual as u32);
        let buffer = gpu.buffer(self.label, u64::from(length_of_page) * self.stride, self.usage);
        let page = Some(Page { buffer, free_list: FreeList::new(length_of_page), allocations: 0 });
        match self.pages.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) => *slot = page,
            None => self.pages.push(page),
        }
        self.allocate(gpu, length)
    }

    pub fn free(&mut self, allocation: Allocation) {
        let page = self.pages[allocation.page].as_mut().expect("a page outlives its allocations");
        page.free_list.free(allocation.elements);
        page.allocations -= 1;
        if page.allocations > 0 {
            return;
        }
        // One empty page stays, so that usage that hovers at a page's limit creates no buffers.
        let is_large = page.buffer.size() > PAGE_BYTES.0;
        if is_large || self.pages.iter().flatten().filter(|it| it.allocations == 0).count() > 1 {
            self.pages[allocation.page] = None;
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
