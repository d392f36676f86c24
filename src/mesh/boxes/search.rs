//! Finds the chunks of a box that may hold a surface, by halving it and dropping the halves that
//! range analysis proves empty.

use super::cells::Cells;
use crate::density::Density;
use crate::lattice::ChunkKey;
use crate::mesh::mesher::is_proved_empty;

/// Yields each such chunk once, in a fixed order. Its memory grows with the box's logarithm.
pub(super) struct Search<'a> {
    density: &'a dyn Density,
    pending: Vec<Cells>,
    chunk_count: i64,
}

impl<'a> Search<'a> {
    pub(super) fn new(density: &'a dyn Density, cells: Cells) -> Self {
        Self { density, pending: vec![cells], chunk_count: cells.chunk_count() }
    }

    /// The share of the box's chunks that have been yielded or dropped.
    pub(super) fn share_done(&self) -> f64 {
        let left: i64 = self.pending.iter().map(|cells| cells.chunk_count()).sum();
        1.0 - left as f64 / self.chunk_count as f64
    }
}

impl Iterator for Search<'_> {
    type Item = ChunkKey;

    fn next(&mut self) -> Option<ChunkKey> {
        loop {
            let cells = self.pending.pop()?;
            if is_proved_empty(self.density, cells.bounds()) {
                continue;
            }
            let Some([low, high]) = cells.halves() else { return Some(cells.first_chunk()) };
            self.pending.extend([high, low]);
        }
    }
}
