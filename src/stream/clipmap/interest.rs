//! The interest set: the LOD 0 chunks around the points of interest, wherever the eye is.
//!
//! It is a sparse set beside a clipmap's arrays. A chunk counts the points that want it, so points
//! in one place cost what one does. It shares requests, the cache and meshes with the arrays.
//!
//! Guarantees: it holds the same revision of the land as its clipmap draws.
//! Does not: draw, or call the sink.

use super::draw_set::DrawSet;
use crate::lattice::{Bounds, ChunkKey, LimitError, check_position};
use crate::mesh::Seams;
use crate::stream::host::{Draw, LandId};
use crate::stream::region::Region;
use crate::stream::residency::{Content, NonResidentMesh, PinnedMesh, Residency};
use glam::I64Vec3;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The most chunks that a point's box may reach from its centre, along each axis.
const MAX_REACH: u32 = 8;

/// The most chunks that the boxes may hold together, with each overlap counted again.
const MAX_CHUNKS: f64 = (1 << 18) as f64;

/// Refuses boxes that are too large, too many, or past the limit of coordinates.
pub(in crate::stream) fn check_points(points: &[Bounds], cell: f64) -> Result<(), LimitError> {
    let longest = f64::from(2 * MAX_REACH) * ChunkKey::new(0, I64Vec3::ZERO).side(cell);
    let mut chunks = 0.0;
    for (number, &point) in points.iter().enumerate() {
        let refusal = |cause: String| LimitError(format!("point of interest {number}: {cause}"));
        let corners = check_position(point.min, cell).and(check_position(point.max, cell));
        corners.map_err(|limit| refusal(limit.0))?;
        let side = point.size().max_element();
        if side > longest {
            let limit = format!("it must be at most {longest} m, which is 512 cells");
            return Err(refusal(format!("a box of {side} m is past the limit: {limit}")));
        }
        chunks += region_of(point, cell).volume();
        if chunks > MAX_CHUNKS {
            return Err(refusal("the boxes are past the limit of 262,144 chunks in all".into()));
        }
    }
    Ok(())
}

/// The chunks that a point wants. They are cut to the limit, since the cell may have shrunk.
fn region_of(point: Bounds, cell: f64) -> Region {
    let centre = ChunkKey::containing(point.centre(), 0, cell).index;
    Region::holding(point, 0, cell).intersection(Region::around(centre, MAX_REACH))
}

enum State {
    Missing,
    /// There was no memory for its mesh, which has this many bytes.
    Refused(usize),
    Loaded(Content<PinnedMesh>),
}

struct Entry {
    /// How many points want it.
    claims: u32,
    /// From the centre of the first of them, in half chunks.
    distance: u32,
    state: State,
}

#[derive(Default)]
pub(in crate::stream) struct InterestSet {
    /// The loaded meshes.
    pub meshes: DrawSet,
    /// The chunks that each point wants.
    regions: Vec<Region>,
    entries: FxHashMap<I64Vec3, Entry>,
    /// The missing chunks, each after its distance, so that the nearest come first.
    missing: BTreeSet<(u32, [i64; 3])>,
    refused: FxHashSet<I64Vec3>,
    /// The chunks that an edit still waits for.
    stale: FxHashSet<I64Vec3>,
    /// The chunks that have been remeshed for it.
    staged: FxHashMap<I64Vec3, State>,
}

impl InterestSet {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn is_complete(&self) -> bool {
        self.missing.is_empty()
    }

    /// Wants the chunks in the boxes of `points`, and moves the others to the cache.
    pub fn follow(&mut self, points: &[Bounds], cell: f64, land: LandId, memory: &mut Residency) {
        let mut left = self.regions.split_off(points.len().min(self.regions.len()));
        self.regions.resize(points.len(), Region::EMPTY);
        for (number, &point) in points.iter().enumerate() {
            let region = region_of(point, cell);
            if region != self.regions[number] {
                left.push(std::mem::replace(&mut self.regions[number], region));
                self.claim(region);
            }
        }
        // Releasing comes last, so that a chunk can pass from one point to another.
        for index in left.into_iter().flat_map(Region::indices) {
            self.release(index, land, memory);
        }
    }

    fn claim(&mut self, region: Region) {
        for index in region.indices() {
            let entry = self.entries.entry(index).or_insert_with(|| {
                let distance = (index * 2).chebyshev_distance(region.min + region.max) as u32;
                self.missing.insert((distance, index.to_array()));
                Entry { claims: 0, distance, state: State::Missing }
            });
            entry.claims += 1;
        }
    }

    fn release(&mut self, index: I64Vec3, land: LandId, residency: &mut Residency) {
        let entry = self.entries.get_mut(&index).expect("a claimed chunk has an entry");
        entry.claims -= 1;
        if entry.claims > 0 {
            return;
        }
        if let State::Loaded(content) = self.set(index, State::Refused(0)) {
            let content = residency.unpin(content);
            residency.cache.put(land, ChunkKey::new(0, index), content);
        }
        self.entries.remove(&index);
        self.refused.remove(&index);
        self.stale.remove(&index);
        self.staged.remove(&index).into_iter().for_each(|state| free(state, residency));
    }

