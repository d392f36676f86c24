//! Turns draw items into indexed draw commands, in batches that need one setting of the uniforms.

use super::items::{Address, DrawItem, ItemInstance, Thresholds};
use super::plants::{PlantDraw, PlantFilter, PlantRanges};
use super::view::Visibility;
use crate::render::foliage::PlantStyle;
use glam::{DVec3, Vec3};
use std::ops::Range;
pub use wgpu::util::DrawIndexedIndirectArgs as DrawCommand;

/// The pages of the pools that some commands read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Terrain { vertices: usize, indices: usize, format: wgpu::IndexFormat },
    Plants { instances: usize },
}

/// Consecutive commands with one source, which one multi-draw can run.
pub struct MultiDraw {
    pub source: Source,
    /// A range of [`Batcher::commands`].
    pub commands: Range<usize>,
}

/// Draws that show on the same pixels.
pub struct Batch {
    /// `None` if they need no shader that discards.
    pub fade: Option<Thresholds>,
    pub draws: Vec<MultiDraw>,
}

/// The batches of each [`PlantStyle`].
pub type PlantBatches = [Vec<Batch>; PlantStyle::ALL.len()];

/// Makes a frame's batches, and holds the commands and instances behind them.
#[derive(Default)]
pub struct Batcher {
    pub commands: Vec<DrawCommand>,
    /// One for each time that an item's terrain is drawn.
    pub instances: Vec<ItemInstance>,
    /// The commands of the batches that are being made.
    pending: Vec<(Option<Thresholds>, Source, DrawCommand)>,
}

impl Batcher {
    /// The triangles of some items. Within a batch they keep their order.
    pub fn triangles(&mut self, items: &[&DrawItem], eye: DVec3) -> Vec<Batch> {
        items.iter().for_each(|item| self.add_terrain(item, item.mesh.triangles, 1, eye));
        self.finish()
    }

    /// The edges of some items' triangles.
    pub fn edges(&mut self, items: &[&DrawItem], eye: DVec3) -> Vec<Batch> {
        items.iter().for_each(|item| self.add_terrain(item, item.mesh.edges, 2, eye));
        self.finish()
    }

    /// The index list at `list` has `scale` indices for each one of the mesh's triangles.
    fn add_terrain(&mut self, item: &DrawItem, list: Option<Address>, scale: u32, eye: DVec3) {
        let (Some(list), Some(instance)) = (list, ItemInstance::new(item, eye)) else { return };
        let (vertices, format) = (item.mesh.vertices, item.mesh.index_format);
        let source = Source::Terrain { vertices: vertices.page, indices: list.page, format };
        let first = self.pending.len();
        for Range { start, end } in item.index_ranges() {
            let (first_index, index_count) = (list.first + scale * start, scale * (end - start));
            if let Some((_, _, last)) = self.pending[first..].last_mut()
                && last.first_index + last.index_count == first_index
            {
                last.index_count += index_count;
                continue;
            }
            let command = DrawCommand {
                index_count,
                instance_count: 1,
                first_index,
                base_vertex: vertices.first as i32,
                first_instance: self.instances.len() as u32,
            };
            self.pending.push((item.piece.fade, source, command));
        }
        self.instances.push(instance);
    }

    /// Those plants of some items that may be visible.
    pub fn plants(
        &mut self,
        items: &[&DrawItem],
        ranges: &PlantRanges,
        visibility: &Visibility,
        filter: PlantFilter,
    ) -> PlantBatches {
        let (mut draws, mut by_style) = (Vec::new(), PlantStyle::ALL.map(|_| Vec::new()));
        for item in items {
            ranges.select(item, visibility, filter, &mut draws);
            let Address { page, first } = item.mesh.plants.instances;
            for PlantDraw { style, indices, instances, is_shared } in draws.drain(..) {
                let command = DrawCommand {
                    index_count: indices.len() as u32,
                    instance_count: instances.len() as u32,
                    first_index: indices.start,
                    base_vertex: 0,
                    first_instance: first + instances.start,
                };
                // While the eye is at rest, each plant has one LOD on all its pixels.
                let changes_lod = is_shared && ranges.past_eye != Vec3::ZERO;
                let fade = item.piece.fade.or(changes_lod.then_some(Thresholds::ALL));
                by_style[style as usize].push((fade, Source::Plants { instances: page }, command));
            }
        }
        by_style.map(|commands| {
            self.pending.extend(commands);
            self.finish()
        })
    }

    /// What is steady comes first, since a shader that discards gains less from early-Z.
    fn finish(&mut self) -> Vec<Batch> {
        self.pending.sort_by_key(|(fade, ..)| fade.map(|it| (it.start, it.end)));
        let batches = self.pending.chunk_by(|a, b| a.0 == b.0).map(|batch| {
            let draws = batch.chunk_by(|a, b| a.1 == b.1).map(|run| {
                let start = self.commands.len();
                self.commands.extend(run.iter().map(|&(_, _, command)| command));
                MultiDraw { source: run[0].1, commands: start..self.commands.len() }
            });
            Batch { fade: batch[0].0, draws: draws.collect() }
        });
        let batches = batches.collect();
        self.pending.clear();
        batches
    }

    /// The commands of some multi-draws, in order.
    pub fn commands_of<'a>(
        &'a self,
        draws: &'a [MultiDraw],
    ) -> impl Iterator<Item = &'a DrawCommand> {
        draws.iter().flat_map(|draw| &self.commands[draw.commands.clone()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::cull::items::{MeshTable, Parts};

    #[test]
    fn the_order_is_kept_across_pages_and_what_fades_comes_last() {
        let mut table = MeshTable::default();
        for (page, triangles) in [(1, 1), (0, 2), (0, 3), (0, 4), (2, 0), (1, 6)] {
            table.add_cube(DVec3::ZERO, triangles).vertices.page = page;
        }
        let mut items = table.items(table.model_pieces(), DVec3::ZERO);
        items[2].piece.fade = Some(Thresholds { start: 0, end: 9 });
        let mut batcher = Batcher::default();
        let batches = batcher.triangles(&items.iter().collect::<Vec<_>>(), DVec3::ZERO);
        let triangles = |draw: &MultiDraw| -> Vec<_> {
            batcher.commands[draw.commands.clone()].iter().map(|it| it.index_count / 3).collect()
        };
        let drawn: Vec<Vec<_>> =
            batches.iter().map(|batch| batch.draws.iter().map(triangles).collect()).collect();
        assert_eq!(drawn, [vec![vec![1], vec![2, 4], vec![6]], vec![vec![3]]]);
    }

    #[test]
    fn neighbouring_parts_are_one_command() {
        let mut table = MeshTable::default();
        table.add_cube(DVec3::ZERO, 0).part_ends = [30, 33, 39, 48];
        let mut items = table.items(table.model_pieces(), DVec3::ZERO);
        items[0].piece.parts = Parts(0b1011);
        let mut batcher = Batcher::default();
        batcher.triangles(&[&items[0]], DVec3::ZERO);
        let ranges = batcher.commands.iter().map(|it| (it.first_index, it.index_count));
        assert_eq!(ranges.collect::<Vec<_>>(), [(0, 33), (39, 9)]);
    }
}
