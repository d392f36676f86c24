//! Audits of a frame. They take what was really drawn, and share no logic with what chose it.
//!
//! This file looks for holes: is each place near the eye covered exactly once? `edges` looks for
//! cracks, in tests.

#[cfg(test)]
pub(super) mod edges;

use super::region::Region;
use crate::lattice::{Bounds, ChunkKey};
use rustc_hash::FxHashSet;

/// Whether some place in `area` is covered by no drawn or empty chunk, or by two drawn ones.
/// No chunk may be coarser than `top`.
pub(super) fn has_hole(
    drawn: impl Iterator<Item = ChunkKey>,
    is_empty: &dyn Fn(ChunkKey) -> bool,
    area: Bounds,
    cell: f64,
    top: u8,
) -> bool {
    let regions: Vec<Region> = (0..=top).map(|level| Region::holding(area, level, cell)).collect();
    let mut audit = CoverAudit {
        regions,
        drawn: FxHashSet::default(),
        above_drawn: FxHashSet::default(),
        is_empty,
    };
    for mut key in drawn {
        if !audit.is_in_area(key) {
            continue;
        }
        if !audit.drawn.insert(key) {
            return true;
        }
        while key.level < top && audit.above_drawn.insert(key.parent()) {
            key = key.parent();
        }
    }
    let mut roots = audit.regions[usize::from(top)].indices();
    !roots.all(|index| audit.is_covered_once(ChunkKey::new(top, index)))
}

struct CoverAudit<'a> {
    /// The chunks of each level that reach into the area.
    regions: Vec<Region>,
    drawn: FxHashSet<ChunkKey>,
    /// Every ancestor of a drawn chunk.
    above_drawn: FxHashSet<ChunkKey>,
    is_empty: &'a dyn Fn(ChunkKey) -> bool,
}

impl CoverAudit<'_> {
    fn is_in_area(&self, key: ChunkKey) -> bool {
        self.regions.get(usize::from(key.level)).is_some_and(|region| region.contains(key.index))
    }

    fn is_covered_once(&self, key: ChunkKey) -> bool {
        let has_drawn_part = self.above_drawn.contains(&key);
        if self.drawn.contains(&key) {
            return !has_drawn_part;
        }
        if !has_drawn_part && (self.is_empty)(key) {
            return true;
        }
        let is_covered = |child: ChunkKey| !self.is_in_area(child) || self.is_covered_once(child);
        key.children().is_some_and(|children| children.into_iter().all(is_covered))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DVec3, I64Vec3};

    #[test]
    fn gaps_and_overlaps_are_holes_but_empty_chunks_are_not() {
        let root = ChunkKey::new(2, I64Vec3::ZERO);
        let children = root.children().unwrap();
        let area = Bounds::new(DVec3::ONE, DVec3::splat(127.0));
        let audit = |drawn: &[ChunkKey], empty: &[ChunkKey]| {
            has_hole(drawn.iter().copied(), &|key| empty.contains(&key), area, 1.0, 2)
        };
        assert!(!audit(&[root], &[]) && !audit(&children, &[]) && !audit(&[], &[root]));
        assert!(!audit(&children[1..], &children[..1]));
        assert!(audit(&[], &[]) && audit(&children[1..], &[]));
        assert!(
            audit(&children[1..], &[root]),
            "an empty ancestor does not fill a gap among its children"
        );
        assert!(audit(&[root, root], &[]));
        assert!(audit(&[root, children[3].children().unwrap()[5]], &[]));
    }
}