    /// Sets the state of a wanted chunk, and returns the old one.
    #[must_use]
    fn set(&mut self, index: I64Vec3, state: State) -> State {
        let entry = self.entries.get_mut(&index).expect("the chunk is wanted");
        let (key, place) = (ChunkKey::new(0, index), (entry.distance, index.to_array()));
        match entry.state {
            State::Missing => _ = self.missing.remove(&place),
            State::Refused(_) => _ = self.refused.remove(&index),
            State::Loaded(_) => self.meshes.remove(key),
        }
        match &state {
            State::Missing => _ = self.missing.insert(place),
            State::Refused(_) => _ = self.refused.insert(index),
            State::Loaded(Content::Mesh(pinned)) => {
                let (id, mesh) = (pinned.id(), pinned.mesh().data().clone());
                self.meshes.set(key, Draw { id, mesh, seams: Seams::default(), zone: 0 });
            }
            State::Loaded(_) => {}
        }
        std::mem::replace(&mut entry.state, state)
    }

    /// The missing chunks, nearest to their points first.
    pub fn missing(&self) -> impl Iterator<Item = I64Vec3> {
        self.missing.iter().map(|&(_, index)| index.into())
    }

    /// How far a missing chunk is from its point, in half chunks.
    pub fn distance_if_missing(&self, index: I64Vec3) -> Option<u32> {
        let entry = self.entries.get(&index)?;
        matches!(entry.state, State::Missing).then_some(entry.distance)
    }

    pub fn wants(&self, index: I64Vec3) -> bool {
        self.entries.contains_key(&index)
    }

    pub fn content(&self, index: I64Vec3) -> Option<&Content<PinnedMesh>> {
        match &self.entries.get(&index)?.state {
            State::Loaded(content) => Some(content),
            _ => None,
        }
    }

    /// Takes a chunk that is stale, or else missing.
    pub fn deliver(
        &mut self,
        index: I64Vec3,
        content: Content<NonResidentMesh>,
        residency: &mut Residency,
    ) {
        self.store(index, State::Loaded(residency.pin(content)));
    }

    /// Goes without a chunk that is stale or missing, until there is room for its `bytes`.
    pub fn refuse(&mut self, index: I64Vec3, bytes: usize) {
        self.store(index, State::Refused(bytes));
    }

    fn store(&mut self, index: I64Vec3, state: State) {
        if self.stale.remove(&index) {
            self.staged.insert(index, state);
        } else {
            let old = self.set(index, state);
            debug_assert!(matches!(old, State::Missing), "{index} was not missing");
        }
    }

    /// Frees one mesh, and returns its chunk.
    pub fn shed(&mut self, residency: &mut Residency) -> Option<ChunkKey> {
        let size = |state: &State| match state {
            State::Loaded(Content::Mesh(pinned)) => Some(pinned.mesh().bytes()),
            _ => None,
        };
        let staged = self.staged.iter_mut().find_map(|(&at, it)| Some((at, size(it)?, it)));
        let (index, old) = match staged {
            Some((index, bytes, state)) => (index, std::mem::replace(state, State::Refused(bytes))),
            None => {
                let index = self.meshes.draws().last()?.mesh.key().index;
                (index, self.set(index, State::Refused(size(&self.entries[&index].state)?)))
            }
        };
        free(old, residency);
        Some(ChunkKey::new(0, index))
    }

    /// Asks again for the nearest refused chunks that fit in `spare` bytes, once no other is on its way.
    pub fn retry_refused(&mut self, mut spare: usize) {
        if self.refused.is_empty() || !self.missing.is_empty() || !self.stale.is_empty() {
            return;
        }
        let mut refused = Vec::from_iter(self.refused.iter().copied());
        refused.sort_by_key(|index| self.entries[index].distance);
        for index in refused {
            if let State::Refused(bytes) = self.entries[&index].state
                && let Some(left) = spare.checked_sub(bytes)
            {
                spare = left;
                _ = self.set(index, State::Missing);
            }
        }
    }

    /// Begins an edit. Chunks that are wanted only later do not hold it up: they wait for it.
    pub fn mark_stale(&mut self, touched: &[Region]) {
        let is_touched = |&index: &I64Vec3| touched.iter().any(|region| region.contains(index));
        self.stale.extend(self.entries.keys().copied().filter(is_touched));
    }

    pub fn stale(&self) -> &FxHashSet<I64Vec3> {
        &self.stale
    }

    /// Puts the remeshed chunks in place of the old ones.
    pub fn commit(&mut self, residency: &mut Residency) {
        for (index, state) in std::mem::take(&mut self.staged) {
            free(self.set(index, state), residency);
        }
    }

    pub fn evict_and_free(self, residency: &mut Residency) {
        let states = self.entries.into_values().map(|entry| entry.state);
        states.chain(self.staged.into_values()).for_each(|state| free(state, residency));
    }
}

fn free(state: State, residency: &mut Residency) {
    if let State::Loaded(content) = state {
        let content = residency.unpin(content);
        residency.free(content);
    }
}
