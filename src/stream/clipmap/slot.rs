//! One cell of an LOD level's array: the eight children of one coarser chunk, and their state.
//!
//! Each `u8` here is a mask of those children.

use crate::mesh::Seams;
use crate::stream::region::{each, has};
use crate::stream::residency::{Content, ResidentMesh};

/// How a slot's chunks appear in the draw set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct DrawState {
    pub drawn: u8,
    /// For each axis, the children whose outer face meets a coarser chunk.
    pub seams: [u8; 3],
    pub zone: u8,
}

impl DrawState {
    pub fn seams_of(self, child: usize) -> Seams {
        Seams(self.seams.map(|mask| has(mask, child)))
    }
}

#[derive(Debug, Default)]
pub(super) struct Slot {
    chunks: [Option<Content<ResidentMesh>>; 8],
    /// The children whose content is known, be it a mesh or not.
    loaded: u8,
    /// The children that have a mesh.
    meshed: u8,
    proved_empty: u8,
    /// The children that are proved empty because an ancestor is.
    inherited: u8,
    /// The children that should be loaded. No others are.
    pub wanted: u8,
    /// The children that an edit still waits for.
    pub stale: u8,
    /// The children that cover their place, by themselves or by their descendants.
    pub covering: u8,
    /// Those of the covering children that are drawn by their descendants.
    pub split: u8,
    /// The distance from the centre of the array, in slots.
    pub zone: u8,
    /// What the draw set last got from this slot.
    pub published: DrawState,
}

impl Slot {
    pub fn in_zone(zone: u32) -> Self {
        Self { zone: zone as u8, ..Self::default() }
    }

    pub fn loaded(&self) -> u8 {
        self.loaded
    }

    pub fn missing(&self) -> u8 {
        self.wanted & !self.loaded
    }

    pub fn meshed(&self) -> u8 {
        self.meshed
    }

    pub fn proved_empty(&self) -> u8 {
        self.proved_empty
    }

    /// Marks the missing children proved empty, as an ancestor is, and returns them.
    pub fn inherit_empty(&mut self) -> u8 {
        let children = self.missing();
        each(children).for_each(|child| self.chunks[child] = Some(Content::ProvedEmpty));
        self.loaded |= children;
        self.proved_empty |= children;
        self.inherited |= children;
        children
    }

    /// Forgets those of `children` that are proved empty because an ancestor is.
    pub fn forget_inherited(&mut self, children: u8) {
        let children = children & self.inherited;
        each(children).for_each(|child| self.chunks[child] = None);
        for mask in [&mut self.loaded, &mut self.proved_empty, &mut self.inherited] {
            *mask &= !children;
        }
    }

    pub fn content(&self, child: usize) -> Option<&Content<ResidentMesh>> {
        self.chunks[child].as_ref()
    }

    /// Sets what a child holds, and returns what it held.
    #[must_use]
    pub fn replace(
        &mut self,
        child: usize,
        content: Option<Content<ResidentMesh>>,
    ) -> Option<Content<ResidentMesh>> {
        let set = |mask: &mut u8, on: bool| *mask = *mask & !(1 << child) | u8::from(on) << child;
        set(&mut self.loaded, content.is_some());
        set(&mut self.meshed, matches!(content, Some(Content::Mesh(_))));
        set(&mut self.proved_empty, matches!(content, Some(Content::ProvedEmpty)));
        set(&mut self.inherited, false);
        std::mem::replace(&mut self.chunks[child], content)
    }
}
