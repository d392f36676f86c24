//! The life of a mesh outside the arrays, and the count of what it all weighs.
//!
//! Guarantees: each id is added to the sink once and removed once. Letting go of a mesh is only
//! noted here. The costly part, telling the sink and freeing the memory, is done one step at a
//! time, so that it can be spread over frames.

use super::cache::Cache;
use super::host::{MeshId, MeshSink};
use super::slot::Content;
use std::collections::VecDeque;

pub(super) struct Store {
    pub cache: Cache,
    /// Meshes that the sink holds.
    in_sink: usize,
    /// Bytes of the meshes that were added and are still in use.
    held_bytes: usize,
    /// Ids that the sink must still be told to remove.
    removals: VecDeque<MeshId>,
    /// Meshes of no further use.
    litter: Vec<Content>,
    litter_bytes: usize,
    /// Where there are workers: the meshes that are left for them to free.
    pub spent: Option<Vec<Content>>,
}

impl Store {
    pub fn new() -> Self {
        Self {
            cache: Cache::new(),
            in_sink: 0,
            held_bytes: 0,
            removals: VecDeque::new(),
            litter: Vec::new(),
            litter_bytes: 0,
            spent: None,
        }
    }

    pub fn in_sink(&self) -> usize {
        self.in_sink
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    /// Bytes in use, cached or not yet freed.
    pub fn bytes(&self) -> usize {
        self.held_bytes + self.litter_bytes + self.cache.bytes()
    }

    /// Adds the content's mesh to the sink, if it has one.
    pub fn add(&mut self, content: &mut Content, sink: &mut dyn MeshSink) {
        if let Content::Surface(surface) = content {
            surface.id = MeshId::next();
            sink.add(surface.id, &surface.mesh);
            self.in_sink += 1;
            self.held_bytes += surface.bytes;
        }
    }

    /// Lets go of added content for good.
    pub fn discard(&mut self, content: Content) {
        self.release(&content);
        self.throw_away(content);
    }

    /// Lets go of content that the sink does not hold.
    pub fn throw_away(&mut self, content: Content) {
        if let Content::Surface(surface) = &content {
            self.litter_bytes += surface.bytes;
            self.litter.push(content);
        }
    }

    /// Notes that added content is no longer in use. The caller still has it, perhaps to cache.
    pub fn release(&mut self, content: &Content) {
        if let Content::Surface(surface) = content {
            self.held_bytes -= surface.bytes;
            self.removals.push_back(surface.id);
        }
    }

    /// Whether nothing waits to be removed or freed, with a cache of at most `cache_limit` bytes.
    pub fn is_tidy(&self, cache_limit: usize) -> bool {
        self.removals.is_empty() && self.litter.is_empty() && self.cache.bytes() <= cache_limit
    }

    /// Takes one step towards being tidy. Returns whether there was one to take.
    pub fn tidy(&mut self, cache_limit: usize, sink: &mut dyn MeshSink) -> bool {
        // Removals go first: a mesh is not really freed while the sink holds it.
        if let Some(id) = self.removals.pop_front() {
            sink.remove(id);
            self.in_sink -= 1;
        } else if let Some(content) = self.litter.pop() {
            self.litter_bytes -= content.bytes();
            self.free([content]);
        } else if self.cache.bytes() > cache_limit
            && let Some(evicted) = self.cache.evict_oldest()
        {
            self.free(evicted);
        } else {
            return false;
        }
        true
    }

    fn free(&mut self, contents: impl IntoIterator<Item = Content>) {
        if let Some(spent) = &mut self.spent {
            spent.extend(contents.into_iter().filter(|content| content.bytes() > 0));
        }
    }
}
