//! One cell of a level's array: the eight children of one coarser chunk.
//!
//! Sets of those children are bit masks. Bit `x + 2y + 4z` is the child at that corner.

use super::host::MeshId;
use super::region::Region;
use crate::lattice::ChunkKey;
use crate::mesh::{ChunkMesh, Seams};
use glam::I64Vec3;
use std::sync::Arc;

/// The mask of all eight children.
pub(super) const ALL: u8 = 0xff;

/// For each axis, the mask of the four children on its low side.
const LOW_SIDE: [u8; 3] = [0b0101_0101, 0b0011_0011, 0b0000_1111];

/// What a chunk turned out to hold.
#[derive(Clone, Debug)]
pub(super) enum Content {
    /// Proved to have no surface at any level, so its descendants need no job.
    Barren,
    /// No surface at its own level. Finer ones may still find some.
    Empty,
    /// Its job panicked.
    Failed,
    Surface(Surface),
}

impl Content {
    pub fn surface(mesh: ChunkMesh) -> Self {
        Self::Surface(Surface { bytes: mesh.bytes(), mesh: Arc::new(mesh), id: MeshId(0) })
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Surface(surface) => surface.bytes,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Surface {
    pub mesh: Arc<ChunkMesh>,
    /// Kept here, so that counting memory does not touch the mesh.
    pub bytes: usize,
    /// What the sink calls it. It is given afresh each time the mesh is added.
    pub id: MeshId,
}

/// How a slot's chunks appear in the draw list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Listing {
    pub drawn: u8,
    /// For each axis, the children whose outer face meets a coarser chunk.
    pub seams: [u8; 3],
    pub zone: u8,
}

impl Listing {
    pub fn seams_of(self, child: usize) -> Seams {
        Seams(self.seams.map(|mask| has(mask, child)))
    }
}

#[derive(Debug, Default)]
pub(super) struct Slot {
    chunks: [Option<Content>; 8],
    known: u8,
    surfaces: u8,
    barren: u8,
    /// The children that are barren because their parent is.
    inherited: u8,
    /// The children that should be loaded. No others are.
    pub wanted: u8,
    /// The children that a change of the land still waits for.
    pub stale: u8,
    /// The children that cover their place, by themselves or by their descendants.
    pub covering: u8,
    /// Those of them that leave it to their descendants.
    pub split: u8,
    pub zone: u8,
    pub listed: Listing,
}

impl Slot {
    pub fn in_zone(zone: u32) -> Self {
        Self { zone: zone as u8, ..Self::default() }
    }

    pub fn known(&self) -> u8 {
        self.known
    }

    pub fn missing(&self) -> u8 {
        self.wanted & !self.known
    }

    pub fn surfaces(&self) -> u8 {
        self.surfaces
    }

    pub fn barren(&self) -> u8 {
        self.barren
    }

    /// Marks the missing children barren, as their parent is. Returns how many there were.
    pub fn inherit_barren(&mut self) -> u32 {
        let children = self.missing();
        each(children).for_each(|child| self.chunks[child] = Some(Content::Barren));
        self.known |= children;
        self.barren |= children;
        self.inherited |= children;
        children.count_ones()
    }

    /// Forgets those of `children` that are barren because their parent is.
    pub fn disinherit(&mut self, children: u8) {
        let children = children & self.inherited;
        each(children).for_each(|child| self.chunks[child] = None);
        for mask in [&mut self.known, &mut self.barren, &mut self.inherited] {
            *mask &= !children;
        }
    }

    pub fn content(&self, child: usize) -> Option<&Content> {
        self.chunks[child].as_ref()
    }

    /// Sets what a child holds, and returns what it held.
    pub fn replace(&mut self, child: usize, content: Option<Content>) -> Option<Content> {
        let set = |mask: &mut u8, on: bool| *mask = *mask & !(1 << child) | u8::from(on) << child;
        set(&mut self.known, content.is_some());
        set(&mut self.surfaces, matches!(content, Some(Content::Surface(_))));
        set(&mut self.barren, matches!(content, Some(Content::Barren)));
        set(&mut self.inherited, false);
        std::mem::replace(&mut self.chunks[child], content)
    }
}

pub(super) fn has(mask: u8, child: usize) -> bool {
    mask >> child & 1 == 1
}

/// The children in a mask.
pub(super) fn each(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let child = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(child)
    })
}

/// The index of the slot that holds a chunk, and which child of it the chunk is.
pub(super) fn locate(chunk: I64Vec3) -> (I64Vec3, usize) {
    (chunk >> 1, (chunk.x & 1 | (chunk.y & 1) << 1 | (chunk.z & 1) << 2) as usize)
}

pub(super) fn child_key(level: u8, slot: I64Vec3, child: usize) -> ChunkKey {
    let child = child as i64;
    ChunkKey::new(level, slot * 2 + I64Vec3::new(child & 1, child >> 1 & 1, child >> 2))
}

/// The children on the low side of `axis` if `low`, and those on its high side if `high`.
pub(super) fn sides(axis: usize, low: bool, high: bool) -> u8 {
    (if low { LOW_SIDE[axis] } else { 0 }) | (if high { !LOW_SIDE[axis] } else { 0 })
}

/// The children of a slot that lie in a region of chunks.
pub(super) fn children_in(region: Region, slot: I64Vec3) -> u8 {
    (0..3).fold(ALL, |mask, axis| {
        let (range, first) = (region.min[axis]..=region.max[axis], slot[axis] * 2);
        mask & sides(axis, range.contains(&first), range.contains(&(first + 1)))
    })
}
