//! Turns lists of draw items into indexed draw commands, grouped by the buffers that they read.

use super::items::{DrawItem, IndexRanges};
use std::ops::Range;
pub use wgpu::util::DrawIndexedIndirectArgs as DrawCommand;

/// Consecutive commands that read the same pages of the mesh pool, so one multi-draw can run them.
pub struct MultiDraw {
    /// The page of the vertices, and that of the indices.
    pub pages: [usize; 2],
    /// A range of [`TerrainBatcher::commands`].
    pub commands: Range<usize>,
}

/// Draw items that share a pipeline.
pub struct TerrainBatch(pub Vec<MultiDraw>);

/// Makes a frame's terrain batches, and holds the commands behind them.
#[derive(Default)]
pub struct TerrainBatcher {
    /// Each command's instance is its item's index in the frame's list of items.
    pub commands: Vec<DrawCommand>,
}

impl TerrainBatcher {
    /// The triangles of the items at the `chosen` indices.
    pub fn triangles(&mut self, items: &[DrawItem], chosen: &[usize]) -> TerrainBatch {
        self.batch(items, chosen.iter().map(|&i| (i, &items[i].triangles)).collect())
    }

    /// The edges of the items at the `chosen` indices.
    pub fn edges(&mut self, items: &[DrawItem], chosen: &[usize]) -> TerrainBatch {
        self.batch(items, chosen.iter().map(|&i| (i, &items[i].edges)).collect())
    }

    fn batch(
        &mut self,
        items: &[DrawItem],
        mut chosen: Vec<(usize, &IndexRanges)>,
    ) -> TerrainBatch {
        chosen.retain(|(_, indices)| indices.count() > 0);
        let pages = |&(item, indices): &(usize, &IndexRanges)| [items[item].page, indices.page];
        // The sort is stable, so each page's items stay front to back.
        chosen.sort_by_key(pages);
        let draws = chosen.chunk_by(|a, b| pages(a) == pages(b)).map(|group| {
            let start = self.commands.len();
            for &(item, indices) in group {
                let ranges = indices.ranges.iter().filter(|range| !range.is_empty());
                self.commands.extend(ranges.map(|range| DrawCommand {
                    index_count: range.end - range.start,
                    instance_count: 1,
                    first_index: range.start,
                    base_vertex: items[item].base_vertex,
                    first_instance: item as u32,
                }));
            }
            MultiDraw { pages: pages(&group[0]), commands: start..self.commands.len() }
        });
        TerrainBatch(draws.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::Vec3;

    #[test]
    fn each_page_is_one_multi_draw_that_keeps_the_order_and_skips_empty_items() {
        let item = |(page, triangles)| {
            let mut item = DrawItem::cube(0, Vec3::ZERO, triangles);
            (item.page, item.triangles.page) = (page, page);
            item
        };
        let items = [(1, 5), (0, 5), (1, 5), (2, 0), (0, 5), (0, 5)].map(item);
        let mut batcher = TerrainBatcher::default();
        let batch = batcher.triangles(&items, &[0, 1, 2, 3, 4]);
        let drawn = batch.0.into_iter().map(|draw| {
            let commands = batcher.commands[draw.commands].iter();
            (draw.pages, commands.map(|command| command.first_instance).collect::<Vec<_>>())
        });
        assert_eq!(drawn.collect::<Vec<_>>(), [([0, 0], vec![1, 4]), ([1, 1], vec![0, 2])]);
    }
}
